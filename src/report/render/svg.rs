//! Charts as one SVG file, one under another.

use maud::{Markup, PreEscaped, html};

use super::GENERATOR;
use super::plot::{self, CHARACTER_WIDTH, WIDE};
use crate::base::text::printable;
use crate::report::chart::Chart;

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
        let options = textwrap::Options::new(WIDE.0 as usize / CHARACTER_WIDTH as usize);
        for line in textwrap::wrap(&text, options.word_splitter(textwrap::WordSplitter::NoHyphenation)) {
            self.add(size + 6, html! { text x="12" y=(size + 2) font-size=(size) { (line) } });
        }
    }
}

/// All the charts that have something to show, under the title and the notes.
pub fn standalone(title: &str, notes: &[String], charts: &[Chart]) -> String {
    let mut sheet = Sheet::default();
    for text in [title].into_iter().chain(notes.iter().map(String::as_str)) {
        sheet.write(text, 12);
    }
    for chart in charts {
        let Some(drawn) = plot::draw(chart, WIDE, false) else { continue };
        sheet.write(&chart.title, 16);
        sheet.add(WIDE.1, PreEscaped(drawn));
        sheet.write(&chart.caption, 12);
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
