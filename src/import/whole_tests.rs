//! A curve is read whole or refused, in every format and with a pattern.

use super::curve::parse;
use super::hints::Hints;
use super::noise_tests::{CLEAN, PREFIXES, messed_up, points, read};

fn refusal(text: &str) -> String {
    match parse(text, &Hints::default()) {
        Ok(curves) => panic!("read as {:?}:\n{text}", points(&curves)),
        Err(error) => error.to_string(),
    }
}

/// Each format with its first, a middle and its last latency.
const LATENCIES: [[&str; 3]; 9] = [
    ["1.667", "81.065", "135.272"],
    [" 0.0 ns /", " 4.3 ns /", " 207.8 ns /"],
    ["1.25", "9.25", "150.0"],
    ["1.5", "9.5", "90.25"],
    ["1.5", "9.5", "90.25"],
    ["1.5", "9.5", "90.25"],
    ["\t1.5\t", "\t6.0\t", "\t95.0\t"],
    ["1.5e-09", "6e-09", "9.5e-08"],
    [" 1.5", " 5.0", " 100.0"],
];

#[test]
fn a_damaged_latency_is_refused_with_its_line_in_every_format() {
    for (clean, latencies) in CLEAN.into_iter().zip(LATENCIES) {
        for latency in latencies {
            let line = 1 + clean[..clean.find(latency).unwrap()].matches('\n').count();
            let figure = latency.trim_matches([' ', '\t', 'n', 's', '/']);
            for damage in ["", "n/a", "NaN", "#DIV/0!", "timeout", "9O.5", "-3", "1.2.3", "?"] {
                let damaged = clean.replacen(latency, &latency.replace(figure, damage), 1);
                for prefix in [PREFIXES[0], PREFIXES[2], PREFIXES[7], PREFIXES[13]] {
                    let text = messed_up(&damaged, prefix, &[]);
                    let error = refusal(&text);
                    assert!(error.starts_with(&format!("line {line}")), "{error}:\n{text}");
                }
            }
        }
    }
}

#[test]
fn any_other_damage_to_a_row_is_refused_with_its_line() {
    for (text, line) in [
        ("size_kb,latency_ns\n16,1.5\n,9\n65536,90", 3),
        ("size_kb,latency_ns\n16,1.5\n1024;9\n65536,90", 3),
        ("size_kb,latency_ns\n16,1.5\n1024,9\n65536", 4),
        ("size_kb,latency_ns\n16,1.5\n1024,9\n\nRAM,90", 5),
        ("size_kb,latency_ns\n16,1.5\n1024,0\n65536,90", 3),
        ("size_kb,latency_ns\n16,0\n1024,9\n65536,0", 4),
        ("size_kb,latency_ns,samples\n16,1.5,7\n1024,9,7\n65536,9", 4),
        ("size_kb latency_ns mb_s\n16 1.5 900\n1024 80\n65536 90 70", 3),
        ("size_kb latency_ns\n16 1.5\nNaN 9\n65536 90", 3),
        ("size_kb latency_ns\n16 1.5\n\n1024 out of memory\n\n65536 90", 4),
        ("| size | ns |\n| 16K | 1.5 |\n| 1M | 9 |\n| over 1G | about 90 |", 4),
        ("| size | ns |\n| 16K | 1.5 |\n| 1M | 9 |\n\n| size | ns |\n| 2^14 | 2 |\n| 2^20 | 8 |", 6),
        ("host,size_kb,ns\nalpha,16,1.5\nalpha,1024,9\nalpah,65536,90", 4),
        ("op,size_kb,ns\nseq,16,1\nrand,16,2\nseq,64,1\nrnad,64,9\nseq,999,2\nrand,999,90", 5),
        ("size_kb,ns\n16,1.5\n1024,9\nerror,timeout\n65536,?", 4),
        ("| size | ns |\n| 16K | 1.5 |\n| 1M | 9 | 14 |\n| 64M | 90 |", 3),
        ("\"stride=64\n1.0 5\nnan 30.5\n64.0 90", 3),
        ("size_kb ns\n16 1.5\n1024 9\n$ uptime\n65536 90", 4),
        ("\"stride=64\n1.0 5\n8.0 3[ 812.4] random: crng init done\n5.7\n64.0 90", 3),
        ("\"stride=64\n1.0 5\n16.0 50\n.0 60\n64.0 90", 4),
        ("\"stride=64\n1.0 5\n16.0 50\n2.0 60\n64.0 90", 4),
        ("\"stride=64\n1.0 5\n64.0 90\n\"stri de=64\n1.0 6\n64.0 150", 4),
        ("\"stride=64\n1.0 5\n16.0 50\n64.0 Segmentation fault", 4),
        ("Content-Transfer-Encoding: quoted-printable\n\nsize_mib,latency_ns\n1,5\n64,10=\n0", 6),
        ("{\"rc\": 0,\n\"stdout\": \"size_kb,ns\\n16,1.5\\n64,?\\n65536,90\"}", 2),
    ] {
        let error = refusal(text);
        assert!(error.starts_with(&format!("line {line}")), "{error}:\n{text}");
    }
    let mlc = CLEAN[6].replace("Each iteration took 75.0", "alloc failed");
    assert!(refusal(&mlc).starts_with("line 12"));
    assert!(refusal(&format!("{}RESULT\thost=b", CLEAN[7])).starts_with("line 9"));
}

#[test]
fn a_table_that_cannot_be_read_is_not_lost_beside_another_curve() {
    for other in [CLEAN[0], CLEAN[5]] {
        assert!(refusal(&format!("{other}\n\nsize_kb,read_ns\n16,1.5\n64,?\n65536,90")).contains("'?'"));
    }
}

#[test]
fn what_is_plainly_no_data_is_passed_over() {
    for (heading, first, last) in [
        ("size_mib,latency_ns", "1,5", "64,90"),
        ("size_mib latency_ns", "1 5", "64 90"),
        ("| size_mib | latency_ns |", "| 1 | 5 |", "| 64 | 90 |"),
        ("\"stride=64", "1.0 5", "64.0 90"),
    ] {
        let expected = [[(1 << 20, 5.0), (64 << 20, 90.0)]];
        for line in [
            "...",
            "…",
            "-----",
            "| ... | ... |",
            "...,...",
            "rows omitted",
            "# 8 20",
            "[ 8.4] eth0: link is up",
        ] {
            assert_eq!(
                points(&read(&format!("{heading}\n{first}\n{line}\n{last}"))),
                expected,
                "{heading} {line}"
            );
        }
        for line in [
            "Measured with 4 threads on 2 sockets",
            "3 runs were averaged.",
            "\n2 errors, 3 warnings",
            "\n| size_mib | IPC |\n|--|--|\n| 1 | 4 |\n| 64 | 0.1 |",
            "\ncpu,kind\nXeon,server",
            "\n- L1 size: 32 KB, latency 4 cycles\n- L2 size: 1 MB, latency 14 cycles",
            "Thu Dec 31 05:54:24 UTC 2026",
            "\nreal\t0m12.345s",
            "\n1. Pages were 2 MiB\n2. The clock was 3 GHz",
            "\nSee you,\nAnn +1 555 0100",
            "\n| threads | score |\n|--|--|\n| 1 | 500 |\n| 2 | 900 |",
        ] {
            assert_eq!(
                points(&read(&format!("{heading}\n{first}\n{last}\n{line}"))),
                expected,
                "{heading} {line}"
            );
        }
    }
    assert_eq!(read("Run 1\nsize_mib ns\n1 5\n64 90\nRun 2\nsize_mib ns\n1 6\n64 95").len(), 2);
}

#[test]
fn a_lost_micro_sign_never_makes_seconds() {
    for file in [
        &b"size_kb,latency (\xb5s)\n16,0.0015\n1024,0.09"[..],
        b"size_kb,latency\n16,0.0015\xe6s\n1024,0.09 \x83\xcas",
    ] {
        assert_eq!(points(&parse(file, &Hints::default()).unwrap()), [[(16 << 10, 1.5), (1 << 20, 90.0)]]);
    }
    let error = parse(b"size_kb,ns\n16,1.5\n1024,80\x96100", &Hints::default()).unwrap_err();
    assert!(error.to_string().contains("save the file as UTF-8"));
}

#[test]
fn a_flag_changes_no_unit_that_the_file_gives() {
    let hints = Hints { size_unit: "GiB".parse().ok(), latency_unit: "ps".parse().ok(), ..Hints::default() };
    for clean in CLEAN {
        assert_eq!(points(&parse(clean, &hints).unwrap()), points(&read(clean)));
    }
}

fn with_pattern(pattern: &str) -> Hints {
    Hints { pattern: Some(pattern.parse().unwrap()), ..Hints::default() }
}

#[test]
fn a_pattern_matches_across_any_line_ends_and_keeps_runs_apart() {
    let hints = with_pattern(r"(?i)^SIZE (?<size>.+)$\s+(?P<latency>.+)$");
    let text = "size 1 MiB\r\n 5 ns\r\nsize 64M\r\n 0.09us\r\nsize 1m\r 6ns\rsize 64 mb\r 95 ± 2 ns";
    let expected = [[(1 << 20, 5.0), (64 << 20, 90.0)], [(1 << 20, 6.0), (64 << 20, 95.0)]];
    assert_eq!(points(&parse(text, &hints).unwrap()), expected);
}

#[test]
fn a_match_that_is_no_point_is_refused() {
    for (pattern, cause) in [
        (r"(?<size>\w+) (?<latency>\S+)", "line 3: 'none' is not"),
        (r"(?<size>\w+) (?<latency>\d+)", "line 2: the pattern takes '9'"),
        (r"(?<size>\w+) (?<latency>[\d.]+ns)?", "line 3: the pattern matches without"),
        (r"(?<size>\d+)M (?<latency>\S+)", "line 3"),
        (r"(?<size>\d+) (?<latency>\d+)", "matches nothing"),
        (r"(?<size>1M) (?<latency>\S+)", "fewer than two sizes"),
    ] {
        let error = parse("1M 5ns\n8M 9.5ns\n64M none", &with_pattern(pattern)).unwrap_err().to_string();
        assert!(error.contains(cause), "{pattern}: {error}");
    }
}

#[test]
fn a_line_with_the_shape_of_a_row_is_refused() {
    for mark in [",", "\t", "   ", " ", " | "] {
        let edge = if mark == " | " { " | " } else { "" };
        let table = |rows: [&str; 3]| {
            let lines = ["size,latency (ns)", "4 KiB,1.2", rows[0], rows[1], rows[2]];
            lines.map(|line| format!("{edge}{}{edge}\n", line.replace(',', mark))).concat()
        };
        let of_spreadsheets = ["#####,60", "###,60 ns", "#REF!,#REF!", "#####,#####"];
        for row in of_spreadsheets.iter().chain(&["L3 16 MiB,timeout", "l6 MiB,6O", "ERROR,ERROR", "?,?"]) {
            let text = table(["1 MiB,10", row, "256 MiB,95"]);
            assert!(refusal(&text).starts_with("line 4"), "{text}");
        }
        for row in of_spreadsheets.into_iter().chain(["ERROR,ERROR"]) {
            assert!(refusal(&table(["1 MiB,10", "8 MiB,20", row])).starts_with("line 5"), "{row}");
        }
    }
    for text in [
        "host,size (KB),latency (ns)\na,4,1.2\na,ERROR,ERROR\na,262144,95",
        "host,size (KB),latency (ns)\na,4,1.2\na,ERROR,ERROR",
        "host,size (KB),latency (ns)\na,4,1.2\na,,",
        "\"stride=64\n1.0 5\n\0\0\0\0\0\0\n64.0 90",
        "\"stride=64\n1.0 5\n\0\0\0\0\0 32.0 80\n64.0 90",
        "\"stride=64\n1.0 5\nnan nan\n64.0 90",
    ] {
        assert!(refusal(text).starts_with("line 3"), "{text}");
    }
    assert_eq!(points(&read(&format!("{}\n\0\0\0\0\0\0", CLEAN[0]))), points(&read(CLEAN[0])));
}

#[test]
fn rows_in_another_unit_are_not_joined_to_a_curve() {
    let table = |line| format!("size_kb,latency (ns)\n4,1.2\n1024,10\n\n{line}\n65536,240");
    for line in ["In cycles:", "## Cycles", "And these are the rest, in cycles:", "Sizes in MB"] {
        assert!(refusal(&table(line)).starts_with("line 5"), "{line}");
    }
    for line in ["In RAM now", "## Beyond the 32 MB cache"] {
        assert_eq!(read(&table(line))[0].points.len(), 3, "{line}");
    }
}

#[test]
fn a_multiplier_in_a_heading_is_refused() {
    let table = |size: &str, latency: &str| format!("{size},{latency}\n4,12\n262144,95");
    for unit in ["(0.1 ns)", "(1/10 ns)", "(ns x10)", "(ns/4)", "in 100 ps", "(tenths of ns)", "(ns) × 10"] {
        assert!(refusal(&table("size_kb", &format!("latency {unit}"))).contains("multiplier"), "{unit}");
    }
    for unit in ["(x1000 KB)", "(KB) x1000", "(thousands of bytes)", "(KB x 1024)", "(log2 bytes)"] {
        assert!(refusal(&table(&format!("size {unit}"), "ns")).contains("multiplier"), "{unit}");
    }
    for heading in ["x86 latency (ns)", "Zen 4 ns", "5950X (ns)", "latency (2 MB pages) ns", "p50_ns"] {
        assert_eq!(read(&table("size_kb", heading))[0].points[1].latency_ns, 95.0, "{heading}");
    }
}

#[test]
fn a_pattern_takes_no_part_of_a_number() {
    let hints = |pattern| Hints {
        size_unit: "KiB".parse().ok(),
        latency_unit: "ns".parse().ok(),
        ..with_pattern(pattern)
    };
    for (text, pattern) in [
        ("size=1,024 lat=10", r"(?<size>\d+) lat=(?<latency>\S+)"),
        ("size=1,024 lat=10", r"size=(?<size>\d+).* lat=(?<latency>\S+)"),
        ("4 1,2 ns", r"(?<size>\d+) (?<latency>[\d.]+)"),
        ("1,024,10", r"(?<size>\d+),(?<latency>[\d.]+)"),
        ("4 3O", r"(?<size>\d+) (?<latency>[\d.]+)"),
        ("2O48 30", r"(?<size>\d+) (?<latency>[\d.]+)"),
        ("4 9.5e-08", r"(?<size>\d+) (?<latency>[\d.]+)"),
    ] {
        let error = parse(text, &hints(pattern)).unwrap_err().to_string();
        assert!(error.contains("not the whole number"), "{pattern}: {error}");
    }
    for (text, pattern) in [
        ("4,1.20 64,1.21", r"(?<size>\d+),(?<latency>\S+)"),
        ("4,1.20,64,1.21", r"(?<size>\d+),(?<latency>[\d.]+),?"),
        ("4x1.20 64x1210ps", r"(?<size>\d+)x(?<latency>[\d.]+)"),
    ] {
        assert_eq!(points(&parse(text, &hints(pattern)).unwrap()), [[(4 << 10, 1.2), (64 << 10, 1.21)]]);
    }
}

#[test]
fn a_file_without_a_table_is_refused_with_its_true_cause() {
    let json = refusal("{\"size_kb\":4,\"latency_ns\":1.2}\n{\"size_kb\":64,\"latency_ns\":3}");
    assert!(json.contains("--pattern") && !json.contains("--size-column"), "{json}");
    assert!(refusal("size,latency (ns)\n4K,N/A\n1M,N/A").contains("no curve"));
    for words in [" measured today", "  on alpha", " (idle) note"] {
        let error = refusal(&CLEAN[8].replace("[ns]", &format!("[ns]{words}")));
        assert!(error.contains("give each column one heading"), "{words}: {error}");
    }
}

#[test]
fn a_quoted_cell_may_hold_a_line_break() {
    let text = "\"size\n(KB)\",latency (ns),note\n4,1.2,\"two\n\"\"lines\"\", or so\"\n1024,10,\n65536,95,";
    assert_eq!(points(&read(text)), [[(4 << 10, 1.2), (1 << 20, 10.0), (64 << 20, 95.0)]]);
    assert!(refusal(&text.replace("95", "?")).starts_with("line 6"));
    assert_eq!(read("size_kb,ns,note\n4,1.2,\"stray\n1024,10,quote\"\n65536,95,")[0].points.len(), 3);
}
