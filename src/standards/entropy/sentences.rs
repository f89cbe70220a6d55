//! The sentences that the text and the page of an entropy report share.

use super::cutoffs::Cutoffs;
use super::prediction::Prediction;
use super::report::{EntropyReport, Iid};
use super::restart::Restart;
use crate::wording::{counted, grouped};

pub const NO_CUTOFFS: &str = "Without entropy there are no cutoffs for the health tests.";
pub const NO_CERTIFICATION: &str = "This is an estimate by SP 800-90B, not a certification. Give it raw samples: the \
                                    output of a hash or a cipher always looks full, whatever went in.";

/// Whether `--at-least` is met, if it was given, and the words for that.
pub fn at_least(report: &EntropyReport) -> Option<(bool, String)> {
    let least = report.at_least?;
    let (what, entropy) =
        report.prediction.as_ref().map_or(("the figure", report.min_entropy), |it| ("that bound", it.at_most));
    let relation = if entropy >= least { "reaches" } else { "is below" };
    Some((entropy >= least, format!("{what} {relation} the {least} of --at-least")))
}

pub fn limit(report: &EntropyReport) -> String {
    let limit = &report.limited_by;
    let role = if report.min_entropy == limit.entropy { "sets the figure" } else { "is the lowest" };
    format!("The {} estimate on the {} {role}: {}.", limit.title, limit.on, limit.saw)
}

pub fn prediction(&Prediction { start, guesses, right, at_most }: &Prediction) -> String {
    format!(
        "Do not claim this figure: the samples are predictable. A weighted sum of the whole values before each guesses \
         {} of the {} from sample {start} on, so a sample there has at most {at_most:.3} bits. The standard's \
         estimators cannot see that.",
        grouped(right),
        counted(guesses, "sample")
    )
}

pub fn restart(restart: &Restart) -> String {
    let Restart { claimed, most_common, most_common_in, cutoff, h_rows, h_columns, .. } = restart;
    let outcome = match restart.passed {
        true => "The figure is the least of the claim, the rows and the columns.",
        false => "No entropy is awarded: restarts are alike, or the claim is too high.",
    };
    format!(
        "the restart tests of a claim of {claimed} bits. One value occurs {most_common} times in {most_common_in}, \
         where {cutoff} are allowed. The rows give {h_rows:.6} bits and the columns {h_columns:.6}, where half the \
         claim is needed. {outcome}"
    )
}

pub fn iid(iid: &Iid) -> String {
    let (tests, order) = iid.deciding();
    match iid.rows.passed {
        true => "The samples pass the IID tests, so only the most common value counts. A claim of IID also needs a \
                 reason in the design of the source."
            .into(),
        false => format!(
            "The samples fail the IID tests{order} ({}), so all estimators count. Each test rejects about one IID \
             source in 1,000.",
            tests.rejections().join(", ")
        ),
    }
}

/// The false alarm rate, as a power of 2 if it is one.
pub fn rate(cutoffs: &Cutoffs) -> String {
    match cutoffs.false_alarm_rate.log2() {
        power if power.fract() == 0.0 => format!("2^{power}"),
        _ => format!("{:e}", cutoffs.false_alarm_rate),
    }
}

/// What raises an alarm of the repetition count test, and of the adaptive proportion test.
pub fn cutoffs(cutoffs: &Cutoffs) -> Option<[String; 2]> {
    let (run, count, window) = (cutoffs.repetition_count?, cutoffs.adaptive_proportion?, grouped(cutoffs.window));
    let in_window = match count > cutoffs.window {
        true => format!("none: at so little entropy, all {window} samples of a window may be equal"),
        false => format!("{} samples in a window of {window} that equal its first", grouped(count)),
    };
    Some([format!("{} equal samples in a row", grouped(run)), in_window])
}
