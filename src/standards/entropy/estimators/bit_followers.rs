//! MultiMMC and LZ78Y for two symbols, where both come down to much less than a tree of contexts.

use super::contexts::DEPTH;
use super::record::Record;
use super::scoreboard::{ROUND, Scoreboard};

/// The rounds that one model plays before the next does, so that its table stays in the cache.
const ROUNDS_AT_ONCE: usize = 2048;

/// The Markov model of the contexts of one length.
struct Model {
    /// For each context: the ones after it less the zeros, above two bits that say which of them have followed it.
    states: Vec<i32>,
    /// The pairs of a context and a follower that it may still add.
    room: u32,
    recent: usize,
    /// The bits that must pass before there is a whole context.
    lacking: usize,
}

impl Model {
    /// The steps of `round` at which it guesses right, and wrong.
    #[inline(always)]
    fn play(&mut self, round: &[u8]) -> (u64, u64) {
        let (early, bits) = round.split_at(std::mem::take(&mut self.lacking).min(round.len()));
        let mut recent = early.iter().fold(self.recent, |recent, &bit| recent << 1 | usize::from(bit));
        let (mut wrong, mut silent, last) = (0u64, 0u64, self.states.len() - 1);
        for (index, &bit) in bits.iter().enumerate() {
            let (state, seen) = (&mut self.states[recent & last], i32::from(bit) + 1);
            recent = recent << 1 | usize::from(bit);
            // Each step enters at the lowest bit, and the masks are turned round at the end.
            wrong = wrong << 1 | u64::from(u8::from(*state >= 0) ^ bit);
            if *state & seen == 0 {
                silent |= u64::from(*state == 0) << (bits.len() - 1 - index);
                if self.room == 0 {
                    continue;
                }
                (self.room, *state) = (self.room - 1, *state | seen);
            }
            *state += 8 * i32::from(bit) - 4;
        }
        self.recent = recent;
        let guessed = !silent & !u64::MAX.unbounded_shl(bits.len() as u32);
        let in_order = |mask: u64| (mask & guessed).reverse_bits() >> (ROUND - round.len());
        (in_order(!wrong), in_order(wrong))
    }
}

/// `most_pairs` is above 2^16, so that only the longest model can fill up, and none silences another.
#[inline(always)]
pub fn play_models(bits: &[u8], most_pairs: u32) -> Scoreboard {
    let model = |length: usize| Model { states: vec![0; 1 << length], room: most_pairs, recent: 0, lacking: length };
    let (mut board, mut models) = (Scoreboard::new(DEPTH), Vec::from_iter((1..=DEPTH).map(model)));
    for batch in bits.chunks(ROUND * ROUNDS_AT_ONCE) {
        let mut masks = vec![([0; DEPTH], [0; DEPTH]); batch.len().div_ceil(ROUND)];
        for (index, model) in models.iter_mut().enumerate() {
            for (round, (right, wrong)) in batch.chunks(ROUND).zip(&mut masks) {
                (right[index], wrong[index]) = model.play(round);
            }
        }
        for (right, wrong) in &masks {
            board.play(right, |model| wrong[model]);
        }
    }
    board
}

/// The occurrences of one bit after another.
#[derive(Clone, Copy, Default)]
struct Pair {
    count: u32,
    /// The context of the first, and the places at which any other's has differed from it.
    context: u16,
    varying: u16,
}

/// LZ78Y follows the highest count, and no context has a higher one than its last bit alone. A longer context matters
/// only on a tie, and only if every occurrence of its pair has had it. The dictionary's limit never shuts such a context
/// out, because bits that lack one of the four pairs have too few contexts to fill it.
#[inline(always)]
pub fn play_dictionary(bits: &[u8]) -> Record {
    let (mut record, mut pairs) = (Record::default(), [[Pair::default(); 2]; 2]);
    let (first, rest) = bits.split_at(DEPTH);
    let mut recent = first.iter().fold(0, |recent, &bit| recent << 1 | u16::from(bit));
    for round in rest.chunks(ROUND) {
        let mut right = 0;
        for (step, &bit) in round.iter().enumerate() {
            let followers = &mut pairs[usize::from(recent & 1)];
            let [zero, one] =
                followers.map(|pair| pair.count << 5 | (pair.varying | pair.context ^ recent).trailing_zeros());
            right |= u64::from(((zero | one) >> 5 > 0) & (u8::from(one >= zero) == bit)) << step;
            let pair = &mut followers[usize::from(bit)];
            if pair.count == 0 {
                pair.context = recent;
            }
            (pair.count, pair.varying) = (pair.count + 1, pair.varying | pair.context ^ recent);
            recent = recent << 1 | u16::from(bit);
        }
        record.add(right, !right);
    }
    record
}
