//! One table of a result's JSON, with unrounded numbers.

use std::collections::{BTreeMap, VecDeque};

use serde_json::Value;

use crate::base::error::{Error, Result};
use crate::base::text::{excerpt, printable};

/// Each field's column and text.
type Row = Vec<(String, String)>;

/// A spreadsheet runs what starts like a formula. An apostrophe makes it text.
fn inert(text: &str) -> String {
    let mut text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
        text.insert(0, '\'');
    }
    // Where the separator is a semicolon, a spreadsheet starts a new cell after each.
    for sign in ['=', '+', '-', '@'] {
        text = text.replace(&format!(";{sign}"), &format!(";'{sign}"));
    }
    text
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => inert(text),
        _ => value.to_string(),
    }
}

fn is_nested(value: &Value) -> bool {
    value.is_object() || value.is_array()
}

/// A column is named by the keys that lead to it, so that an estimate takes `KEY`, `KEY_low` and `KEY_high`.
fn flatten(column: &str, value: &Value, row: &mut Row) {
    match value {
        Value::Object(members) => {
            for (key, member) in members.iter().filter(|(key, _)| *key != "samples") {
                let column = match key.as_str() {
                    "intervals" => column.into(),
                    _ if column.is_empty() => key.clone(),
                    "value" => column.into(),
                    _ => format!("{column}_{key}"),
                };
                flatten(&column, member, row);
            }
        }
        // A list of records is a table of its own.
        Value::Array(items) if items.is_empty() || items.iter().any(is_nested) => {}
        Value::Array(items) => {
            let gap = if items[0].is_string() { "\n" } else { " " };
            row.push((column.into(), Vec::from_iter(items.iter().map(plain)).join(gap)));
        }
        _ => row.push((column.into(), plain(value))),
    }
}

/// Every record and list by its key. Of two with one key, the outer counts.
fn sections(result: &Value) -> BTreeMap<&str, &Value> {
    let mut sections = BTreeMap::new();
    let mut waiting = VecDeque::from([result]);
    while let Some(record) = waiting.pop_front() {
        for (key, member) in record.as_object().into_iter().flatten() {
            if is_nested(member) && member.get("value").is_none() {
                sections.entry(key.as_str()).or_insert(member);
                waiting.push_back(member);
            }
        }
    }
    sections
}

fn write(rows: &[Row]) -> std::result::Result<Vec<u8>, csv::Error> {
    // A column that only some rows have stays beside the one that it follows there.
    let mut columns: Vec<&String> = Vec::new();
    for row in rows {
        let mut next = 0;
        for (column, _) in row {
            next = 1 + columns.iter().position(|known| *known == column).unwrap_or_else(|| {
                columns.insert(next, column);
                next
            });
        }
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(&columns)?;
    for row in rows {
        let field = |column| row.iter().find(|field| field.0 == column).map_or("", |field| &field.1);
        writer.write_record(columns.iter().map(|column| field(column.as_str())))?;
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}

/// The section of that name, or else the whole result as one row. An empty list gives no text at all.
pub fn render(result: &Value, section: Option<&str>) -> Result<String> {
    let sections = sections(result);
    let chosen = section.map_or(Some(result), |name| sections.get(name).copied());
    let section = section.unwrap_or_default();
    let Some(chosen) = chosen else {
        let names = Vec::from_iter(sections.into_keys()).join(", ");
        let fix =
            if names.is_empty() { "leave --section out".into() } else { format!("give one of {names}") };
        return Err(Error::new(format!("this result has no section '{}'", excerpt(section)), fix));
    };
    let mut rows = Vec::new();
    for item in chosen.as_array().map_or(std::slice::from_ref(chosen), Vec::as_slice) {
        let mut row = Row::new();
        flatten(if item.is_object() { "" } else { section }, item, &mut row);
        // A record is one part of an answer, and means little without the verdict and the size beside it.
        for (key, value) in result.as_object().into_iter().flatten() {
            if chosen.is_object() && !is_nested(value) {
                row.push((key.clone(), plain(value)));
            }
        }
        rows.push(row);
    }
    if rows.is_empty() {
        return Ok(String::new());
    }
    let bytes = write(&rows).map_err(|error| Error::new(error.to_string(), "use --format json"))?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn columns_are_named_by_the_keys_of_the_json() {
        let result = json!({
            "ok": true,
            "indices": [3, 5],
        "plan": {"lines": ["a b", "c"]},
            "run": {"points": [
                {"ns": null, "shape": {"lanes": 8}, "samples": {"ns": [1, 2]}},
                {"ns": {"value": 2.5, "low": 1, "high": null}, "shape": {"lanes": 16}, "counts": [{"a": 1}]},
            ]},
        });
        let csv = |section| render(&result, section);
        assert_eq!(csv(None).unwrap(), "ok,indices,plan_lines\ntrue,3 5,\"a b\nc\"\n");
        assert_eq!(csv(Some("plan")).unwrap(), "lines,ok\n\"a b\nc\",true\n");
        assert_eq!(csv(Some("points")).unwrap(), "ns,ns_low,ns_high,shape_lanes\n,,,8\n2.5,1,,16\n");
        assert_eq!(csv(Some("indices")).unwrap(), "indices\n3\n5\n");
        assert!(csv(Some("ns")).unwrap_err().to_string().contains("indices, lines, plan, points, run"));
    }
}
