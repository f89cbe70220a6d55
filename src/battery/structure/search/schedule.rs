//! When each search of a test runs. All counts are in words of its lane.

use super::sample::Shape;

/// The search of one rung, on the sample that begins at word `first`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Visit {
    pub first: u64,
    pub rung: usize,
    pub shape: Shape,
}

/// An endless list of visits whose samples do not overlap. Each rung is a visit at the word from which it is due.
#[derive(Clone)]
pub(super) struct Visits {
    rungs: Vec<Visit>,
    pace: Pace,
    /// How many visits have been repeats.
    repeats: usize,
    free_from: u64,
}

#[derive(Clone, Copy)]
enum Pace {
    /// Each rung when it is due. In between, once a period, one of the earlier rungs is repeated, taking them in turn.
    Ladder { climbed: usize, next_repeat: u64, period: u64 },
    /// The rungs that are due, in turn. Samples end at the multiples of the period, where runs tend to end. Until the
    /// stream is `settled` words long they come more often, in proportion.
    Repeats { period: u64, settled: u64 },
}

impl Visits {
    pub fn ladder(rungs: Vec<Visit>, first_repeat: u64, period: u64) -> Self {
        Self { rungs, pace: Pace::Ladder { climbed: 0, next_repeat: first_repeat, period }, repeats: 0, free_from: 0 }
    }

    /// A schedule of repeats, which begins after the first of `rungs` has run on the ladder.
    pub fn repeats(rungs: Vec<Visit>, period: u64, settled: u64) -> Self {
        let free_from = rungs.first().map_or(0, |rung| rung.first + rung.shape.extent());
        Self { rungs, pace: Pace::Repeats { period, settled }, repeats: 0, free_from }
    }

    fn repeat_among(&mut self, rungs: usize) -> Option<Visit> {
        self.repeats = (self.repeats + 1).checked_rem(rungs)?;
        Some(self.rungs[self.repeats])
    }
}

impl Iterator for Visits {
    type Item = Visit;

    fn next(&mut self) -> Option<Visit> {
        let visit = match self.pace {
            Pace::Ladder { climbed, next_repeat, period } => match self.rungs.get(climbed) {
                Some(&rung) if rung.first <= next_repeat.max(self.free_from) => {
                    self.pace = Pace::Ladder { climbed: climbed + 1, next_repeat, period };
                    Visit { first: rung.first.max(self.free_from), ..rung }
                }
                _ => {
                    let first = next_repeat.max(self.free_from);
                    self.pace = Pace::Ladder { climbed, next_repeat: first.checked_add(period)?, period };
                    Visit { first, ..self.repeat_among(climbed)? }
                }
            },
            Pace::Repeats { period, settled } => {
                let rung =
                    self.repeat_among(self.rungs.iter().take_while(|rung| rung.first <= self.free_from).count())?;
                let earliest_end = self.free_from.checked_add(rung.shape.extent())?;
                let step = period >> (settled / earliest_end).max(1).ilog2().min(MOST_HALVINGS);
                Visit { first: earliest_end.checked_next_multiple_of(step.max(1))? - rung.shape.extent(), ..rung }
            }
        };
        self.free_from = visit.first.checked_add(visit.shape.extent())?;
        Some(visit)
    }
}

/// At the start of a stream, repeats come at most 2^6 times as often as later.
const MOST_HALVINGS: u32 = 6;

#[cfg(test)]
mod tests {
    use super::*;

    fn rungs(all: &[(u64, u64)]) -> Vec<Visit> {
        all.iter().zip(0..).map(|(&(first, words), rung)| Visit { first, rung, shape: Shape::solid(words) }).collect()
    }

    #[test]
    fn every_search_is_repeated_in_turn_between_the_deeper_ones() {
        let visits = Visits::ladder(rungs(&[(0, 1), (50, 2), (250, 3)]), 100, 100);
        let seen: Vec<_> = visits.take(8).map(|visit| (visit.first, visit.shape.run)).collect();
        assert_eq!(seen, [(0, 1), (50, 2), (100, 2), (200, 1), (250, 3), (300, 2), (400, 3), (500, 1)]);
    }

    #[test]
    fn repeats_end_at_round_numbers_and_thin_out_to_their_period() {
        let ends = Visits::repeats(rungs(&[(0, 10)]), 1024, 2048).map(|visit| visit.first + 10);
        assert_eq!(Vec::from_iter(ends.take(10)), [32, 64, 128, 256, 512, 1024, 2048, 3072, 4096, 5120]);
    }
}
