//! What a comparison concludes: each way of setting the machines side by side, with its own verdict.

use crate::base::text::{counted, figure, percent, some_of};
use crate::compare::Comparison;
use crate::compare::answers::{Answer, Spread};
use crate::compare::gate::Gate;
use crate::fleet::PAPER_RATIO;
use crate::fleet::residency::Residency;
use crate::profile::Origin;
use crate::profile::cost::Outcome;
use crate::report::summary::Statement;

/// One way of setting the machines side by side.
struct Question<'a> {
    /// As a list has it.
    label: String,
    /// As the end of a sentence has it.
    setting: String,
    answer: &'a Answer,
}

/// The serial step comes first. The shared size is the fairer one for it, unless it sets one machine's cache
/// against another's RAM and the user did not ask for it. Questions that have no ratio are left out.
fn questions(comparison: &Comparison) -> Vec<Question<'_>> {
    let size = comparison.table_bytes;
    let answers = &comparison.answers;
    let question = |label: &str, setting: &str, answer| Question {
        label: label.into(),
        setting: setting.into(),
        answer,
    };
    let shared = question(&format!("serial, at {size}"), "with one walk at a time", &answers.at_shared_size);
    let in_ram =
        question("serial, each in its own RAM", "with one walk at a time in RAM", &answers.in_own_memory);
    let all_in_ram = comparison.machines.iter().all(|machine| machine.residency == Residency::Memory);
    let (first, last) =
        if all_in_ram || comparison.size_was_given { (shared, in_ram) } else { (in_ram, shared) };
    let interleaved = question(
        "interleaved on one core",
        "with the interleaving prover that peers run",
        &answers.interleaved,
    );
    let all_cores = question("interleaved on all cores", "on all cores", &answers.all_cores);
    let mut questions = vec![first, interleaved, all_cores, last];
    questions.retain(|question| question.answer.verdict().is_some());
    questions
}

fn ratio(spread: &Spread) -> Option<String> {
    let ratio = spread.slowest_over_fastest.as_ref()?.estimate.value;
    // A ratio beyond the limit is never shown as the limit itself.
    let rounds_to_limit = ratio != PAPER_RATIO && figure(ratio) == figure(PAPER_RATIO);
    Some(if rounds_to_limit { format!("{ratio:.4}") } else { figure(ratio) })
}

fn is_predicted(question: &Question) -> bool {
    question.answer.all.slowest_over_fastest.as_ref().is_some_and(|ratio| ratio.origin == Origin::Predicted)
}

fn spans_the_limit(answer: &Answer) -> bool {
    let span = answer.all.slowest_over_fastest.as_ref().map(|ratio| ratio.estimate.span());
    span.is_some_and(|span| span.low <= PAPER_RATIO && PAPER_RATIO < span.high)
}

/// It says how many were not counted, and what is left without the doubtful ones.
fn claim(question: &Question) -> Statement {
    let Question { label, answer, .. } = question;
    let estimate = answer.all.slowest_over_fastest.as_ref().map(|ratio| ratio.estimate.to_string());
    let mut text = format!("{label}: {} times", estimate.unwrap_or_default());
    if spans_the_limit(answer) {
        text += &format!(", which may be over {PAPER_RATIO}");
    }
    if is_predicted(question) {
        text += ", predicted";
    }
    if answer.left_out > 0 {
        text += &format!(", with {} left out", answer.left_out);
    }
    if answer.flagged() > 0 {
        text += &without(&answer.without_flagged, &format!("the {} flagged", answer.flagged()));
    }
    if let Some(todays) = &answer.without_older_prover {
        text += &without(
            todays,
            &format!(
                "the {} from an older prover (†)",
                counted(answer.all.machines - todays.machines, "profile")
            ),
        );
    }
    Statement::new(answer.verdict(), text)
}

fn without(rest: &Spread, which: &str) -> String {
    match ratio(rest) {
        Some(ratio) => format!("; {ratio} without {which}"),
        None => format!("; no ratio without {which}"),
    }
}

/// The machines' own largest tables would answer a question that was not asked.
fn lacks_the_given_size(comparison: &Comparison) -> bool {
    let shared = &comparison.answers.at_shared_size;
    comparison.size_was_given && shared.all.machines < 2 && shared.left_out > 0
}

pub fn claims(comparison: &Comparison) -> Vec<Statement> {
    if comparison.gate.is_some() || lacks_the_given_size(comparison) {
        return Vec::new();
    }
    questions(comparison).iter().map(claim).collect()
}

/// For a reader who has never seen the paper.
pub fn answer(comparison: &Comparison) -> Statement {
    if let Some(gate) = &comparison.gate {
        return of_gate(comparison, gate);
    }
    let size = comparison.table_bytes;
    if lacks_the_given_size(comparison) {
        let text = format!(
            "Only one machine was measured at {size}, so there is no ratio. Choose a smaller --table-size."
        );
        return Statement::new(None, text);
    }
    let cached = comparison.machines.iter().filter(|machine| machine.residency == Residency::Cache).count();
    let questions = questions(comparison);
    let Some(worst) = questions.iter().filter_map(|question| question.answer.verdict()).max() else {
        return Statement::new(None, "One machine gives no ratio to compare. Add another profile.");
    };
    let conclusion = match worst {
        Outcome::Holds => "These machines are within that limit.",
        Outcome::Inconclusive => "It is left open whether these machines are within that limit.",
        Outcome::Fails => "These machines are beyond that limit.",
    };
    // The serial step, the prover that peers run, and whatever else decided the verdict.
    let deciding = questions.iter().position(|question| question.answer.verdict() == Some(worst));
    let mut figures = Vec::new();
    let mut takes = "takes";
    let mut has_older_prover = false;
    for (at, question) in questions.iter().enumerate() {
        let is_interleaved = std::ptr::eq(question.answer, &comparison.answers.interleaved);
        if at == 0 || is_interleaved || Some(at) == deciding {
            let as_long = if figures.is_empty() { " as long as the fastest" } else { "" };
            let is_in_ram =
                |question: &Question| std::ptr::eq(question.answer, &comparison.answers.in_own_memory);
            let mut setting = question.setting.clone();
            if is_in_ram(&questions[0]) && !is_in_ram(question) {
                setting += &format!(" at {size}");
            }
            if question.answer.without_older_prover.is_some() {
                setting += " (†)";
                has_older_prover = true;
            }
            if Some(at) == deciding && spans_the_limit(question.answer) {
                setting += &format!(", where noise reaches past {PAPER_RATIO}");
            }
            if is_predicted(question) {
                takes = "is predicted to take";
            }
            figures.push(format!(
                "{} times{as_long} {setting}",
                ratio(&question.answer.all).unwrap_or_default()
            ));
        }
    }
    let mut text = format!(
        "A memory-bound proof is fair only if no machine is much faster at it than another, and Rosenthal's paper \
        assumes at most {PAPER_RATIO} times. {conclusion} The slowest {takes} {}.",
        figures.join(", and ")
    );
    if deciding.is_some_and(|at| questions[at].answer.turns_on_older_prover) {
        text += " † counts figures from an older, slower prover, and today's might change the answer.";
    } else if has_older_prover {
        text += " † counts figures from an older, slower prover.";
    }
    if cached > 0 {
        text += &format!(" The shared table of {size} is in the cache of {}.", counted(cached, "machine"));
    }
    Statement::new(worst, text)
}

/// Each name with its ratio to the reference.
fn with_ratios(comparison: &Comparison, names: &[String]) -> String {
    let machines = comparison.machines.iter().filter(|machine| names.contains(&machine.name));
    let parts: Vec<String> = machines
        .map(|machine| format!("{} takes {} times as long", machine.name, machine.times_reference))
        .collect();
    some_of(&parts)
}

fn of_gate(comparison: &Comparison, gate: &Gate) -> Statement {
    let allowed = percent(gate.max_slowdown.share);
    let limit = format!("over {allowed} slower than {} at {}", comparison.reference, comparison.table_bytes);
    if !gate.passed {
        let count = counted(gate.slower.len(), "machine");
        let slower = with_ratios(comparison, &gate.slower);
        Statement::new(Outcome::Fails, format!("The gate fails, with {count} {limit}: {slower}."))
    } else if gate.undecided.is_empty() {
        Statement::new(Outcome::Holds, format!("The gate passes, as no machine is {limit}."))
    } else if !gate.ending_early.is_empty() {
        let text = format!(
            "The gate passes, as no machine is shown to be {limit}. But it is left open, as the reference's own table is larger, and these have no figures for it: {}. Measure them at that size, or choose one with --table-size.",
            some_of(&gate.ending_early)
        );
        Statement::new(Outcome::Inconclusive, text)
    } else {
        let undecided = with_ratios(comparison, &gate.undecided);
        let text = format!(
            "The gate passes, as no machine is shown to be {limit}. But noise or a flagged run leaves it open: {undecided}."
        );
        Statement::new(Outcome::Inconclusive, text)
    }
}
