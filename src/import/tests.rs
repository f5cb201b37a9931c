use super::curve::parse;
use super::hints::Hints;
use crate::base::warning::WarningKind;

fn points(text: &str, hints: &Hints) -> Vec<(u64, f64)> {
    let [curve] = &parse(text, hints).unwrap_or_else(|error| panic!("{error}: {text}"))[..] else {
        panic!("{text}")
    };
    curve.points.iter().map(|point| (point.size_bytes.0, point.latency_ns)).collect()
}

const EXPECTED: [(u64, f64); 2] = [(1 << 19, 1.5), (1 << 27, 90.25)];

#[test]
fn every_spelling_of_a_curve_gives_the_same_points() {
    for text in [
        "size_kb,operation,bandwidth_mb_s,latency_ns,latency_stddev_ns\n512,read,9.5,0,0\n512,latency,0,1.5,0.1\n131072,latency,0,90.25,4\n",
        "Latency by size, \"rack 4;;\r\n;;\r\nSIZE (KiB);Latency [ns];\r\n512;1,5;\r\n\r\n131.072;90,25;\r\nTotal;91,75;\r\n",
        "Size (Ki B),Latency (n s)\n５１２,1.5\n131072,90.25\n",
        "T size in bytes,latency ns\n524288,1.5\n134217728,90.25\n",
        "sep=,\nLatencyNs,BufferSizeMiB\n\"90,25\",128\n\"1,5\",\"0,5\"\n",
        "Size, latency and more\nsize\tlatency\nkB\tns\n512\t1.5\n131,072\t90.25\n# 3 runs\n",
        "| working set | time |\n|---|---|\n| 512 KiB | 1.5 ns |\n| 128M | 90.25ns |\n",
        "# size (bytes)   latency (ns)\n524288   1.0\n524288 1.5\n524288 9\n134217728  90.25\n",
        "\"stride=64\n0.5 1.0\n128 5.0\n\n\"stride=128\r0.50000 1.500\r128.00000 90.250\r\"Other benchmark\n1 2\n",
        "\"stride=64\n0,5 1,5\n128 90,25\n",
        "Size,Read\nKiB,ns\n512,1.5\n131072,90.25\n",
        "| size | ns |\n| <= 512 KB | 1.5 |\n| RAM (128 MB+) | 90.25 |\n",
        "size ns\nL2 (512 KB) 1.5\n≥ 128 MB 90.25\n",
        "size,ns\nL2: 512K,1.5\n128 MB DRAM,90.25\n",
    ] {
        assert_eq!(points(text, &Hints::default()), EXPECTED, "{text}");
    }
}

#[test]
fn what_cannot_be_told_names_the_flag_that_settles_it() {
    let hints = Hints {
        size_unit: Some("k".parse().unwrap()),
        latency_unit: Some("ns".parse().unwrap()),
        latency_column: Some("latency b ns".into()),
        ..Hints::default()
    };
    for (text, flag) in [
        ("size,latency_b_ns\n512,1.5\n131072,90.25", "--size-unit"),
        ("512 1.5\n131072 90.25", "--size-unit"),
        ("size_kb,latency_a_ns,latency_b_ns\n512,7,1.5\n131072,7,90.25", "--latency-column"),
    ] {
        assert!(parse(text, &Hints::default()).unwrap_err().to_string().contains(flag), "{text}");
        assert_eq!(points(text, &hints), EXPECTED);
    }
    for (text, cause) in [
        ("size_kb,latency (cycles)\n16,4\n32,5", "need a clock rate"),
        ("size_kb;latency_ns\n1.024;2\n2.048;3", "--decimal"),
        ("size_kb,latency_ns\n16,1,5\n32,2,5", "line 2 has more numbers"),
        ("size_kb,latency_ns\n16,1.5\n32,-2", "line 3"),
        ("size_kb,latency_ns\n16,1.5", "fewer than two"),
        ("what,size_kb,latency_ns\nL1,16,1\nRAM huge,9999,90\nRAM small,9999,200", "line 4 repeats a size"),
        ("", "no curve"),
        ("hello", "--size-column"),
        ("Intel(R) Memory Latency Checker - v3.11\nNuma node 0\n0 88.1", "no curve"),
    ] {
        let error = parse(text, &Hints::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

/// Each curve's label and its last latency.
pub fn last_points(text: &str, hints: &Hints) -> Vec<String> {
    let last = |curve: &super::curve::Curve| {
        format!("{} {}", curve.label.as_deref().unwrap_or("-"), curve.points.last().unwrap().latency_ns)
    };
    parse(text, hints).unwrap().iter().map(last).collect()
}

#[test]
fn several_runs_stay_several_curves() {
    for (text, first, second) in [
        (
            "$ lat_mem_rd -t 64\n\"stride=64\n1.0 5\n64.0 90\n$ lat_mem_rd -t 64 128\n\"stride=128\n1.0 5\n64.0 250",
            "run 1",
            "run 2",
        ),
        ("\"stride=64\n1.0 5\n64.0 90\n\n\"stride=64\n1.0 5\n64.0 250", "run 1", "run 2"),
        ("size_mib,latency_ns\n1,5\n64,90\nsize_mib,latency_ns\n1,5\n64,250", "run 1", "run 2"),
        ("host,size_mib,latency_ns\na,1,5\nb,1,5\na,64,90\nb,64,250", "host a", "host b"),
    ] {
        assert_eq!(last_points(text, &Hints::default()), [format!("{first} 90"), format!("{second} 250")]);
    }
}

#[test]
fn full_lmbench_results_give_their_random_block() {
    let sequential = "[lmbench3.0 results]\nMemory load latency\n\"stride=16\n1.0 2\n64.0 3\n\"stride=1024\n1.0 4\n64.0 20\n";
    let full = format!(
        "{sequential}\nRandom load latency\n\"stride=16\n1.0 9\n64.0 190\n\nMemory load parallelism\n1.0 7\n"
    );
    assert_eq!(last_points(&full, &Hints::default()), ["- 190"]);
    assert_eq!(last_points(&full, &Hints { stride: Some(1024), ..Hints::default() }), ["- 20"]);
    assert!(parse(sequential, &Hints::default()).unwrap()[0].block.warnings[0].message.contains("in order"));
}

#[test]
fn a_boards_results_give_a_curve_for_each_cluster() {
    let tiny = |pages: &str, nanos| {
        format!(
            "block size : single random read / dual random read{pages}\n 1024 : 0.0 ns / 0.0 ns\n 67108864 : {nanos}.0 ns / 300.0 ns\n\n"
        )
    };
    let ramlat = |cpu, nanos| {
        format!(
            "Executing ramlat on cpu{cpu}, results in ns:\n size: 1x32 1xPTR 2xPTR\n 4k: 1.5 1.25 2.0\n 65536k: 7.0 {nanos}.0 9.0\n"
        )
    };
    let board = [
        "sbc-bench v0.9.9 Made-up Board (Sun, 08 Jan 2023)\nExecuting benchmark on cpu0:\n".into(),
        tiny(", [MADV_NOHUGEPAGE]", 210),
        tiny(", [MADV_HUGEPAGE]", 180),
        "Executing benchmark on cpu4:\n".into(),
        tiny("", 120),
        ramlat(0, 190),
        ramlat(4, 130),
        ramlat(6, 110),
    ];
    let board = board.concat();
    assert_eq!(last_points(&board, &Hints::default()), ["cpu0 180", "cpu4 120", "cpu6 110"]);
    assert_eq!(last_points(&board, &Hints { all_blocks: true, ..Hints::default() }).len(), 6);
    let first = parse(&board, &Hints::default()).unwrap().remove(0).block;
    assert_eq!(
        (first.machine.unwrap().as_str(), first.description.as_str()),
        ("Made-up Board", "tinymembench with huge pages on cpu0, from line 7")
    );
    assert_eq!(last_points(&tiny("", 150), &Hints::default()), ["- 150"]);
    assert_eq!(last_points(&ramlat(0, 150), &Hints::default()), ["- 150"]);
}

#[test]
fn doubtful_curves_are_flagged_and_sound_ones_are_not() {
    use crate::base::warning::WarningKind::*;
    for (rows, kinds) in [
        ("1,9,1\n16,70,25\n32,60,3\n64,110,2", vec![]),
        ("1,9,1\n4,320,2\n8,11,1\n64,230,1", vec![FallingCurve]),
        ("1,9,1\n16,800,380\n64,810,9", vec![NoisyCurve]),
        ("1,9,1\n1,12,1\n64,99,1", vec![MergedRows]),
    ] {
        let curve = parse(format!("size_mib,latency_ns,latency_stddev_ns\n{rows}"), &Hints::default())
            .unwrap()
            .remove(0);
        assert_eq!(curve.block.warnings.into_iter().map(|warning| warning.kind).collect::<Vec<_>>(), kinds);
    }
}

#[test]
fn only_what_no_ram_explains_is_cut_off_and_a_doubtful_end_is_disturbed() {
    use WarningKind::{FallingCurve, SteepEnd, Swapped};
    for (rows, last_mib, kinds) in [
        ("128,86 1024,95 4096,110 5722,115 6675,900", 5722, vec![Swapped]),
        ("128,86 1024,95 2048,9000 4096,45000 8192,44000", 1024, vec![Swapped]),
        ("128,86 4096,110 5000,140 6000,260 7000,700", 6000, vec![Swapped, SteepEnd]),
        ("32,190 64,210 128,220 256,3100", 128, vec![Swapped]),
        ("16,25 8192,5000", 16, vec![Swapped]),
        ("32,52 64,520 128,540 256,550 512,40000", 256, vec![Swapped]),
        ("64,130 128,140 256,150 512,480", 512, vec![SteepEnd]),
        ("64,90 1024,105 16384,800", 16384, vec![SteepEnd]),
        ("32,52 64,520 128,540 256,550 1024,560", 1024, vec![]),
        ("32,52 36,520 64,540 128,550", 128, vec![]),
        ("128,30 512,45 1024,52 2048,135 4096,150", 4096, vec![]),
        ("256,100 1024,110 2048,290 4096,300 8192,305 16384,310", 16384, vec![]),
        ("128,45 256,55 512,240", 512, vec![]),
        ("64,28 256,33 512,140 1024,160", 1024, vec![]),
        ("32,60 64,65 128,290 256,310", 256, vec![]),
        ("256,110 1024,150 2048,230 4096,330 16384,520", 16384, vec![]),
        ("8,30 16,520 64,610", 64, vec![]),
        ("1024,95 2048,900 4096,110", 4096, vec![FallingCurve]),
    ] {
        let text = format!("size_mib,latency_ns\n1,5\n{}", rows.replace(' ', "\n"));
        let curve = parse(&text, &Hints::default()).unwrap().remove(0);
        assert_eq!(curve.points.last().unwrap().size_bytes.0 >> 20, last_mib, "{rows}");
        assert_eq!(
            curve.block.warnings.into_iter().map(|warning| warning.kind).collect::<Vec<_>>(),
            kinds,
            "{rows}"
        );
    }
    let curves =
        parse("size_mib,latency_ns\n1,5\n1024,105\n2048,4000\n4096,52000", &Hints::default()).unwrap();
    assert!(curves[0].block.warnings[0].message.contains("ns at 2 GiB, which"));
}

#[test]
fn a_spread_or_an_emphasis_leaves_a_figure_as_it_is() {
    for cell in [
        "90.25 ± 0.5",
        "90.25±0.5 ns",
        "90.25 ns +/- 2%",
        "90.25 +- 1",
        "90.25 (88 to 93)",
        "90.25 [88.1–93.0] ns",
        "90.25 (n=5)",
        "90.25 (ns)",
        "~90.25",
        "≈ 90.25 ns/op",
        "**90.25** ns",
        "_90.25_",
        "`90.25`",
        "<b>90.25</b>",
        "90.25†",
        "90.25[^1]",
        "90.25 ns (361 cyc)",
    ] {
        for text in [
            format!(
                "| Size | Latency, ns (mean ± s.d.) |\n|--|--|\n| **512 KiB** | 1.5 |\n| 128 MiB (RAM) | {cell} |"
            ),
            format!("size_kb,latency_ns\n131072,{cell}\n512,1.5"),
            format!("size_kb latency_ns threads\n131072 {cell} 1\n512 1.5 1"),
        ] {
            assert_eq!(points(&text, &Hints::default()), EXPECTED, "{text}");
        }
    }
    assert_eq!(points("size_kb,latency\n512,1.5 ± 0.1 ns\n131072,90.25ns", &Hints::default()), EXPECTED);
    let curves = parse("size_mb,latency\n1,0.5 ± 0.25 us\n2,1 us ± 50 ns", &Hints::default()).unwrap();
    let read: Vec<_> = curves[0].points.iter().map(|point| (point.latency_ns, point.deviation_ns)).collect();
    assert_eq!(read, [(500.0, Some(250.0)), (1000.0, Some(50.0))]);
}

#[test]
fn two_numbers_in_a_cell_are_never_run_together_or_swapped() {
    for cell in ["25 (22) 31", "25 31", "~~70~~ 90", "<1", "2*45", "2**6", "4 / 1.5", "4 + 15 ns"] {
        let text = format!("| size_kb | latency_ns |\n| 16 | 1.5 |\n| 32 | {cell} |");
        let error = parse(&text, &Hints::default()).unwrap_err().to_string();
        assert!(error.contains("line 3") && error.contains("is not one positive number"), "{error}");
    }
    let text = "| size_kb | Latency, cycles (ns) |\n| 512 | 6 (1.5) |\n| 131072 | 361 (90.25) |";
    assert_eq!(points(text, &Hints { gigahertz: Some(4.0), ..Hints::default() }), EXPECTED);
}

#[test]
fn headings_may_have_several_words_and_sentences_are_none() {
    for text in [
        "Buffer size   Latency (ns)   Bandwidth\n512K   1.5   9000\n128M   90.25   800",
        "Lower Bound Optimum Datasize Latency [ns]\nL2 64K 512K 1.5\nRAM 64M 128M 90.25",
        "The size and the latency are below.\nTook 3 s, 64 B, 10 ns\n\nsize_kb latency_ns\n512 1.5\n131072 90.25",
        "For each size, the latency is this:\n3, 10\nsize_kb,latency_ns\n512,1.5\n131072,90.25",
        "Buffer size, read latency\n\nsize_kb,latency_ns\n512,1.5\n131072,90.25",
        "Size of the buffer (KiB),Latency of the read (ns)\n512,1.5\n131072,90.25",
    ] {
        assert_eq!(points(text, &Hints::default()), EXPECTED, "{text}");
    }
}

/// A table in which each value has two rows, and the last latency is 100, 200 and so on.
fn table_with(heading: &str, values: &[&str], is_interleaved: bool) -> String {
    let mut rows = Vec::new();
    for (number, value) in (1..).zip(values) {
        rows.extend([format!("1,{value},{number}"), format!("64,{value},{number}00")]);
    }
    if is_interleaved {
        rows.sort_by_key(|row| row.starts_with("64"));
    }
    format!("size_mib,{heading},latency_ns\n{}", rows.join("\n"))
}

#[test]
fn rows_that_a_column_tells_apart_are_never_mixed() {
    for (heading, values, expected) in [
        ("pattern", &["seq", "random"][..], &["- 200"][..]),
        ("mode", &["Linear", "SHUFFLED", "stride-64"], &["- 200"]),
        ("test", &["seqread", "randwrite", "randread"], &["- 300"]),
        ("name", &["SequentialChase", "PointerChase"], &["- 200"]),
        ("op", &["W", "R"], &["- 200"]),
        ("operation", &["store", "load", "rmw"], &["- 200"]),
        ("is_random", &["0", "1"], &["is_random 0 100", "is_random 1 200"]),
        ("order,op", &["rnd,wr", "seq,rd", "rnd,rd"], &["- 300"]),
        ("threads", &["8", "1", "2"], &["- 200"]),
        ("stride_bytes", &["64", "4096", "256"], &["- 200"]),
        ("stride", &["64", "random"], &["- 200"]),
        ("host,stride", &["a,8", "a,64", "b,128"], &["host a 200", "host b 300"]),
        ("host", &["store1", "random7"], &["host store1 100", "host random7 200"]),
        ("page size", &["4K", "2M"], &["page size 4K 100", "page size 2M 200"]),
        ("socket", &["0", "1"], &["socket 0 100", "socket 1 200"]),
        ("variant", &["alpha", "beta"], &["variant alpha 100", "variant beta 200"]),
        ("rep", &["1", "2", "3"], &[]),
    ] {
        for is_interleaved in [true, false] {
            let text = table_with(heading, values, is_interleaved);
            let of_repeats: &[&str] =
                if is_interleaved { &["- 200"] } else { &["run 1 100", "run 2 200", "run 3 300"] };
            let expected = if expected.is_empty() { of_repeats } else { expected };
            assert_eq!(last_points(&text, &Hints::default()), expected, "{text}");
        }
    }
    let spaced = "node size_mib latency_ns\nnode0 1 1\nnode1 1 2\nnode0 64 100\nnode1 64 200";
    assert_eq!(last_points(spaced, &Hints::default()), ["node0 100", "node1 200"]);
}

#[test]
fn the_user_may_choose_other_rows() {
    let text = table_with("op", &["read", "write"], true);
    let asking =
        |heading: &str, value: &str| Hints { rows: vec![(heading.into(), value.into())], ..Hints::default() };
    assert_eq!(last_points(&text, &asking("OP", "write")), ["- 200"]);
    assert!(parse(&text, &asking("op", "copy")).unwrap_err().to_string().contains("op read"));
    assert!(parse(&text, &asking("kind", "read")).unwrap_err().to_string().contains("no column 'kind'"));
    let strides = table_with("stride", &["64", "128"], true);
    assert_eq!(last_points(&strides, &Hints { stride: Some(64), ..Hints::default() }), ["- 100"]);
}

#[test]
fn writes_alone_are_refused_and_reads_in_order_are_flagged() {
    for text in [&table_with("op", &["write"], true), "size_mib,write_latency_ns\n1,5\n64,90"] {
        assert!(parse(text, &Hints::default()).unwrap_err().to_string().contains("of writes"), "{text}");
    }
    let in_order = parse(table_with("order", &["seq"], true), &Hints::default()).unwrap();
    assert_eq!(in_order[0].block.warnings[0].kind, WarningKind::FlatCurve);
    for text in [
        "size_kb,latency_ns,policy\n512,1.5,write-back\n131072,90.25,write-back",
        "size_kb,latency_ns,note\n512,1.5,write-back cache\n131072,90.25,RAM",
        "Reads and writes\nsize_kb,op,ns\n512,read,1.5\n512,write,7\n131072,read,90.25\n131072,write,300",
    ] {
        assert_eq!(points(text, &Hints::default()), EXPECTED, "{text}");
    }
}

#[test]
fn runs_of_mlc_and_pmbw_under_other_conditions_stay_apart() {
    let mlc = |flags: &str, size: &str, nanos: u32| {
        format!(
            "Intel(R) Memory Latency Checker - v3.9\nCommand line parameters: --idle_latency -b{size} {flags}\n\n\
             Each iteration took 9.0 core clocks ( {nanos}.0  ns)\n"
        )
    };
    let sweep = |first, second| {
        [mlc(first, "512", 4), mlc(second, "512", 5), mlc(first, "1.5g", 90), mlc(second, "1.5g", 150)]
            .concat()
    };
    assert_eq!(last_points(&sweep("-e", "-e -r"), &Hints::default()), ["- 150"]);
    assert_eq!(last_points(&sweep("-j0", "-j1"), &Hints::default()), ["flags -j0 90", "flags -j1 150"]);
    assert!(parse(mlc("", "1g", 90), &Hints::default()).unwrap_err().to_string().contains("fewer than two"));

    let pmbw = |threads: u32, size: u32, rate: &str| {
        format!(
            "RESULT\tdatetime=2026-01-02 03:04:05\tfuncname=PermRead32UnrollLoop\tnthreads={threads}\tareasize={size}\trate={rate}\n"
        )
    };
    let on_four = pmbw(4, 1 << 19, "1e-09") + &pmbw(4, 1 << 27, "3e-08");
    let all = format!("{on_four}{}{}", pmbw(1, 1 << 19, "2e-09"), pmbw(1, 1 << 27, "1e-07"));
    assert_eq!(last_points(&all, &Hints::default()), ["- 100"]);
    assert!(parse(&on_four, &Hints::default()).unwrap_err().to_string().contains("on one thread"));
}

#[test]
fn a_table_keeps_its_units_below_a_sentence_that_names_a_tool() {
    for tool in ["lat_mem_rd -t", "Intel Memory Latency Checker - v3.11"] {
        let text = format!("We ran {tool} on it.\nsize_kb latency_ns\n512 1.5\n131072 90.25");
        assert_eq!(points(&text, &Hints::default()), EXPECTED, "{text}");
    }
}

#[test]
fn a_range_gives_its_ends_or_at_one_size_its_middle() {
    let text = "| size | latency |\n| 4-32 KB | ~2 ns |\n| 512 KB – 4 MB | **5.5–6.5 ns** |\n| 64 MB | 80 to 100 ns |";
    let expected = [(4 << 10, 2.0), (32 << 10, 2.0), (512 << 10, 5.5), (4 << 20, 6.5), (64 << 20, 90.0)];
    assert_eq!(points(text, &Hints::default()), expected);
    assert_eq!(parse(text, &Hints::default()).unwrap()[0].block.warnings[0].kind, WarningKind::MergedRows);
}
