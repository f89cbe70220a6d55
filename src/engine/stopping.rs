//! Decides at each checkpoint whether the run ends there.
//!
//! Copies and cycles among several streams often make another test fail first, which cannot say which streams are at
//! fault. So such a run reads on until `streams/copy` or `streams/cycle` fails too. It gives up at the larger of two
//! amounts: twice the data at the first failure; and 1 MiB of each stream, or the first 1,024 streams with `--take`,
//! but at most 16 MiB in all. The run's limits still hold, and a later error of the input only adds a warning.

use super::checkpoints::Checkpoints;
use super::judge::Judgement;
use super::report::{Stop, Verdict};

pub(super) enum Step {
    Stop(Stop),
    Read(Checkpoints),
    /// The run has failed, but no test has named the streams at fault. It reads on in case a copy or a cycle is the
    /// cause.
    ReadOnToName(Checkpoints),
}

pub(super) fn next_step(judgement: &Judgement, keep_going: bool) -> Step {
    let Judgement { report, first_failed_at, may_name_streams, .. } = judgement;
    let Some(checkpoints) = judgement.checkpoints else {
        return Step::Stop(report.stopped.unwrap_or(Stop::Interrupted));
    };
    if let Some(first) = first_failed_at.filter(|_| !keep_going) {
        let has_room = report.stopped.is_none() && checkpoints.may_read_on(first, report.values);
        return if *may_name_streams && has_room { Step::ReadOnToName(checkpoints) } else { Step::Stop(Stop::Failure) };
    }
    let is_open = report.verdict != Verdict::Fail && report.is_in_doubt();
    match report.stopped {
        Some(stop) => Step::Stop(stop),
        None if !is_open && checkpoints.is_budget_spent(report.values) => Step::Stop(Stop::MaxBytes),
        None => Step::Read(checkpoints),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::{Options, Source, run};

    #[test]
    fn a_rare_result_is_followed_past_the_default_budget() {
        let options = Options { tests: vec!["frequency".into()], max_bytes: Some(4096), ..Options::default() };
        let mut report = run(Source::generator("chacha8", None).unwrap(), &options).unwrap();
        (report.values, report.stopped) = (1 << 28, None);
        let checkpoints = Some(Checkpoints::new(&Layout::bits(32), None));
        let mut judgement = Judgement { report, checkpoints, first_failed_at: None, may_name_streams: false };
        judgement.report.log10_p_overall = -8.9;
        assert!(matches!(next_step(&judgement, false), Step::Stop(Stop::MaxBytes)));
        judgement.report.log10_p_overall = -9.1;
        assert!(matches!(next_step(&judgement, false), Step::Read(_)));
    }
}
