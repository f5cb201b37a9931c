//! A plan as shell commands that run as they stand.

use super::effort::Effort;
use super::setting::Setting;

fn challenge(setting: &Setting, effort: &Effort, nonce: &str) -> String {
    let (size, length) = (setting.selection.size.flag(), setting.options.length.steps());
    format!("--table-size {size} {} -l {length} --nonce {nonce}", effort.scheme.flags())
}

fn checks(setting: &Setting, effort: &Effort) -> String {
    let flags = effort.design.map(|design| {
        format!(" --audit {} --false-reject {:e}", design.audit, setting.options.false_reject.0)
    });
    flags.unwrap_or_default()
}

pub fn prove(setting: &Setting, effort: &Effort, file: &str) -> String {
    format!("mbfbench prove {} --format json > {file}", challenge(setting, effort, "00"))
}

pub fn verify(setting: &Setting, effort: &Effort, file: &str) -> String {
    format!("mbfbench verify {}{} {file}", challenge(setting, effort, "00"), checks(setting, effort))
}

/// The poller requests, the voter checks that and votes, and the poller checks the vote.
pub fn exchange(setting: &Setting, request: &Effort, vote: &Effort) -> [String; 4] {
    let on_content = format!("{} --voter peer", challenge(setting, vote, "01"));
    [
        prove(setting, request, "request.json"),
        verify(setting, request, "request.json"),
        format!("mbfbench vote make {on_content} content --format json > vote.json"),
        format!("mbfbench vote check {on_content}{} content vote.json", checks(setting, vote)),
    ]
}
