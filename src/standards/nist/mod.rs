//! SP 800-22 rev. 1a: runs its 15 tests on each of many bit sequences, and tabulates the results.
//!
//! Testing labs compare results with NIST's program, so zluck follows it where it differs from the standard:
//!
//! - OverlappingTemplate takes its class probabilities from a compound Poisson law, not the exact ones.
//! - The first class of LinearComplexity has the probability 0.01047, not 0.010417.
//! - The limits of the sums in the p-value of CumulativeSums are rounded toward 0.
//! - For proportions and bins, each p-value is first rounded to six decimals and to single precision. The limits on the
//!   number of passing sequences, and the expected count of a bin, are rounded down.
//! - A p-value of an excursion test that prints as 0.000000 is left out of the proportion and the bins. zluck keeps it
//!   in `p_values`, and for the verdict.
//! - In binary input each sequence starts at a multiple of 4 bytes. zluck warns if that leaves bits untested.
//!
//! It does not follow the program where the result is not meaningful. It skips a test if the sequence is shorter than
//! one of that test's blocks, and Universal below 387,840 bits. It puts no upper limit on the cycles of
//! RandomExcursions.

mod bits;
mod cutter;
mod evidence;
mod report;
mod row;
mod suite;
mod table;
#[cfg(test)]
mod tests;
mod verdict;

use cutter::Cutter;
pub use report::NistReport;
use row::{Row, RowCounts};
use suite::{Label, Suite};
use verdict::verdict_of;

use super::feed::{Feed, Opened};
use super::parallel::run_jobs;
use super::settings::{Progress, Settings};
use crate::engine::Verdict;
use crate::error::{Result, refuse};
use crate::source::Source;
use crate::wording::{counted, grouped};

const LENGTHS: std::ops::RangeInclusive<u64> = 100..=100_000_000;
/// The sequences to take from a source that may never end.
const ENDLESS_SEQUENCES: u64 = 1000;
/// The Fourier transform takes about 32 bytes a bit, so long sequences get fewer threads.
const MOST_BITS_AT_ONCE: usize = 32_000_000;

/// The options of [`nist`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NistOptions {
    /// How to read the source, and how to run.
    pub settings: Settings,
    /// The bits of a sequence: 1,000,000 by default.
    pub length: u64,
    /// Test at most so many sequences. The default is all of a file, and 1,000 of any other source.
    pub sequences: Option<u64>,
    /// Keep each sequence's p-values for the JSON, at 1.5 KB a sequence.
    pub keep_p_values: bool,
}

impl Default for NistOptions {
    fn default() -> Self {
        Self { settings: Settings::default(), length: 1_000_000, sequences: None, keep_p_values: false }
    }
}

/// Runs the tests of SP 800-22 with the parameters of NIST's program, and tells `observer` of progress.
///
/// ```
/// use zluck::standards::{NistOptions, nist};
///
/// let mut options = NistOptions::default();
/// options.sequences = Some(2);
/// let report = nist(zluck::Source::generator("chacha8", None)?, &options, |_| {})?;
/// assert_eq!(report.verdict, zluck::Verdict::Pass);
/// # Ok::<(), zluck::Error>(())
/// ```
///
/// # Errors
/// Bad options, unreadable or malformed input, values whose bits are uneven, or a producer that fails.
pub fn nist(source: Source, options: &NistOptions, mut observer: impl FnMut(Progress)) -> Result<NistReport> {
    if !LENGTHS.contains(&options.length) {
        refuse!("--length {} is out of bounds: give 100 to {} bits", options.length, grouped(*LENGTHS.end()));
    }
    if options.sequences == Some(0) {
        refuse!("--sequences 0 would test nothing: give 1 or more");
    }
    let (length, asked) = (options.length as usize, options.sequences);
    let threads = options.settings.thread_count()?.min((MOST_BITS_AT_ONCE / length).max(1));
    // Read no further than the layout's horizon, beyond which rounding could fail a good source of floats.
    let most = move |opened: &Opened, cutter: &Cutter| {
        let wanted = asked.unwrap_or(if opened.is_finite { u64::MAX } else { ENDLESS_SEQUENCES });
        wanted.min(cutter.sequences_in(opened.layout.horizon))
    };
    let most_values =
        move |opened: &Opened| Cutter::new(opened, length).map_or(0, |it| it.values_for(most(opened, &it)));
    let mut arguments = options.settings.arguments(&source);
    let mut feed = Feed::start(source, &options.settings, most_values)?;

    let (labels, mut remarks) = (suite::labels(), Vec::new());
    let (mut all_counts, mut done) = (vec![RowCounts::default(); labels.len()], 0);
    if let Some(opened) = feed.opened()? {
        let mut cutter = Cutter::new(&opened, length)?;
        let most = most(&opened, &cutter);
        let total =
            opened.values.map(|values| cutter.sequences_in(values).min(most)).or((!opened.is_finite).then_some(most));
        let (suite, mut workspaces) = (Suite::new(length), vec![suite::Workspace::default(); threads]);
        // Enough that the threads seldom wait for each other, and few enough that a slow source shows progress.
        let batch = threads * (8_000_000 / length).clamp(1, 32);
        let (mut waiting, mut has_more) = (Vec::new(), true);
        while has_more {
            match feed.cells()? {
                Some(cells) => cutter.cut(cells, &mut waiting),
                None => has_more = false,
            }
            let mut tell = |tested: usize| observer(Progress { stage: "sequences", done: done + tested as u64, total });
            tell(0);
            if waiting.len() >= batch || !has_more {
                let score = |workspace: &mut _, index: usize| suite.run(&waiting[index], workspace);
                let tick = |tested| {
                    tell(tested);
                    Ok(())
                };
                for scores in run_jobs(&mut workspaces, waiting.len(), score, tick)? {
                    for ((counts, label), score) in all_counts.iter_mut().zip(&labels).zip(scores) {
                        score.into_iter().for_each(|score| counts.add(label, score, options.keep_p_values));
                    }
                }
                done += std::mem::take(&mut waiting).len() as u64;
            }
        }
        remarks = amount_remarks(options, &cutter, done, most);
    }
    let (source, mut warnings) = feed.finish()?;
    warnings.append(&mut remarks);
    let rows = finish(all_counts, labels);
    let log10_p_overall = rows.iter().map(|row| row.log10_p).fold(0.0, f64::min);
    let interrupted = options.settings.is_interrupted();
    arguments.value("--length", Some(options.length).filter(|&length| length != NistOptions::default().length));
    // A signal would end another run elsewhere, so the count that was reached stands in for it.
    arguments.value("--sequences", if interrupted && done > 0 { Some(done) } else { asked });
    Ok(NistReport {
        verdict: if done == 0 { Verdict::Inconclusive } else { verdict_of(log10_p_overall) },
        log10_p_overall,
        sequences: done,
        length: options.length,
        starred: rows.iter().filter(|row| row.is_starred()).count() as u64,
        expected_starred: rows.iter().map(Row::chance_of_a_star).sum(),
        interrupted,
        source,
        settings: arguments.0,
        warnings,
        version: env!("CARGO_PKG_VERSION"),
        rows,
    })
}

fn finish(all_counts: Vec<RowCounts>, labels: Vec<Label>) -> Vec<Row> {
    let looks = all_counts.iter().map(RowCounts::looks).sum();
    all_counts.into_iter().zip(labels).map(|(counts, label)| counts.finish(label, looks)).collect()
}

/// Warnings of what was not tested, and of less data than the standard asks for.
fn amount_remarks(options: &NistOptions, cutter: &Cutter, done: u64, most: u64) -> Vec<String> {
    let (length, left_over) = (options.length, counted(cutter.left_over() as u64, "bit"));
    if options.settings.is_interrupted() {
        return vec!["interrupted: the report covers the sequences that had come".into()];
    }
    if done == 0 {
        return vec![format!("too little data: {left_over} make no sequence; give more, or a shorter --length")];
    }
    let skipped = counted(cutter.stride as u64 - length, "bit");
    let remarks = [
        (
            options.sequences.is_some_and(|asked| done < asked),
            "the data has fewer sequences than --sequences asks for".into(),
        ),
        (options.sequences.is_none() && done == most, "reading stopped here: give --sequences for more".into()),
        (
            done < most && cutter.left_over() > 0,
            format!("the last {left_over} make no whole sequence, and are not tested"),
        ),
        (
            done > 1 && cutter.stride as u64 > length,
            format!(
                "{skipped} after each sequence go untested: as in NIST's program, the next starts at a multiple of 4 bytes"
            ),
        ),
        (done < 55, "the standard asks for 55 sequences or more before uniformity is judged".into()),
        (
            length < 1_000_000,
            "several tests are meant for 1,000,000 bits or more, so a good source gets more stars here".into(),
        ),
    ];
    remarks.into_iter().filter_map(|(applies, remark)| applies.then_some(remark)).collect()
}
