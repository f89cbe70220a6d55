//! SP 800-90B: how much min-entropy the samples of a noise source have.
//!
//! Testing labs compare results with NIST's programs, so zluck follows those where they differ from the standard:
//!
//! - Confidence bounds use z = 2.5758293…, not 2.576.
//! - H_bitstring uses all bits, as under `-a`, where the standard allows only the first million.
//! - Samples of several bits that take only two values are assessed as single bits, without H_bitstring.
//! - A step at which MultiMMC makes no prediction does not end a run of right predictions.
//! - A χ² test with no degrees of freedom passes, where the standard fails binary samples.
//! - The restart cutoff is that of the most common value of the worst-case source, not of one value's binomial count.
//!
//! It departs from the programs in four places. It computes the restart cutoff, which `ea_restart` simulates and may
//! miss by one or two. It reports 0 bits for a constant file, on which the programs stop. It seeds its shuffles, so
//! that a run can be repeated. And it runs the permutation tests on the columns of a restart matrix too, where
//! `ea_restart` runs them on the rows twice.

mod advice;
mod capture;
mod cutoffs;
mod estimators;
mod health;
mod html;
mod iid;
mod options;
mod prediction;
mod repeats;
mod report;
mod restart;
mod run;
mod sentences;
mod symbols;
mod table;
#[cfg(test)]
mod tests;
mod word_size;

use capture::Capture;
use cutoffs::Cutoffs;
use estimators::{Estimates, NAMES};
use health::Health;
use iid::IidTests;
pub use options::EntropyOptions;
pub use report::EntropyReport;
use report::{Estimator, Iid, Limit};
use restart::Restart;
use run::Run;
use symbols::{Symbols, histogram};

use super::settings::Progress;
use crate::error::{Error, Result};
use crate::source::Source;

/// Estimates the min-entropy of a noise source's samples by SP 800-90B, and tells `observer` of progress.
///
/// ```
/// use zluck::standards::{EntropyOptions, entropy};
///
/// let stuck = zluck::Source::reader("capture", std::io::Cursor::new([7; 5000]));
/// assert_eq!(entropy(stuck, &EntropyOptions::default(), |_| {})?.min_entropy, 0.0);
/// # Ok::<(), zluck::Error>(())
/// ```
///
/// # Errors
/// Bad options; unreadable or malformed input; samples that are too wide, too few or too many; or an interrupt.
pub fn entropy(source: Source, options: &EntropyOptions, mut observer: impl FnMut(Progress)) -> Result<EntropyReport> {
    options.check()?;
    let settings = &options.settings;
    let mut run = Run { settings, threads: settings.thread_count()?, observer: &mut observer };
    let arguments = options.arguments(&source);
    let report = assess(Capture::read(source, options, &mut run)?, options, &mut run)?;
    Ok(EntropyReport { settings: arguments, ..report })
}

fn assess(capture: Capture, options: &EntropyOptions, run: &mut Run) -> Result<EntropyReport> {
    let Capture { samples, width, prediction, mut info, mut warnings } = capture;
    let by_column = options.restart.map(|claimed| restart::columns(&samples, width, claimed)).transpose()?;
    let (symbols, columns) = (Symbols::of_samples(&samples), by_column.as_deref().map(Symbols::of_samples));
    let alphabet = symbols.alphabet();
    let bits = match alphabet {
        _ if width == 1 => None,
        // A constant source has no entropy in its bits either, so a constant stand-in is assessed.
        1 => Some(Symbols::of_samples(&samples[..2])),
        2 => {
            info.notes.push("only two values occur, so the samples are assessed as single bits".into());
            None
        }
        _ => Some(Symbols::of_bits(&samples, width)),
    };

    let sequences = [bits.as_ref(), Some(&symbols), columns.as_ref()];
    let mut estimated = estimators::estimate(&Vec::from_iter(sequences.into_iter().flatten()), run)?.into_iter();
    let [on_bits, on_samples, on_columns] = sequences.map(|sequence| sequence.and_then(|_| estimated.next()));
    let on_samples = on_samples.unwrap_or_default();
    warnings.extend(left_out(&on_samples, "samples").chain(on_bits.iter().flat_map(|it| left_out(it, "bits"))));

    // For IID samples, only the most common value estimate counts.
    let limits = |is_iid: bool| {
        [(on_bits.as_ref(), "bits"), (Some(&on_samples), "samples"), (on_columns.as_ref(), "columns")].map(
            |(estimates, on)| {
                let (place, estimate) = estimators::lowest(&estimates?[..if is_iid { 1 } else { NAMES.len() }])?;
                let (estimator, title) = NAMES[place];
                Some(Limit { estimator, title, on, saw: estimate.saw.clone(), entropy: estimate.entropy })
            },
        )
    };
    let figure = |limit: &Option<Limit>| limit.as_ref().map_or(0.0, |limit| limit.entropy);
    // The restart tests compare rows with columns, and leave the bits aside.
    let lowest = |[bits, samples, columns]: [Option<Limit>; 3]| {
        let whole = bits.map(|bits| Limit { entropy: bits.entropy * f64::from(width), ..bits });
        samples.into_iter().chain(columns.or(whole)).min_by(|one, other| one.entropy.total_cmp(&other.entropy))
    };

    let mut iid = None;
    if options.iid && alphabet > 1 {
        let mut rows = IidTests::run(&symbols, options.seed, run)?;
        let columns = columns.filter(|_| rows.passed).map(|it| IidTests::run(&it, options.seed, run)).transpose()?;
        rows.passed &= columns.as_ref().is_none_or(|columns| columns.passed);
        iid = Some(Iid { min_entropy: figure(&lowest(limits(true))), rows, columns });
    } else if options.iid {
        warnings.push("a constant source has no order to test, so --iid is left out".into());
    }
    let limits = limits(iid.as_ref().is_some_and(|iid| iid.rows.passed));
    let (h_bitstring, h_original) = (limits[0].as_ref().map(|bits| bits.entropy), figure(&limits[1]));
    let restart = options
        .restart
        .zip(by_column)
        .map(|(claimed, by_column)| Restart::new(&samples, &by_column, claimed, [h_original, figure(&limits[2])]));
    let limited_by = lowest(limits).ok_or_else(|| Error::new("no estimator could run"))?;
    let min_entropy = restart.as_ref().map_or(limited_by.entropy, Restart::min_entropy);
    let prediction = prediction.filter(|prediction| prediction.at_most < min_entropy);
    let most_entropy = prediction.as_ref().map_or(min_entropy, |prediction| prediction.at_most);
    if let Some(claim) = options.claim.filter(|&claim| claim > most_entropy) {
        warnings
            .push(format!("the {claim} bits of --claim are more than the {most_entropy:.6} that these samples show"));
    }
    // A source that should give more than a bit is not binary, even if it has died down to two values.
    let assumed = options.claim.unwrap_or(min_entropy);
    let is_binary = width == 1 || h_bitstring.is_none() && assumed <= 1.0;
    let cutoffs = Cutoffs::new(assumed, is_binary, options.false_alarm_rate);
    Ok(EntropyReport {
        min_entropy,
        h_original,
        h_bitstring,
        passed: restart.as_ref().is_none_or(|it| it.passed)
            && options.at_least.is_none_or(|least| most_entropy >= least),
        at_least: options.at_least,
        limited_by,
        samples: samples.len() as u64,
        bits: width,
        alphabet,
        histogram: histogram(&samples)[..1 << width].to_vec(),
        estimators: Estimator::list(&on_samples, on_bits.as_ref()),
        health: Health::new(&samples, options.claim, min_entropy, &cutoffs),
        cutoffs,
        prediction,
        iid,
        restart,
        source: info,
        digest: format!("{:032x}", twox_hash::XxHash3_128::oneshot(&samples)),
        settings: Vec::new(),
        warnings,
        version: env!("CARGO_PKG_VERSION"),
    })
}

/// A warning for each estimator that had too little to go on.
fn left_out(estimates: &Estimates, on: &str) -> impl Iterator<Item = String> {
    estimates.iter().zip(NAMES).filter_map(move |(outcome, (_, title))| {
        Some(format!("the {title} estimate is left out for the {on}: it {}", outcome.as_ref()?.as_ref().err()?))
    })
}
