//! Lays out the text of a report: a headline, remarks, and paragraphs with a blank line between them.

use crate::engine::Verdict;
use crate::report::{TableStyle, wrap};
use crate::stream::SourceInfo;
use crate::wording::printable;

pub struct Page {
    pub text: String,
    style: TableStyle,
}

impl Page {
    pub fn new(style: TableStyle) -> Self {
        Self { text: String::new(), style }
    }

    pub fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
    }

    pub fn gap(&mut self) {
        self.text.push('\n');
    }

    /// `start`, and the source that it is about.
    pub fn headline(&mut self, start: &str, source: &SourceInfo) {
        let seed = source.seed.map(|seed| format!(", seed {seed}")).unwrap_or_default();
        self.line(&format!("{start} {}", printable(&format!("of {} ({}{seed})", source.name, source.description))));
    }

    pub fn remarks(&mut self, source: &SourceInfo, warnings: &[String]) {
        if !source.notes.is_empty() || !warnings.is_empty() {
            self.gap();
        }
        let notes = source.notes.iter().map(|note| format!("note: {note}"));
        for remark in notes.chain(warnings.iter().map(|warning| format!("warning: {warning}"))) {
            self.indented(2, &printable(&remark));
        }
    }

    pub fn indented(&mut self, indent: usize, text: &str) {
        for line in wrap(text, self.style.columns().saturating_sub(indent)) {
            self.line(&format!("{:indent$}{line}", ""));
        }
    }

    pub fn paragraph(&mut self, text: &str) {
        self.gap();
        self.indented(0, text);
    }

    /// A paragraph that opens with PASS or FAIL.
    pub fn result(&mut self, has_passed: bool, text: &str) {
        let (verdict, word) = if has_passed { (Verdict::Pass, "PASS") } else { (Verdict::Fail, "FAIL") };
        self.gap();
        let start = self.text.len();
        self.indented(word.len() + 2, text);
        self.text.replace_range(start..start + word.len(), &self.style.paint(Some(verdict.colour()), word));
    }
}
