//! The word list of `--words`, indexed for looking words up.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

/// The words that passphrases are drawn from, for [`Decoding::words`](super::Decoding::words). Clones share the list.
#[derive(Clone, PartialEq, Eq)]
pub struct WordList(pub(super) Arc<Index>);

#[derive(Eq)]
pub(super) struct Index {
    /// Each word in quotes, as a report shows it.
    pub names: Arc<Vec<String>>,
    values: FxHashMap<Box<[u8]>, u32>,
    /// The same in lower case, unless case alone tells two words apart.
    folded: Option<FxHashMap<Box<[u8]>, u32>>,
    pub longest: usize,
    /// Every byte value that occurs in its words.
    pub bytes: Vec<u8>,
    /// A note on the lines of the file that were skipped.
    pub note: Option<String>,
    /// The file that it was read from.
    pub path: Option<PathBuf>,
}

/// Copies of one file give equal lists.
impl PartialEq for Index {
    fn eq(&self, other: &Self) -> bool {
        self.names == other.names && self.note == other.note
    }
}

impl Index {
    /// The number of `word`, in any case.
    #[inline]
    pub fn value(&self, word: &[u8]) -> Option<u32> {
        let in_any_case = || self.folded.as_ref()?.get(str::from_utf8(word).ok()?.to_lowercase().as_bytes());
        self.values.get(word).or_else(in_any_case).copied()
    }
}

impl fmt::Debug for WordList {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "WordList({} words)", self.0.names.len())
    }
}

impl WordList {
    /// The `words` must differ from each other.
    pub(super) fn of(words: &[&str], note: Option<String>) -> Self {
        let folded = FxHashMap::from_iter(words.iter().map(|word| word.to_lowercase().as_bytes().into()).zip(0..));
        let mut is_used = [false; 256];
        words.iter().flat_map(|word| word.bytes()).for_each(|byte| is_used[usize::from(byte)] = true);
        Self(Arc::new(Index {
            names: Arc::new(words.iter().map(|word| format!("\"{word}\"")).collect()),
            values: words.iter().map(|word| word.as_bytes().into()).zip(0..).collect(),
            folded: (folded.len() == words.len()).then_some(folded),
            longest: words.iter().map(|word| word.len()).max().unwrap_or(0),
            bytes: (0..=255).filter(|&byte| is_used[usize::from(byte)]).collect(),
            note,
            path: None,
        }))
    }
}
