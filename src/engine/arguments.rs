//! The arguments that repeat a run: the `settings` of its report.

use super::options::Options;
use super::report::{Report, Stop};
use crate::arguments::Arguments;

/// `source` names the source. `report.stopped` must still be the reader's own reason, which a failure later replaces.
pub(super) fn repeating(source: &Arguments, options: &Options, report: &Report) -> Vec<String> {
    // Every field is named, so that a new option cannot be forgotten here.
    let Options {
        decoding,
        reverse_bits,
        keep_bits,
        tests,
        skip,
        specs,
        max_bytes,
        min_bytes,
        threshold,
        keep_going,
        thorough,
        memory,
        max_time: _,
        threads: _,
        tallies: _,
        save_every: _,
        interrupt: _,
    } = options;
    let (mut arguments, default) = (source.clone(), Options::default());
    let list = |names: &[String]| (!names.is_empty()).then(|| names.join(","));
    decoding.add_arguments(&mut arguments);
    arguments.flag("--reverse-bits", *reverse_bits);
    arguments.range("--keep-bits", keep_bits.as_ref());
    arguments.value("--tests", list(tests));
    arguments.value("--skip", list(skip));
    specs.iter().for_each(|spec| arguments.value("--test", Some(spec)));
    arguments.flag("--thorough", *thorough);
    arguments.size("--memory", Some(*memory).filter(|&memory| memory != default.memory));
    arguments.size("--max-bytes", bytes_if_cut_short(options, report).or(*max_bytes));
    arguments.size("--min-bytes", Some(*min_bytes).filter(|&bytes| bytes != default.min_bytes));
    arguments.value("--threshold", Some(threshold).filter(|&&threshold| threshold != default.threshold));
    arguments.flag("--keep-going", *keep_going);
    arguments.0
}

/// A clock or a signal would end another run elsewhere, so the amount that was read stands in for them.
fn bytes_if_cut_short(options: &Options, report: &Report) -> Option<u64> {
    let is_cut_short = match report.stopped? {
        Stop::MaxTime | Stop::Interrupted => true,
        // A signal ends a whole pipeline, so the end of the data may be the first sign of an interrupt.
        Stop::EndOfData => options.is_interrupted(),
        Stop::Failure | Stop::MaxBytes => false,
    };
    // `report.bytes` is rounded down, which as a limit would lose the last value.
    let width = report.trace.layout.as_ref().map_or(0, |layout| layout.width());
    is_cut_short.then(|| (u128::from(report.values) * u128::from(width)).div_ceil(8) as u64)
}
