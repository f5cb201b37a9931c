//! Deadlines and late rates, on fleets whose right answer is known.

use rand::{RngExt, SeedableRng};

use super::*;
use crate::machine::Machine;

fn with_prover(fleet: &Fleet, purpose: Purpose, prover: Generator) -> Request<'_> {
    Request { prover: Some(prover), ..request(fleet, purpose) }
}

/// The time that the peer is allowed for the paper's walks alone.
fn walking(profile: Profile, purpose: Purpose) -> f64 {
    evidence(request(&fleet([profile]), purpose)).planned.allowed.walking.time_for(32768.0).0
}

#[test]
fn the_plan_is_for_the_prover_that_peers_run() {
    let peers = two_peers();
    let usual = answer(request(&peers, with_margin(PAPER)));
    assert_eq!(usual.plan.prover, "interleaved");
    assert_close(deadline(&usual), 32768.0 * 2048.0 * 20e-9 * 1.2, 1e-9);
    assert_close(usual.plan.time_shift, 1.2 * 20.0 / 2.5, 1e-9);
    assert_eq!(usual.provers.len(), 3);
    for (other, prover) in usual.provers.iter().zip(Generator::ALL) {
        assert_eq!(
            deadline(&answer(with_prover(&peers, with_margin(PAPER), prover))),
            other.proof.deadline_seconds.unwrap().0
        );
    }
    assert_close(usual.provers[0].proof.deadline_seconds.unwrap().0, 10.0 * deadline(&usual), 1e-9);

    let mixed = fleet([machine("a", &[100.0]), predicted("b", 100.0)]);
    assert_eq!(answer(request(&mixed, purpose(PAPER))).plan.prover, "serial");
    assert!(with_prover(&mixed, purpose(PAPER), Generator::AllCores).solve().is_err());
}

#[test]
fn the_network_has_five_seconds_unless_it_is_given_another_time_or_there_is_no_deadline() {
    let added =
        |goal| deadline(&plan([steady()], Purpose::new(goal))) - deadline(&plan([steady()], purpose(goal)));
    assert_close(added(PAPER), 5.0, 1e-9);
    assert_eq!(added(Goal::MailsPerDay(1e5)), 0.0);
}

#[test]
fn mbound_is_allowed_the_tail_of_its_searches() {
    let peers = two_peers();
    let range = answer(request(&peers, with_margin(PAPER)));
    let mbound = answer(Request { scheme: SchemeKind::Mbound, ..request(&peers, with_margin(PAPER)) });
    assert_close(deadline(&mbound) / deadline(&range), 150_900.0 / 32768.0, 1e-9);
    assert_eq!(range.mbound_deadline_seconds, Some(Seconds(deadline(&mbound))));
    assert!(mbound.goal_met);
}

#[test]
fn the_deadline_follows_the_slowest_repetition_and_the_adversary_the_fastest() {
    let uneven = watched_machine("a", 60.0, &[1.0, 1.0, 0.5, 1.0, 1.0, 1.0, 1.7, 1.0]);
    assert_close(walking(uneven.clone(), purpose(PAPER)) / walking(steady(), purpose(PAPER)), 1.7, 1e-9);
    let speed = |profile| {
        request(&fleet([profile]), purpose(PAPER)).solve().unwrap().plan.purpose.adversary.steps_per_second.0
    };
    assert_close(speed(uneven.clone()) / speed(steady()), 2.0, 1e-9);
    assert_eq!(kinds(&plan([uneven], purpose(PAPER))), []);
}

#[test]
fn a_slow_sample_sets_a_short_proofs_deadline_and_averages_out_in_a_long_one() {
    let mut profile = steady();
    repetitions(&mut profile)[3].idle_ns_per_step = vec![100.0, 200.0, 100.0, 100.0];
    let peer = evidence(with_prover(&fleet([profile]), purpose(PAPER), Generator::Serial));
    let slowdown = |walks: f64| {
        peer.planned.allowed.walking.time_for(walks).0
            / peer.safety_factor
            / (peer.typical_walk.value * walks)
    };
    // A sample has 512 walks, so 1024 can have the slow one for half their time.
    assert_close(slowdown(256.0), 2.0, 1e-6);
    assert!((1.5..1.7).contains(&slowdown(1024.0)));
    assert_close(slowdown(1e6), 1.25, 1e-3);
}

#[test]
fn a_stall_adds_its_own_seconds_and_is_named() {
    let paused: Profile =
        serde_json::from_str(include_str!("../../../tests/data/paused-profile.json")).unwrap();
    let mut unpaused = paused.clone();
    repetitions(&mut unpaused)[3].idle_ns_per_step.remove(1);
    let [paused, unpaused] = [paused, unpaused].map(|profile| {
        answer(Request {
            table_bytes: Some(Bytes::mib(32)),
            ..request(&fleet([profile]), purpose(TEN_SECONDS))
        })
    });
    assert_close(deadline(&paused) - deadline(&unpaused), 30.0, 1.0);
    assert!(kinds(&paused).contains(&WarningKind::Stall));
    assert!(!kinds(&unpaused).contains(&WarningKind::Stall));
}

#[test]
fn stalls_in_most_repetitions_are_the_machines_speed() {
    let mut throttled = steady();
    for repetition in repetitions(&mut throttled) {
        repetition.idle_ns_per_step = vec![100.0, 100.0, 100.0, 900.0];
    }
    let long = |profile| {
        deadline(&answer(with_prover(&fleet([profile]), purpose(Goal::Walks(1 << 20)), Generator::Serial)))
    };
    assert_close(long(throttled) / long(steady()), 3.0, 0.02);
}

#[test]
fn a_short_proofs_deadline_allows_for_the_slowest_start_after_a_pause() {
    let short = || purpose(Goal::Walks(64));
    for slowest in [0.5, 2.0] {
        let mut profile = steady();
        repetitions(&mut profile)[3].table_load_seconds = Some(slowest);
        assert!((slowest..2.0 * slowest).contains(&deadline(&plan([profile], short()))));
    }
    let slow_disk = with_disk(steady(), Bytes::mib(1).as_f64(), 0.001);
    assert!(deadline(&plan([slow_disk], short())) > 16.0, "the table may have left the page cache");
    assert!(deadline(&plan([machine("a", &[100.0])], short())) > 0.06, "unmeasured, it is assumed");
}

#[test]
fn all_cores_are_given_time_to_copy_the_table_to_each_node() {
    let mut profile = steady();
    profile.conditions.as_mut().unwrap().table_copies = vec![1, 2, 3];
    let peers = fleet([profile]);
    let start =
        |prover| evidence(with_prover(&peers, purpose(PAPER), prover)).planned.allowed.fixed_seconds.0;
    assert!(start(Generator::AllCores) - start(Generator::Interleaved) > 3.0 * 0.5);
}

/// Six hours on a table of 16 MiB, in which every fifth repetition is slow, and a sweep up to 32 MiB.
fn six_hours_on_a_smaller_table(cache_mib: u64) -> Profile {
    let watched = watched_machine("a", 6.0 * HOUR, &[1.0, 1.0, 1.0, 1.0, 2.5].repeat(40));
    with_cache(Profile { sweep: machine("a", &[100.0, 100.0]).sweep, ..watched }, cache_mib)
}

#[test]
fn work_on_a_smaller_table_supports_a_rate_only_with_its_slow_spells_and_beyond_the_cache() {
    let slow_spell = 32768.0 * 2048.0 * 25e-9;
    let beyond = plan([six_hours_on_a_smaller_table(2)], with_rate(0.01));
    assert_eq!(beyond.table_bytes, Bytes::mib(32));
    assert!(beyond.goal_met);
    assert!(walking(six_hours_on_a_smaller_table(2), purpose(PAPER)) > slow_spell);

    let within = plan([six_hours_on_a_smaller_table(16)], with_rate(0.01));
    assert!(!within.goal_met);
    assert_eq!(within.plan.late_rate_supported, None);
    assert!(walking(six_hours_on_a_smaller_table(16), purpose(PAPER)) > 1.5 * slow_spell);
}

#[test]
fn repetitions_count_only_for_the_prover_and_the_load_that_they_measured() {
    let mut profile = watched_machine("a", 6.0 * HOUR, &[1.0; 200]);
    for repetition in repetitions(&mut profile) {
        repetition.all_cores_ns_per_step.clear();
        repetition.loaded_interleaved_ns_per_step.clear();
    }
    let peers = fleet([profile]);
    let supported = |request| answer(request).plan.late_rate_supported;
    assert!(supported(request(&peers, purpose(PAPER))).is_some());
    assert_eq!(supported(with_prover(&peers, purpose(PAPER), Generator::AllCores)), None);
    assert_eq!(supported(request(&peers, Purpose { loaded: true, ..purpose(PAPER) })), None);
}

#[test]
fn the_safety_factor_falls_with_the_time_measured_but_never_to_nothing() {
    let factor = |profile| evidence(request(&fleet([profile]), purpose(PAPER))).safety_factor;
    let [minute, hour, day] =
        [60.0, HOUR, 24.0 * HOUR].map(|time| factor(watched_machine("a", time, &[1.0; 9])));
    assert!(minute > hour && hour > day && day > 1.05);
    let own_host = Machine { virtual_machine: Some(false), ..Machine::default() };
    assert_eq!(factor(Profile { machine: Some(own_host), ..steady() }), day);
}

#[test]
fn a_late_rate_holds_only_with_enough_separate_repetitions() {
    let measured = |count: usize| watched_machine("a", 61.0 * count as f64, &vec![1.0; count]);
    let on_time = |profile, purpose| verdict(&plan([profile], purpose), ConditionName::OnTime);
    assert_eq!(plan([steady()], purpose(PAPER)).plan.late_rate_supported, None);
    assert_eq!(on_time(measured(98), purpose(PAPER)), Outcome::Open, "no rate was asked for");
    assert_eq!(on_time(measured(98), with_rate(0.01)), Outcome::Fails);
    assert_eq!(on_time(measured(99), with_rate(0.01)), Outcome::Holds);
    assert_close(plan([measured(99)], purpose(PAPER)).plan.late_rate_supported.unwrap(), 0.01, 1e-12);
    assert_eq!(on_time(watched_machine("a", 600.0, &[1.0; 200]), with_rate(0.01)), Outcome::Fails);
    assert_eq!(on_time(measured(500), with_rate(1e-9)), Outcome::Fails);
}

#[test]
fn the_supported_rate_covers_a_machine_that_goes_on_as_it_was_measured() {
    let mut rng = rand::rngs::StdRng::seed_from_u64(5);
    let mut slowdown = || (1.0 - rng.random::<f64>()).powf(-0.5);
    let mut late = 0.0;
    let mut stated = 0.0;
    for _ in 0..100 {
        let slowdowns: Vec<f64> = (0..9).map(|_| slowdown()).collect();
        let peers = fleet([watched_machine("a", 24.0 * HOUR, &slowdowns)]);
        let case = request(&peers, Purpose { m: Some(10), ..purpose(Goal::Walks(1 << 24)) }).solve().unwrap();
        let allowed = case.plan.proof.deadline.0 / (case.evidence[0].typical_walk.value * f64::from(1 << 24));
        stated += case.peer_verdicts()[0].late_rate_supported.unwrap() / 100.0;
        late += (0..200).filter(|_| slowdown() > allowed).count() as f64 / 20_000.0;
    }
    assert!(late < stated && late > stated / 2.0, "{late} were late, and {stated} stated");
}

#[test]
fn mbound_searches_overrun_their_deadline_at_the_late_rate_that_was_asked_for() {
    const SEARCHES: u32 = 4000;
    const MEAN_WALKS: u32 = 64;
    let mut rng = rand::rngs::StdRng::seed_from_u64(6);
    let walk_seconds = 10e-9 * DEFAULT_LENGTH.steps() as f64;
    let peers = fleet([machine("a", &[100.0])]);
    for rate in [0.05, 0.3] {
        let purpose = Purpose { goal: Goal::Walks(MEAN_WALKS.into()), margin: Some(1.0), ..with_rate(rate) };
        let deadline = deadline(&answer(Request { scheme: SchemeKind::Mbound, ..request(&peers, purpose) }));
        let mut late = 0;
        for _ in 0..SEARCHES {
            let mut seconds = walk_seconds;
            while !rng.random_ratio(1, MEAN_WALKS) {
                seconds += walk_seconds;
            }
            late += u32::from(seconds > deadline);
        }
        let share = f64::from(late) / f64::from(SEARCHES);
        assert!((share / rate - 1.0).abs() < 0.2, "{share} were late, and {rate} was asked for");
    }
}

#[test]
fn a_margin_that_the_measurements_contradict_does_not_meet_the_goal() {
    let uneven = || watched_machine("a", 60.0, &[1.0, 1.7, 1.0, 1.7]);
    let long = Goal::Walks(1 << 22);
    let thin = plan([uneven()], with_margin(long));
    assert_eq!(verdict(&thin, ConditionName::OnTime), Outcome::Fails);
    assert!(thin.peers[0].reason.contains("50.0%"));
    assert!(plan([uneven()], Purpose { margin: Some(1.8), ..purpose(long) }).goal_met);
    let short = Purpose { margin: Some(1.8), ..purpose(Goal::Walks(1 << 10)) };
    assert!(!plan([steady()], short).goal_met, "it leaves no time for a start after a pause");
}

#[test]
fn runs_of_one_peer_pool_and_copies_and_other_peers_do_not() {
    let later = |name, finished: &str| {
        let mut profile = watched_machine(name, 60.0, &[1.5; 10]);
        profile.conditions.as_mut().unwrap().finished_at = finished.into();
        profile
    };
    let pooled = fleet([steady(), steady(), later("a", "2020-01-02T00:00:00Z")]);
    let case = request(&pooled, purpose(PAPER)).solve().unwrap();
    let ([peer], [evidence]) = (&case.peers[..], &case.evidence[..]) else { panic!("they are one peer") };
    assert_eq!((peer.runs.len(), evidence.independent_repetitions), (2, 2));
    assert_eq!(super::super::evidence::time_measured(peer), Seconds(120.0));
    let slowdown = evidence.planned.allowed.walking.time_for(1.0).0 / evidence.safety_factor;
    assert_close(slowdown / evidence.typical_walk.value, 1.5, 1e-9);

    let soon_after = fleet([steady(), later("a", "2020-01-01T00:05:00Z")]);
    assert_eq!(
        super::super::evidence::time_measured(&peers::pooled(&soon_after, Bytes::mib(16))[0]),
        Seconds(360.0)
    );
    assert_eq!(plan([steady(), later("b", "2020-01-02T00:00:00Z")], purpose(PAPER)).peers.len(), 2);
    assert_eq!(
        plan([steady(), predicted("a", 900.0)], purpose(PAPER)).peers.len(),
        1,
        "a run replaces a prediction"
    );
}

#[test]
fn a_loaded_plan_takes_the_loaded_speed_or_says_that_it_assumes_one() {
    let loaded = || Purpose { loaded: true, ..purpose(PAPER) };
    let (idle, busy) = (plan([steady()], purpose(PAPER)), plan([steady()], loaded()));
    assert_eq!(kinds(&busy), []);
    // Load doubles the fixture's times, and leaves one of its two CPUs to fill the table.
    let typical = 32768.0 * evidence(request(&fleet([steady()]), purpose(PAPER))).typical_walk.value;
    assert_close(walking(steady(), loaded()) - walking(steady(), purpose(PAPER)), typical, 1e-9);
    assert!(deadline(&busy) > deadline(&idle) + typical + 0.5);

    let mut old = steady();
    for repetition in repetitions(&mut old) {
        repetition.loaded_interleaved_ns_per_step.clear();
    }
    let assumed = plan([old], loaded());
    assert_eq!(kinds(&assumed), [WarningKind::NoLoaded]);
    assert!(deadline(&assumed) > deadline(&busy));
}

#[test]
fn a_plan_that_leaves_out_a_peer_has_not_met_its_goal() {
    let peers = fleet([machine("a", &[100.0, 100.0]), machine("b", &[100.0])]);
    assert!(answer(request(&peers, purpose(PAPER))).goal_met);
    assert!(
        !answer(Request { table_bytes: Some(Bytes::mib(32)), ..request(&peers, purpose(PAPER)) }).goal_met
    );
}

#[test]
fn a_profile_of_short_walks_is_warned_of_unless_the_plan_is_for_such_walks() {
    let is_warned_of = |measured: u64, planned: u16| {
        let mut profile = steady();
        profile.conditions.as_mut().unwrap().walk_length = Some(measured);
        let answer =
            answer(Request { length: Length::of(planned), ..request(&fleet([profile]), purpose(PAPER)) });
        kinds(&answer).contains(&WarningKind::ShortWalks)
    };
    assert!(is_warned_of(8, 2048));
    assert!(!is_warned_of(8, 8));
    assert!(!is_warned_of(64, 2048));
}

/// Worked by hand: 100 GB take the peers 150 s and 10,050 s, so their estimates are 240 s and 12,120 s.
#[test]
fn lockss_names_the_voters_that_a_fast_poller_shuts_out() {
    let peer = |name, disk| with_disk(machine(name, &[100.0]), disk, 1e-9);
    let goal = content(Bytes(100_000_000_000));
    let lockss =
        plan([peer("ssd", 1e9), peer("near", 1.3e8), peer("tape", 1e7)], purpose(goal)).lockss.unwrap();
    assert_close(lockss.vote_seconds.0, 5.0 * 240.0 + 300.0, 1e-3);
    assert_eq!(lockss.too_slow, ["tape"]);
    // It needs 12,120 · 1.26 + 45 = 15,316 s, and 62 · 240 + 300 is 15,180 s.
    assert_eq!(lockss.least_multiplier, 63);

    let alone = plan([peer("ssd", 1e9)], purpose(goal)).lockss.unwrap();
    assert_eq!((alone.too_slow.len(), alone.least_multiplier), (0, 1));
    assert!(plan([steady()], purpose(PAPER)).lockss.is_none());
}
