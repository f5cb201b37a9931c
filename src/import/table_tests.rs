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
    curves.into_iter().flat_map(|curve| curve.warnings).map(|warning| warning.kind).collect()
}

/// A table below each title. Their last latencies are 100, 200 and so on.
fn titled(titles: &[&str]) -> String {
    let table =
        |(n, title)| format!("{title}\n\n| Size | Latency |\n|--|--|\n| 1M | {n} ns |\n| 64M | {n}00 ns |\n");
    (1..).zip(titles).map(table).collect()
}

#[test]
fn of_several_times_the_usual_one_is_read_and_named() {
    for (usual, other) in [
        ("p50_ns", "p99_latency_ns"),
        ("avg_ns", "max_latency_ns"),
        ("local_ns", "remote_latency_ns"),
        ("idle_ns", "loaded_latency_ns"),
        ("idle_mean_ns", "idle_p99_ns"),
        ("Median (ns)", "Mean latency (ns)"),
        ("latency_ns", "p90_ns"),
        ("read_ns", "write_latency_ns"),
    ] {
        for text in [
            format!("size_mib,{usual},{other}\n1,5,6\n64,100,200"),
            format!("size_mib,{other},{usual}\n1,6,5\n64,200,100"),
        ] {
            assert_eq!(read(&text), ["- 100"], "{text}");
            let said = &parse(&text, &Hints::default()).unwrap()[0].warnings[0].message;
            assert!(said.contains(&format!("from column '{usual}'")), "{said}");
        }
    }
    for headings in ["latency_before_ns,after_ns", "p99_latency_us,p90_us"] {
        assert!(refusal(&format!("size_mib,{headings}\n1,5,6\n64,100,200")).contains("--latency-column"));
    }
    assert_eq!(warnings("size_mib,read_latency_ns,time_s,stddev_ns\n1,5,6,1\n64,100,9,1"), []);
}

#[test]
fn a_title_that_plainly_names_an_access_counts_as_a_column_does() {
    for title in
        ["## Random write latency", "Latency (writes) on alpha:", "# Writes\n## Random", "Xeon write latency"]
    {
        assert!(refusal(&titled(&[title])).contains("of writes"), "{title}");
    }
    assert_eq!(warnings(&titled(&["## Sequential reads"])), [WarningKind::FlatCurve]);
    assert_eq!(warnings(&titled(&["Random reads on the old box. We did not test writes:"])), []);
    let prose = ["Here are the reads:", "And here are the writes, which are slower than the reads:"];
    assert_eq!(read(&titled(&prose)), ["- 100"]);
    let explained = ["## Sequential", "## Random\nUnlike the sequential test, this is not prefetched."];
    assert_eq!(read(&titled(&explained)), ["- 200"]);
    let nested = ["## a\n### Sequential", "### Random", "## b\n### Sequential", "### Random"];
    assert_eq!(read(&titled(&nested)), ["a 200", "b 400"]);
    assert_eq!(read(&titled(&["## Writes\n### a", "### b", "## Reads\n### a", "### b"])), ["a 300", "b 400"]);
}

#[test]
fn other_titles_name_machines_and_lose_none() {
    for (titles, names, is_unclear) in [
        (["# Fleet\n## alpha", "## beta"], ["alpha 100", "beta 200"], false),
        (["## web-01", "## store-01"], ["web-01 100", "store-01 200"], true),
        (["## web", "## store"], ["web 100", "store 200"], true),
        (["## Web server", "## Object store"], ["Web server 100", "Object store 200"], true),
        (["Old box (I'll write up the details later):", "New box:"], ["Old box 100", "New box 200"], true),
    ] {
        let text = titled(&titles);
        assert_eq!(read(&text), names);
        assert_eq!(warnings(&text).contains(&WarningKind::UnclearTitle), is_unclear, "{text}");
    }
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
    assert!(refusal("size_mib,p50_ns,p99_latency_ns\n1,NaN,6\n2,5,6\n64,100,200").starts_with("line 2"));
    for text in [
        "size_mib,p50_ns,p99_latency_ns\n1,5,NaN\n2,5,6\n64,100,200",
        "op,size_mib,latency_ns\nwrite,1,\n,2,9\n,64,300\nread,1,5\n,2,5\n,64,100",
    ] {
        assert_eq!(read(text), ["- 100"], "{text}");
    }
}

#[test]
fn a_machine_is_not_taken_for_a_statistic() {
    let table = |headings| format!("size_mib,{headings}\n1,5,6\n64,100,200");
    for headings in [
        "M1 (ns),M1 Max (ns)",
        "Q1 mean ns,Q2 Max mean ns",
        "Prod box (ns),Dev box (ns)",
        "Eiger ns,Pikes Peak ns",
        "Web (ns),Object store (ns)",
    ] {
        assert!(refusal(&table(headings)).contains("--latency-column"), "{headings}");
    }
    for headings in ["xeon_mean_ns,xeon_max_ns", "ns_per_access,max_ns_per_access"] {
        assert_eq!(read(&table(headings)), ["- 100"], "{headings}");
    }
}

#[test]
fn a_caption_below_a_table_is_not_the_next_ones_title() {
    let table = |nanos| format!("| Size | Latency |\n|--|--|\n| 1M | 5 ns |\n| 64M | {nanos} ns |\n\n");
    let (first, second) = (table(100), table(200));
    for [writes, reads] in [
        ["*Table 1: Random write latency*", "*Table 2: Random read latency*"],
        ["Table 1. Sequential reads", "Table 2. Random reads"],
        ["Table: Writes", "Table: Reads"],
        ["_Sequential reads_", "_Random reads_"],
    ] {
        assert_eq!(
            read(&format!("{first}{writes}\n\n{second}{reads}\n\nThat is all.")),
            ["- 200"],
            "{writes}"
        );
        assert_eq!(read(&format!("{writes}\n\n{first}{reads}\n\n{second}")), ["- 200"], "{writes}");
        assert_eq!(read(&format!("{first}{writes}\n\n{second}")), ["- 100"], "{writes}");
    }
    assert!(refusal(&format!("{first}Table 1. Random writes")).contains("of writes"));
}

#[test]
fn a_row_of_words_within_a_table_is_the_title_of_the_rows_below_it() {
    for text in [
        "| size_mib | ns |\n|--|--|\n| **Writes** | |\n| 1 | 9 |\n| 64 | 300 |\n| **Reads** | |\n| 1 | 5 |\n| 64 | 100 |",
        "size_mib,ns\nRandom read,\n1,5\n64,100\nRandom write,\n1,9\n64,300",
        "size_mib,ns,note\nWrites,,slow\n1,9,\n64,300,\nReads,,\n1,5,\n64,100,",
        "size_mib ns\n# sequential reads\n1 2\n64 20\n# random reads\n1 5\n64 100",
        "size_mib,ns\nCaches,\n1,5\n2,6\nRAM,\n32,90\n64,100",
    ] {
        assert_eq!(read(text), ["- 100"], "{text}");
    }
    assert_eq!(read("size_mib,ns\nalpha,\n1,5\n64,100\nbeta,\n1,9\n64,200"), ["alpha 100", "beta 200"]);
    assert!(refusal("Writes:\nsize_mib,ns\nCaches,\n1,5\n2,6\nRAM,\n64,100").contains("of writes"));
}

#[test]
fn a_column_that_is_not_plainly_one_reads_time_is_refused_with_its_cause() {
    for (headings, cells, cause) in [
        ("Sequential (random) latency in ns", "55 (110)", "two kinds of access"),
        ("Latency in ns of reads (writes)", "55 (110)", "two kinds of access"),
        ("latency (ns per 10 loads)", "950", "several reads"),
        ("ns_per_1000_reads", "95000", "several reads"),
        ("Latency (ns),Latency (ns)", "190,95", "a heading of its own"),
    ] {
        let error = refusal(&format!("size_mib,{headings}\n1,{cells}\n64,{cells}"));
        assert!(error.contains(cause), "{error}");
    }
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
fn bare_sizes_of_asct_are_bytes_and_a_wrong_unit_is_flagged() {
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
