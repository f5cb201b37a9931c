//! A flag's list of values, like `64,256` or `1MiB..1GiB`.

use crate::base::error::{Result, ensure};
use crate::base::text::excerpt;

/// In ascending order, without repeats.
#[derive(Clone, Debug, PartialEq)]
pub struct List(pub Vec<u64>);

/// How a range goes from one value to the next.
#[derive(Clone, Copy)]
pub enum Steps {
    Doubling,
    /// For an exponent.
    ByOne,
}

/// `value` reads one item, or one end of a range.
pub fn parse(text: &str, steps: Steps, value: impl Fn(&str) -> Result<u64>) -> Result<List> {
    let mut values = Vec::new();
    for item in text.split(',').map(str::trim) {
        let shown = excerpt(item);
        ensure!(!item.is_empty(), "the list has an empty item", "put one value between each two commas");
        let is_padded =
            item.len() == 3 && item.starts_with('0') && item.bytes().all(|byte| byte.is_ascii_digit());
        ensure!(
            !is_padded,
            "'{shown}' looks like the end of a number with a comma in it",
            "write 2,048 as 2048"
        );
        let Some((first, last)) = item.split_once("..") else {
            values.push(value(item)?);
            continue;
        };
        let (first, last) = (value(first.trim())?, value(last.trim().trim_start_matches('='))?);
        ensure!(first <= last, "the range '{shown}' goes down", "put the smaller value first");
        match steps {
            Steps::ByOne => values.extend(first..=last),
            Steps::Doubling => {
                ensure!(first > 0, "the range '{shown}' has no start to double", "start it at a number");
                let mut next = first;
                while next < last {
                    values.push(next);
                    next *= 2;
                }
                values.push(last);
            }
        }
    }
    Ok(List(merged(&[List(values)])))
}

/// The values of a flag that may be repeated.
pub fn merged(lists: &[List]) -> Vec<u64> {
    let mut values: Vec<u64> = lists.iter().flat_map(|list| &list.0).copied().collect();
    values.sort_unstable();
    values.dedup();
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::error::Error;

    fn list(text: &str, steps: Steps) -> Option<Vec<u64>> {
        let number = |text: &str| text.parse().map_err(|_| Error::new("no number", "give one"));
        parse(text, steps, number).ok().map(|list| list.0)
    }

    #[test]
    fn a_range_doubles_or_counts_and_holds_both_its_ends() {
        assert_eq!(list("256, 4..16,8", Steps::Doubling), Some(vec![4, 8, 16, 256]));
        assert_eq!(list("10..50", Steps::Doubling), Some(vec![10, 20, 40, 50]));
        assert_eq!(list("4..=6", Steps::ByOne), Some(vec![4, 5, 6]));
        for text in ["", "4,,8", "8..4", "4..", "0..4", "1..2..4", "2,048"] {
            assert_eq!(list(text, Steps::Doubling), None, "{text}");
        }
    }
}
