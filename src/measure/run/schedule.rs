//! How a run divides its time.

use std::time::Duration;

use super::cost::EFFORTS;

/// Fewer rounds give no interval.
const FEWEST_ROUNDS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub most_rounds: usize,
    /// A slow or busy machine gets fewer rounds rather than more time.
    pub time: Duration,
    /// The length of a serial sample. The others are fractions of it.
    pub slice: Duration,
    /// For each round's real proofs.
    pub proof_time: Duration,
    pub efforts: usize,
    /// The length of one sample of sustained work.
    pub sustained_sample: Duration,
    /// The part of the run that sustained work may take.
    pub sustained_share: f64,
}

impl Schedule {
    pub const FULL: Self = Self {
        most_rounds: 25,
        time: Duration::from_secs(55),
        slice: Duration::from_millis(10),
        proof_time: Duration::from_millis(650),
        efforts: EFFORTS.len(),
        sustained_sample: Duration::from_millis(90),
        sustained_share: 0.33,
    };

    pub const QUICK: Self = Self {
        most_rounds: 5,
        time: Duration::from_millis(8500),
        slice: Duration::from_millis(6),
        proof_time: Duration::from_millis(450),
        efforts: 4,
        sustained_sample: Duration::from_millis(25),
        sustained_share: 0.2,
    };

    /// `ending_at` is the time since the run's start at which that round would end.
    pub fn allows_another_round(self, rounds_done: usize, ending_at: Duration) -> bool {
        if rounds_done < FEWEST_ROUNDS {
            return true;
        }
        rounds_done < self.most_rounds && ending_at <= self.time
    }

    /// A run ends with its rounds or its time, but never before the fewest rounds.
    pub fn share_done(self, rounds: f64, elapsed: Duration) -> f64 {
        let by_time = elapsed.div_duration_f64(self.time).min(rounds / FEWEST_ROUNDS as f64);
        by_time.max(rounds / self.most_rounds as f64).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_past_its_time_is_not_done_before_its_fewest_rounds() {
        let done = |rounds, millis| Schedule::FULL.share_done(rounds, Duration::from_millis(millis));
        assert_eq!(
            [done(5.0, 1), done(5.0, 27_500), done(1.5, 60_000), done(3.0, 60_000)],
            [0.2, 0.5, 0.5, 1.0]
        );
    }

    #[test]
    fn a_slow_machine_gets_fewer_rounds_but_enough_for_an_interval() {
        let rounds = |seconds_each: u64| {
            let mut done = 0;
            while Schedule::FULL
                .allows_another_round(done, Duration::from_secs((done as u64 + 1) * seconds_each))
            {
                done += 1;
            }
            done
        };
        assert_eq!([rounds(1), rounds(5), rounds(100)], [25, 11, 3]);
    }
}
