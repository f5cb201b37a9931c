//! The rows of `events.toml`, and which of them fit a CPU.

use std::sync::LazyLock;

use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Row {
    pub name: String,
    cpu: String,
    models: Option<String>,
    except: Option<String>,
    pmu: Option<String>,
    pub listed_as: Option<String>,
    pub l1: Option<u64>,
    pub llc: Option<u64>,
    pub dtlb: Option<u64>,
    pub cycles: Option<u64>,
    pub instructions: Option<u64>,
    #[serde(default)]
    pub dtlb_is_first_level: bool,
    #[serde(default)]
    pub replaces_generic: bool,
    #[serde(default)]
    pub strict: bool,
    #[serde(default)]
    pub exclude_guest: bool,
    pub note: Option<String>,
    pub source: String,
}

#[derive(Deserialize)]
struct Rows {
    row: Vec<Row>,
}

static ROWS: LazyLock<Vec<Row>> =
    LazyLock::new(|| toml::from_str::<Rows>(include_str!("events.toml")).expect("a test parses it").row);

fn hex(text: &str) -> Option<u32> {
    u32::from_str_radix(text, 16).ok()
}

fn range(text: &str) -> Option<std::ops::RangeInclusive<u32>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(hex(first)?..=hex(last)?)
}

fn lists_model(models: &str, model: &str) -> bool {
    let Some(model) = hex(model) else { return false };
    models.split(' ').filter_map(range).any(|range| range.contains(&model))
}

impl Row {
    fn fits(&self, signature: &str, pmu: Option<&str>) -> bool {
        let Some(rest) = signature.strip_prefix(&self.cpu).and_then(|rest| rest.strip_prefix('-')) else {
            return false;
        };
        self.models.as_deref().is_none_or(|models| lists_model(models, rest))
            && self.except.as_deref().is_none_or(|cpus| !cpus.split(' ').any(|cpu| cpu == signature))
            && self.pmu.as_deref().is_none_or(|wanted| pmu.is_some_and(|pmu| pmu.starts_with(wanted)))
    }
}

pub fn rows_for(signature: &str, pmu: Option<&str>) -> Vec<&'static Row> {
    ROWS.iter().filter(|row| row.fits(signature, pmu)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_has_a_source_and_a_code_and_no_model_is_listed_twice() {
        for row in ROWS.iter() {
            assert!(!row.source.is_empty() && row.l1.or(row.llc).or(row.dtlb).is_some(), "{}", row.name);
            for model in row
                .models
                .iter()
                .flat_map(|models| models.split(' '))
                .flat_map(|text| range(text).expect(text))
            {
                let names: Vec<_> = rows_for(&format!("{}-{model:X}", row.cpu), row.pmu.as_deref())
                    .iter()
                    .map(|row| &row.name)
                    .collect();
                assert_eq!(names, [&row.name]);
            }
        }
    }
}
