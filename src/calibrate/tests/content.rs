//! A saved plan serves less content with the terms that `calibrate` itself would choose.

use std::path::Path;
use std::time::SystemTime;

use proptest::prelude::*;

use super::*;
use crate::base::seeded_cases;
use crate::plan::{PlanFile, PlanTable};
use crate::vote::listing::ContentSize;
use crate::walk::size::TableSize;
use crate::walk::source::Fingerprint;

fn goal(content: ContentSize) -> Goal {
    Goal::Content { size_bytes: content.bytes, files: content.files, hash: ContentHash::Sha256 }
}

/// As a peer reads it back.
fn saved_plan(peers: &Fleet, adversary: Named, options: Options) -> PlanFile {
    let calibration = calibrate(peers, adversary, options, &Files::default()).unwrap();
    let table = PlanTable {
        path: "plan.table".into(),
        size: TableSize::new(calibration.setting.selection.size).unwrap(),
        fingerprint: Fingerprint("0".repeat(32)),
        id: "0".repeat(64),
    };
    let text = saved::plan_file(&calibration, table, SystemTime::UNIX_EPOCH).to_toml().unwrap();
    PlanFile::parse(&text, Path::new("")).unwrap()
}

#[test]
fn content_that_takes_longer_than_the_plans_is_refused() {
    let peers = fleet([with_disk(watched_machine("a", 60.0, &[1.0; 3]), 1e8, 0.01)]);
    let content = |mib, files| ContentSize { bytes: Bytes::mib(mib), files };
    let plan = saved_plan(&peers, Named::Nobody, options(goal(content(1000, 10))));
    assert_eq!(plan.terms_for(content(1000, 10)).unwrap().vote, plan.vote.unwrap());
    assert!(plan.terms_for(content(500, 400)).is_ok() && plan.terms_for(content(0, 0)).is_ok());
    assert!(plan.terms_for(content(500, 700)).is_err() && plan.terms_for(content(1001, 1)).is_err());
}

proptest! {
    #![proptest_config(seeded_cases(24))]

    #[test]
    fn smaller_content_is_never_cheaper_than_its_own_plan_and_at_most_half_as_dear_again(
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
        uneven.sustained.as_mut().unwrap().repetitions[0].interleaved_ns_per_step = samples;
        let peers = fleet([
            uneven,
            with_disk(watched_machine("b", 60.0, &[1.2; 2]), second.0, second.1),
            watched_machine("c", 60.0, &[1.0]),
        ]);
        let adversary = rate.map_or(Named::Nobody, |power| Named::Rate(StepsPerSecond(10f64.powf(power))));
        let plan_for = |content| {
            let options = Options {
                margin,
                load: if loaded { Load::Loaded } else { Load::Idle },
                network_seconds: Seconds(0.01),
                read_bytes_per_second: Some(BytesPerSecond(2e8)),
                ..options(goal(content))
            };
            saved_plan(&peers, adversary, options)
        };
        let content = ContentSize { bytes: Bytes(10f64.powf(bytes) as u64), files: 10f64.powf(files) as u64 };
        let derived = plan_for(ContentSize { bytes: Bytes(200 << 30), files: 100_000 }).terms_for(content).unwrap();
        let own = plan_for(content);
        for (derived, own) in [(derived.request, own.proof), (derived.vote.proof, own.vote.unwrap().proof)] {
            prop_assert_eq!((derived.scheme, derived.audit), (own.scheme, own.audit));
            let longer = derived.deadline.0 / own.deadline.0;
            prop_assert!((1.0 - 1e-12..=1.5).contains(&longer), "{longer}");
        }
    }
}
