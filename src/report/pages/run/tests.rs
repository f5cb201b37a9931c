//! What the first screen says of a real profile, and of the same one in other circumstances.

use super::*;
use crate::base::warning::{Warning, WarningKind};
use crate::profile::cost::Outcome;
use crate::profile::levels::StepParts;
use crate::profile::misses::Sourced;
use crate::report::render::screen;

/// A quick run on a VM with a shared L3 of 32 MiB, with the narrower intervals of a full one.
fn profile() -> Profile {
    let mut profile =
        crate::profile::store::parse(include_str!("../../../../tests/data/releases/0.1.0-votes/run.json"))
            .unwrap();
    let narrow = |value| Estimate::between(value, 0.97 * value, 1.03 * value);
    profile.verdicts.as_mut().unwrap().proof_time.as_mut().unwrap().verdict = Outcome::Holds;
    profile.limits.as_mut().unwrap().latency_ns = narrow(194.0);
    profile.step_parts =
        Some(StepParts { own_work_ns: narrow(9.0), memory_ns: narrow(190.0), translation_ns: narrow(34.0) });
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

#[test]
fn a_disturbed_profile_of_any_release_claims_nothing_on_time() {
    let mut profile = profile();
    let calm = screen(&profile);
    for said in ["the E·l cost model holds", "are faster", "address translation"] {
        assert!(calm.contains(said), "{calm}");
    }
    profile.conditions.as_mut().unwrap().disturbed_share = 0.66;
    let disturbed = screen(&profile);
    for said in ["the E·l cost model holds", "are faster", "address translation"] {
        assert!(!disturbed.contains(said), "{disturbed}");
    }
    let whole = crate::report::render::markdown::render(&document(&profile));
    for said in ["address translation", "speed-up", "times as long", "Levels in", "memory-bound here from"] {
        assert!(!whole.contains(said), "{said} in {whole}");
    }
    assert!(
        disturbed.contains("It is left open whether a proof takes the time of E·l steps."),
        "{disturbed}"
    );
    assert!(disturbed.contains("open the time of E·l steps") && disturbed.contains("66.0%"), "{disturbed}");
}

#[test]
fn a_derived_sentence_needs_an_interval_that_supports_it() {
    let mut profile = profile();
    profile.step_parts.as_mut().unwrap().translation_ns = Estimate::between(20.0, 0.0, 658.0);
    profile.limits.as_mut().unwrap().latency_ns = Estimate::between(150.0, 90.0, 300.0);
    let wide = screen(&profile);
    assert!(!wide.contains("address translation") && !wide.contains("are faster"), "{wide}");

    let mut throttled = self::profile();
    throttled.warnings.push(Warning::new(WarningKind::OnBattery, "", ""));
    assert!(!screen(&throttled).contains("are faster"));
}

#[test]
fn misses_beyond_a_walks_steps_are_explained_and_ram_has_one_latency() {
    let text = screen(&profile());
    assert!(text.contains("Of a walk's 2065 L1 misses, about 17 are on its own arrays"), "{text}");
    assert!(text.contains("A read from RAM takes 194") && !text.contains("190"), "{text}");
    assert!(text.contains("79–84% waiting for RAM, 14–15% address translation and 4% the walk's"), "{text}");
}

#[test]
fn the_banner_names_a_claim_that_fails_beside_those_that_hold() {
    let mut profile = profile();
    profile.verdicts.as_mut().unwrap().verification.verdict = Outcome::Fails;
    let text = screen(&profile);
    assert!(text.contains("a proof costs E·l misses. It is not true that a check costs l misses."), "{text}");
    assert!(text.contains("The claim of l misses per check fails:"), "{text}");
}

#[test]
fn the_size_to_use_outgrows_the_cache_whatever_neighbours_do() {
    let shared = screen(&with_misses(profile(), from(16)));
    assert!(shared.contains("steps table size to use 256 MiB for a cache of 32 MiB"), "{shared}");
    assert!(
        shared.contains("memory-bound here from 16 MiB, but this run got only part of the cache"),
        "{shared}"
    );
    let alone = screen(&with_misses(profile(), from(256)));
    assert!(
        alone.contains("table size to use 256 MiB") && !alone.contains("memory-bound here from"),
        "{alone}"
    );
    let unsure = screen(&with_misses(profile(), |_| Estimate::between(0.9, 0.5, 1.0)));
    assert!(!unsure.contains("memory-bound here from"), "{unsure}");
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
    assert!(screen(&short).contains("the E·l cost model holds. But a prover with the cache to itself"));
    let mut uncounted = profile();
    for point in &mut uncounted.sweep {
        point.llc_misses_per_step = None;
    }
    assert!(screen(&uncounted).contains("table size to use 256 MiB for a cache of 32 MiB; not checked"));
}
