//! A saved plan is the plan that was made, and serves less content as `calibrate` itself would.

use std::path::Path;

use proptest::prelude::*;

use super::promises::{any_goal, any_peers, fleet_of, with_given_speeds};
use super::*;
use crate::base::seeded_cases;
use crate::fleet::catalog::{self, Choice};
use crate::poll::plan::Role;
use crate::walk::source::Fingerprint;

/// As a peer reads it back.
fn saved(plan: &Plan) -> Plan {
    let table = PlanTable {
        path: "plan.table".into(),
        size: plan.table.size,
        fingerprint: Fingerprint("0".repeat(32)),
        id: "0".repeat(64),
    };
    Plan::parse(&Plan { table, ..plan.clone() }.to_toml().unwrap(), Path::new("")).unwrap()
}

/// The vote's and the request's.
fn terms_for(plan: &Plan, content: ContentSize) -> crate::base::error::Result<Vec<Terms>> {
    [Role::Vote, Role::Request]
        .into_iter()
        .map(|role| plan.clone().in_role(role)?.terms_for(Some(content)))
        .collect()
}

#[test]
fn content_that_takes_longer_than_the_plans_is_refused() {
    let peers = fleet([with_disk(watched_machine("a", 60.0, &[1.0; 3]), 1e8, 0.01)]);
    let content = |mib, files| ContentSize { bytes: Bytes::mib(mib), files };
    let plan = saved(&request(&peers, purpose(Goal::Content(content(1000, 10)))).solve().unwrap().plan);
    assert_eq!(terms_for(&plan, content(1000, 10)).unwrap(), all_terms(&plan));
    assert!(terms_for(&plan, content(500, 400)).is_ok());
    assert!(terms_for(&plan, content(0, 0)).is_ok());
    assert!(terms_for(&plan, content(500, 700)).is_err());
    assert!(terms_for(&plan, content(1001, 1)).is_err());
}

prop_compose! {
    fn any_purpose()(
        goal in any_goal().prop_filter("a policy is no plan", |goal| !goal.is_mail()),
        margin in prop::option::weighted(0.2, 1.0..4.0),
        loaded: bool,
        late_rate in prop::option::weighted(0.3, 0.001..0.4),
        network in 0.0..9.0,
        enforced in prop::sample::select(&[0.8, 0.8, 0.5, 0.95][..]),
        m in prop::option::weighted(0.2, 0u32..12),
        budget in prop::option::weighted(0.4, 0.5..6.0),
        max_time_shift in prop::option::weighted(0.3, 2.0..200.0),
    ) -> Purpose {
        Purpose {
            margin,
            loaded: loaded && margin.is_none(),
            late_rate: late_rate.map(Rate),
            network_seconds: Seconds(network),
            enforced_share: Rate(enforced),
            m,
            max_deadline_seconds: budget.map(|power| Seconds(10f64.powf(power))),
            max_time_shift,
            ..with_given_speeds(goal)
        }
    }
}

proptest! {
    #![proptest_config(seeded_cases(48))]

    #[test]
    fn a_saved_plan_opens_and_is_judged_as_it_was_made(
        profiles in any_peers(),
        purpose in any_purpose(),
        adversary in 0usize..80,
        is_mbound in prop::bool::weighted(0.25),
        size in prop::option::weighted(0.3, 4u32..6),
    ) {
        let peers = fleet_of(profiles);
        let rival = fleet([with_cache(machine("rival", &[30.0, 40.0, 50.0, 50.0, 50.0]), 8)]);
        let adversary = match catalog::all_at(Bytes::mib(32)).get(adversary) {
            Some(machine) => Choice::find(machine.name).map(Named::Catalog),
            None if adversary < 40 => Some(Named::Rate(StepsPerSecond(1e7 * 3f64.powi(adversary as i32 - 31)))),
            None if adversary < 50 => Some(Named::Profiles(&rival)),
            None => None,
        };
        let request = Request {
            adversary,
            scheme: if is_mbound { SchemeKind::Mbound } else { SchemeKind::Range },
            table_bytes: size.map(|power| Bytes::mib(1 << power)),
            ..request(&peers, purpose)
        };
        let made = request.solve();
        prop_assume!(made.is_ok());
        let made = made.unwrap();
        let file = saved(&made.plan);
        let recorded = Request::recorded_in(&file, &peers);
        let opened = recorded.against(&file).unwrap();

        let judged = |case: &Case| case.conditions().unwrap();
        prop_assert_eq!(judged(&opened), judged(&made));
        prop_assert!(opened.peer_verdicts().iter().all(|peer| !peer.is_overdue));
        prop_assert_eq!(all_terms(&recorded.solve().unwrap().plan), all_terms(&made.plan), "planning again changes nothing");
    }
}

proptest! {
    #![proptest_config(seeded_cases(24))]

    #[test]
    fn smaller_content_gets_the_terms_of_its_own_plan(
        disks in prop::array::uniform2((7.0..9.5, -5.0..-2.0)),
        samples in prop::collection::vec(7.0..25.0, 1..9),
        bytes in 3.0..11.0,
        files in 0.0..5.0,
        rate in prop::option::of(9.0..9.5),
        margin in prop::option::weighted(0.2, 3.0..4.0),
        loaded: bool,
    ) {
        let [first, second] = disks.map(|(speed, per_file)| (10f64.powf(speed), 10f64.powf(per_file)));
        let mut uneven = with_disk(watched_machine("a", 60.0, &[1.0, 1.3, 0.9]), first.0, first.1);
        repetitions(&mut uneven)[0].interleaved_ns_per_step = samples;
        let peers = fleet([
            uneven,
            with_disk(watched_machine("b", 60.0, &[1.2; 2]), second.0, second.1),
            watched_machine("c", 60.0, &[1.0]),
        ]);
        let adversary = rate.map(|power| Named::Rate(StepsPerSecond(10f64.powf(power))));
        let plan_for = |content| {
            let purpose = Purpose { margin, loaded, ..with_given_speeds(Goal::Content(content)) };
            saved(&Request { adversary, ..request(&peers, purpose) }.solve().unwrap().plan)
        };
        let content = ContentSize { bytes: Bytes(10f64.powf(bytes) as u64), files: 10f64.powf(files) as u64 };
        let derived = terms_for(&plan_for(ContentSize { bytes: Bytes(200 << 30), files: 100_000 }), content).unwrap();
        prop_assert_eq!(derived, all_terms(&plan_for(content)));
    }
}
