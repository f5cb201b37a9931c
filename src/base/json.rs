//! JSON that people can read: indented, but with each list of numbers or short record on one line.

use serde::Serialize;
use serde_json::Value;

const LONGEST_INLINE_RECORD: usize = 100;

pub fn render(value: &impl Serialize) -> String {
    let mut text = String::new();
    // Our types have only string keys, which is all that conversion can fail on.
    write(&serde_json::to_value(value).unwrap_or_default(), 0, &mut text);
    text + "\n"
}

fn write(value: &Value, depth: usize, out: &mut String) {
    match value {
        Value::Array(items) if !items.iter().all(Value::is_number) => {
            let members = items.iter().map(|item| (String::new(), item)).collect();
            write_members(value, members, ['[', ']'], depth, out);
        }
        Value::Object(fields) => {
            let members =
                fields.iter().map(|(key, field)| (inert(&Value::from(key.as_str())) + ": ", field)).collect();
            write_members(value, members, ['{', '}'], depth, out);
        }
        _ => out.push_str(&inert(value)),
    }
}

/// Each member comes with the text that stands before it.
fn write_members(
    whole: &Value,
    members: Vec<(String, &Value)>,
    [open, close]: [char; 2],
    depth: usize,
    out: &mut String,
) {
    let is_flat = members.iter().all(|(_, member)| !member.is_array() && !member.is_object());
    let is_inline = depth > 0 && is_flat && whole.to_string().len() <= LONGEST_INLINE_RECORD;
    out.push(open);
    for (at, (label, member)) in members.into_iter().enumerate() {
        if at > 0 {
            out.push_str(if is_inline { ", " } else { "," });
        }
        if !is_inline {
            new_line(depth + 1, out);
        }
        out.push_str(&label);
        write(member, depth + 1, out);
    }
    if !is_inline {
        new_line(depth, out);
    }
    out.push(close);
}

fn new_line(depth: usize, out: &mut String) {
    out.push('\n');
    out.push_str(&"  ".repeat(depth));
}

/// Pure ASCII, so that neither a terminal nor a shell's code page can act on a name.
fn inert(value: &Value) -> String {
    const DELETE: u16 = 0x7f;
    let mut text = String::new();
    for unit in value.to_string().encode_utf16() {
        if unit < DELETE {
            text.push(char::from(unit as u8));
        } else {
            text += &format!("\\u{unit:04x}");
        }
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn what_is_rendered_parses_back() {
        let value =
            serde_json::json!({"a": [1, 2.5], "b": [{"c": "Zürich \u{9b} 🦀\n"}, []], "d": {}, "e": null});
        let text = super::render(&value);
        assert!(text.is_ascii() && text.contains("\"a\": [1,2.5]"));
        assert_eq!(serde_json::from_str::<serde_json::Value>(&text).unwrap(), value);
    }
}
