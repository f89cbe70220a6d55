//! The standard's scoreboard: it uses whichever subpredictor has been right most often. It processes 64 steps at a
//! time.

use super::record::Record;

/// The steps of a round. Bit i of a mask is about step i.
pub const ROUND: usize = 64;

pub struct Scoreboard {
    scores: Vec<u32>,
    contenders: Vec<usize>,
    pub leader: usize,
    pub record: Record,
}

impl Scoreboard {
    pub fn new(guessers: usize) -> Self {
        Self { scores: vec![0; guessers], contenders: Vec::new(), leader: 0, record: Record::default() }
    }

    /// Processes one round. `right` has a mask for each subpredictor of the steps at which it was right, and `wrong`
    /// gives the steps that end its run. On a tie, the last subpredictor that was just right takes the lead.
    #[inline(always)]
    pub fn play(&mut self, right: &[u64], wrong: impl Fn(usize) -> u64) {
        let (leader, mut best) = (self.leader, self.scores[self.leader]);
        self.contenders.clear();
        for (guesser, (score, mask)) in self.scores.iter_mut().zip(right).enumerate() {
            // Usually no other subpredictor can catch up with the leader within the round.
            if *score + (mask & !right[leader]).count_ones() >= best {
                self.contenders.push(guesser);
            } else {
                *score += mask.count_ones();
            }
        }
        if self.contenders.len() == 1 {
            self.scores[leader] += right[leader].count_ones();
            return self.record.add(right[leader], wrong(leader));
        }
        let (mut followed_right, mut followed_wrong) = (0, 0);
        for step in 0..ROUND {
            followed_right |= right[self.leader] & 1 << step;
            followed_wrong |= wrong(self.leader) & 1 << step;
            for &guesser in &self.contenders {
                let point = (right[guesser] >> step & 1) as u32;
                self.scores[guesser] += point;
                let leads = (point == 1) & (self.scores[guesser] >= best);
                self.leader = std::hint::select_unpredictable(leads, guesser, self.leader);
                best = best.max(self.scores[guesser]);
            }
        }
        self.record.add(followed_right, followed_wrong);
    }
}
