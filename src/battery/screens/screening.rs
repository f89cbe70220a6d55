//! One screening: a screen suggests leads from the first part of a sample, and the rest of the sample checks them.
//!
//! To be noticed, a fault must lean by about 4 standard deviations, and to be convicted by 14. So a screen needs only a
//! small part of the data that convicts. The best lead convicts at once if its score on the held-out words is enough,
//! and up to two become candidates. Dropping leads early can only lower the chance of a false alarm.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::leaders::sigmas;
use super::relation::{Relation, Table};
use super::sheet::Sheet;
use crate::battery::kinds::sample::{Sample, Shape};
use crate::battery::kinds::search::{Finding, Search};
use crate::battery::kinds::{Candidate, Revive, Suspect, revive};
use crate::battery::outcome::Outcome;
use crate::block::{Chunk, View};

/// A lead is dropped if it leans less than this on the first of the words that are held out.
const WORTH_GOING_ON: f32 = 0.8;
const FEW_CELLS: usize = 4;
/// It becomes a candidate if it leans more than this on all of them, which chance gives about one time in 250.
const PROMISING: f32 = 2.8;
const MOST_CANDIDATES: usize = 2;
/// A candidate is given this many times the sample to show itself.
const PATIENCE: u64 = 4;
/// The time that the screen takes for each word, for every lead that is then checked. So checking adds about a tenth.
const NANOSECONDS_A_LEAD: f64 = 3.0;

/// A screening that takes more nanoseconds than this is not repeated, for the time is better spent on a new part.
const LONGEST_REPEAT: f64 = 2e7;

/// A part of a space of relations, and a quick way to find the most promising.
pub(super) trait Screen: Copy + Send + Sync + 'static {
    /// The test's explanation while it has found nothing.
    const NOTHING: &'static str;

    /// The data that it needs to find a fault, as a fraction of what a test needs to convict it that knows where to look.
    fn need(self, view: View) -> f64;

    /// About how long it takes on one core with AVX2. This only sets proportions, as the budget's times do.
    fn nanoseconds(self, view: View, words: f64) -> f64;

    /// About `most` relations, which should be the ones that fit `sheet` best.
    fn leads(self, sheet: &Sheet, most: usize) -> Vec<Relation>;
}

/// Its sizes are in 64-bit words of the packed bits.
#[derive(Clone, Copy)]
pub(super) struct Screening<S> {
    pub screen: S,
    pub view: View,
    pub screened: u64,
    pub held_out: u64,
}

impl<S: Screen> Screening<S> {
    fn words_in(self, packed: u64) -> f64 {
        64.0 * packed as f64 / f64::from(self.view.bits)
    }

    pub fn nanoseconds(self) -> f64 {
        self.screen.nanoseconds(self.view, self.words_in(self.screened))
    }

    fn most_leads(self) -> usize {
        (self.nanoseconds() / self.words_in(self.screened.min(self.held_out)) / NANOSECONDS_A_LEAD).clamp(8.0, 160.0)
            as usize
    }
}

fn lean(table: &Table) -> f32 {
    let (chi2, df) = table.pearson();
    sigmas(chi2 as f32, df as f32)
}

impl<S: Screen> Search for Screening<S> {
    const NOTHING: &'static str = S::NOTHING;
    const SUSPECTS: Option<Revive> = Some(revive::<Followed>);

    fn shape(self) -> Shape {
        Shape::solid(self.screened + self.held_out)
    }

    fn is_worth_repeating(self) -> bool {
        self.nanoseconds() < LONGEST_REPEAT
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let sheet = Sheet::new(self.view, &sample.words, sample.first);
        let (screened, held_out) = sheet.split_at(self.words_in(self.screened) as usize);
        let leads = self.screen.leads(&screened, self.most_leads());
        // Only the score on all of the held-out words is ever used, so each lead is one try.
        let tries = leads.len();
        let check = |lead: Relation| {
            let mut table = Table::new(lead, self.view)?;
            // A larger table needs more words to show anything.
            let glimpse = screened.len().min(held_out.len()) / if table.cells() > FEW_CELLS { 2 } else { 4 };
            table.add(&held_out.split_at(glimpse).0);
            (lean(&table) > WORTH_GOING_ON).then(|| table.add(&held_out))?;
            (lean(&table) > PROMISING).then_some(table)
        };
        let mut promising = Vec::from_iter(leads.into_iter().filter_map(check));
        promising.sort_by(|a, b| lean(b).total_cmp(&lean(a)));
        promising.truncate(MOST_CANDIDATES);
        let scored = promising.iter().map(|table| (table.score(), table));
        let (score, best) = scored.min_by(|a, b| a.0.tails.ln_upper.total_cmp(&b.0.tails.ln_upper))?;
        let candidate = |table: &Table| Candidate {
            id: String::new(),
            name: format!("{:?} {:?}", self.view, table.relation()),
            patience: sample.units.values_of_bits(64 * PATIENCE * self.shape().words()),
            suspect: Box::new(Followed { table: table.emptied(), start: None }),
        };
        let ((explanation, witness), candidates) = (best.describe(), promising.iter().map(candidate).collect());
        let (ln_p, statistic) = (score.tails.ln_upper, score.statistic);
        Some(Finding { ln_p, statistic, explanation, witness, candidates, plot: None }.best_of(tries))
    }
}

/// A relation that is counted on all later data.
#[derive(Serialize, Deserialize)]
struct Followed {
    table: Table,
    /// The 64-bit word at which its first chunk began.
    start: Option<u64>,
}

impl Suspect for Followed {
    fn count(&mut self, chunk: &Chunk) {
        let (history, view, places) = (chunk.history(), self.table.view, &self.table.places);
        let [oldest, end] = [history.span().start / 64, history.span().end / 64];
        let start = *self.start.get_or_insert(end - chunk.packed64().len() as u64);
        // The places whose words were not all there last time begin before the chunk.
        let first = start.max(places.end * u64::from(view.bits) / 64).clamp(oldest, end);
        let mut packed = vec![0; (end - first) as usize];
        history.read(64 * first, &mut packed);
        self.table.add(&Sheet::new(view, &Arc::new(packed), first));
    }

    fn outcome(&self, id: &str) -> Outcome {
        let (explanation, witness) = self.table.describe();
        Outcome::scored(id, self.table.score(), explanation).with_witness(witness)
    }
}
