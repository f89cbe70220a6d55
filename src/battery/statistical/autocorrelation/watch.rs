//! Counts exactly how often bits agree at one suggested lag, until the data refutes the correlation.

use crate::battery::pearson::lean;
use crate::battery::tools::history::History;
use crate::simd::dispatch;

/// 64-bit words compared at once.
const BATCH: usize = 512;
/// A lag is no longer counted once the data is e^4 times as likely without its correlation as with it.
const LN_REFUTED: f64 = -4.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Position {
    pub width: u32,
    pub bit: u32,
}

/// The bits at one position of the word, or all bits, against those `lag` bits before them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Echo {
    pub lag: u64,
    pub position: Option<Position>,
}

/// An echo that is worth counting.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lead {
    pub echo: Echo,
    pub correlation: f64,
    pub sigmas: f64,
}

/// The pairs whose later bit has an index from `start` to `end`, which are multiples of 64.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tally {
    pub echo: Echo,
    pub start: u64,
    pub end: u64,
    pub pairs: u64,
    pub agree: u64,
}

impl Tally {
    pub fn lean(&self) -> f64 {
        lean(self.agree, self.pairs)
    }
}

pub(super) struct Watch {
    pub tally: Tally,
    /// The correlation that is expected of it.
    expected: f64,
    /// The count on the data that suggested this lag, which is left out of the decision to keep watching.
    suggested: Option<Tally>,
    /// Masks that select the bit position in each 64-bit word of the stream. They repeat after `width` such words.
    masks: Vec<u64>,
}

impl Watch {
    /// A watch on `lead`, which will count the window that begins at bit `first` too.
    pub fn new(lead: Lead, first: u64, history: &History) -> Self {
        let start = first.max(history.span().start + lead.echo.lag).next_multiple_of(64);
        let Position { width, bit } = lead.echo.position.unwrap_or(Position { width: 1, bit: 0 });
        let mut period = vec![0; width as usize];
        (0..64).map(|word| word * width + bit).for_each(|index| period[index as usize / 64] |= 1 << (index % 64));
        let masks = period.iter().copied().cycle().take(BATCH + period.len()).collect();
        let tally = Tally { echo: lead.echo, start, end: start, pairs: 0, agree: 0 };
        // The best of many candidates overstates its true correlation.
        Self { tally, expected: 0.7 * lead.correlation, suggested: None, masks }
    }

    /// Counts to the end of the history.
    pub fn advance(&mut self, history: &History) {
        let (tally, mut later, mut earlier) = (&mut self.tally, [0; BATCH], [0; BATCH]);
        while tally.end < history.span().end {
            let words = BATCH.min(((history.span().end - tally.end) / 64) as usize);
            history.read(tally.end, &mut later[..words]);
            history.read(tally.end - tally.echo.lag, &mut earlier[..words]);
            let masks = &self.masks[(tally.end / 64 % (self.masks.len() - BATCH) as u64) as usize..][..words];
            let both = |((a, b), mask): ((&u64, &u64), &u64)| {
                u64::from(mask.count_ones()) << 32 | u64::from((!(a ^ b) & mask).count_ones())
            };
            let counts = dispatch(
                #[inline(always)]
                || later.iter().zip(&earlier).zip(masks).map(both).fold(0, u64::wrapping_add),
            );
            tally.pairs += counts >> 32;
            tally.agree += counts & 0xffff_ffff;
            tally.end += 64 * words as u64;
        }
        self.suggested.get_or_insert(*tally);
    }

    /// Wald's sequential test, on the data since it was suggested.
    pub fn is_plausible(&self) -> bool {
        let before = self.suggested.unwrap_or(self.tally);
        let (pairs, agree) = ((self.tally.pairs - before.pairs) as f64, (self.tally.agree - before.agree) as f64);
        self.expected * (2.0 * agree - pairs - pairs * self.expected / 2.0) > LN_REFUTED
    }
}
