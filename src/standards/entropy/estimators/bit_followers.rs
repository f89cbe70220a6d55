//! Fast MultiMMC and LZ78Y predictors for binary data, where small tables replace the general tree of contexts.

use super::contexts::DEPTH;
use super::record::Record;
use super::scoreboard::{ROUND, Scoreboard};

/// How many rounds one model processes before the next model's turn, so that its table stays in the cache.
const ROUNDS_AT_ONCE: usize = 2048;

/// The Markov model of the contexts of one length.
struct Model {
    /// For each context, 4 × (ones − zeros that followed it). The two low bits say whether a 0 and a 1 have followed
    /// it.
    states: Vec<i32>,
    /// How many more (context, next bit) pairs the model may add.
    room: u32,
    recent: usize,
    /// The bits that must pass before there is a whole context.
    lacking: usize,
}

impl Model {
    /// Returns masks of the steps of `round` at which the model predicts right, and at which it predicts wrong.
    #[inline(always)]
    fn play(&mut self, round: &[u8]) -> (u64, u64) {
        let (early, bits) = round.split_at(std::mem::take(&mut self.lacking).min(round.len()));
        let mut recent = early.iter().fold(self.recent, |recent, &bit| recent << 1 | usize::from(bit));
        let (mut wrong, mut silent, last) = (0u64, 0u64, self.states.len() - 1);
        for (index, &bit) in bits.iter().enumerate() {
            let (state, seen) = (&mut self.states[recent & last], i32::from(bit) + 1);
            recent = recent << 1 | usize::from(bit);
            // Each step enters at the lowest bit, and the masks are reversed at the end.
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

/// MultiMMC on bits. `most_pairs` is above 2^16, so only the longest model can fill up, and no full model keeps a
/// longer one from predicting.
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

/// The statistics of one pair of successive bits.
#[derive(Clone, Copy, Default)]
struct Pair {
    count: u32,
    /// The 16-bit context of the pair's first occurrence, and a mask of the bits in which any later context differed.
    context: u16,
    varying: u16,
}

/// LZ78Y on bits. It predicts from the context with the highest count, and no context has a higher count than its last
/// bit alone. So a longer context matters only in a tie, and only if every occurrence of the pair had that context. The
/// dictionary's size limit never excludes such a context: data that lacks one of the four pairs of bits has too few
/// contexts to fill the dictionary.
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
