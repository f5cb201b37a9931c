use super::cells::Hints;
use super::curve::parse;

fn points(text: &str, hints: &Hints) -> Vec<(u64, f64)> {
    let curve = parse(text, hints).unwrap_or_else(|error| panic!("{error}: {text}"));
    curve.points.iter().map(|point| (point.size_bytes.0, point.latency_ns)).collect()
}

const EXPECTED: [(u64, f64); 2] = [(1 << 19, 1.5), (1 << 27, 90.25)];

#[test]
fn every_spelling_of_a_curve_gives_the_same_points() {
    for text in [
        "size_kb,operation,bandwidth_mb_s,latency_ns,latency_stddev_ns\n512,read,9.5,0,0\n512,latency,0,1.5,0.1\n131072,latency,0,90.25,4\n",
        "Latency by size, \"rack 4;;\r\n;;\r\nSIZE (KiB);Latency [ns];\r\n512;1,5;\r\n\r\n131.072;90,25;\r\nTotal;91,75;\r\n",
        "Size (Ki B),Latency (n s)\n５１２,1.5\n1024,#DIV/0!\n131072,90.25\n",
        "T size in bytes,latency ns\n524288,1.5\n134217728,90.25\n",
        "sep=,\nLatencyNs,BufferSizeMiB\n\"90,25\",128\n\"1,5\",\"0,5\"\n",
        "Size, latency and more\nsize\tlatency\nkB\tns\n512\t1.5\n131,072\t90.25\n# 3 runs\n",
        "| working set | time |\n|---|---|\n| 512 KiB | 1.5 ns |\n| 128M | 90.25ns |\n",
        "# size (bytes)   latency (ns)\n524288   1.0\n524288 1.5\n524288 9\n134217728  90.25\n",
        "\"stride=64\n0.5 1.0\n128 5.0\n\n\"stride=128\r0.50000 1.500\r128.00000 90.250\r\"Other benchmark\n1 2\n",
        "\"\"\"stride=64\";\n0,5;1,5\n128;90,25\n",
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
        ("size_kb,latency (cycles)\n16,4\n32,5", "--latency-unit"),
        ("size_kb;latency_ns\n1.024;2\n2.048;3", "--decimal"),
        ("size_kb,latency_ns\n16,1,5\n32,2,5", "line 2 has more numbers"),
        ("size_kb,latency_ns\n16,1.5\n32,-2", "line 3"),
        ("size_kb,latency_ns\n16,1.5", "fewer than two"),
        ("", "fewer than two"),
        ("hello", "--size-column"),
    ] {
        let error = parse(text, &Hints::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
