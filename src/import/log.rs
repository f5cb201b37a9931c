//! sbc-bench's results, which hold tinymembench's and ramlat's blocks once for each cluster of cores.
//! Either tool's output alone is read the same way.

use super::cells::{Block, Cells, Hints};
use super::{ramlat, tinymembench};
use crate::base::text::shortened;

struct Found {
    kind: &'static str,
    /// Only ramlat's blocks have them.
    columns: Option<ramlat::Columns>,
    /// Counts the results in the file.
    result: usize,
    cluster: Option<String>,
    cells: Cells,
}

/// `sbc-bench v0.9.2 Hardkernel ODROID-C2 (Sun, 28 Jan 2018 …)`. Some results name no board.
fn board(text: &str) -> Option<Option<String>> {
    let rest = text.trim().strip_prefix("sbc-bench v")?.split_once(' ').map_or("", |(_, rest)| rest);
    let name = rest.rsplit_once('(').map_or(rest, |(name, _)| name).trim();
    Some((!name.is_empty()).then(|| shortened(name, 70)))
}

/// `Executing ramlat on cpu4 (Cortex-A76), results in ns:`, or `… on a big core:`.
fn cluster(text: &str) -> Option<String> {
    let place = text.trim().strip_prefix("Executing ")?.split_once(" on ")?.1.split([',', ':']).next()?;
    Some(shortened(place.trim_start_matches("a ").replace(['(', ')'], "").trim(), 40))
}

fn blocks(text: &str) -> Vec<Found> {
    let (mut blocks, mut in_block) = (Vec::<Found>::new(), false);
    let (mut result, mut machine, mut place) = (0, None, None);
    for (line, text) in (1..).zip(text.lines()).filter(|(_, text)| !text.trim().is_empty()) {
        if let Some(block) = blocks.last_mut().filter(|_| in_block)
            && let Some(row) = block
                .columns
                .map_or_else(|| tinymembench::row(line, text), |columns| ramlat::row(line, text, columns))
        {
            block.cells.rows.push(row);
            continue;
        }
        if let Some(name) = board(text) {
            (result, machine, place) = (result + 1, name, None);
        }
        // A rule of hashes ends a section, and with it the cluster.
        place = cluster(text).or(place.filter(|_| !text.starts_with("####")));
        let columns = ramlat::heading(text);
        let kind = tinymembench::heading(text).or(columns.map(|_| ramlat::KIND));
        in_block = kind.is_some();
        if let Some(kind) = kind {
            let on = place.as_ref().map(|place| format!(" on {place}")).unwrap_or_default();
            let block = Block {
                machine: machine.clone(),
                label: place.clone(),
                description: format!("{kind}{on}, from line {line}"),
            };
            let cells = if columns.is_some() { ramlat::empty(block) } else { tinymembench::empty(block) };
            blocks.push(Found { kind, columns, result, cluster: place.clone(), cells });
        }
    }
    blocks.retain(|block| block.cells.rows.len() > 1);
    blocks
}

/// One block for each cluster or run: tinymembench's, which nearly every result has, and with huge
/// pages, as `run` asks for. ramlat's serve the clusters that remain.
fn best_of(result: &[Found]) -> Vec<&Found> {
    let pairs_up = |first: &Found, second: &Found| {
        [first.kind, second.kind] == [tinymembench::SMALL_PAGES, tinymembench::HUGE_PAGES]
            && first.cluster == second.cluster
    };
    let (by_ramlat, mut chosen): (Vec<&Found>, Vec<&Found>) =
        result.chunk_by(pairs_up).filter_map(<[Found]>::last).partition(|block| block.columns.is_some());
    let is_served =
        |block: &Found| chosen.iter().any(|other| other.cluster.is_some() && other.cluster == block.cluster);
    let unmatched = chosen.len().saturating_sub(by_ramlat.iter().filter(|block| is_served(block)).count());
    let rest = Vec::from_iter(by_ramlat.into_iter().filter(|block| !is_served(block)).skip(unmatched));
    chosen.extend(rest);
    chosen
}

/// `None` where the text has no block of either tool.
pub fn cells(text: &str, hints: &Hints) -> Option<Vec<Cells>> {
    let blocks = Some(blocks(text)).filter(|blocks| !blocks.is_empty())?;
    if !hints.all_blocks {
        return Some(
            blocks
                .chunk_by(|a, b| a.result == b.result)
                .flat_map(best_of)
                .map(|block| block.cells.clone())
                .collect(),
        );
    }
    let with_kind = |Found { kind, cluster, mut cells, .. }| {
        cells.block.label = Some(cluster.map_or(kind.into(), |cluster| format!("{cluster}, {kind}")));
        cells
    };
    Some(blocks.into_iter().map(with_kind).collect())
}
