//! Finds a bit that is correlated with itself (an echo), at any lag up to a million words.
//!
//! - Source: the classical autocorrelation, searched by the Wiener–Khinchin theorem.
//! - Statistic: how often a bit equals the one a lag before it: at one position of the word, or over the stream as
//!   plain bits. FFTs of windows suggest a few lags, which are then counted exactly, in the window and in all later
//!   data.
//! - Null law: binomial. The p-value is multiplied by the number of lags and bit positions, and of the windows and
//!   blocks at which the count could have begun and ended.
//! - Validity: exact at any length, since each pair includes a bit that no earlier pair used. The FFT only suggests
//!   lags, so no score depends on its rounding or on a normal approximation.
//! - Cost: about 12 ns a byte of the windows. Long windows come each time the data grows fourfold and at the end, and
//!   short ones throughout. In between, every second long window is searched using only the Hamming weights of its
//!   words, at a fortieth of the cost.

mod correlator;
mod search;
mod watch;

use std::ops::Range;

use search::{Pooled, Window, Workspace};
use serde_json::json;
use watch::{Echo, Tally, Watch};

use crate::battery::pearson::{least_lean, picked_count, share_of};
use crate::battery::probe::{Outcome, Plan, Probe, Probes, Score, ln_nth_try};
use crate::battery::tools::history::History;
use crate::battery::tools::log_bins::LogBins;
use crate::battery::{Profile, RulesOut};
use crate::block::Block;
use crate::wording::{counted, grouped};

/// The words of a long and of a short window. Lags go up to half of that.
const LONG: u64 = 1 << 21;
const SHORT: u64 = 1 << 15;
/// With fewer words, no correlation at one bit position could be strong enough to fail.
const LEAST: u64 = 1 << 8;
/// The most lags that are counted at once. Good data suggests a handful.
const MOST_WATCHED: usize = 32;

pub(super) fn probes(plan: &Plan) -> Probes {
    let own = if plan.layout.fair_bits() == 1 { 32 } else { plan.layout.fair_bits() };
    // Plain bytes may come from a generator of 64-bit words.
    let widths = [own].into_iter().chain((plan.layout.fair_bits() == 32).then_some(64));
    let long = plan.scaled(LONG).clamp(SHORT, LONG);
    let words: Vec<WordSize> = widths.map(|width| WordSize::new(width, width == own, long)).collect();
    let history = History::new(long * u64::from(words[words.len() - 1].width));
    let (watches, plain, pooled, workspace, searches, blocks) = Default::default();
    let plan = plan.clone();
    vec![Box::new(Autocorrelation { plan, long, history, words, watches, plain, pooled, workspace, searches, blocks })]
}

/// One test: the plain bits, or the bit positions of one size of word.
#[derive(Default)]
struct Test {
    /// The most lags and positions that a search has tried.
    candidates: f64,
    /// The count that has been furthest from half, and the number of the search that suggested its lag.
    best: Option<(Tally, u64)>,
    peaks: LogBins,
    /// How many bits were searched or counted, and the end of the last.
    seen: (u64, u64),
}

impl Test {
    fn note_seen(&mut self, Range { start, end }: Range<u64>) {
        self.seen = ((self.seen.0 + end - start.max(self.seen.1).min(end)).max(end - start), end);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Sweep {
    Long,
    Short,
    /// A long window, searched using only the Hamming weights of its words.
    Weights,
}

struct WordSize {
    width: u32,
    /// Whether this is the stream's own word size. The other size is a guess, and is searched less often.
    is_own: bool,
    /// The counts of words at which the next long and the next short window end.
    long_due: u64,
    short_due: u64,
    /// The count of words at the last long window.
    searched: u64,
    /// The first of the longest windows.
    longest: Option<Window>,
    test: Test,
}

impl WordSize {
    fn new(width: u32, is_own: bool, long: u64) -> Self {
        let (long_due, short_due) = if is_own { (LEAST, 2 * long) } else { (long, u64::MAX) };
        Self { width, is_own, long_due, short_due, searched: 0, longest: None, test: Test::default() }
    }

    /// The word count at which the next long window ends: at each doubling, then each fourfold growth, then at even
    /// steps.
    fn long_due_after(&self, words: u64, long: u64, is_thorough: bool) -> u64 {
        let (growth, step) = match (self.is_own, is_thorough) {
            (true, false) => (if words < long { 2 } else { 4 }, 128 * long),
            (true, true) => (2, 4 * long),
            (false, false) => (16, 256 * long),
            (false, true) => (2, 16 * long),
        };
        (growth << words.ilog2()).min((words / step + 1) * step)
    }
}

struct Autocorrelation {
    plan: Plan,
    long: u64,
    history: History,
    words: Vec<WordSize>,
    /// The lags being counted, each with the number of the search that suggested it.
    watches: Vec<(Watch, u64)>,
    plain: Test,
    /// The summed spectra of the short windows, which show ever fainter correlations as the stream goes on.
    pooled: Pooled,
    workspace: Workspace,
    searches: u64,
    blocks: u64,
}

impl Autocorrelation {
    fn test_of(&mut self, echo: Echo) -> &mut Test {
        let width = echo.position.map(|position| position.width);
        self.words.iter_mut().find(|size| Some(size.width) == width).map_or(&mut self.plain, |size| &mut size.test)
    }

    /// Brings the watches from `first` on up to date, and drops those that the data refutes.
    fn count(&mut self, first: usize) {
        for (mut watch, search) in self.watches.split_off(first) {
            let before = watch.tally.end;
            watch.advance(&self.history);
            let test = self.test_of(watch.tally.echo);
            test.note_seen(before..watch.tally.end);
            let best = &mut test.best;
            if best.is_none_or(|(tally, _)| watch.tally.lean() > tally.lean()) {
                *best = Some((watch.tally, search));
            }
            if watch.is_plausible() {
                self.watches.push((watch, search));
            }
        }
    }

    fn search(&mut self, size: usize, sweep: Sweep) {
        let most_words = if sweep == Sweep::Short { SHORT } else { self.long };
        let (width, is_own) = (self.words[size].width, self.words[size].is_own);
        let end = self.history.span().end / u64::from(width);
        let window = Window { width, first: end.saturating_sub(most_words), words: end.min(most_words) };
        let mut leads = match sweep {
            Sweep::Long => {
                let size = &mut self.words[size];
                size.searched = end;
                size.longest = size.longest.filter(|longest| longest.words >= window.words).or(Some(window));
                let plain_peaks = is_own.then_some(&mut self.plain.peaks);
                window.search_long(&self.history, &mut self.workspace, &mut size.test.peaks, plain_peaks)
            }
            Sweep::Short => window.search_short(&self.history, &mut self.workspace, &mut self.pooled),
            Sweep::Weights => window.search_weights(&self.history, &mut self.workspace),
        };
        let (test, bits) = (&mut self.words[size].test, window.first * u64::from(width)..end * u64::from(width));
        test.candidates = test.candidates.max(window.candidates());
        test.note_seen(bits.clone());
        if is_own {
            self.plain.note_seen(bits.clone());
            self.plain.candidates = self.plain.candidates.max(window.candidates() + search::MOST_PLAIN_LAGS as f64);
        }
        self.searches += 1;
        leads.retain(|lead| self.watches.iter().all(|(watch, _)| watch.tally.echo != lead.echo));
        let first = self.watches.len();
        let begin = |lead| (Watch::new(lead, bits.start, &self.history), self.searches);
        // There is always room for the strongest, so that old echoes cannot hide a new one.
        let room = MOST_WATCHED.saturating_sub(first).max(usize::from(first < 2 * MOST_WATCHED));
        let new: Vec<_> = leads.into_iter().take(room).map(begin).collect();
        self.watches.extend(new);
        self.count(first);
    }

    /// ln of the Bonferroni factor for a lag that was suggested by the search with this number.
    fn ln_charge(&self, test: &Test, search: u64) -> f64 {
        (test.candidates * self.blocks as f64).ln() + ln_nth_try(search)
    }

    /// The least correlation that the longest window would have suggested, and that the exact count would have
    /// convicted.
    fn rules_out(&self, size: &WordSize) -> RulesOut {
        let Some(window) = size.longest.filter(|_| size.is_own) else { return RulesOut::default() };
        let lags = window.words / 2;
        let named = (window.least_sigmas() + RulesOut::MARGIN) * (window.words as f64).sqrt() / lags as f64;
        let pairs = (self.history.span().end / u64::from(size.width) - window.first - lags).saturating_sub(64);
        let ln_p = self.plan.ln_proof - self.ln_charge(&size.test, self.searches);
        let proved = least_lean(pairs, ln_p) / (pairs as f64).sqrt();
        RulesOut { autocorrelation: Some(named.max(proved)), lags: Some(lags), ..RulesOut::default() }
    }

    fn outcome(&self, name: &str, test: &Test, needed_bits: u64) -> Outcome {
        let (id, layout) = (format!("autocorrelation/{name}"), &self.plan.layout);
        if test.candidates == 0.0 {
            return Outcome::waiting(id, counted(needed_bits, "bit")).having_seen(0);
        }
        let scored = |(tally, search): (Tally, u64)| {
            (tally, picked_count(tally.agree, tally.pairs, 0.5, self.ln_charge(test, search).exp()))
        };
        let mut profile = Profile { points: test.peaks.points(), finding: None };
        let outcome = match test.best.map(scored) {
            Some((tally, score)) if score.z_luck() > 3.0 => {
                let Echo { lag, position } = tally.echo;
                profile.finding = Some((lag as f64, lag as f64));
                let (start, end) = (layout.byte_of_bit(tally.start), layout.byte_of_bit(tally.end));
                let mut witness = json!({
                    "lag": lag, "start": start, "end": end, "agree": tally.agree, "pairs": tally.pairs,
                });
                if let Some(position) = position {
                    (witness["word_bits"], witness["bit"]) = (position.width.into(), position.bit.into());
                }
                Outcome::scored(id, score, self.describe(tally, start, end)).with_witness(witness)
            }
            other => Outcome::scored(id, other.map_or(Score::bound(0.0, 0.0), |it| it.1), "no lag stands out"),
        };
        Outcome { profile: Some(profile), ..outcome.having_seen(test.seen.0 / u64::from(layout.fair_bits())) }
    }

    fn describe(&self, tally: Tally, start: u64, end: u64) -> String {
        let (Echo { lag, position }, width) = (tally.echo, u64::from(self.words[0].width));
        let echo = match position {
            Some(watch::Position { width, bit }) => {
                let words = counted(lag / u64::from(width), "word");
                format!("bit {bit} of a {width}-bit word equals the same bit {words} before")
            }
            None if lag % width == 0 => {
                format!("a bit equals the one {} ({}) before", counted(lag, "bit"), counted(lag / width, "word"))
            }
            None => format!("a bit equals the one {} before", counted(lag, "bit")),
        };
        let share = share_of(tally.agree, tally.pairs, "cases");
        format!(
            "{echo} {share}, from byte {} to {}\ntypical of crosstalk, a buffer that is used again, or a weakly mixed counter",
            grouped(start),
            grouped(end)
        )
    }
}

impl Probe for Autocorrelation {
    fn feed(&mut self, block: &Block) {
        self.history.push(block.packed64());
        self.blocks += 1;
        self.count(0);
        for index in 0..self.words.len() {
            let size = &mut self.words[index];
            let words = self.history.span().end / u64::from(size.width);
            if words >= size.long_due {
                size.long_due = size.long_due_after(words, self.long, self.plan.thorough);
                self.search(index, Sweep::Long);
            } else if words >= size.short_due {
                let (step, weights_step) =
                    if self.plan.thorough { (8 * SHORT, self.long) } else { (64 * SHORT, 2 * self.long) };
                let has_weights = words / weights_step > (size.short_due - 1).max(size.searched) / weights_step;
                size.short_due = (words / step + 1) * step;
                self.search(index, Sweep::Short);
                if has_weights {
                    self.search(index, Sweep::Weights);
                }
            }
        }
    }

    fn finish(&mut self) {
        for index in 0..self.words.len() {
            let (size, bits) = (&self.words[index], self.history.span().end);
            let words = bits / u64::from(size.width);
            let is_due = match size.is_own {
                true => {
                    words >= LEAST
                        && words - size.searched > size.searched.saturating_sub(self.long).min(self.long) / 16
                }
                // With less data, the search of the stream's own words already covers these lags.
                false => size.searched == 0 && 2 * words > self.long,
            };
            if is_due {
                self.search(index, Sweep::Long);
            }
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let needed = |size: &WordSize| u64::from(size.width) * if size.is_own { LEAST } else { self.long / 2 + 1 };
        let by_position = |size: &WordSize| Outcome {
            rules_out: self.rules_out(size),
            ..self.outcome(&format!("w{}", size.width), &size.test, needed(size))
        };
        self.words.iter().map(by_position).chain([self.outcome("bits", &self.plain, needed(&self.words[0]))]).collect()
    }
}

#[cfg(test)]
mod tests;
