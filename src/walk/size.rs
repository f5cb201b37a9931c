//! The sizes that a table can have.

use std::fmt;
use std::str::FromStr;

use crate::base::error::{Error, Result, ensure};
use crate::base::units::Bytes;

pub const A0_BYTES: u64 = 1024;

/// The size of T: a power of two from 4 KiB to 16 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableSize(Bytes);

impl TableSize {
    pub const SMALLEST: Self = Self(Bytes::kib(4));
    pub const PAPER: Self = Self(Bytes::mib(16));
    pub const LARGEST: Self = Self(Bytes::mib(16 << 10));

    pub fn new(size: Bytes) -> Result<Self> {
        let in_range = (Self::SMALLEST.0..=Self::LARGEST.0).contains(&size);
        ensure!(
            in_range,
            "a table cannot be {size}",
            "give a power of two from 4KiB to 16GiB, with its unit"
        );
        let below = Self::at_most(size).0.flag();
        let above = Bytes(size.0.next_power_of_two()).flag();
        ensure!(
            size.0.is_power_of_two(),
            "a table of {size} is not a power of two",
            "use {below} or {above}"
        );
        Ok(Self(size))
    }

    /// The largest table within `size`, or else the smallest there is.
    pub fn at_most(size: Bytes) -> Self {
        Self(Bytes(1 << size.clamp(Self::SMALLEST.0, Self::LARGEST.0).0.ilog2()))
    }

    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        (Self::SMALLEST.0.0.ilog2()..=Self::LARGEST.0.0.ilog2()).map(|power| Self(Bytes(1 << power)))
    }

    pub fn bytes(self) -> Bytes {
        self.0
    }
}

impl FromStr for TableSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text.parse()?)
    }
}

impl fmt::Display for TableSize {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}
