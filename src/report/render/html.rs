//! One self-contained page: findings, then charts, then tables and method. It has no scripts.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{GENERATOR, svg};
use crate::base::text::printable;
use crate::model::estimate::Interval;
use crate::report::chart::{Chart, Figure, Ranking};
use crate::report::document::{Commands, Document, Table};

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
                p .note { (document.terms) }
                (list("findings", "Findings", &document.findings))
                (list("warnings", "Warnings", &Vec::from_iter(document.warnings.iter().map(ToString::to_string))))
                section #charts {
                    @for figure in &document.figures {
                        @match figure {
                            Figure::Chart(figure) => (chart(figure)),
                            Figure::Ranking(figure) => (ranking(figure)),
                        }
                    }
                }
                section #tables { @for each in &document.tables { (table(each)) } }
                @for Commands { caption, lines: commands } in &document.commands {
                    p { (printable(caption)) }
                    pre { @for command in commands { (printable(command)) "\n" } }
                }
                (list("method", "Method", &document.method))
                footer { "Made by mbfbench " (env!("CARGO_PKG_VERSION")) ". Figures in brackets, and whiskers, are 95% intervals." }
            }
        }
    };
    page.into_string() + "\n"
}

fn list(id: &str, title: &str, items: &[String]) -> Markup {
    html! {
        @if !items.is_empty() {
            section id=(id) { h2 { (title) } ul { @for item in items { li { (printable(item)) } } } }
        }
    }
}

/// Drawn twice: a chart that is only scaled down to a phone has text too small to read.
fn chart(chart: &Chart) -> Markup {
    html! {
        @if let (Some(wide), Some(narrow)) = (svg::draw(chart, svg::WIDE), svg::draw(chart, svg::NARROW)) {
            figure {
                h2 { (printable(&chart.title)) }
                div .wide role="img" aria-label=(printable(&chart.title)) { (PreEscaped(wide)) }
                div .narrow role="img" aria-label=(printable(&chart.title)) { (PreEscaped(narrow)) }
                figcaption { (printable(&chart.caption)) }
            }
        }
    }
}

fn ranking(ranking: &Ranking) -> Markup {
    let longest = ranking.bars.iter().map(|bar| bar.value.span().high).fold(0.0, f64::max);
    let share = |value: f64| format!("{:.1}%", 100.0 * value / longest);
    html! {
        figure .ranking {
            h2 { (printable(&ranking.title)) }
            figcaption { (printable(&ranking.caption)) }
            @for bar in &ranking.bars {
                div .rank {
                    span .name { (printable(&bar.name)) }
                    span .track {
                        span .bar .predicted[bar.predicted] .cached[bar.cached] style={ "width:" (share(bar.value.value)) } {}
                        @if let Some(Interval { low, high }) = bar.value.bounds() {
                            span .whisker style={ "left:" (share(low)) ";width:" (share(high - low)) } {}
                        }
                    }
                    span .value { (bar.value) @if bar.predicted { small { " predicted" } } }
                }
            }
        }
    }
}

fn table(table: &Table) -> Markup {
    html! {
        @if let Some(grid) = table.grid(false) {
            h2 { (printable(&table.title)) }
            div .scroll tabindex="0" {
                table {
                    @if let Some(headings) = &grid.headings {
                        thead { tr { @for (heading, numeric) in headings.iter().zip(&grid.numeric) {
                            th .n[*numeric] scope="col" { (printable(heading)) }
                        } } }
                    }
                    tbody { @for row in &grid.rows {
                        tr { @for (cell, numeric) in row.iter().zip(&grid.numeric) {
                            td .n[*numeric] .long[!numeric && cell.text.len() > 16] { (printable(&cell.text)) }
                        } }
                        "\n"
                    } }
                }
            }
            @if !grid.note.is_empty() { p .note { (printable(&grid.note)) } }
        }
    }
}
