//! The rows of `events.toml`, and which of them fit a CPU.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use serde::Deserialize;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Row {
    pub name: String,
    cpu: String,
    models: Option<String>,
    pmu: String,
    pub listed_as: Option<String>,
    pub dtlb_is_first_level: bool,
    pub replaces_generic: bool,
    pub strict: bool,
    pub exclude_guest: bool,
    pub source: String,
    /// By the name of their quantity in `--event`.
    #[serde(flatten)]
    pub codes: BTreeMap<String, u64>,
}

#[derive(Deserialize)]
struct Rows {
    row: Vec<Row>,
}

static ROWS: LazyLock<Vec<Row>> =
    LazyLock::new(|| toml::from_str::<Rows>(include_str!("events.toml")).expect("a test parses it").row);

fn range(text: &str) -> Option<RangeInclusive<u32>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(u32::from_str_radix(first, 16).ok()?..=u32::from_str_radix(last, 16).ok()?)
}

pub fn rows_for(signature: &str, pmu: &str) -> Vec<&'static Row> {
    let (_, model) = signature.rsplit_once('-').unwrap_or_default();
    let Ok(model) = u32::from_str_radix(model, 16) else { return Vec::new() };
    let has_model = |models: &str| models.split(' ').filter_map(range).any(|range| range.contains(&model));
    ROWS.iter()
        .filter(|row| signature.starts_with(&format!("{}-", row.cpu)) && pmu.starts_with(&row.pmu))
        .filter(|row| row.models.as_deref().is_none_or(has_model))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::events::Quantity;

    #[test]
    fn every_row_has_a_source_and_a_code_and_no_model_is_listed_twice() {
        for row in ROWS.iter() {
            assert!(!row.source.is_empty(), "{}", row.name);
            assert!(!row.codes.is_empty(), "{}", row.name);
            for key in row.codes.keys() {
                assert!(Quantity::ALL.map(Quantity::flag).contains(&key.as_str()), "{key}");
            }
            for model in row
                .models
                .iter()
                .flat_map(|models| models.split(' '))
                .flat_map(|text| range(text).expect(text))
            {
                let names: Vec<_> = rows_for(&format!("{}-{model:X}", row.cpu), &row.pmu)
                    .iter()
                    .filter(|row| row.models.is_some())
                    .map(|row| &row.name)
                    .collect();
                assert_eq!(names, [&row.name]);
            }
        }
    }
}
