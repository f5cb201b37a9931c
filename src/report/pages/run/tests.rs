//! What the first screen says of a real profile, and of the same one in other circumstances.

use super::summary::paper_proof;
use super::*;
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::profile::cost::Outcome;
use crate::profile::misses::{Source, Sourced};
use crate::report::render::{html, screen};

const QUICK_RUN: &str = include_str!("../../../../tests/data/releases/0.1.0-votes/run.json");

/// A quick run on a VM with a shared L3 of 32 MiB, with the narrower intervals of a full one.
fn profile() -> Profile {
    let mut profile = stored(QUICK_RUN);
    let narrow = |value| Estimate::between(value, 0.97 * value, 1.03 * value);
    profile.verdicts.as_mut().unwrap().proof_time.as_mut().unwrap().verdict = Outcome::Holds;
    profile.limits.as_mut().unwrap().latency_ns = narrow(194.0);
    profile
}

/// On one line.
fn screen(profile: &Profile) -> String {
    let document = document(profile);
    let text = anstream::adapter::strip_str(&screen::render(&document, document.summary.as_ref().unwrap()))
        .to_string();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn with_misses(mut profile: Profile, misses: impl Fn(Bytes) -> Estimate) -> Profile {
    for point in &mut profile.sweep {
        point.llc_misses_per_step = Some(Sourced::new(misses(point.table_bytes), Source::Timing));
    }
    Profile { memory_step_ns: None, ..profile }
}

fn from(mib: u64) -> impl Fn(Bytes) -> Estimate {
    move |size| if size >= Bytes::mib(mib) { Estimate::between(0.9, 0.88, 0.92) } else { Estimate::bare(0.1) }
}

#[test]
fn the_papers_proof_does_not_carry_the_hashes_of_another_l() {
    let mut profile = profile();
    let usual = paper_proof(&profile).unwrap().value;
    profile.conditions.as_mut().unwrap().walk_length = Some(1);
    for point in &mut profile.sweep {
        point.serial_ns_per_step = point.serial_ns_per_step.times(5.0);
    }
    crate::base::assert_close(paper_proof(&profile).unwrap().value / usual, 1.0, 0.25);
}

fn stored(text: &str) -> Profile {
    crate::profile::store::parse(text).unwrap().upgrade()
}

#[test]
fn a_disturbed_run_shows_no_time() {
    let mut paused = stored(include_str!("../../../../tests/data/paused-profile.json"));
    let text = screen(&paused);
    assert!(text.contains("so no time is shown: 37.8% of the samples"), "{text}");
    assert!(
        text.contains("open a proof takes as long as its steps") && !text.contains("model holds"),
        "{text}"
    );
    paused.warnings.push(Warning::new(WarningKind::Noisy, "a step is known only as 255 ns", ""));
    let times = [" ns", "ns/step", "time for a proof", "speed-up"];
    let pages = |profile: &Profile| screen(profile) + &html::render(&document(profile));
    assert_eq!(times.map(|time| pages(&paused).contains(time)), [false; 4]);
    paused.conditions.as_mut().unwrap().disturbed_share = 0.0;
    assert_eq!(times.map(|time| pages(&paused).contains(time)), [true; 4]);
}

#[test]
fn a_machine_is_ranked_only_on_a_narrow_interval_from_good_conditions() {
    assert!(screen(&profile()).contains("A read from RAM takes 194 (188–200) ns. Of 1,272 cloud servers"));
    let [mut wide, mut throttled, mut disturbed] = [profile(), profile(), profile()];
    wide.limits.as_mut().unwrap().latency_ns = Estimate::between(150.0, 90.0, 300.0);
    throttled.warnings.push(Warning::new(WarningKind::OnBattery, "", ""));
    disturbed.conditions.as_mut().unwrap().disturbed_share = 0.66;
    assert_eq!(
        [wide, throttled, disturbed].map(|profile| screen(&profile).contains("are faster")),
        [false; 3]
    );
}

#[test]
fn measured_misses_stand_beside_those_of_a_prover_with_the_cache_to_itself() {
    let text = screen(&profile());
    for line in [
        "L1 misses per walk of 2048 steps 2065 simulated LLC misses per walk",
        "by timing each read LLC misses with the cache to itself 1794 per walk, simulated",
        "LLC misses per proof, share of E·l 99.9% 99.6–100, by timing",
        "L1 misses exceed the steps",
    ] {
        assert!(text.contains(line), "{line} in {text}");
    }
}

#[test]
fn the_answer_does_not_hold_beside_a_claim_that_fails() {
    let mut profile = profile();
    assert!(screen(&profile).contains("the cost model holds"));
    let claim = &mut profile.verdicts.as_mut().unwrap().verification;
    (claim.verdict, claim.reason) = (Outcome::Fails, "the evidence".into());
    let text = screen(&profile);
    assert!(text.contains("costs E·l cache misses, but not every claim below is confirmed."), "{text}");
    assert!(text.contains("fails checking a walk costs as many misses as making it: the evidence"), "{text}");
}

#[test]
fn the_size_to_use_outgrows_the_cache_whatever_neighbours_do() {
    for memory_bound_from in [16, 256] {
        let text = screen(&with_misses(profile(), from(memory_bound_from)));
        assert!(text.contains("table size to use 256 MiB for a cache of 32 MiB L1"), "{text}");
    }
}

#[test]
fn a_disturbed_run_without_an_l3_advises_a_size_that_outgrows_a_hidden_one() {
    let mut profile = with_misses(profile(), from(4));
    profile.machine.as_mut().unwrap().caches.pop();
    assert!(screen(&profile).contains("table size to use 16 MiB for a cache of"));
    profile.conditions.as_mut().unwrap().disturbed_share = 0.66;
    assert!(screen(&profile).contains("table size to use 256 MiB in case a cache is hidden"));
}

#[test]
fn the_size_to_use_follows_the_misses_where_the_caches_mislead() {
    let mut hidden = with_misses(profile(), from(128));
    hidden.machine.as_mut().unwrap().caches.pop();
    assert!(screen(&hidden).contains("table size to use 128 MiB smaller ones were cached"));
    assert!(screen(&with_misses(profile(), from(512))).contains("table size to use over 256 MiB"));
    let mut short = with_misses(profile(), from(16));
    short.sweep.pop();
    short.table_bytes = Bytes::mib(128);
    assert!(screen(&short).contains("table size to use 256 MiB for a cache of 32 MiB; not checked"));
    assert!(screen(&short).contains("would miss less often, so use 256 MiB."));
    let mut uncounted = profile();
    for point in &mut uncounted.sweep {
        point.llc_misses_per_step = None;
    }
    assert!(screen(&uncounted).contains("table size to use 256 MiB for a cache of 32 MiB; not checked"));
}
