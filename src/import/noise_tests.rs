//! Curves as people paste and log them.

use proptest::prelude::*;

use super::curve::{Curve, parse};
use super::hints::Hints;
use crate::base::seeded_cases;
use crate::base::warning::WarningKind;

pub const CLEAN: [&str; 9] = [
    "\"stride=128\n0.00049 1.667\n1.00000 17.250\n16.00000 81.065\n256.00000 135.272",
    "block size : single random read / dual random read\n 1024 : 0.0 ns / 0.0 ns\n 65536 : 4.3 ns / 7.3 ns\n 67108864 : 207.8 ns / 254.7 ns",
    " size: 1x32 1xPTR 2xPTR\n 4k: 1.5 1.25 2.0\n 256k: 9.1 9.25 9.5\n 65536k: 140.0 150.0 160.0",
    "size_kb,operation,latency_ns\n16,latency,1.5\n16,read,0\n1024,latency,9.5\n131072,latency,90.25",
    "size (KiB)  latency (ns)\n16  1.5\n1024  9.5\n131072  90.25",
    "| size | latency |\n|---|---|\n| 16 KiB | 1.5 ns |\n| 1 MiB | 9.5 ns |\n| 128 MiB | 90.25 ns |",
    include_str!("../../tests/data/field/mlc-sweep.txt"),
    include_str!("../../tests/data/field/pmbw-stats.txt"),
    include_str!("../../tests/data/field/asct-summary.txt"),
];

/// `@` stands for a number that grows from line to line.
pub const PREFIXES: [&str; 16] = [
    "",
    "    ",
    "> ",
    "> >> ",
    "# ",
    "// ",
    " * ",
    "2026-03-04T10:15:@.1234567Z ",
    "[  8@.402113] ",
    "[10:15:@] ",
    "Mar  4 10:15:@ peer bench[7]: ",
    "#12 3.@ ",
    "bench-1  | ",
    "[INFO] ",
    "03-04 10:15:@.123  1234  1234 I bench: ",
    "\x1b[32mbuild\tMeasure\t2026-03-04T10:15:@Z\x1b[0m ",
];

const HARMLESS_NOISE: [&str; 6] =
    ["", "...", "[  812.402113] random: crng init done", "```", "Thanks, and see you soon.", "-- snip --"];
const CONFUSING_NOISE: [&str; 7] = [
    "2 errors, 3 warnings",
    "$ uptime",
    "up 3 days, load 0.15 0.20",
    "Hello, world",
    "the size matters, and so does the latency",
    "Memory read bandwidth",
    "eth0: link up, 1000 Mbps",
];

pub fn points(curves: &[Curve]) -> Vec<Vec<(u64, f64)>> {
    curves
        .iter()
        .map(|curve| curve.points.iter().map(|point| (point.size_bytes.0, point.latency_ns)).collect())
        .collect()
}

fn has_skipped_rows(curves: &[Curve]) -> bool {
    curves
        .iter()
        .flat_map(|curve| &curve.block.warnings)
        .any(|warning| warning.kind == WarningKind::SkippedRows)
}

pub fn read(text: &str) -> Vec<Curve> {
    parse(text, &Hints::default()).unwrap_or_else(|error| panic!("{error}:\n{text}"))
}

pub fn messed_up(clean: &str, prefix: &str, noise: &[(usize, &str)]) -> String {
    let mut lines: Vec<String> = Vec::new();
    for (number, line) in (10..).zip(clean.lines()) {
        lines.push(prefix.replace('@', &number.to_string()) + line);
    }
    for (place, line) in noise {
        lines.insert(place % (lines.len() + 1), line.to_string());
    }
    lines.join("\n")
}

fn noise_from(lines: &'static [&'static str]) -> impl Strategy<Value = Vec<(usize, &'static str)>> {
    prop::collection::vec((0usize..100, prop::sample::select(lines)), 0..4)
}

#[test]
fn every_wrapping_gives_the_clean_curve_without_a_warning() {
    for clean in CLEAN {
        for prefix in PREFIXES {
            let text = messed_up(clean, prefix, &[]);
            assert_eq!(points(&read(&text)), points(&read(clean)), "{text}");
            assert!(!has_skipped_rows(&read(&text)), "{text}");
        }
    }
}

#[test]
fn every_way_to_quote_or_end_lines_works_for_every_format() {
    let json = |text: &str| serde_json::to_string(text).unwrap();
    for clean in CLEAN {
        let each = |wrap: &dyn Fn(&str) -> String| clean.lines().map(wrap).collect::<Vec<_>>().join("\n");
        let remarked = |line: &str, remark: &str| {
            if super::prose::is_figures(line) { format!("{line}  {remark}") } else { line.into() }
        };
        for text in [
            each(&json),
            format!(
                "{{\n \"text\": [\n{}\n ]\n}}",
                each(&|line| format!("  {},", json(&format!("{line}\n"))))
            ),
            each(&|line| {
                format!(r#"{{"log":{},"time":"2026-03-04T10:15:01Z"}}"#, json(&format!("{line}\r\n")))
            }),
            each(&|line| json(&format!("\x1b[32m10:15:01 {line}\x1b[0m"))),
            each(&|line| format!("**{line}**")),
            each(&|line| remarked(line, "# level 2")),
            each(&|line| remarked(line, "// 3 runs")),
            each(&|line| remarked(line, "<- 2nd try")),
            json(clean),
            format!(r#"{{"rc": 0, "stdout": {}}}"#, json(clean)),
            serde_json::to_string(&clean.lines().collect::<Vec<_>>()).unwrap(),
        ] {
            assert_eq!(points(&read(&text)), points(&read(clean)), "{text}");
            assert!(!has_skipped_rows(&read(&text)), "{text}");
        }
    }
}

proptest! {
    #![proptest_config(seeded_cases(300))]

    #[test]
    fn a_curve_goes_on_past_harmless_noise(
        clean in prop::sample::select(&CLEAN[..]),
        prefix in prop::sample::select(&PREFIXES[..]),
        noise in noise_from(&HARMLESS_NOISE),
    ) {
        let text = messed_up(clean, prefix, &noise);
        prop_assert_eq!(points(&read(&text)), points(&read(clean)), "{}", text);
    }

    #[test]
    fn no_noise_changes_a_curve(
        clean in prop::sample::select(&CLEAN[..]),
        prefix in prop::sample::select(&PREFIXES[..]),
        noise in noise_from(&CONFUSING_NOISE),
    ) {
        let text = messed_up(clean, prefix, &noise);
        if let Ok(curves) = parse(&text, &Hints::default()) {
            prop_assert_eq!(points(&curves), points(&read(clean)), "{}", text);
        }
    }
}

fn pasted(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/data/pasted-curves/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

#[test]
fn pasted_curves_end_where_they_should() {
    for (name, ends, skips_rows) in [
        ("lmbench-console-line.txt", vec![(256, 135.272)], false),
        ("lmbench-rows-left-out.txt", vec![(128, 78.5)], false),
        ("tinymembench-cut-in-second-block.txt", vec![(64, 207.8)], true),
        ("two-tools-one-log.txt", vec![(64, 207.8), (256, 135.272)], false),
        ("lmbench-then-bandwidth.txt", vec![(256, 135.272)], false),
        ("lmbench-annotated.txt", vec![(64, 110.4)], false),
        ("lmbench-no-stride-line.txt", vec![(256, 135.272)], false),
        ("lmbench-ci-timestamps.txt", vec![(256, 135.272)], false),
        ("tinymembench-quoted-mail.txt", vec![(64, 207.8)], false),
        ("table-below-a-sentence.md", vec![(1024, 57.1)], false),
        ("multiload-loop.txt", vec![(64, 96.3)], false),
    ] {
        let curves = read(&pasted(name));
        let last_points = curves.iter().map(|curve| curve.points.last().unwrap());
        let found: Vec<(u64, f64)> =
            last_points.map(|point| (point.size_bytes.0 >> 20, point.latency_ns)).collect();
        assert_eq!((found, has_skipped_rows(&curves)), (ends, skips_rows), "{name}");
    }
}

#[test]
fn what_is_no_time_is_never_read_as_one() {
    let in_nanoseconds = Hints { latency_unit: Some("ns".parse().unwrap()), ..Hints::default() };
    for (text, cause) in [
        (pasted("ramlat-without-n.txt"), "with -n"),
        (pasted("latency-in-cycles.csv"), "need a clock rate"),
        ("size_kb,time (MB/s)\n16,9000\n32,8000".into(), "no curve"),
        ("size_kb,latency\n16,90\n1024,40\n65536,9".into(), "as a bandwidth does"),
        ("size_kb,latency\n16,15000\n1024,95000".into(), "no memory's latency"),
    ] {
        assert!(parse(&text, &in_nanoseconds).unwrap_err().to_string().contains(cause), "{text}");
    }
    let clocked = Hints { gigahertz: Some(3.0), ..Hints::default() };
    let curves = parse(pasted("latency-in-cycles.csv"), &clocked).unwrap();
    assert_eq!(curves[0].points.last().unwrap().latency_ns, 405.816 / 3.0);
    for (clean, other) in [
        (CLEAN[0], "\n536.87 9516.73"),
        (CLEAN[0], "\n\n536.87 9516.73"),
        (CLEAN[4], "\n\nsize  MB/s\n262144  9516"),
    ] {
        let curves = read(&format!("{clean}{other}"));
        assert_eq!(points(&curves), points(&read(clean)), "{other}");
    }
}

#[test]
fn a_column_of_times_is_no_wrapping() {
    let text = "when size_kb latency_ns\n10:15:01 16 1.5\n10:15:02 1024 9.5";
    assert_eq!(points(&read(text)), [[(16 << 10, 1.5), (1 << 20, 9.5)]]);
}

#[test]
fn all_formats_can_share_a_file() {
    let curves = read(&CLEAN[..4].join("\n\n"));
    assert_eq!((curves.len(), has_skipped_rows(&curves)), (4, false));
    assert_eq!(read(CLEAN[2])[0].block.warnings[0].kind, WarningKind::FixedPattern);
}
