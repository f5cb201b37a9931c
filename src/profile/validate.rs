//! Checking every figure of a profile. A key names its unit, so the key tells what is possible,
//! and a field that is added later is checked without being listed here.

use std::ops::RangeInclusive;

use serde_json::{Map, Value};

use super::Profile;
use crate::base::units::Bytes;
use crate::walk::size::TableSize;

const ANY_COUNT: RangeInclusive<f64> = 0.0..=2e18;

/// `None` for a key that takes its unit from its parent.
fn possible(key: &str, parent: &str) -> Option<RangeInclusive<f64>> {
    Some(match key {
        "value" | "low" | "high" | "values" => return None,
        "step_overhead_ns" | "own_work_ns" | "memory_ns" | "translation_ns" => 0.0..=1e15,
        // A curve's can be a time beyond an L1 hit.
        "latency_ns" if parent == "curve" => 0.0..=1e15,
        "e" => 0.0..=32.0,
        "lanes" => 1.0..=1024.0,
        "length" | "walk_length" => 1.0..=16_777_216.0,
        "model_misses" | "steps_per_stretch" => 1.0..=2e18,
        "threads" | "load_threads" | "online_cpus" => 0.0..=1e6,
        _ if key.ends_with("ns_per_step") || key.ends_with("_ns") => 1e-9..=1e15,
        _ if key.ends_with("_share") => 0.0..=1.0,
        _ if key.ends_with("bytes_per_second") => 1e-3..=1e18,
        _ if key.ends_with("per_step") => 0.0..=1e9,
        _ if key.contains("seconds") => 0.0..=1e12,
        _ => ANY_COUNT,
    })
}

/// The error names the first impossible field, as in `sweep[3].serial_ns_per_step.low`, and what is wrong with it.
pub fn check_figures(profile: &Profile) -> Result<(), String> {
    let tree = serde_json::to_value(profile).map_err(|error| error.to_string())?;
    check(&tree, "", &ANY_COUNT).map_err(|fault| fault.trim_start_matches('.').into())
}

/// `name` is the value's key, or that of its list.
fn check(value: &Value, name: &str, range: &RangeInclusive<f64>) -> Result<(), String> {
    match value {
        Value::Number(number) if !number.as_f64().is_some_and(|number| range.contains(&number)) => {
            let (least, most) = (range.start(), range.end());
            Err(format!(" is {number}, which is impossible: it must be from {least:e} to {most:e}"))
        }
        Value::Array(items) => (0..)
            .zip(items)
            .try_for_each(|(at, item)| check(item, name, range).map_err(|fault| format!("[{at}]{fault}"))),
        Value::Object(fields) => {
            for (key, field) in fields {
                let own = possible(key, name);
                check(field, key, own.as_ref().unwrap_or(range)).map_err(|fault| format!(".{key}{fault}"))?;
            }
            check_together(fields)
        }
        _ => Ok(()),
    }
}

/// What must hold between the fields of one object.
fn check_together(fields: &Map<String, Value>) -> Result<(), String> {
    let number = |key| fields.get(key)?.as_f64();
    if let Some(value) = number("value") {
        let (low, high) = (number("low").unwrap_or(value), number("high").unwrap_or(value));
        // A bound that was computed apart from its value may be a rounding error off.
        if low > value * (1.0 + 1e-9) || high < value * (1.0 - 1e-9) {
            return Err(format!(".value is {value}, outside its own interval of {low} to {high}"));
        }
    }
    if let Some(size) = fields.get("table_bytes").and_then(Value::as_u64).map(Bytes)
        && TableSize::new(size).is_err()
    {
        return Err(format!(".table_bytes is {size}, which a table cannot be"));
    }
    if let Some(Value::Array(values)) = fields.get("values") {
        for key in ["preempted", "migrated"] {
            let Some(Value::Array(positions)) = fields.get(key) else { continue };
            if let Some(beyond) = positions.iter().find(|at| at.as_u64() >= Some(values.len() as u64)) {
                return Err(format!(".{key} names sample {beyond}, but there are {}", values.len()));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use serde_json::{Value, json};

    use crate::profile::store::parse;

    /// One JSON pointer for each kind of number in the tree.
    fn numbers(value: &Value, pointer: String, found: &mut BTreeMap<String, String>) {
        match value {
            Value::Number(_) => {
                found.insert(pointer.replace(char::is_numeric, ""), pointer);
            }
            Value::Array(items) => {
                for (at, item) in (0..).zip(items) {
                    numbers(item, format!("{pointer}/{at}"), found);
                }
            }
            Value::Object(fields) => {
                for (key, field) in fields {
                    numbers(field, format!("{pointer}/{key}"), found);
                }
            }
            _ => {}
        }
    }

    fn stored() -> Value {
        let mut profile: Value =
            serde_json::from_str(include_str!("../../tests/data/profile-v1.json")).unwrap();
        for list in ["sweep", "lanes", "cost_model"] {
            profile[list].as_array_mut().unwrap().truncate(1);
        }
        profile
    }

    fn error_with(pointer: &str, number: Value) -> String {
        let mut profile = stored();
        *profile.pointer_mut(pointer).unwrap() = number;
        parse(&profile.to_string()).expect_err(pointer).to_string()
    }

    #[test]
    fn any_number_that_is_huge_or_negative_is_refused_by_name() {
        let mut found = BTreeMap::new();
        numbers(&stored(), String::new(), &mut found);
        assert!(found.len() > 80 && parse(&stored().to_string()).is_ok());
        for pointer in found.values() {
            let key = pointer.rsplit('/').find(|step| step.parse::<u32>().is_err()).unwrap();
            for number in [json!(1e308), json!(-1)] {
                let error = error_with(pointer, number);
                assert!(error.contains(key), "{pointer}: {error}");
            }
        }
    }

    #[test]
    fn a_value_outside_its_interval_or_its_unit_is_refused() {
        for (pointer, number, words) in [
            ("/limits/throughput_ns/value", json!(9000.0), "limits.throughput_ns.value is 9000, outside"),
            ("/lanes/0/ns_per_step/low", json!(0), "lanes[0].ns_per_step.low is 0"),
            ("/conditions/huge_page_share", json!(1.5), "conditions.huge_page_share"),
            ("/table_bytes", json!(5000), "table_bytes is 4.88 KiB"),
        ] {
            let error = error_with(pointer, number);
            assert!(error.contains(words), "{error}");
        }
    }
}
