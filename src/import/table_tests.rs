//! Which column, rows and names are taken from tables that offer several.

use super::curve::parse;
use super::hints::Hints;
use super::tests::last_points;
use crate::base::warning::WarningKind;

fn read(text: &str) -> Vec<String> {
    last_points(text, &Hints::default())
}

fn refusal(text: &str) -> String {
    parse(text, &Hints::default()).unwrap_err().to_string()
}

fn warnings(text: &str) -> Vec<WarningKind> {
    let curves = parse(text, &Hints::default()).unwrap();
    curves.into_iter().flat_map(|curve| curve.block.warnings).map(|warning| warning.kind).collect()
}

/// A table below each title. Their last latencies are 100, 200 and so on.
fn titled(titles: &[&str]) -> String {
    let table =
        |(n, title)| format!("{title}\n\n| Size | Latency |\n|--|--|\n| 1M | {n} ns |\n| 64M | {n}00 ns |\n");
    (1..).zip(titles).map(table).collect()
}

#[test]
fn of_several_times_only_a_plain_latency_is_read_unless_one_is_named() {
    for (wanted, other) in [
        ("p50_ns", "p99_latency_ns"),
        ("avg", "max_latency_ns"),
        ("local_ns", "remote_latency_ns"),
        ("read_ns", "write_latency_ns"),
        ("p90_ns", "p99_latency_us"),
        ("M1 Max (ns)", "M1 (ns)"),
        ("Object store (ns)", "Web (ns)"),
    ] {
        let text = format!("size_mib,{other},{wanted}\n1,6,5\n64,200,100");
        assert!(refusal(&text).contains("--latency-column"), "{text}");
        let hints = Hints {
            latency_column: Some(wanted.into()),
            latency_unit: "ns".parse().ok(),
            ..Hints::default()
        };
        assert_eq!(last_points(&text, &hints), ["- 100"], "{text}");
    }
    assert!(refusal("size_mib,Latency (ns),Latency (ns)\n1,6,5\n64,200,100").contains("--latency-column"));
    assert_eq!(read("size_mib,p90_ns,latency_ns,time_s,stddev_ns\n1,6,5,6,1\n64,200,100,9,1"), ["- 100"]);
}

#[test]
fn words_for_writes_or_order_beside_a_table_refuse_it_until_the_user_insists() {
    let insisting = Hints { latency_column: Some("Latency".into()), ..Hints::default() };
    let table = titled(&[""]);
    for text in [
        titled(&["## Random write latency"]),
        titled(&["Latency (writes) on alpha:"]),
        titled(&["# Writes\n## Random"]),
        titled(&["## Sequential reads"]),
        titled(&["And here are the writes, which are slower than the reads:"]),
        titled(&["## Store latency"]),
        format!("{table}\n*Table 1: Random write latency*"),
        format!("{table}\nSequential reads"),
        table.replace("| 1M", "| **Writes** | |\n| 1M"),
        table.replace("| 64M", "# sequential reads\n| 64M"),
    ] {
        assert!(refusal(&text).contains("of writes, or of reads in order"), "{text}");
        assert_eq!(last_points(&text, &insisting), ["- 100"], "{text}");
    }
    let both = titled(&["## Sequential", "## Random"]);
    assert!(refusal(&both).contains("'Sequential'"));
    assert_eq!(last_points(&both, &insisting), ["Sequential 100", "Random 200"]);
}

#[test]
fn other_titles_name_machines_and_lose_none() {
    assert_eq!(read(&titled(&["# Fleet\n## alpha", "## beta"])), ["alpha 100", "beta 200"]);
    assert_eq!(read(&titled(&["## Object store", "## Web"])), ["Object store 100", "Web 200"]);
    assert_eq!(read(&titled(&["Old box:", "New box:"])), ["Old box 100", "New box 200"]);
    let unlike_sizes = "## a\nsize_mib,ns\n1,5\n16,50\n## b\nsize_mib,ns\n2,6\n32,90";
    assert_eq!(read(unlike_sizes), ["a 50", "b 90"]);
}

#[test]
fn a_tools_output_is_named_by_its_title_or_its_owner_in_json() {
    let lines = |nanos| format!("\"stride=128\n1.0 5\n64.0 {nanos}\n");
    let (a, b) = (serde_json::json!(lines(100)), serde_json::json!(lines(200)));
    let by_key = serde_json::json!({"alpha": {"stdout": a}, "beta": {"stdout": b}});
    for text in [
        format!("## alpha\n{}## beta\n{}", lines(100), lines(200)),
        format!("{{\"host\": \"alpha\", \"stdout\": {a}}}\n{{\"stdout\": {b}, \"host\": \"beta\"}}"),
        format!("{by_key}"),
        format!("{by_key}").replace("stdout", "what it printed"),
        format!("{by_key:#}"),
    ] {
        assert_eq!(read(&text), ["alpha 100", "beta 200"], "{text}");
    }
    let signed_below = format!("{}alpha\n{}beta", lines(100), lines(200));
    assert_eq!(read(&signed_below), ["run 1 100", "run 2 200"]);
}

#[test]
fn each_host_has_its_own_best_rows() {
    let text = "host,op,size_mib,latency_ns\na,random,1,5\na,random,64,100\na,seq,1,2\na,seq,64,20\n\
                b,read,1,5\nb,read,64,200\nc,write,1,5\nc,write,64,300";
    assert_eq!(read(text), ["host a 100", "host b 200"]);
}

#[test]
fn a_label_on_a_groups_first_row_holds_for_the_group() {
    for (rows, expected) in [
        ("op,size_mib,latency_ns\nwrite,1,9\n,64,300\nread,1,5\n,64,100", &["- 100"][..]),
        ("size_mib,latency_ns,op\n1,5,read\n64,100,\n1,9,write\n64,300,", &["- 100"]),
        ("host,size_mib,latency_ns\na,1,5\n,64,100\nb,1,9\n,64,200", &["host a 100", "host b 200"]),
        ("host,size_mib,latency_ns\na,1,5\n,64,100\nb,2,9\n,64,200", &["host a 100", "host b 200"]),
        ("size_mib,latency_ns,note\n1,5,copy of run 3\n64,100,", &["- 100"]),
        ("pages,size_mib,latency_ns\nhuge,1,5\n,1,6\nhuge,64,100\n,64,200", &["pages huge 100", "run 1 200"]),
    ] {
        assert_eq!(read(rows), expected, "{rows}");
    }
}

#[test]
fn dates_tell_runs_apart_and_the_times_of_single_rows_do_not() {
    let table = |heading, [a, b, c, d]: [u8; 4]| {
        format!("size_mib,latency_ns,{heading}\n1,5,{a}\n1,6,{b}\n64,100,{c}\n64,200,{d}")
    };
    assert_eq!(read(&table("date", [1, 2, 1, 2])), ["date 1 100", "date 2 200"]);
    assert_eq!(read(&table("timestamp", [1, 2, 1, 2])), ["timestamp 1 100", "timestamp 2 200"]);
    assert_eq!(read(&table("timestamp", [1, 2, 2, 3])), ["- 150"]);
}

#[test]
fn a_raised_mark_is_a_footnote_unless_it_may_be_a_power() {
    let table = |cell| format!("| size_mib | Latency¹ (ns) |\n| 1 | 5 |\n| 64 | {cell} |");
    for cell in ["102¹", "102 ns²³", "102<sup>1</sup>", "102<sup>a</sup> ns", "102⁽⁴⁾"] {
        assert_eq!(read(&table(cell)), ["- 102"], "{cell}");
    }
    for cell in ["10²", "2<sup>7</sup>"] {
        assert!(refusal(&table(cell)).contains("line 3"), "{cell}");
    }
}

#[test]
fn sizes_that_run_across_are_not_read() {
    for text in
        ["| Host | 32 KiB | 1 MiB | 1 GiB |\n| a | 1 ns | 7 ns | 99 ns |", "size,32K,1M,1G\nns,1,7,99"]
    {
        assert!(refusal(text).contains("a column of sizes"), "{text}");
    }
}

#[test]
fn a_gap_matters_only_in_the_rows_and_the_column_that_are_read() {
    assert!(refusal("size_mib,latency_ns,p99_ns\n1,NaN,6\n2,5,6\n64,100,200").starts_with("line 2"));
    for text in [
        "size_mib,latency_ns,p99_ns\n1,5,NaN\n2,5,6\n64,100,200",
        "op,size_mib,latency_ns\nwrite,1,\n,2,9\n,64,300\nread,1,5\n,2,5\n,64,100",
    ] {
        assert_eq!(read(text), ["- 100"], "{text}");
    }
}

#[test]
fn a_row_may_name_a_group_or_sum_up_the_others() {
    assert_eq!(read("level,size_mib,ns\nL2,1,5\nRAM,64,100\nTotal,65,105"), ["- 100"]);
    assert_eq!(read("size_mib,ns\nCaches,\n1,5\n2,6\nRAM,\n32,90\n64,100"), ["- 100"]);
    assert_eq!(read("size_mib,ns\nalpha,\n1,5\n64,100\nbeta,\n1,9\n64,200"), ["run 1 100", "run 2 200"]);
}

#[test]
fn a_column_that_is_not_plainly_one_reads_time_is_refused_with_its_cause() {
    for (headings, cells, cause) in [
        ("Latency in ns of reads (writes)", "55 (110)", "of writes"),
        ("latency (ns per 10 loads)", "950", "for one read"),
        ("ns_per_1000_reads", "95000", "for one read"),
    ] {
        let error = refusal(&format!("size_mib,{headings}\n1,{cells}\n64,{cells}"));
        assert!(error.contains(cause), "{error}");
    }
    let both = "size_mib,Sequential (random) latency in ns\n1,5 (9)\n64,55 (110)";
    assert_eq!(warnings(both), [WarningKind::FlatCurve]);
    for heading in ["random read latency in ns (sd)", "ns per 1 load", "sequential latency in ns (sd)"] {
        assert_eq!(read(&format!("size_mib,{heading}\n1,5 (1)\n64,100 (2)")), ["- 100"], "{heading}");
    }
}

#[test]
fn of_rows_of_statistics_only_the_typical_one_is_read() {
    let rows = |name, nanos| format!("1,{name},5\n64,{name},{nanos}\n");
    let text =
        format!("size_mib,stat,latency_ns\n{}{}{}", rows("min", 90), rows("Mean", 100), rows("stddev", 4));
    assert_eq!(read(&text), ["- 100"]);
    assert_eq!(read(&format!("{text}{}", rows("median", 98))), ["- 98"]);
}

#[test]
fn bare_sizes_of_asct_are_bytes_and_a_wrong_unit_is_disturbed() {
    let text =
        ",Lower Bound,Upper Bound,Optimum Datasize,Latency [ns]\nL1,128,65536,32768,2\nDRAM,1,2,67108864,100";
    assert_eq!(parse(text, &Hints::default()).unwrap()[0].points[1].size_bytes.0, 64 << 20);
    assert_eq!(warnings(text), []);
    assert_eq!(warnings("size_kib,latency_ns\n32768,2\n67108864,100"), [WarningKind::FlatCurve]);
}

#[test]
fn a_row_of_lmbench_that_swapped_is_left_out_as_in_any_table() {
    let text = "\"stride=128\n1 5\n1024 95\n2048 15234";
    assert_eq!((read(text), warnings(text)), (vec!["- 95".into()], vec![WarningKind::Swapped]));
}
