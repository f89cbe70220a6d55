//! The MultiMMC and LZ78Y predictors (sections 6.3.9 and 6.3.10). Both predict the symbol that has most often followed
//! the latest symbols.

use super::bit_followers;
use super::contexts::{Contexts, DEPTH, ROOT};
use super::estimate::Outcome;
use super::record::Record;
use super::scoreboard::{ROUND, Scoreboard};
use crate::simd::vectorised;
use crate::standards::entropy::symbols::Symbols;
use crate::wording::counted;

/// The pairs of a context and a follower that each Markov model may hold.
const MOST_PAIRS: u32 = 100_000;
/// The contexts that the dictionary of LZ78Y may hold.
const MOST_CONTEXTS: usize = 65_536;

pub fn multi_markov(symbols: &Symbols) -> Outcome {
    let sequence = &symbols.sequence;
    if sequence.len() < 4 {
        return Err(format!("needs 4 {}s", symbols.noun));
    }
    let board = vectorised!(match symbols.alphabet() {
        2 => bit_followers::play_models(sequence, MOST_PAIRS),
        _ => play_models(sequence, MOST_PAIRS),
    });
    let guess = format!("what has most often followed the last {}", counted(board.leader as u64 + 1, symbols.noun));
    Ok(board.record.estimate(symbols, sequence.len() - 2, &guess))
}

/// As in NIST's program, a model that has not seen the context makes no prediction, and that does not end a run of
/// right predictions. If that model is full, the models of longer contexts make no prediction either.
#[inline(always)]
pub(super) fn play_models(sequence: &[u8], most_pairs: u32) -> Scoreboard {
    let (mut by_length, mut board, mut pairs) = (<[Contexts; DEPTH]>::default(), Scoreboard::new(DEPTH), [0; DEPTH]);
    for (start, round) in (0..).step_by(ROUND).zip(sequence.chunks(ROUND)) {
        let (mut right, mut silent) = ([0u64; DEPTH], [0u64; DEPTH]);
        for (step, &next) in round.iter().enumerate() {
            let mut context = ROOT;
            let history = &sequence[(start + step).saturating_sub(DEPTH)..start + step];
            for (model, &symbol) in (0..DEPTH).zip(history.iter().rev()) {
                let (contexts, has_room) = (&mut by_length[model], pairs[model] < most_pairs);
                let longer = contexts.longer(context, symbol, has_room);
                let (count, guess) = longer.map_or((0, 0), |longer| contexts.favourite(longer));
                context = longer.unwrap_or(ROOT);
                if count > 0 {
                    right[model] |= u64::from(guess == next) << step;
                } else if has_room {
                    silent[model] |= 1 << step;
                } else {
                    // The longer models use up their room on pairs that they will never be asked about.
                    pairs[model..history.len()].iter_mut().for_each(|pairs| *pairs += 1);
                    silent[model..].iter_mut().for_each(|silent| *silent |= 1 << step);
                    break;
                }
                pairs[model] += u32::from(contexts.count(context, next, has_room));
            }
        }
        board.play(&right, |model| !right[model] & !silent[model]);
    }
    board
}

pub fn lz78y(symbols: &Symbols) -> Outcome {
    let sequence = &symbols.sequence;
    if sequence.len() < DEPTH + 3 {
        return Err(format!("needs 19 {}s", symbols.noun));
    }
    let record = vectorised!(match symbols.alphabet() {
        2 => bit_followers::play_dictionary(sequence),
        _ => play_dictionary(sequence, MOST_CONTEXTS),
    });
    let guess = format!("from a dictionary of what has followed the last 1 to 16 {}s", symbols.noun);
    Ok(record.estimate(symbols, sequence.len() - DEPTH - 1, &guess))
}

#[inline(always)]
pub(super) fn play_dictionary(sequence: &[u8], mut room: usize) -> Record {
    let (mut by_length, mut record, mut right) = (<[Contexts; DEPTH]>::default(), Record::default(), 0);
    for (step, stretch) in sequence.windows(DEPTH + 1).enumerate() {
        let (mut path, mut known, mut context) = ([ROOT; DEPTH], 0, ROOT);
        for (contexts, &symbol) in by_length.iter_mut().zip(stretch[..DEPTH].iter().rev()) {
            let Some(longer) = contexts.longer(context, symbol, room > 0) else { break };
            (path[known], context, known) = (longer, longer, known + 1);
        }
        // The longest context comes first: it wins a tie, and gets the last free entry of the dictionary.
        let (next, mut most, mut guess) = (stretch[DEPTH], 0, 0);
        for (contexts, &context) in by_length.iter_mut().zip(&path[..known]).rev() {
            let (count, favourite) = contexts.favourite(context);
            guess = std::hint::select_unpredictable(count > most, favourite, guess);
            most = most.max(count);
            contexts.count(context, next, (count > 0) | (room > 0));
            if room > 0 {
                room -= usize::from(count == 0);
            }
        }
        right |= u64::from((most > 0) & (guess == next)) << (step % ROUND);
        if step % ROUND == ROUND - 1 {
            record.add(right, !right);
            right = 0;
        }
    }
    record.add(right, !right);
    record
}
