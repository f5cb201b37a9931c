//! One read, between two readings of the cycle counter.

pub struct TimedRead {
    pub value: u32,
    /// The low half of the cycle counter, before and after.
    pub start: u32,
    pub end: u32,
}
