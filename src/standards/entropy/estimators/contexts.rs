//! Counts which symbols have followed each context of one length, for MultiMMC and LZ78Y. A context's key is its oldest
//! symbol, and the index of the remaining symbols among the contexts that are one shorter.

use rustc_hash::FxHashMap;

/// The longest context.
pub const DEPTH: usize = 16;
/// The empty context.
pub const ROOT: usize = 0;

/// Up to 2^24 contexts, numbered from 0.
#[derive(Default)]
pub struct Contexts {
    favourites: Vec<(u32, u8)>,
    numbers: FxHashMap<u32, u32>,
    /// The counts of the followers other than the most frequent one. Most contexts have none.
    others: FxHashMap<u32, u32>,
}

impl Contexts {
    /// The index of the context made of `symbol` and then the shorter `context`. If it is new and `may_add`, it is
    /// added.
    #[inline(always)]
    pub fn longer(&mut self, context: usize, symbol: u8, may_add: bool) -> Option<usize> {
        let known = self.numbers.get(&key(context, symbol)).map(|&number| number as usize);
        if known.is_some() || !may_add {
            return known;
        }
        self.numbers.insert(key(context, symbol), self.favourites.len() as u32);
        self.favourites.push((0, 0));
        Some(self.favourites.len() - 1)
    }

    /// The count of the most frequent follower, 0 if there is none, and that symbol: the greatest on a tie.
    #[inline(always)]
    pub fn favourite(&self, context: usize) -> (u32, u8) {
        self.favourites[context]
    }

    /// Counts a follower that is known or may be added, and says whether it was added.
    #[inline(always)]
    pub fn count(&mut self, context: usize, follower: u8, may_add: bool) -> bool {
        let (most, favourite) = self.favourites[context];
        if most == 0 || favourite == follower {
            self.favourites[context] = (most + u32::from(may_add || most > 0), follower);
            return most == 0 && may_add;
        }
        let count = match self.others.get_mut(&key(context, follower)) {
            Some(count) => count,
            None if may_add => self.others.entry(key(context, follower)).or_default(),
            None => return false,
        };
        *count += 1;
        let count = *count;
        if (count, follower) > (most, favourite) {
            self.favourites[context] = (count, follower);
            self.others.insert(key(context, favourite), most);
        }
        count == 1
    }
}

fn key(context: usize, symbol: u8) -> u32 {
    (context as u32) << 8 | u32::from(symbol)
}
