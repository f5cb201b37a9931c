//! Where nonces and samples get their chance from.

#[cfg(not(test))]
pub use rand::rng;

/// Each thread of a unit test draws the same numbers every time, so that chance decides no test.
#[cfg(test)]
pub fn rng() -> rand::rngs::StdRng {
    use std::cell::Cell;

    thread_local!(static DRAWS: Cell<u64> = const { Cell::new(0) });
    rand::SeedableRng::seed_from_u64(DRAWS.replace(DRAWS.get() + 1))
}
