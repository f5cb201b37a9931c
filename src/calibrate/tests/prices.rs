//! What plans cost an adversary, on fleets whose right answer is known.

use super::*;
use crate::fleet::catalog::Choice;

fn reading_at(bytes_per_second: f64, purpose: Purpose) -> Purpose {
    Purpose { read_bytes_per_second: Some(BytesPerSecond(bytes_per_second)), ..purpose }
}

/// What the proof costs the adversary if it cheats.
fn cheating(case: &Case) -> f64 {
    case.plan.model().adversary_time(case.plan.sure_walks()).0
}

#[test]
fn each_goal_is_sized_on_the_enforced_share() {
    let peers = two_peers();
    let solved = |goal| request(&peers, purpose(goal)).solve();
    let effort = solved(TEN_SECONDS).unwrap();
    assert!((10.0..11.0).contains(&cheating(&effort)), "a cheat pays the goal, and little more");
    assert!(
        effort.plan.model().adversary_time(effort.plan.proof.scheme.mean_walks() as f64).0
            > cheating(&effort)
    );
    assert_eq!(with_mbound(&effort.plan).unwrap().unwrap().scheme.zeros(), 21);
    assert_eq!(solved(Goal::MailsPerDay(8640.0)).unwrap().plan.proof.scheme, effort.plan.proof.scheme);
    assert!(answer(request(&peers, purpose(Goal::EffortSeconds(Seconds(1e-6))))).goal_met, "it is raised");
    let nothing = [Goal::Walks(0), Goal::EffortSeconds(Seconds(0.0)), Goal::MailsPerDay(0.0)];
    for goal in nothing.into_iter().chain([Goal::MailsPerDay(f64::INFINITY)]) {
        assert!(solved(goal).is_err());
    }
}

#[test]
fn content_counts_in_the_deadline_and_the_vote() {
    let peers = two_peers();
    for scheme in [SchemeKind::Range, SchemeKind::Mbound] {
        let purpose = reading_at(2e8, with_margin(content(Bytes(4_000_000_000))));
        let case = Request { scheme, ..request(&peers, purpose) }.solve().unwrap();
        let vote = case.plan.proof;
        let walks = case.plan.model().walks_allowed(vote.scheme);
        assert_close(vote.deadline.0, walks * 2048.0 * 24e-9 + 4.0 + 20.0 + 0.008, 1e-6);
        assert!(cheating(&case) > 24.008);
    }
}

#[test]
fn a_given_read_rate_allows_a_seek_for_each_file() {
    let many = Goal::Content(ContentSize { bytes: Bytes::mib(1), files: 50_000 });
    let peers = two_peers();
    let case = request(&peers, reading_at(2e8, purpose(many))).solve().unwrap();
    assert!((400.0..450.0).contains(&cheating(&case)));
}

#[test]
fn content_is_refused_unless_every_peer_has_a_disk_and_a_hash() {
    let goal = content(Bytes::mib(9));
    let cause = |peers: Fleet, purpose| request(&peers, purpose).solve().err().map(|error| error.to_string());
    let measured = || with_disk(machine("a", &[100.0]), 1e8, 1e-3);
    assert_eq!(cause(fleet([measured()]), purpose(goal)), None);
    assert!(
        cause(fleet([measured(), machine("b", &[100.0])]), purpose(goal)).unwrap().contains("--read-rate")
    );
    let imported = || fleet([measured(), predicted("b", 100.0)]);
    assert!(cause(imported(), reading_at(1e8, purpose(goal))).unwrap().contains("--hash-rate"));
    let both = Purpose { hash_bytes_per_second: Some(BytesPerSecond(1e8)), ..reading_at(1e8, purpose(goal)) };
    assert_eq!(cause(imported(), both), None);
}

#[test]
fn a_request_outweighs_its_answer_and_is_at_most_four_votes_from_a_mebibyte_to_four_tebibytes() {
    let peers = two_peers();
    for power in [20, 25, 30, 35, 42] {
        for prover in Generator::ALL {
            let purpose = reading_at(1e10, purpose(content(Bytes(1 << power))));
            let case = Request { prover: Some(prover), ..request(&peers, purpose) }.solve().unwrap();
            let request = case.plan.request.unwrap();
            let (enforced, vote) =
                (request.sure_walks(case.plan.purpose.enforced_share), case.plan.proof.walks());
            let fast_peers_walk = case.evidence[0].typical_walk.value;
            assert!(
                enforced > vote + f64::from(power).exp2() / 1e9 / fast_peers_walk,
                "2^{power}, {prover:?}"
            );
            assert!(request.walks() <= 4.0 * vote, "2^{power} bytes, {prover:?}");
            assert_eq!(case.plan.block, Bytes::mib(if power == 42 { 4 } else { 1 }));
        }
    }
}

#[test]
fn an_adversary_weaker_than_the_peers_lowers_no_price() {
    let peers = fleet([machine("a", &[100.0])]);
    let against = |adversary, goal| answer(Request { adversary, ..request(&peers, purpose(goal)) });
    let usual = against(None, TEN_SECONDS);
    let curve = fleet([predicted("server", 80.0)]);
    for (adversary, price) in
        [(Named::Profiles(&curve), Outcome::Open), (Named::Rate(StepsPerSecond(1e7)), Outcome::Holds)]
    {
        let weak = against(Some(adversary), TEN_SECONDS);
        assert_eq!(weak.plan.proof.trials, usual.plan.proof.trials);
        assert_eq!(verdict(&weak, ConditionName::Price), price);
        assert_eq!(kinds(&weak), [WarningKind::WeakAdversary]);
    }

    let fastest = Some(Named::Catalog(Choice::Fastest));
    assert!(kinds(&against(fastest, Goal::MailsPerDay(8000.0))).contains(&WarningKind::CostlyPostage));
    let fastest = against(fastest, TEN_SECONDS);
    assert_eq!(verdict(&fastest, ConditionName::Price), Outcome::Holds);
    assert!(fastest.plan.proof.trials.unwrap() > 100 * usual.plan.proof.trials.unwrap());
    assert_close(fastest.fastest_known.time_shift, fastest.plan.time_shift, 1e-6);
    assert!(fastest.fastest_known.cheat_seconds.0 >= 10.0);
    assert!(usual.fastest_known.cheat_seconds.0 < 0.1);
}

#[test]
fn a_price_against_predicted_peers_is_open() {
    let peers = fleet([predicted("a", 80.0), predicted("b", 100.0)]);
    let alone = answer(request(&peers, purpose(TEN_SECONDS)));
    assert_eq!(verdict(&alone, ConditionName::Price), Outcome::Open);
    assert_eq!(kinds(&alone), [WarningKind::Predicted]);
    let by_rate =
        Request { adversary: Some(Named::Rate(StepsPerSecond(5e9))), ..request(&peers, with_margin(PAPER)) };
    assert_close(answer(by_rate).plan.time_shift, 600.0, 1e-6);
}

#[test]
fn the_time_shift_is_a_condition_only_with_a_limit_and_mail_has_no_deadline_to_judge() {
    let names = |purpose| -> Vec<String> {
        plan([steady()], purpose).conditions.iter().map(|condition| condition.name.to_string()).collect()
    };
    assert_eq!(names(purpose(PAPER)), ["price", "on_time", "memory_bound", "affordable"]);
    assert_eq!(names(Purpose { max_time_shift: Some(9.0), ..purpose(PAPER) })[4], "time_shift");
    assert_eq!(names(purpose(Goal::MailsPerDay(1e4))), ["price", "memory_bound", "affordable"]);
}

#[test]
fn a_goal_beyond_the_largest_proof_fails_its_price_and_says_what_it_needs() {
    let beyond = plan([steady()], purpose(Goal::EffortSeconds(Seconds(100.0 * HOUR))));
    let price = &beyond.conditions[0];
    assert_eq!((price.verdict, beyond.plan.proof.trials), (Outcome::Fails, Some(1 << 32)));
    assert!(price.reason.contains("a deadline of 32.3 days and 8.79e10 walks"), "{}", price.reason);
}

#[test]
fn a_plan_states_the_m_that_was_asked_for() {
    let proof = plan([steady()], Purpose { m: Some(9), ..purpose(PAPER) }).plan.proof;
    assert_eq!((proof.trials, proof.m), (Some(1 << 15), Some(9)));
}
