//! One self-contained page: the verdict and key figures, then charts, then the detail. It has no scripts.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{GENERATOR, plot};
use crate::base::estimate::Interval;
use crate::base::text::{counted, printable};
use crate::profile::cost::Outcome;
use crate::report::chart::{Bar, Chart, Figure, Ranking};
use crate::report::document::{Commands, Document, Table};
use crate::report::summary::{KeyFigure, Summary};

/// Longer lists and tables are folded.
const MOST_ROWS_SHOWN: usize = 16;

pub fn render(document: &Document) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="generator" content=(GENERATOR);
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (printable(&document.title)) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { (printable(&document.title)) }
                @if let Some(summary) = &document.summary { (opening(summary)) }
                section #opening { @for each in document.opening() { (table(each)) } }
                p #terms { (document.terms) }
                @if !document.warnings.is_empty() {
                    details #warnings open[document.warnings.len() <= 2] {
                        summary { (counted(document.warnings.len(), "warning")) }
                        ul { @for warning in &document.warnings { li { (prose(&warning.to_string())) } } }
                    }
                }
                section #charts {
                    @for figure in &document.figures {
                        @match figure {
                            Figure::Chart(figure) => (chart(figure)),
                            Figure::Ranking(figure) => (ranking(figure)),
                        }
                    }
                }
                (list("findings", "Findings", &Vec::from_iter(document.findings.iter().map(|finding| finding.text.clone()))))
                @for Commands { caption, lines: commands } in &document.commands {
                    p { (prose(caption)) }
                    pre { code { @for command in commands { (printable(command)) "\n" } } }
                }
                section #tables { @for each in document.body() { (table(each)) } }
                (list("method", "Method", &document.method))
                footer { "Made by mbfbench " (env!("CARGO_PKG_VERSION")) ". Figures in brackets, and whiskers, are 95% intervals." }
            }
        }
    };
    page.into_string() + "\n"
}

fn class(outcome: Option<Outcome>) -> &'static str {
    outcome.map_or("plain", Outcome::label)
}

fn opening(summary: &Summary) -> Markup {
    html! {
        section #verdict class=(class(summary.tone())) {
            p { (prose(&summary.verdict.text)) }
            @if !summary.claims.is_empty() {
                ul { @for claim in &summary.claims {
                    li { b class=(class(claim.outcome)) { (claim.word()) } " " (prose(&claim.text)) }
                } }
            }
        }
        dl #figures {
            @for KeyFigure { label, value, detail } in &summary.figures {
                div { dt { (printable(label)) } dd { (printable(value)) small { (printable(detail)) } } }
            }
        }
    }
}

/// Text with what stands between backticks set as code. All of it is still escaped.
fn prose(text: &str) -> Markup {
    let text = printable(text);
    let pieces =
        if text.matches('`').count().is_multiple_of(2) { text.split('`').collect() } else { vec![&*text] };
    html! {
        @for (at, piece) in pieces.into_iter().enumerate() {
            @if at % 2 == 1 { code { (piece) } } @else { (piece) }
        }
    }
}

fn list(id: &str, title: &str, items: &[String]) -> Markup {
    html! {
        @if !items.is_empty() {
            section id=(id) { h2 { (title) } ul { @for item in items { li { (prose(item)) } } } }
        }
    }
}

/// Drawn twice: a chart that is only scaled down to a phone has text too small to read.
fn chart(chart: &Chart) -> Markup {
    html! {
        @if let (Some(wide), Some(narrow)) = (plot::draw(chart, plot::WIDE, true), plot::draw(chart, plot::NARROW, true)) {
            figure {
                h2 { (printable(&chart.title)) }
                div .wide role="img" aria-label=(printable(&chart.title)) { (PreEscaped(wide)) }
                div .narrow role="img" aria-label=(printable(&chart.title)) { (PreEscaped(narrow)) }
                figcaption { (printable(&chart.caption)) }
            }
        }
    }
}

/// `longest` is the value that fills the track. A bar that `stands_out` has its name in bold.
fn rank(bar: &Bar, longest: f64, stands_out: bool) -> Markup {
    let width = css_share(bar.value.value, longest);
    html! {
        div .rank .stands-out[stands_out] {
            span .name { (printable(&bar.name)) }
            span .track {
                span .bar .predicted[bar.predicted] .cached[bar.cached] style={ "width:" (width) } {}
                @if let Some(Interval { low, high }) = bar.value.bounds() {
                    span .whisker style={ "left:" (css_share(low, longest)) ";width:" (css_share(high - low, longest)) } {}
                }
            }
            span .value {
                (bar.value)
                @if bar.predicted { small { " predicted" } }
            }
        }
    }
}

fn css_share(part: f64, whole: f64) -> String {
    format!("{:.1}%", 100.0 * part / whole)
}

/// The middle of a long list is folded, except for the measured machines among predicted ones.
fn ranking(ranking: &Ranking) -> Markup {
    let bars = &ranking.bars;
    let longest = ranking.longest();
    let has_predicted = bars.iter().any(|bar| bar.predicted);
    let mut rows = Vec::new();
    for (at, bar) in bars.iter().enumerate() {
        let stands_out = has_predicted && !bar.predicted;
        let is_at_an_end = at.min(bars.len() - 1 - at) < MOST_ROWS_SHOWN / 2;
        rows.push((stands_out || is_at_an_end, rank(bar, longest, stands_out)));
    }
    html! {
        figure .ranking {
            h2 { (printable(&ranking.title)) }
            figcaption { (printable(&ranking.caption)) }
            @for group in rows.chunk_by(|a, b| a.0 == b.0) {
                @let markup = html! { @for (_, row) in group { (row) } };
                @if group[0].0 || group.len() <= 2 {
                    (markup)
                } @else {
                    details { summary { (counted(group.len(), "more machine")) } (markup) }
                }
            }
        }
    }
}

fn table(table: &Table) -> Markup {
    html! {
        @if let Some(grid) = table.grid(false) {
            details open[grid.rows.len() <= MOST_ROWS_SHOWN || table.sideways] {
            summary { (printable(&table.title)) @if !table.sideways { " " small { (counted(grid.rows.len(), "row")) } } }
            div .scroll tabindex="0" {
                table {
                    @if let Some(headings) = &grid.headings {
                        thead { tr { @for (heading, numeric) in headings.iter().zip(&grid.numeric) {
                            th .n[*numeric] scope="col" { (printable(heading)) }
                        } } }
                    }
                    tbody { @for row in &grid.rows {
                        tr { @for (cell, numeric) in row.iter().zip(&grid.numeric) {
                            td .n[*numeric] .long[!numeric && cell.text.len() > 16] { @if *numeric { (printable(&cell.text)) } @else { (prose(&cell.text)) } }
                        } }
                        "\n"
                    } }
                }
            }
            @if !grid.note.is_empty() { p .note { (prose(&grid.note)) } }
            }
        }
    }
}
