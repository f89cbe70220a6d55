//! Finds streams that are copies of each other, at any shift and even with a constant added or XORed.
//!
//! It compares the steps between a stream's successive values, which are independent and uniform and which a constant
//! does not change. A run of steps is remembered if its hash is small, so two copies remember the same runs wherever
//! they lie. The same pass serves `cycle`: a run that recurs within one stream is a sign of a long period.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::f64::consts::LN_2;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::cycle::Cycles;
use super::overlap::{self, Ends};
use super::{LISTED, LN_TELLING, Order, difference};
use std::sync::Arc;

use crate::battery::kinds::{Monitor, Summariser};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::plan::Plan;
use crate::block::Chunk;
use crate::stream::Layout;
use crate::wording::counted;

const ID: &str = "streams/copy";
const CAUSE: &str = "typical of seeds that are nearby points of one sequence";

/// The 64-bit words in a remembered run.
const RUN_WORDS: usize = 7;
type Run = [u64; RUN_WORDS];

/// The runs remembered for each relation. A copy is found once its length is a few times the data divided by this.
const REMEMBERED: u64 = 1 << 16;
/// The values carried from one block to the next, over all streams.
const CARRIED: usize = 1 << 20;
/// The evidence in bits, after the charge for the search, that one shortened run must give: z_L is then 10.6.
const CONVICTING_BITS: f64 = 168.0;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Relation {
    Sum,
    Xor,
}

/// Where a run begins, and the value there.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Place {
    stream: usize,
    position: u64,
    value: u64,
}

/// For each run, its hash (mark) and where it was first seen, or last seen if it has recurred in that stream.
type Remembered = HashMap<Run, (u64, Place)>;

#[derive(Clone, Serialize, Deserialize)]
struct Match {
    relation: Relation,
    places: [Place; 2],
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Copies {
    layout: Layout,
    /// The largest value and its width, without the rough bits.
    max: u64,
    width: u32,
    /// The steps in a run.
    steps: usize,
    capacity: u64,
    /// For each stream that is examined, its first and its last `steps` values.
    ends: Vec<Ends>,
    /// A run is remembered if its mark is at most this.
    cutoff: u64,
    tables: Vec<(Relation, Remembered)>,
    runs_seen: u64,
    matches: Vec<Match>,
    /// For each stream, another that it is known to be related to, or itself: a union-find forest.
    kin: Vec<usize>,
    joined: usize,
    cycles: Cycles,
}

impl Copies {
    pub fn new(plan: &Plan) -> Self {
        let layout = plan.layout.clone();
        let (max, width) = (layout.max >> layout.rough_bits, layout.width() - layout.rough_bits);
        let steps = steps_in_a_run(&layout, width);
        let streams = layout.interleaved.len().min(CARRIED / steps);
        let relations = [Relation::Sum, Relation::Xor].into_iter().take(if layout.is_binary() { 2 } else { 1 });
        Self {
            layout,
            max,
            width,
            steps,
            capacity: plan.scaled(REMEMBERED),
            ends: vec![Ends::default(); streams],
            cutoff: u64::MAX,
            tables: relations.map(|relation| (relation, HashMap::new())).collect(),
            runs_seen: 0,
            matches: Vec::new(),
            kin: (0..streams).collect(),
            joined: 0,
            cycles: Cycles::new(plan, streams, steps + 1),
        }
    }

    /// Keeps the expected number of runs within the capacity.
    fn thin(&mut self, values: u64) {
        let cutoff = u64::MAX / values.div_ceil(self.capacity).next_power_of_two();
        if cutoff < self.cutoff {
            self.cutoff = cutoff;
            self.tables.iter_mut().for_each(|(_, table)| table.retain(|_, (mark, _)| *mark <= cutoff));
        }
    }

    /// Looks at the runs of `values`, which begin at `position` of `stream`, in one table.
    fn scan(&mut self, table: usize, stream: usize, position: u64, values: &[u64], step: impl Fn(&[u64]) -> u64) {
        let (width, cutoff) = (self.width, self.cutoff);
        let push = |recent: u64, pair: &[u64]| recent << (width - 1) << 1 | step(pair);
        let lead = self.steps - 64usize.div_ceil(width as usize);
        let mut recent = values[lead..self.steps].windows(2).fold(0, push);
        for (start, pair) in values[self.steps - 1..].windows(2).enumerate() {
            recent = push(recent, pair);
            let mark = (!recent).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            if mark <= cutoff {
                let run = pack(values[start..=start + self.steps].windows(2).map(&step), width);
                self.meet(table, run, mark, Place { stream, position: position + start as u64, value: values[start] });
            }
        }
    }

    fn meet(&mut self, table: usize, run: Run, mark: u64, place: Place) {
        let (relation, table) = &mut self.tables[table];
        // Only data that is far from random chooses many more runs than its share.
        let has_room = (table.len() as u64) < self.capacity + self.capacity / 2;
        let relation = *relation;
        let other = match table.entry(run) {
            Entry::Occupied(entry) => &mut entry.into_mut().1,
            Entry::Vacant(entry) if has_room => {
                entry.insert((mark, place));
                if relation == Relation::Sum {
                    self.cycles.note_run(place.stream, place.position, None);
                }
                return;
            }
            Entry::Vacant(_) => return,
        };
        if relation == Relation::Sum && (other.stream, other.value) == (place.stream, place.value) {
            self.cycles.note_run(place.stream, place.position, Some(other.position));
            *other = place;
            return;
        }
        let other = *other;
        let (first, second) = (self.root(other.stream), self.root(place.stream));
        if first != second {
            self.kin[second] = first;
            self.joined += 1;
            if self.matches.len() < LISTED {
                let places = if other.stream < place.stream { [other, place] } else { [place, other] };
                self.matches.push(Match { relation, places });
            }
        }
    }

    fn root(&mut self, mut stream: usize) -> usize {
        while self.kin[stream] != stream {
            self.kin[stream] = self.kin[self.kin[stream]];
            stream = self.kin[stream];
        }
        stream
    }

    /// What turns the first stream's value into the second's.
    fn constant(&self, found: &Match) -> u64 {
        let [first, second] = found.places;
        match found.relation {
            Relation::Sum => difference(first.value, second.value, self.max),
            Relation::Xor => first.value ^ second.value,
        }
    }

    fn describe(&self, found: &Match) -> String {
        let [first, second] = found.places;
        let [a, b] = found.places.map(|place| &self.layout.interleaved[place.stream]);
        let change = match (self.constant(found), found.relation) {
            (0, _) => String::new(),
            (constant, Relation::Sum) => format!(" plus {constant} modulo {}", u128::from(self.max) + 1),
            (constant, Relation::Xor) => format!(" xor {constant:#x}"),
        };
        let shift = shifted(first.position.abs_diff(second.position));
        let (count, from, to) = (self.steps + 1, first.position, second.position);
        format!("{b} is a copy of {a}{change}, {shift}: {count} values from index {to} match those from index {from}")
    }

    /// The outcome if no two streams share a whole run.
    fn short_overlap(&self) -> Outcome {
        let names = &self.layout.interleaved;
        let found = overlap::least_likely(&self.ends, super::ln_range(&self.layout))
            .filter(|found| found.is_clear && found.ln_p < LN_TELLING);
        let Some((found, [from, to])) = found.and_then(|found| found.pairs.first().copied().map(|pair| (found, pair)))
        else {
            if self.runs_seen < 2 {
                return Outcome::waiting(ID, format!("{} values of each stream", self.steps + 1));
            }
            let text = format!("no two of {} streams share a run at any shift", self.ends.len());
            return Outcome::scored(ID, Score::bound(0.0, 0.0), text);
        };
        let (shift, count) = (found.shift, found.pairs.len());
        let text = format!(
            "{} is a copy of {}, {}: it begins with the {} from index {shift}; \
             {count} of {} pairs of neighbours match in this way\n{CAUSE}",
            names[to],
            names[from],
            shifted(shift),
            counted(found.length as u64, "value"),
            found.trials
        );
        let pair =
            |pair: &[usize; 2]| json!({"streams": pair.map(|it| &names[it]), "indices": [shift, 0], "plus": "0"});
        let pairs: Vec<_> = found.pairs.iter().take(LISTED).map(pair).collect();
        let witness = json!({"length": found.length, "pairs": pairs});
        Outcome::scored(ID, Score::bound(count as f64, found.ln_p + LN_2), text).with_witness(witness)
    }

    fn outcome(&self) -> Outcome {
        let Some(first) = self.matches.first() else { return self.short_overlap() };
        // Two runs of different streams are equal with chance (max + 1)^−steps, and there are under runs²/2 such pairs
        // for each of two relations. The matches form a forest, so each brings a new stream and their chances multiply.
        // The factor of 2 is for also testing short overlaps.
        let ln_each = 2.0 * (self.runs_seen as f64).ln() - self.steps as f64 * super::ln_range(&self.layout);
        let ln_p = self.joined as f64 * ln_each + LN_2;
        let more = match self.joined - 1 {
            0 => String::new(),
            1 => "; so is one more pair".into(),
            more => format!("; so are {more} more pairs"),
        };
        let text = format!("{}{more}\n{CAUSE}", self.describe(first));
        let pair = |found: &Match| {
            json!({
                "streams": found.places.map(|place| &self.layout.interleaved[place.stream]),
                "indices": found.places.map(|place| place.position),
                (if found.relation == Relation::Sum { "plus" } else { "xor" }): self.constant(found).to_string(),
            })
        };
        let witness = json!({"length": self.steps + 1, "pairs": self.matches.iter().map(pair).collect::<Vec<_>>()});
        Outcome::scored(ID, Score::bound(self.joined as f64, ln_p), text).with_witness(witness)
    }
}

/// The steps of a whole run or, if `--take` leaves little room for one, the fewest steps that can convict.
fn steps_in_a_run(layout: &Layout, width: u32) -> usize {
    let whole = 64 * RUN_WORDS / width as usize;
    layout.take.filter(|&take| take < 4 * whole as u64).map_or(whole, |take| {
        let charge = 2.0 * (take as f64 * layout.interleaved.len() as f64).log2();
        whole.min(((CONVICTING_BITS + charge) * std::f64::consts::LN_2 / super::ln_range(layout)).ceil() as usize)
    })
}

fn shifted(shift: u64) -> String {
    if shift == 0 { "with no shift".into() } else { format!("shifted by {shift}") }
}

/// Lays steps of `width` bits end to end.
fn pack(steps: impl Iterator<Item = u64>, width: u32) -> Run {
    let mut run = [0; RUN_WORDS];
    for (at, step) in (0..).step_by(width as usize).zip(steps) {
        let wide = u128::from(step) << (at % 64);
        run[at / 64] |= wide as u64;
        if let Some(next) = run.get_mut(at / 64 + 1) {
            *next |= (wide >> 64) as u64;
        }
    }
    run
}

impl Monitor for Copies {
    type Summary = ();

    fn summariser(&self) -> Summariser<()> {
        Arc::new(|_| ())
    }

    fn take(&mut self, chunk: &Chunk, (): ()) {
        self.thin(chunk.span().end);
        let (max, rough, mut values) = (self.max, self.layout.rough_bits, Vec::new());
        for (stream, position, dealt) in Order::of(&self.layout).deal(chunk.span(), self.ends.len()) {
            let ends = &mut self.ends[stream];
            values.clone_from(&ends.tail);
            let carried = values.len();
            dealt.append(chunk.values(), usize::MAX, &mut values);
            values[carried..].iter_mut().for_each(|value| *value >>= rough);
            let runs = values.len().saturating_sub(self.steps);
            values[runs..].clone_into(&mut ends.tail);
            ends.head.extend(values[carried..].iter().take(self.steps - ends.head.len()));
            ends.seen += (values.len() - carried) as u64;
            self.runs_seen += runs as u64;
            let position = position - carried as u64;
            for table in (0..self.tables.len()).filter(|_| runs > 0) {
                match self.tables[table].0 {
                    Relation::Sum => self.scan(table, stream, position, &values, |x| difference(x[0], x[1], max)),
                    Relation::Xor => self.scan(table, stream, position, &values, |x| x[0] ^ x[1]),
                }
            }
            self.cycles.append(stream, &values[carried..]);
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![self.outcome(), self.cycles.outcome(&self.layout)]
    }
}
