//! The output of lmbench's `lat_mem_rd`: one block per stride, of sizes in MiB and latencies in ns.

use std::collections::BTreeMap;

use super::cells::{Cells, Hints, LatencyUnit, Row, SizeUnit};
use super::numbers::Decimal;
use crate::base::error::{Error, Result};
use crate::base::units::Bytes;

/// `None` where the text is not lmbench's.
pub fn cells(text: &str, hints: &Hints) -> Option<Result<Cells>> {
    let (mut blocks, mut stride) = (BTreeMap::<u64, Vec<Row>>::new(), None);
    for (line, text) in (1..).zip(text.lines()) {
        let text = text.replace('"', " ").to_lowercase();
        let text = text.trim().trim_end_matches([',', ';']);
        if let Some(number) = text.strip_prefix("stride").and_then(|rest| rest.trim().strip_prefix('=')) {
            stride = number.trim().parse().ok();
        } else if !text.starts_with(|c: char| c.is_ascii_digit()) {
            // In lmbench's full output, a heading starts another benchmark's numbers.
            stride = stride.filter(|_| text.is_empty() || text.starts_with('#'));
        } else if let Some(stride) = stride {
            let parted =
                text.split_once(|c: char| c.is_whitespace() || c == ';').or_else(|| text.split_once(','));
            let (size, latency) = parted.unwrap_or((text, ""));
            let tidy =
                |cell: &str| cell.trim_matches(|c: char| c.is_whitespace() || c == ',' || c == ';').into();
            blocks.entry(stride).or_default().push(Row { line, size: tidy(size), latency: tidy(latency) });
        }
    }
    // The larger the stride, the less a prefetcher can hide.
    let wanted = hints.stride.unwrap_or(*blocks.keys().next_back()?);
    let rows = blocks.remove(&wanted).ok_or_else(|| {
        let strides: Vec<String> = blocks.keys().map(u64::to_string).collect();
        Error::new(
            format!("it has no block for stride {wanted}"),
            format!("pass --stride with one of {}", strides.join(", ")),
        )
    });
    let (size_unit, latency_unit) = (Some(SizeUnit(Bytes::mib(1).as_f64())), Some(LatencyUnit(1.0)));
    Some(rows.map(|rows| Cells { rows, size_unit, latency_unit, usual_decimal: Some(Decimal::Point) }))
}
