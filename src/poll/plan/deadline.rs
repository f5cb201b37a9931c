//! Telling whether a proof has come in time.

use super::time::Time;
use crate::base::error::{Result, ensure};
use crate::base::units::Seconds;

/// Clocks that keep network time differ by less than this.
pub const CLOCK_SKEW: Seconds = Seconds(2.0);

/// How long an answer took, and how long it was given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    pub taken: Seconds,
    pub deadline: Seconds,
}

impl Timing {
    pub fn between(issued: Time, received: Time, deadline: Seconds) -> Result<Self> {
        let ahead = issued.since(received);
        ensure!(
            ahead <= CLOCK_SKEW,
            "the time of issue is {ahead} in the future of the time of arrival",
            "check their time zones and this machine's clock"
        );
        Ok(Self { taken: received.since(issued).max(Seconds(0.0)), deadline })
    }

    pub fn is_late(self) -> bool {
        self.taken > self.deadline
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_proof_is_late_only_after_the_deadline() {
        let at = |clock: &str| format!("2026-12-21T{clock}Z").parse::<Time>().unwrap();
        let timing = |received| Timing::between(at("18:30:00"), at(received), Seconds(10.0));
        assert!(!timing("18:30:10").unwrap().is_late() && timing("18:30:10.1").unwrap().is_late());
        assert!(!timing("18:29:59").unwrap().is_late() && timing("17:30:00").is_err());
    }
}
