//! The entropy report as text: the estimate first, then the estimators behind it, then the health-test cutoffs.

use anstyle::AnsiColor;

use super::health::{Alarms, Health};
use super::report::{EntropyReport, Iid};
use super::sentences;
use crate::report::TableStyle;
use crate::standards::page::Page;
use crate::wording::{about, counted, grouped};

impl EntropyReport {
    /// The report as the command line prints it. The style's `all` adds what each estimator and each IID test saw.
    pub fn to_table(&self, style: TableStyle) -> String {
        let mut page = Page::new(style);
        let figure = style.paint(Some(AnsiColor::Cyan), &format!("{:.6} bits", self.min_entropy));
        let samples = counted(self.samples, "sample");
        page.headline(&format!("{figure} of min-entropy per {}-bit sample, in {samples}", self.bits), &self.source);
        page.remarks(&self.source, &self.warnings);
        if let Some(restart) = &self.restart {
            page.result(restart.passed, &sentences::restart(restart));
        }
        if let Some(prediction) = &self.prediction {
            page.paragraph(&sentences::prediction(prediction));
        }
        if let Some((is_met, words)) = sentences::at_least(self) {
            page.result(is_met, &words);
        }
        if let Some(iid) = &self.iid {
            write_iid(&mut page, iid, style.all);
        }
        page.paragraph(&sentences::limit(self));
        if self.alphabet > 1 {
            self.write_estimators(&mut page, style.all);
        }
        self.write_cutoffs(&mut page);
        if !self.health.is_unclaimed() {
            write_health(&mut page, &self.health, style.all);
        }
        page.paragraph(sentences::NO_CERTIFICATION);
        page.text
    }

    fn write_estimators(&self, page: &mut Page, is_detailed: bool) {
        let cell = |entropy: Option<f64>| entropy.map_or("-".into(), |entropy| format!("{entropy:.6}"));
        let row = |title: &str, samples: &str, bits: &str| match self.h_bitstring {
            Some(_) => format!("  {title:24}{samples:>10}{bits:>13}"),
            None => format!("  {title:24}{samples:>10}"),
        };
        page.gap();
        page.line(&row("estimator", "per sample", "per bit"));
        for estimator in &self.estimators {
            page.line(&row(estimator.title, &cell(estimator.h_original), &cell(estimator.h_bitstring)));
            for saw in estimator.saw_in_samples.iter().chain(&estimator.saw_in_bits).filter(|_| is_detailed) {
                page.indented(6, saw);
            }
        }
        let title = if self.h_bitstring.is_some() { "H_original, H_bitstring" } else { "H_original" };
        let whole =
            self.h_bitstring.map(|entropy| format!("  (x {} = {:.6})", self.bits, entropy * f64::from(self.bits)));
        let whole = whole.filter(|_| self.restart.is_none()).unwrap_or_default();
        page.line(&(row(title, &cell(Some(self.h_original)), &cell(self.h_bitstring)) + &whole));
    }

    fn write_cutoffs(&self, page: &mut Page) {
        let Some([in_run, in_window]) = sentences::cutoffs(&self.cutoffs) else {
            return page.paragraph(sentences::NO_CUTOFFS);
        };
        let claim = self.health.claimed.map_or(String::new(), |claimed| format!(" for a claim of {claimed} bits"));
        let rate = sentences::rate(&self.cutoffs);
        page.paragraph(&format!(
            "Cutoffs of the health tests{claim}, at a false alarm rate of {rate} (--false-alarm):"
        ));
        page.line(&format!("  repetition count     {in_run}"));
        page.line(&format!("  adaptive proportion  {in_window}"));
    }
}

fn write_health(page: &mut Page, health: &Health, is_detailed: bool) {
    const FEW: usize = 5;
    for (test, stretch, Alarms { count, expected, first }) in health.tests() {
        if *count == 0 {
            page.paragraph(&format!("The {test} test raises no alarm on these samples."));
            continue;
        }
        let (alarms, expected) = (counted(*count, "alarm"), about(*expected));
        page.paragraph(&format!(
            "The {test} test raises {alarms}, where a source that meets the claim averages at most {expected}. Samples \
             are numbered from 0:"
        ));
        let shown = &first[..if is_detailed { first.len() } else { first.len().min(FEW) }];
        for alarm in shown {
            let (start, raised_at, value, count) = (alarm.start, alarm.raised_at, alarm.value, grouped(alarm.count));
            page.line(&format!(
                "  the {stretch} from sample {start} has {count} of the value {value}: alarm at sample {raised_at}"
            ));
        }
        if *count > shown.len() as u64 {
            page.line(&format!("  and {} more", grouped(count - shown.len() as u64)));
        }
    }
}

fn write_iid(page: &mut Page, iid: &Iid, is_detailed: bool) {
    page.paragraph(&sentences::iid(iid));
    if !is_detailed {
        return;
    }
    let (tests, _) = iid.deciding();
    let word = |passed| match passed {
        Some(true) => "pass",
        Some(false) => "FAIL",
        None => "not needed",
    };
    page.gap();
    for test in &tests.tests {
        let outcome = word(Some(test.passed));
        page.line(&format!("  {:24}{:>18.3}  {outcome}, p = {:.6}", test.name, test.statistic, test.p_value));
    }
    for test in &tests.permutation_tests {
        let counts = format!(", {} shuffles above, {} equal, {} below", test.greater, test.equal, test.less);
        let counts = if test.passed.is_some() { counts.as_str() } else { "" };
        page.line(&format!("  {:24}{:>18.3}  {}{counts}", test.name, test.statistic, word(test.passed)));
    }
}
