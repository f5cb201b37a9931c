//! Figures as one SVG file, one under another.

use maud::{Markup, PreEscaped, html};

use super::GENERATOR;
use super::columns::at_spaces;
use super::plot::{self, CHARACTER_WIDTH, WIDE};
use crate::base::text::{printable, shortened_apart};
use crate::report::chart::{Figure, Ranking};

const LINE_HEIGHT: u32 = 20;

#[derive(Default)]
struct Sheet {
    parts: Vec<Markup>,
    height: u32,
}

impl Sheet {
    fn add(&mut self, height: u32, part: Markup) {
        self.parts.push(html! { g transform={ "translate(0 " (self.height) ")" } { (part) } "\n" });
        self.height += height;
    }

    fn write(&mut self, text: &str, size: u32) {
        let text = printable(text);
        for line in textwrap::wrap(&text, at_spaces(WIDE.0 as usize / CHARACTER_WIDTH as usize)) {
            self.add(size + 6, html! { text x="12" y=(size + 2) font-size=(size) { (line) } });
        }
    }

    /// Each bar has its name on the left, and its value in words on the right.
    fn rank(&mut self, ranking: &Ranking) {
        let names: Vec<&str> = ranking.bars.iter().map(|bar| bar.name.as_str()).collect();
        let longest = ranking.longest();
        for (bar, name) in ranking.bars.iter().zip(shortened_apart(&names, 40)) {
            let row = html! {
                text x="12" y="14" { (printable(&name)) }
                rect x="300" y="4" height="12" width=((320.0 * bar.value.value / longest).round())
                    fill=(if bar.cached { "#E69F00" } else { "#0072B2" }) opacity=[bar.predicted.then_some(0.45)] {}
                text x="628" y="14" { (bar.value) " ns" @if bar.predicted { ", predicted" } }
            };
            self.add(LINE_HEIGHT, row);
        }
    }
}

/// All the figures that have something to show, under the title and the notes.
pub fn standalone(title: &str, notes: &[String], figures: &[Figure]) -> String {
    let mut sheet = Sheet::default();
    for text in [title].into_iter().chain(notes.iter().map(String::as_str)) {
        sheet.write(text, 12);
    }
    for figure in figures {
        match figure {
            Figure::Chart(chart) => {
                let Some(drawn) = plot::draw(chart, WIDE, false) else { continue };
                sheet.write(&chart.title, 16);
                sheet.add(WIDE.1, PreEscaped(drawn));
                sheet.write(&chart.caption, 12);
            }
            Figure::Ranking(ranking) => {
                sheet.write(&ranking.title, 16);
                sheet.rank(ranking);
                sheet.write(&ranking.caption, 12);
            }
        }
        sheet.height += LINE_HEIGHT;
    }
    let whole = html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (WIDE.0) " " (sheet.height) } width=(WIDE.0)
            height=(sheet.height) font-family="sans-serif" font-size="12" fill="#323A46" {
            rect width="100%" height="100%" fill="#FFFFFF" {}
            @for part in &sheet.parts { (part) }
        }
    };
    format!("<!-- {GENERATOR} -->\n{}\n", whole.into_string())
}
