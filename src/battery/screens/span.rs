//! The ranges that mark out a part of a screen's space.

use std::ops::RangeInclusive;

/// The whole numbers from the first to the second. Unlike a range, it can be copied.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Span(pub usize, pub usize);

impl Span {
    pub fn iter(self) -> RangeInclusive<usize> {
        self.0..=self.1
    }

    pub fn len(self) -> usize {
        self.1 + 1 - self.0
    }
}

/// Sets of two or three words: the lags from the first word to the second, and from that to the third, if there is one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Lags {
    first: Span,
    second: Option<Span>,
    /// Sets whose lags are all as short as this are left out, for another screening has them.
    known: usize,
}

impl Lags {
    pub const fn of_pairs(lags: Span) -> Self {
        Self { first: lags, second: None, known: 0 }
    }

    /// The triples whose longer lag lies in `longer`.
    pub const fn of_triples(longer: Span) -> Self {
        Self { first: Span(1, longer.1), second: Some(Span(1, longer.1)), known: longer.0 - 1 }
    }

    /// The words in a set.
    pub fn words(self) -> usize {
        if self.second.is_some() { 3 } else { 2 }
    }

    pub fn len(self) -> usize {
        self.first.len() * self.second.map_or(1, Span::len) - self.known * self.known
    }

    /// The greatest offset.
    pub fn reach(self) -> usize {
        self.first.1 + self.second.map_or(0, |second| second.1)
    }

    /// The offsets of the words of each set, which rise from 0.
    pub fn offsets(self) -> Vec<Vec<usize>> {
        let Some(second) = self.second else { return self.first.iter().map(|lag| vec![0, lag]).collect() };
        let both = self.first.iter().flat_map(|first| second.iter().map(move |second| (first, second)));
        both.filter(|&(first, second)| first.max(second) > self.known).map(|(a, b)| vec![0, a, a + b]).collect()
    }
}
