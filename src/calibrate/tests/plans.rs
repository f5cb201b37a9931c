//! Each part of a plan, on fleets whose right answer is known.

use super::*;
use crate::base::units::Walks;
use crate::calibrate::evidence::record;
use crate::calibrate::faults::{Subject, Verdict};
use crate::catalog::Choice;
use crate::machine::Machine;
use crate::model::assert_close;
use crate::proof::challenge::Scheme;
use crate::walk::{DEFAULT_LENGTH, Length};

#[test]
fn the_plan_is_for_the_prover_that_peers_run_and_the_released_keys_stay_serial() {
    let usual = two_peers(with_margin(PAPER));
    assert_eq!((usual.plan.terms.prover, usual.range.prover), (Generator::Interleaved, Generator::Serial));
    assert_close(deadline(&usual), 32768.0 * 2048.0 * 20e-9 * 1.2, 1e-9);
    assert_close(usual.range.deadline_seconds.0, 10.0 * deadline(&usual), 1e-9);
    assert_close(usual.plan.terms.time_shift, 1.2 * 20.0 / 2.5, 1e-9);

    for (other, prover) in usual.provers.iter().zip(Generator::ALL) {
        let named = two_peers(Options { prover: Some(prover), ..with_margin(PAPER) });
        assert_eq!(
            [named.plan.terms.deadline_seconds, named.range.deadline_seconds],
            [other.deadline_seconds; 2]
        );
    }
    let mixed = fleet([machine("a", &[100.0]), predicted("b", 100.0)]);
    assert_eq!(against(&mixed, Named::Nobody, options(PAPER)).unwrap().plan.terms.prover, Generator::Serial);
    assert!(
        against(&mixed, Named::Nobody, Options { prover: Some(Generator::AllCores), ..options(PAPER) })
            .is_err()
    );
}

#[test]
fn the_causes_multiply_to_the_time_shift_for_every_prover() {
    for prover in Generator::ALL {
        let options = Options {
            prover: Some(prover),
            network_seconds: Seconds(2.0),
            ..options(content(Bytes::mib(99)))
        };
        let shift = two_peers(options).mbound.time_shift;
        let causes = shift.causes;
        let of_speed: f64 =
            [causes.memory_ratio, causes.interleaving, causes.cores].map(Option::unwrap).iter().product();
        let product = of_speed * causes.distribution_tail * causes.margin * causes.content * causes.network;
        assert_close(product / shift.by_generator.all_cores.unwrap(), 1.0, 1e-9);
    }
    assert_eq!(two_peers(options(PAPER)).mbound.walks_allowed, Walks(150_900));
}

#[test]
fn the_deadline_follows_the_slowest_repetition_and_the_adversary_the_fastest() {
    let even = plan([steady()], options(PAPER));
    let uneven =
        plan([watched_machine("a", 60.0, &[1.0, 1.0, 0.5, 1.0, 1.0, 1.0, 1.7, 1.0])], options(PAPER));
    assert_close(walking(&uneven) / walking(&even), 1.7, 1e-9);
    assert_close(
        uneven.range.fastest_generator_seconds.0 / even.range.fastest_generator_seconds.0,
        0.5,
        1e-9,
    );
    assert_eq!(kinds(&uneven), []);
}

#[test]
fn a_slow_sample_sets_a_short_proofs_deadline_and_averages_out_in_a_long_one() {
    let mut profile = steady();
    repetitions(&mut profile)[3].idle_ns_per_step = vec![100.0, 200.0, 100.0, 100.0];
    let slowdown = |walks| {
        let peer = plan([profile.clone()], options(Goal::Walks(walks))).range.peers.remove(0);
        peer.worst_seconds.0 / peer.expected_seconds.value
    };
    // A sample has 512 walks.
    assert_close(slowdown(256), 2.0, 1e-6);
    assert_close(slowdown(1024), 1.5, 1e-6);
    assert_close(slowdown(1 << 20), 1.25, 1e-6);
}

#[test]
fn a_stall_adds_its_own_seconds_and_is_named() {
    let paused: Profile =
        serde_json::from_str(include_str!("../../../tests/data/paused-profile.json")).unwrap();
    let mut unpaused = paused.clone();
    repetitions(&mut unpaused)[3].idle_ns_per_step.remove(1);
    let options = Options { table_bytes: Some(Bytes::mib(32)), ..options(TEN_SECONDS) };
    let [paused, unpaused] = [paused, unpaused].map(|profile| plan([profile], options));
    assert_close(deadline(&paused) - deadline(&unpaused), 30.0, 1.0);
    assert_close(paused.range.deadline_seconds.0 - unpaused.range.deadline_seconds.0, 30.0, 1.0);
    assert!(kinds(&paused).contains(&WarningKind::Stall) && !kinds(&unpaused).contains(&WarningKind::Stall));
}

#[test]
fn stalls_in_most_repetitions_are_the_machines_speed() {
    let mut throttled = steady();
    for repetition in repetitions(&mut throttled) {
        repetition.idle_ns_per_step = vec![100.0, 100.0, 100.0, 900.0];
    }
    let long = options(Goal::Walks(1 << 20));
    let ratio =
        plan([throttled], long).range.deadline_seconds.0 / plan([steady()], long).range.deadline_seconds.0;
    assert_close(ratio, 3.0, 0.01);
}

#[test]
fn a_short_proofs_deadline_allows_for_the_slowest_loading_of_the_table() {
    let short = options(Goal::Walks(64));
    for slowest in [0.025, 0.4] {
        let mut profile = steady();
        repetitions(&mut profile)[3].table_reload_seconds = Some(slowest);
        assert!((slowest..slowest + 0.03).contains(&deadline(&plan([profile], short))));
    }
    assert!(deadline(&plan([steady()], short)) < 0.03);
    assert!(deadline(&plan([steady()], Options { cold_start: true, ..short })) > 0.5);
}

#[test]
fn a_deadline_that_a_start_after_a_pause_would_miss_leaves_on_time_open() {
    let on_time = |options| {
        let keys = plan([watched_machine("a", 6.0 * 3600.0, &[1.0; 200])], options);
        let condition =
            keys.conditions.into_iter().find(|condition| condition.name == Subject::OnTime).unwrap();
        (condition.verdict, condition.reason.contains("--cold-start"))
    };
    let short = options(Goal::Walks(1 << 12));
    assert_eq!(on_time(short), (Verdict::Open, true));
    assert_eq!(on_time(Options { cold_start: true, ..short }), (Verdict::Holds, false));
    assert_eq!(on_time(options(Goal::Walks(1 << 22))), (Verdict::Holds, false));
}

#[test]
fn all_cores_are_given_time_to_copy_the_table_to_each_node() {
    let mut profile = steady();
    profile.conditions.as_mut().unwrap().table_copies = vec![1, 2, 3];
    let load = |prover| {
        plan([profile.clone()], Options { prover: Some(prover), ..options(PAPER) }).range.table_load_seconds.0
    };
    assert!(load(Generator::AllCores) - load(Generator::Interleaved) > 3.0 * 0.01);
}

/// Six hours on a table of 16 MiB, in which every fifth repetition is slow, and a sweep up to 32 MiB.
fn six_hours_on_a_smaller_table(cache_mib: u64) -> Profile {
    let watched = watched_machine("a", 6.0 * HOUR, &[1.0, 1.0, 1.0, 1.0, 2.5].repeat(40));
    with_cache(Profile { sweep: machine("a", &[100.0, 100.0]).sweep, ..watched }, cache_mib)
}

#[test]
fn work_on_a_smaller_table_supports_a_rate_only_with_its_slow_spells_and_beyond_the_cache() {
    let where_it_worked = Options { table_bytes: Some(Bytes::mib(16)), ..with_rate(0.01) };
    let needed = deadline(&plan([six_hours_on_a_smaller_table(2)], where_it_worked));

    let beyond = plan([six_hours_on_a_smaller_table(2)], with_rate(0.01));
    assert!(beyond.table_bytes == Bytes::mib(32) && beyond.goal_met && deadline(&beyond) >= needed);

    let within = plan([six_hours_on_a_smaller_table(16)], with_rate(0.01));
    assert!(!within.goal_met && deadline(&within) > 1.3 * needed);
    assert_eq!(within.plan.terms.late_rate_supported, None);
    assert_eq!(within.range.peers[0].basis, record::Basis::OneFigure);
    assert!(kinds(&within).contains(&WarningKind::NotWatched));
}

#[test]
fn repetitions_count_only_for_the_prover_and_the_load_that_they_measured() {
    let mut profile = watched_machine("a", 6.0 * HOUR, &[1.0; 200]);
    for repetition in repetitions(&mut profile) {
        repetition.all_cores_ns_per_step.clear();
        repetition.loaded_interleaved_ns_per_step.clear();
    }
    let supported = |options| plan([profile.clone()], options).plan.terms.late_rate_supported;
    assert!(supported(options(PAPER)).is_some());
    assert_eq!(supported(Options { prover: Some(Generator::AllCores), ..options(PAPER) }), None);
    assert_eq!(supported(Options { load: Load::Loaded, ..options(PAPER) }), None);
}

#[test]
fn the_safety_factor_falls_with_the_time_measured_but_never_to_nothing() {
    let factor = |profile| plan([profile], options(PAPER)).range.peers[0].short_look_allowance.unwrap();
    let [minute, hour, day] =
        [60.0, HOUR, 24.0 * HOUR].map(|time| factor(watched_machine("a", time, &[1.0; 9])));
    assert!(minute > hour && hour > day && day > 1.05);
    let own_host = Machine { virtual_machine: Some(false), ..Machine::default() };
    assert_eq!(factor(Profile { machine: Some(own_host), ..steady() }), day);
}

#[test]
fn a_plan_supports_its_late_rate_or_says_how_long_to_measure() {
    let measured = |count: usize| watched_machine("a", 61.0 * count as f64, &vec![1.0; count]);
    assert_eq!(plan([steady()], options(PAPER)).plan.terms.late_rate_supported, None);
    assert!(plan([steady()], options(PAPER)).goal_met, "no rate was asked for");

    let enough = plan([measured(99)], with_rate(0.01));
    assert!(enough.goal_met);
    assert_close(enough.plan.terms.late_rate_supported.unwrap(), 0.01, 1e-12);
    let too_few = plan([measured(98)], with_rate(0.01));
    assert!(!too_few.goal_met && too_few.warnings[0].remedy.contains("--for 4h"));
    assert!(
        !plan([watched_machine("a", 600.0, &[1.0; 200])], with_rate(0.01)).goal_met,
        "they were too close"
    );
    assert!(!plan([measured(500)], with_rate(1e-9)).goal_met);

    // Wilks's number.
    let bound = |count| plan([measured(count)], options(PAPER)).range.peers[0].miss_chance_at_most;
    assert!(bound(299) < 0.01 && bound(298) > 0.01);
}

#[test]
fn the_supported_rate_covers_a_machine_that_goes_on_as_it_was_measured() {
    use rand::{RngExt, SeedableRng};
    let mut rng = rand::rngs::StdRng::seed_from_u64(5);
    let mut slowdown = || (1.0 - rng.random::<f64>()).powf(-0.5);
    let mut late = 0.0;
    let mut stated = 0.0;
    for _ in 0..100 {
        let slowdowns: Vec<f64> = (0..9).map(|_| slowdown()).collect();
        let terms =
            plan([watched_machine("a", 24.0 * HOUR, &slowdowns)], Options { m: Some(10), ..options(PAPER) })
                .plan
                .terms;
        let allowed = terms.deadline_seconds.0 / terms.typical_seconds.value;
        stated += terms.late_rate_supported.unwrap() / 100.0;
        late += (0..200).filter(|_| slowdown() > allowed).count() as f64 / 20_000.0;
    }
    assert!(late < stated && late > stated / 2.0, "{late} were late, and {stated} stated");
}

#[test]
fn mbound_searches_overrun_their_deadline_at_the_late_rate_that_was_asked_for() {
    use rand::{RngExt, SeedableRng};
    const SEARCHES: u32 = 4000;
    const MEAN_WALKS: u32 = 64;
    let mut rng = rand::rngs::StdRng::seed_from_u64(6);
    let walk_seconds = 100e-9 * DEFAULT_LENGTH.steps() as f64;
    for rate in [0.05, 0.3] {
        let options = Options { goal: Goal::Walks(MEAN_WALKS.into()), margin: Some(1.0), ..with_rate(rate) };
        let deadline = plan([machine("a", &[100.0])], options).mbound.deadline_seconds;
        let mut late = 0;
        for _ in 0..SEARCHES {
            let mut seconds = walk_seconds;
            while !rng.random_ratio(1, MEAN_WALKS) {
                seconds += walk_seconds;
            }
            if seconds > deadline.0 {
                late += 1;
            }
        }
        let share = f64::from(late) / f64::from(SEARCHES);
        assert!((share / rate - 1.0).abs() < 0.2, "{share} were late, and {rate} was asked for");
    }
}

#[test]
fn a_margin_that_the_measurements_contradict_does_not_meet_the_goal() {
    let uneven = || watched_machine("a", 60.0, &[1.0, 1.7, 1.0, 1.7]);
    let thin = plan([uneven()], with_margin(PAPER));
    assert_eq!(kinds(&thin), [WarningKind::GoalNotMet, WarningKind::ThinMargin]);
    assert_close(thin.plan.details.peers[0].late_share_observed, 0.5, 1e-9);
    assert!(plan([uneven()], Options { margin: Some(1.8), ..options(PAPER) }).goal_met);
    let lenient = Options { late_rate: Rate(0.6), ..with_margin(PAPER) };
    assert!(plan([uneven()], lenient).goal_met);
}

#[test]
fn runs_of_one_peer_pool_and_copies_and_other_peers_do_not() {
    let later = |name, finished: &str| {
        let mut profile = watched_machine(name, 60.0, &[1.5; 10]);
        profile.conditions.as_mut().unwrap().finished_at = finished.into();
        profile
    };
    let pooled = plan([steady(), steady(), later("a", "2020-01-02T00:00:00Z")], options(PAPER));
    let [peer] = &pooled.range.peers[..] else { panic!("they are one peer") };
    assert_eq!((peer.profiles, peer.watched_seconds, peer.independent_repetitions), (2, Seconds(120.0), 2));
    assert_close(peer.worst_seconds.0 / peer.expected_seconds.value, 1.5, 1e-9);

    let soon_after = plan([steady(), later("a", "2020-01-01T00:05:00Z")], options(PAPER));
    assert_eq!(soon_after.range.peers[0].watched_seconds, Seconds(360.0));
    assert_eq!(plan([steady(), later("b", "2020-01-02T00:00:00Z")], options(PAPER)).range.peers.len(), 2);
}

#[test]
fn a_loaded_plan_takes_the_loaded_speed_or_says_that_it_assumes_one() {
    let loaded = Options { load: Load::Loaded, ..options(PAPER) };
    let idle = plan([steady()], options(PAPER));
    let busy = plan([steady()], loaded);
    assert_eq!(kinds(&busy), []);
    assert_eq!(idle.plan.details.loaded_deadline_seconds, Some(busy.plan.terms.deadline_seconds));
    // Load doubles the fixture's times, and leaves one of its two CPUs to fill the table.
    let typical = idle.plan.terms.typical_seconds.value;
    assert_close(walking(&busy) - walking(&idle), typical, 1e-9);
    assert!(busy.range.table_load_seconds.0 >= idle.range.table_load_seconds.0 + 0.01);
    assert_eq!(idle.range.peers[0].miss_chance_when_busy, 1.0);

    let mut old = steady();
    for repetition in repetitions(&mut old) {
        repetition.loaded_interleaved_ns_per_step.clear();
    }
    let assumed = plan([old], loaded);
    assert!(kinds(&assumed) == [WarningKind::NoLoaded] && deadline(&assumed) > deadline(&busy));
}

#[test]
fn each_goal_is_sized_on_the_enforced_share() {
    let effort = two_peers(options(TEN_SECONDS));
    let (cheating, honest) = (effort.range.fastest_cheat_seconds.0, effort.range.fastest_generator_seconds.0);
    assert!((10.0..11.0).contains(&cheating), "a cheat pays the goal, and little more: {cheating}");
    assert!(honest > cheating);
    assert_eq!(
        Scheme::Range { trials: effort.plan.terms.trials, m: effort.plan.terms.m },
        effort.range.scheme
    );
    assert_eq!(effort.mbound.scheme, Scheme::Mbound { e: 21 });
    assert_eq!(two_peers(options(Goal::MailsPerDay(8640.0))).range.scheme, effort.range.scheme);
    assert!(two_peers(options(Goal::EffortSeconds(Seconds(1e-6)))).goal_met, "a tiny effort is raised");
    for goal in [
        Goal::Walks(0),
        Goal::EffortSeconds(Seconds(0.0)),
        Goal::MailsPerDay(0.0),
        Goal::MailsPerDay(f64::INFINITY),
    ] {
        assert!(against(&fleet([machine("a", &[1.0])]), Named::Nobody, options(goal)).is_err());
    }
}

#[test]
fn content_counts_in_the_deadline_and_the_vote() {
    let reading = Some(BytesPerSecond(2e8));
    let calibration =
        two_peers(Options { read_bytes_per_second: reading, ..with_margin(content(Bytes(4_000_000_000))) });
    for plan in [&calibration.mbound, &calibration.range] {
        assert_close(
            plan.deadline_seconds.0,
            plan.walks_allowed.as_f64() * 2048.0 * 240e-9 + 4.0 + 20.0,
            1e-6,
        );
        assert!(plan.fastest_cheat_seconds.0 > 24.0 + plan.verify_seconds.0);
    }
    assert!(calibration.goal_met && calibration.range.overshoot < 1.01);
}

#[test]
fn a_request_outweighs_its_answer_and_is_at_most_four_votes_from_a_mebibyte_to_a_tebibyte() {
    for power in [20, 25, 30, 35, 40] {
        for prover in Generator::ALL {
            let calibration = two_peers(Options {
                prover: Some(prover),
                read_bytes_per_second: Some(BytesPerSecond(1e10)),
                ..options(content(Bytes(1 << power)))
            });
            let plan = &calibration.plan.details;
            let request = plan.request.as_ref().unwrap();
            let fast_peers_walk = plan.peers[1].expected_seconds.value / plan.mean_walks.as_f64();
            let answer = plan.mean_walks.as_f64() + f64::from(power).exp2() / 1e9 / fast_peers_walk;
            let enforced = request.mean_walks.as_f64() * request.enforcement.unwrap().share_enforced;
            let is_priced = calibration.conditions[0].verdict == faults::Verdict::Holds;
            assert!(is_priced && enforced > answer, "2^{power} bytes, {prover:?}");
            assert!(request.mean_walks.0 <= 4 * plan.mean_walks.0, "2^{power} bytes, {prover:?}");
        }
    }
    assert_eq!(content(Bytes(1 << 42)).block_size(), Bytes::mib(4));
}

#[test]
fn a_plan_that_leaves_out_a_peer_has_not_met_its_goal() {
    let peers = || [machine("a", &[100.0, 100.0]), machine("b", &[100.0])];
    assert!(plan(peers(), options(PAPER)).goal_met);
    assert!(!plan(peers(), Options { table_bytes: Some(Bytes::mib(32)), ..options(PAPER) }).goal_met);
    let goal = Goal::Content { size_bytes: Bytes::mib(9), files: 1, hash: ContentHash::Sha1 };
    assert!(!plan([machine("a", &[100.0]), predicted("b", 100.0)], options(goal)).goal_met);
    assert!(against(&fleet([predicted("b", 100.0)]), Named::Nobody, options(goal)).is_err());
}

#[test]
fn an_adversary_weaker_than_the_peers_lowers_no_price_and_fails_the_goal() {
    let peers = fleet([machine("a", &[100.0])]);
    let usual = against(&peers, Named::Nobody, options(TEN_SECONDS)).unwrap();
    let curve = fleet([predicted("server", 80.0)]);
    let serial = Options { generator: Some(Generator::Serial), ..options(TEN_SECONDS) };
    for adversary in [Named::Profiles(&curve), Named::Rate(StepsPerSecond(1e7))] {
        let weak = against(&peers, adversary, options(TEN_SECONDS)).unwrap();
        assert!(!weak.goal_met && weak.plan.terms.trials == usual.plan.terms.trials);
    }
    assert!(!against(&peers, Named::Nobody, serial).unwrap().goal_met);
    assert!(
        against(&peers, Named::Nobody, Options { prover: Some(Generator::Serial), ..serial })
            .unwrap()
            .goal_met
    );

    let fastest = against(&peers, Named::Catalog(Choice::Fastest), options(TEN_SECONDS)).unwrap();
    let postage =
        against(&peers, Named::Catalog(Choice::Fastest), options(Goal::MailsPerDay(8000.0))).unwrap();
    assert!(kinds(&postage).contains(&WarningKind::CostlyPostage));
    assert!(
        fastest.conditions[0].verdict == faults::Verdict::Holds
            && fastest.plan.terms.trials > 100 * usual.plan.terms.trials
    );
    assert_close(fastest.fastest_known.time_shift, fastest.plan.terms.time_shift, 1e-6);
    assert!(fastest.fastest_known.cheat_seconds.0 >= 10.0 && usual.fastest_known.cheat_seconds.0 < 0.1);
}

#[test]
fn what_the_profiles_lack_is_null_and_said() {
    let peers = fleet([predicted("a", 20.0), predicted("b", 100.0)]);
    let alone = against(&peers, Named::Nobody, options(PAPER)).unwrap();
    assert_eq!(alone.range.peers[0].miss_chance_at_most, 1.0);
    let shift = alone.range.time_shift.by_generator;
    assert!(
        shift.interleaved.is_none() && shift.all_cores.is_none() && alone.range.if_peers_interleave.is_none()
    );
    assert_eq!(
        kinds(&alone),
        [
            WarningKind::GoalNotMet,
            WarningKind::TableInCache,
            WarningKind::NotWatched,
            WarningKind::NoInterleaved,
            WarningKind::Predicted
        ]
    );
    let by_rate = against(&peers, Named::Rate(StepsPerSecond(5e9)), with_margin(PAPER)).unwrap();
    assert_close(by_rate.range.time_shift.by_generator.all_cores.unwrap(), 600.0, 1e-6);
}

#[test]
fn a_profile_of_short_walks_is_warned_of_unless_the_plan_is_for_such_walks() {
    let is_warned_of = |measured: u64, planned: u16| {
        let mut profile = steady();
        profile.conditions.as_mut().unwrap().walk_length = Some(measured);
        let options = Options { length: Length::of(planned), ..options(PAPER) };
        kinds(&plan([profile], options)).contains(&WarningKind::ShortWalks)
    };
    assert!(is_warned_of(8, 2048));
    assert!(!is_warned_of(8, 8));
    assert!(!is_warned_of(64, 2048));
}

#[test]
fn a_plan_states_the_m_that_was_asked_for() {
    let calibration = plan([steady()], Options { m: Some(9), ..options(PAPER) });
    assert_eq!((calibration.plan.terms.trials, calibration.plan.terms.m), (1 << 15, 9));
}
