use super::effort::ContentHash;
use super::*;
use crate::base::units::Walks;
use crate::base::warning::WarningKind;
use crate::fleet::fixtures::{fleet, machine, predicted};
use crate::model::assert_close;
use crate::walk::DEFAULT_LENGTH;

fn options(goal: Goal) -> Options {
    Options {
        goal,
        length: DEFAULT_LENGTH,
        miss_rate: Rate(0.01),
        margin: 1.2,
        network_seconds: Seconds(0.0),
        false_reject: Rate(1e-6),
        enforced_share: Rate(0.8),
        table_bytes: None,
        m: None,
        generator: None,
    }
}

fn two_peers(options: Options) -> Calibration {
    calibrate(&fleet([machine("fast", &[100.0]), machine("slow", &[200.0])]), None, options).unwrap()
}

fn kinds(calibration: &Calibration) -> Vec<WarningKind> {
    calibration.warnings.iter().map(|warning| warning.kind.clone()).collect()
}

#[test]
fn deadlines_and_time_shifts_follow_the_formulas() {
    let Calibration { mbound, range, warnings, .. } =
        two_peers(Options { network_seconds: Seconds(2.0), ..options(Goal::Walks(1 << 15)) });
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
    assert_close(mbound.peers[0].miss_chance_when_busy, 0.01, 1e-6);
    assert_close(mbound.peers[0].miss_chance, 0.01f64.powf(1.2), 1e-6);
    assert!(range.peers.iter().all(|peer| peer.miss_chance_when_busy == 0.0));
    assert_close(
        range.if_peers_interleave.unwrap().deadline_seconds.value,
        32768.0 * 2048.0 * 20e-9 * 1.2 + 2.0,
        1e-9,
    );
}

#[test]
fn each_goal_is_met_by_the_fastest_generator() {
    let walk = 2048.0 * 2.5e-9;
    let effort = two_peers(options(Goal::EffortSeconds(Seconds(10.0))));
    assert_close(effort.range.mean_walks.as_f64(), 10.0 / walk, 1.0);
    assert_eq!(effort.mbound.scheme, Scheme::Mbound { e: 21 });
    assert_eq!(two_peers(options(Goal::MailsPerDay(8640.0))).range.scheme, effort.range.scheme);
    let content =
        two_peers(options(Goal::Content { size_bytes: Bytes(4_000_000_000), hash: ContentHash::Sha256 }));
    for plan in [&content.mbound, &content.range] {
        assert!(plan.fastest_generator_seconds.0 > 4.0 + plan.verify_seconds.0);
    }
    assert_close(content.range.fastest_generator_seconds.0, 4.0 + content.range.verify_seconds.0, 0.01);
    let enforcement = content.range.enforcement.unwrap();
    assert!(
        enforcement.false_reject_chance <= 1e-6
            && (enforcement.share_enforced_by_count >= 0.8 || enforcement.audit_catch_chance >= 0.95)
    );
}

#[test]
fn a_goal_out_of_reach_says_what_would_meet_it() {
    let long = options(Goal::EffortSeconds(Seconds(86_400.0)));
    let remedy = two_peers(long).warnings.remove(0).remedy;
    let length = remedy.split(' ').nth(1).unwrap().parse().unwrap();
    assert!(!two_peers(long).goal_met && two_peers(Options { length, ..long }).goal_met, "{remedy}");
    assert!(two_peers(options(Goal::Walks(16))).warnings[0].remedy.contains("trials would meet it"));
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
fn what_the_profiles_lack_is_null() {
    let peers = fleet([predicted("a", 20.0), predicted("b", 100.0)]);
    let alone = calibrate(&peers, None, options(Goal::Walks(1 << 15))).unwrap();
    let shift = alone.range.time_shift.by_generator;
    assert_eq!(
        (shift.interleaved, shift.all_cores, alone.range.if_peers_interleave.is_none()),
        (None, None, true)
    );
    assert_eq!(
        kinds(&alone),
        [WarningKind::TableInCache, WarningKind::NoInterleaved, WarningKind::Predicted]
    );
    let against =
        calibrate(&peers, Some(&fleet([machine("foe", &[80.0])])), options(Goal::Walks(1 << 15))).unwrap();
    assert_close(against.range.time_shift.by_generator.all_cores.unwrap(), 1.2 * 100.0 / 2.0, 1e-9);
    assert!(kinds(&against).contains(&WarningKind::WeakAdversary));
    assert!(
        calibrate(&peers, None, options(Goal::Content { size_bytes: Bytes(1), hash: ContentHash::Sha1 }))
            .is_err()
    );
}
