use super::effort::ContentHash;
use super::*;
use crate::base::units::Walks;
use crate::base::warning::WarningKind;
use crate::fleet::fixtures::{fleet, machine, predicted, watched_machine};
use crate::model::assert_close;
use crate::profile::Profile;
use crate::proof::challenge::Scheme;
use crate::walk::DEFAULT_LENGTH;

const PAPER: Goal = Goal::Walks(1 << 15);

pub fn options(goal: Goal) -> Options {
    Options {
        goal,
        length: DEFAULT_LENGTH,
        miss_rate: Rate(0.01),
        margin: None,
        load: Load::Idle,
        cold_start: false,
        network_seconds: Seconds(0.0),
        false_reject: Rate(1e-6),
        enforced_share: Rate(0.8),
        read_bytes_per_second: None,
        hash_bytes_per_second: None,
        adversary_steps_per_second: None,
        table_bytes: None,
        m: None,
        generator: None,
    }
}

fn with_margin(goal: Goal) -> Options {
    Options { margin: Some(1.2), ..options(goal) }
}

fn two_peers(options: Options) -> Calibration {
    calibrate(&fleet([machine("fast", &[100.0]), machine("slow", &[200.0])]), None, options).unwrap()
}

fn plan<const N: usize>(profiles: [Profile; N], options: Options) -> Calibration {
    calibrate(&fleet(profiles), None, options).unwrap()
}

fn kinds(calibration: &Calibration) -> Vec<WarningKind> {
    calibration.warnings.iter().map(|warning| warning.kind.clone()).collect()
}

#[test]
fn a_given_margin_multiplies_the_typical_time() {
    let Calibration { mbound, range, warnings, .. } =
        two_peers(Options { network_seconds: Seconds(2.0), ..with_margin(PAPER) });
    assert_eq!((mbound.walks_allowed, range.walks_allowed, warnings), (Walks(150_900), Walks(32768), vec![]));
    assert_close(mbound.deadline_seconds.0, 150_900.0 * 2048.0 * 200e-9 * 1.2 + 2.0, 1e-9);
    assert_close(
        range.time_shift.by_generator.serial.unwrap(),
        range.deadline_seconds.0 / (32768.0 * 2048.0 * 100e-9),
        1e-9,
    );
    let causes = &mbound.time_shift.causes;
    let factors = [causes.memory_ratio, causes.interleaving, causes.cores].map(Option::unwrap);
    let product = factors.iter().product::<f64>() * causes.distribution_tail * causes.margin * causes.network;
    assert_close(product, mbound.time_shift.by_generator.all_cores.unwrap(), 1e-9);
    assert_close(
        range.if_peers_interleave.unwrap().deadline_seconds.value,
        32768.0 * 2048.0 * 20e-9 * 1.2 + 2.0,
        1e-9,
    );
}

#[test]
fn the_deadline_follows_the_slow_tail_and_the_adversary_the_fast_one() {
    let steady = plan([watched_machine("a", 60.0, &[1.0; 10])], options(PAPER));
    let uneven = plan(
        [watched_machine("a", 60.0, &[1.0, 1.0, 0.5, 1.0, 1.0, 1.0, 1.7, 1.0, 1.0, 1.0])],
        options(PAPER),
    );
    assert_close(uneven.range.deadline_seconds.0 / steady.range.deadline_seconds.0, 1.7, 0.01);
    assert_close(
        uneven.range.fastest_generator_seconds.0 / steady.range.fastest_generator_seconds.0,
        0.5,
        1e-9,
    );
    assert_eq!(kinds(&uneven), []);
    assert!(steady.range.cold_start_deadline_seconds.unwrap().0 > steady.range.deadline_seconds.0 + 0.49);

    let thin = plan([watched_machine("a", 60.0, &[1.0, 1.7, 1.0, 1.7])], with_margin(PAPER));
    assert!(kinds(&thin) == [WarningKind::ThinMargin] && thin.range.peers[0].miss_chance > 0.4);
}

#[test]
fn a_longer_watch_shrinks_the_allowance_and_the_chance_but_never_to_nothing() {
    let of = |seconds, looks| {
        plan([watched_machine("a", seconds, &vec![1.0; looks])], options(PAPER)).range.peers.remove(0)
    };
    let [minute, hour, day] = [of(60.0, 10), of(3600.0, 100), of(86_400.0, 500)];
    assert!(minute.short_look_allowance > hour.short_look_allowance && hour.short_look_allowance > Some(1.0));
    assert_eq!(day.short_look_allowance, Some(1.0));
    // The rule of three.
    assert_close(day.miss_chance_at_most, 3.0 / 500.0, 0.0005);
    assert!(
        minute.miss_chance_at_most > 0.25 && day.miss_chance > 0.0 && day.miss_chance < minute.miss_chance
    );
    assert!(
        plan([predicted("p", 90.0)], Options { margin: Some(1000.0), ..options(PAPER) }).range.peers[0]
            .miss_chance
            > 0.0
    );
}

#[test]
fn the_stated_chance_covers_a_machine_that_goes_on_as_it_was_seen_to() {
    use rand::{RngExt, SeedableRng};
    let mut rng = rand::rngs::StdRng::seed_from_u64(5);
    let mut slowdown = || (1.0 - rng.random::<f64>()).powf(-0.15);
    let (mut stated, mut late) = (0.0, 0.0);
    for _ in 0..60 {
        let looks = Vec::from_iter((0..10).map(|_| slowdown()));
        let range =
            plan([watched_machine("a", 60.0, &looks)], Options { m: Some(10), ..options(PAPER) }).range;
        let allowed =
            (range.deadline_seconds.0 - range.table_load_seconds.0) / range.peers[0].expected_seconds.value;
        stated += range.peers[0].miss_chance / 60.0;
        late += (0..500).filter(|_| slowdown() > allowed).count() as f64 / 30_000.0;
    }
    assert!(late > 0.0 && late < stated && stated < 4.0 * late, "{late} were late, and {stated} stated");
}

#[test]
fn a_short_proofs_lateness_counts_the_loading_of_the_table() {
    let chance = |profile| plan([profile], options(Goal::Walks(8))).range.peers[0].miss_chance;
    let steady = || watched_machine("a", 60.0, &[1.0; 10]);
    let mut stalled = steady();
    stalled.sustained.as_mut().unwrap().looks[3].table_reload_seconds = Some(0.1);
    assert!((0.005..0.02).contains(&chance(steady())), "{}", chance(steady()));
    assert!(chance(stalled) > 0.1, "one look in ten was far too slow");
}

#[test]
fn runs_of_one_peer_pool_and_copies_and_other_peers_do_not() {
    let later = |name, slowdown| {
        let mut profile = watched_machine(name, 60.0, &[slowdown; 10]);
        profile.conditions.as_mut().unwrap().finished_at = "2020-01-02T00:00:00Z".into();
        profile
    };
    let first = || watched_machine("a", 60.0, &[1.0; 10]);
    let pooled = plan([first(), first(), later("a", 1.5)], options(PAPER));
    let peer = &pooled.range.peers[0];
    assert_eq!((pooled.range.peers.len(), peer.profiles, peer.watched_seconds), (1, 2, Seconds(120.0)));
    assert_close(peer.worst_seconds.0 / peer.expected_seconds.value, 1.5, 1e-9);
    assert_eq!(plan([first(), later("b", 1.5)], options(PAPER)).range.peers.len(), 2);
}

#[test]
fn a_loaded_plan_takes_the_loaded_speed_or_says_that_it_assumes_one() {
    let loaded = Options { load: Load::Loaded, ..options(PAPER) };
    let [idle, busy] =
        [options(PAPER), loaded].map(|options| plan([watched_machine("a", 60.0, &[1.0; 10])], options));
    assert_close(busy.range.deadline_seconds.0 / idle.range.deadline_seconds.0, 2.55 / 1.55, 0.01);
    assert_eq!(idle.range.loaded_deadline_seconds, Some(busy.range.deadline_seconds));
    assert!(
        idle.range.peers[0].miss_chance_when_busy > 0.9 && busy.range.peers[0].miss_chance_when_busy < 0.05
    );
    assert_eq!(
        kinds(&plan([machine("old", &[100.0])], loaded)),
        [WarningKind::NotWatched, WarningKind::NoLoaded]
    );
}

#[test]
fn each_goal_is_sized_on_the_enforced_share() {
    let walk = 2048.0 * 2.5e-9;
    let effort = two_peers(with_margin(Goal::EffortSeconds(Seconds(10.0))));
    assert_close(effort.range.mean_walks.as_f64(), 10.0 / walk / 0.8, 1.5);
    assert_eq!(effort.mbound.scheme, Scheme::Mbound { e: 21 });
    assert_eq!(two_peers(with_margin(Goal::MailsPerDay(8640.0))).range.scheme, effort.range.scheme);
    assert!(
        two_peers(options(Goal::EffortSeconds(Seconds(1e-6)))).goal_met,
        "a tiny effort is raised to one that can be enforced"
    );
    for goal in [
        Goal::Walks(0),
        Goal::EffortSeconds(Seconds(0.0)),
        Goal::MailsPerDay(0.0),
        Goal::MailsPerDay(f64::INFINITY),
    ] {
        assert!(calibrate(&fleet([machine("a", &[1.0])]), None, options(goal)).is_err());
    }
}

#[test]
fn content_counts_in_the_deadline_the_vote_and_the_request() {
    let goal = Goal::Content { size_bytes: Bytes(4_000_000_000), hash: ContentHash::Sha256 };
    let content =
        two_peers(Options { read_bytes_per_second: Some(BytesPerSecond(2e8)), ..with_margin(goal) });
    for plan in [&content.mbound, &content.range] {
        assert_close(
            plan.deadline_seconds.0,
            plan.walks_allowed.as_f64() * 2048.0 * 240e-9 + 4.0 + 20.0,
            1e-6,
        );
        assert!(plan.fastest_cheat_seconds.0 > 24.0 + plan.verify_seconds.0);
        let request = plan.request.as_ref().unwrap();
        assert!(request.fastest_cheat_seconds.0 > plan.peers[0].expected_seconds.value + 24.0);
    }
    assert!(content.goal_met && content.range.overshoot < 1.01);
}

#[test]
fn a_plan_that_leaves_out_a_peer_has_not_met_its_goal() {
    let peers = || [machine("a", &[100.0, 100.0]), machine("b", &[100.0])];
    assert!(plan(peers(), options(PAPER)).goal_met);
    assert!(!plan(peers(), Options { table_bytes: Some(Bytes::mib(32)), ..options(PAPER) }).goal_met);
    let goal = Goal::Content { size_bytes: Bytes::mib(9), hash: ContentHash::Sha1 };
    assert!(!plan([machine("a", &[100.0]), predicted("b", 100.0)], options(goal)).goal_met);
    assert!(calibrate(&fleet([predicted("b", 100.0)]), None, options(goal)).is_err());
}

#[test]
fn what_the_profiles_lack_is_null_and_said() {
    let peers = fleet([predicted("a", 20.0), predicted("b", 100.0)]);
    let alone = calibrate(&peers, None, options(PAPER)).unwrap();
    assert_eq!(alone.range.peers[0].miss_chance_at_most, 1.0);
    let shift = alone.range.time_shift.by_generator;
    assert_eq!(
        (shift.interleaved, shift.all_cores, alone.range.if_peers_interleave.is_none()),
        (None, None, true)
    );
    assert_eq!(
        kinds(&alone),
        [
            WarningKind::TableInCache,
            WarningKind::NotWatched,
            WarningKind::NoInterleaved,
            WarningKind::Predicted
        ]
    );
    let against = calibrate(&peers, Some(&fleet([machine("foe", &[80.0])])), with_margin(PAPER)).unwrap();
    assert_close(against.range.time_shift.by_generator.all_cores.unwrap(), 1.2 * 100.0 / 2.0, 1e-9);
    let by_rate = |rate| {
        calibrate(
            &peers,
            None,
            Options { adversary_steps_per_second: Some(StepsPerSecond(rate)), ..with_margin(PAPER) },
        )
        .unwrap()
    };
    assert_close(by_rate(5e9).range.time_shift.by_generator.all_cores.unwrap(), 600.0, 1e-6);
    assert!(
        kinds(&by_rate(1e7)).contains(&WarningKind::WeakAdversary)
            && !kinds(&by_rate(5e9)).contains(&WarningKind::WeakAdversary)
    );
}
