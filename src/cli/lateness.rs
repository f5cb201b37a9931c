//! Telling a prover that its deadline has passed.

use std::sync::Once;
use std::time::Instant;

use super::console;
use crate::base::units::Seconds;
use crate::base::warning::{Warning, WarningKind};
use crate::poll::plan::exchange::Exchange;
use crate::poll::plan::time::Time;
use crate::poll::plan::time::Timing;

/// With a bare nonce it knows only the prover's own time, which can show lateness but never rule it out.
pub struct Countdown {
    /// `None` without a plan.
    deadline: Option<Seconds>,
    /// From the issue of the nonce to `start`, if that is known.
    before: Option<Seconds>,
    start: Instant,
    warned: Once,
}

impl Countdown {
    pub fn start(exchange: Option<&Exchange>) -> Self {
        let issued = exchange.and_then(|exchange| exchange.issued);
        let countdown = Self {
            deadline: exchange.map(|exchange| exchange.terms.deadline),
            before: issued.map(|issued| Time::now().since(issued).max(Seconds(0.0))),
            start: Instant::now(),
            warned: Once::new(),
        };
        countdown.look();
        countdown
    }

    fn overrun(&self) -> Option<Timing> {
        let deadline = self.deadline?;
        let timing =
            Timing { taken: self.before.unwrap_or_default() + self.start.elapsed().into(), deadline };
        timing.is_late().then_some(timing)
    }

    /// Warns once, as soon as the deadline has passed, since the rest of the work may take hours.
    pub fn look(&self) {
        if let Some(Timing { deadline, .. }) = self.overrun() {
            self.warned.call_once(|| {
                console::warn(&[Warning::new(
                    WarningKind::Late,
                    format!("the deadline of {deadline} has passed, so a checker will refuse this as late"),
                    "ask for a new challenge, and if this recurs, try the plan again with `mbfbench calibrate --plan`",
                )]);
            });
        }
    }

    /// Whether the finished work is late already. `None` where that is not known.
    pub fn is_late(&self) -> Option<bool> {
        self.look();
        let is_late = self.overrun().is_some();
        (is_late || self.before.is_some()).then_some(is_late)
    }
}
