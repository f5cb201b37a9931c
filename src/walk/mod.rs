//! The table, the reference walk, and the fast kernels that must equal it.

pub mod fill;
pub mod interleaved;
pub mod keystream;
pub mod on_demand;
pub mod randomness;
pub mod reference;
pub mod replicas;
pub mod serial;
pub mod size;
pub mod source;
pub mod sparse;
mod state;
pub mod table;
pub mod tuning;

use std::str::FromStr;

use rand::RngExt;
use sha2::{Digest as _, Sha256};

use self::table::TableView;
use crate::base::error::{Error, Result, ensure};
use crate::base::random;
use crate::base::text::excerpt;

/// The paper's l.
pub const DEFAULT_LENGTH: Length = Length(2048);

/// The challenger's fresh bytes, which stop a proof being reused.
#[derive(Clone, Debug)]
pub struct Nonce(Vec<u8>);

impl Nonce {
    pub fn new(bytes: &[u8]) -> Result<Self> {
        let count = bytes.len();
        ensure!((1..=1024).contains(&count), "the nonce has {count} bytes", "give 1 to 1024 bytes");
        Ok(Self(bytes.into()))
    }

    pub fn of_hash(hash: [u8; 32]) -> Self {
        Self(hash.into())
    }

    pub fn random() -> Self {
        Self(random::rng().random::<[u8; 16]>().into())
    }

    /// One of a family of independent nonces.
    pub fn variant(&self, number: u64) -> Self {
        Self(self.keyed_hash(number).into())
    }

    fn keyed_hash(&self, number: u64) -> [u8; 32] {
        Sha256::new().chain_update(&self.0).chain_update(number.to_le_bytes()).finalize().into()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl FromStr for Nonce {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.trim();
        let digits = digits.strip_prefix("0x").or(digits.strip_prefix("0X")).unwrap_or(digits);
        Self::new(&hex::decode(digits).map_err(|_| {
            Error::new(
                format!("the nonce '{}' is not hex", excerpt(text)),
                "give pairs of hex digits, like 00a1ff",
            )
        })?)
    }
}

/// The steps in a walk: l.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(transparent)]
pub struct Length(u32);

impl Length {
    /// Keeps a single walk, which cannot be interrupted, to a few seconds.
    const LONGEST: u64 = 1 << 24;

    pub fn new(steps: u64) -> Result<Self> {
        let longest = Self::LONGEST;
        ensure!(
            (1..=longest).contains(&steps),
            "a walk cannot have {steps} steps",
            "give an l from 1 to {longest}"
        );
        Ok(Self(steps as u32))
    }

    pub const fn of(steps: u16) -> Self {
        assert!(steps > 0);
        Self(steps as u32)
    }

    pub const fn steps(self) -> u64 {
        self.0 as u64
    }
}

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let steps = text.trim().parse();
        Self::new(steps.map_err(|_| {
            Error::new(format!("'{}' is not a number of steps", excerpt(text)), "write it like 2048")
        })?)
    }
}

/// The SHA-256 of a walk's final state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    pub fn zeros(&self) -> u32 {
        u64::from_le_bytes(std::array::from_fn(|at| self.0[at])).trailing_zeros()
    }

    pub fn hits(&self, zeros: u32) -> bool {
        self.zeros() >= zeros
    }
}

/// All that a walk depends on but its index.
#[derive(Clone, Copy)]
pub struct WalkParams<'a> {
    pub table: TableView<'a>,
    pub nonce: &'a Nonce,
    pub length: Length,
}

/// Something that makes walks.
pub trait Walker {
    /// How many walks it likes to be given at once.
    fn width(&self) -> usize {
        1
    }

    /// Passes each index with its digest to `done`, in the order given.
    fn walk(&mut self, params: WalkParams, indices: &[u64], done: &mut dyn FnMut(u64, Digest));
}

impl<W: Walker + ?Sized> Walker for &mut W {
    fn width(&self) -> usize {
        (**self).width()
    }

    fn walk(&mut self, params: WalkParams, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) {
        (**self).walk(params, indices, done);
    }
}

/// Counts the steps of the walks that really finish, whatever a search says that it made.
pub struct Counting<W> {
    walker: W,
    pub steps: u64,
}

impl<W> Counting<W> {
    pub fn new(walker: W) -> Self {
        Self { walker, steps: 0 }
    }
}

impl<W: Walker> Walker for Counting<W> {
    fn width(&self) -> usize {
        self.walker.width()
    }

    fn walk(&mut self, params: WalkParams, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) {
        self.walker.walk(params, indices, &mut |index, digest| {
            self.steps += params.length.steps();
            done(index, digest);
        });
    }
}

#[cfg(test)]
mod tests;
