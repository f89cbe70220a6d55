//! The entropy report as text: the estimate first, then the estimators behind it, then the health-test cutoffs.

use anstyle::AnsiColor;

use super::health::{Alarms, Health};
use super::prediction::Prediction;
use super::report::{EntropyReport, Iid};
use super::restart::Restart;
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
            write_restart(&mut page, restart);
        }
        if let Some(Prediction { guesses, right, at_most }) = self.prediction {
            page.paragraph(&format!(
                "Do not claim this figure: the samples are predictable. A weighted sum of the whole values before each \
                 guesses {} of {}, so a sample has at most {at_most:.3} bits. The standard's estimators cannot see that.",
                grouped(right),
                counted(guesses, "sample")
            ));
        }
        if let Some(least) = self.at_least {
            let (what, entropy) =
                self.prediction.as_ref().map_or(("the figure", self.min_entropy), |it| ("that bound", it.at_most));
            let relation = if entropy >= least { "reaches" } else { "is below" };
            page.result(entropy >= least, &format!("{what} {relation} the {least} of --at-least"));
        }
        if let Some(iid) = &self.iid {
            write_iid(&mut page, iid, style.all);
        }
        let limit = &self.limited_by;
        let role = if self.min_entropy == limit.entropy { "sets the figure" } else { "is the lowest" };
        page.paragraph(&format!("The {} estimate on the {} {role}: {}.", limit.title, limit.on, limit.saw));
        if self.alphabet > 1 {
            self.write_estimators(&mut page, style.all);
        }
        self.write_cutoffs(&mut page);
        if let Some(health) = &self.health {
            write_health(&mut page, health, style.all);
        }
        page.paragraph(
            "This is an estimate by SP 800-90B, not a certification. Give it raw samples: the output of a hash or a \
             cipher always looks full, whatever went in.",
        );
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
        let cutoffs = &self.cutoffs;
        let (Some(run), Some(count)) = (cutoffs.repetition_count, cutoffs.adaptive_proportion) else {
            return page.paragraph("Without entropy there are no cutoffs for the health tests.");
        };
        let rate = match cutoffs.false_alarm_rate.log2() {
            power if power.fract() == 0.0 => format!("2^{power}"),
            _ => format!("{:e}", cutoffs.false_alarm_rate),
        };
        let claim = self.health.as_ref().map_or(String::new(), |it| format!(" for a claim of {} bits", it.claimed));
        page.paragraph(&format!(
            "Cutoffs of the health tests{claim}, at a false alarm rate of {rate} (--false-alarm):"
        ));
        page.line(&format!("  repetition count     {} equal samples in a row", grouped(run)));
        let window = grouped(cutoffs.window);
        page.line(&match count > cutoffs.window {
            true => format!(
                "  adaptive proportion  none: at so little entropy, all {window} samples of a window may be equal"
            ),
            false => format!(
                "  adaptive proportion  {} samples in a window of {window} that equal its first",
                grouped(count)
            ),
        });
    }
}

fn write_health(page: &mut Page, health: &Health, is_detailed: bool) {
    const FEW: usize = 5;
    let tests = [
        ("repetition count", "run", &health.repetition_count),
        ("adaptive proportion", "window", &health.adaptive_proportion),
    ];
    for (test, stretch, Alarms { count, expected, first }) in tests {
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

fn write_restart(page: &mut Page, restart: &Restart) {
    let Restart { claimed, most_common, most_common_in, cutoff, h_rows, h_columns, .. } = restart;
    let outcome = match restart.passed {
        true => "The figure is the least of the claim, the rows and the columns.",
        false => "No entropy is awarded: restarts are alike, or the claim is too high.",
    };
    page.result(
        restart.passed,
        &format!(
            "the restart tests of a claim of {claimed} bits. One value occurs {most_common} times in {most_common_in}, \
             where {cutoff} are allowed. The rows give {h_rows:.6} bits and the columns {h_columns:.6}, where half the \
             claim is needed. {outcome}"
        ),
    );
}

fn write_iid(page: &mut Page, iid: &Iid, is_detailed: bool) {
    let deciding = iid.columns.as_ref().filter(|columns| !columns.passed);
    let (tests, order) = deciding.map_or((&iid.rows, ""), |columns| (columns, " by columns"));
    page.paragraph(&match iid.rows.passed {
        true => "The samples pass the IID tests, so only the most common value counts. A claim of IID also needs a \
                 reason in the design of the source."
            .into(),
        false => format!(
            "The samples fail the IID tests{order} ({}), so all estimators count. Each test rejects about one IID \
             source in 1,000.",
            tests.rejections().join(", ")
        ),
    });
    if !is_detailed {
        return;
    }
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
