//! Several streams read as one, a value from each in turn.

use serde_bytes::ByteBuf;

use super::parts::MOST_WARNINGS;
use crate::error::Result;
use crate::saved::{from_bytes, to_bytes};
use crate::stream::{Layout, Reentry, SourceInfo, Stream, discard};

/// What all the streams together are asked for at a time, in bytes: it fits the cache.
const PANEL: usize = 1 << 19;

/// It ends with its shortest stream, after a whole round.
pub(super) struct Interleaved {
    layout: Layout,
    info: SourceInfo,
    parts: Vec<Part>,
    /// Whole rounds, and how many of their bytes have been delivered.
    woven: Vec<u8>,
    delivered: usize,
    rounds: u64,
    /// Present once the data has ended.
    warnings: Option<Vec<String>>,
}

struct Part {
    stream: Box<dyn Stream>,
    cells: Vec<u8>,
    unread: std::ops::Range<usize>,
}

impl Part {
    /// The bytes at hand, after a read if there were none: 0 at the end.
    fn stock(&mut self) -> Result<usize> {
        if self.unread.is_empty() {
            self.unread = 0..self.stream.read(&mut self.cells)?;
        }
        Ok(self.unread.len())
    }
}

impl Interleaved {
    /// `layout` is that of every stream, and names them.
    pub fn new(streams: Vec<Box<dyn Stream>>, layout: Layout, info: SourceInfo) -> Self {
        let size = (PANEL / streams.len()).max(256) / 8 * 8;
        let parts = streams.into_iter().map(|stream| Part { stream, cells: vec![0; size], unread: 0..0 }).collect();
        Self { layout, info, parts, woven: Vec::new(), delivered: 0, rounds: 0, warnings: None }
    }

    /// Makes as many rounds as every stream has values for.
    fn weave(&mut self) -> Result<()> {
        let bytes = self.parts.iter_mut().try_fold(usize::MAX, |least, part| Ok(least.min(part.stock()?)))?;
        self.woven.resize(bytes * self.parts.len(), 0);
        self.delivered = 0;
        self.rounds += (bytes / self.layout.cell) as u64;
        match self.layout.cell {
            _ if bytes == 0 => self.warnings = Some(self.closing_warnings()),
            1 => self.copy::<1>(bytes),
            2 => self.copy::<2>(bytes),
            4 => self.copy::<4>(bytes),
            _ => self.copy::<8>(bytes),
        }
        Ok(())
    }

    fn copy<const CELL: usize>(&mut self, bytes: usize) {
        let (count, woven) = (self.parts.len(), self.woven.as_chunks_mut::<CELL>().0);
        for (column, part) in self.parts.iter_mut().enumerate() {
            let cells = part.cells[part.unread.start..][..bytes].as_chunks().0;
            woven.chunks_exact_mut(count).zip(cells).for_each(|(round, cell)| round[column] = *cell);
            part.unread.start += bytes;
        }
    }

    fn closing_warnings(&self) -> Vec<String> {
        let named = || self.parts.iter().zip(&self.layout.interleaved);
        let ended = || named().filter(|(part, _)| part.unread.is_empty());
        let own = ended()
            .flat_map(|(part, name)| part.stream.warnings().into_iter().map(move |text| format!("{name}: {text}")));
        let mut warnings: Vec<String> = own.take(MOST_WARNINGS).collect();
        if let Some((_, name)) = ended().next().filter(|_| ended().count() < self.parts.len()) {
            let rounds = self.rounds;
            warnings
                .push(format!("{name} ended after {rounds} values, so the rest of the longer streams was not tested"));
        }
        warnings
    }
}

impl Stream for Interleaved {
    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn info(&self) -> SourceInfo {
        self.info.clone()
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.delivered == self.woven.len() && self.warnings.is_none() {
            self.weave()?;
        }
        let count = buffer.len().min(self.woven.len() - self.delivered);
        buffer[..count].copy_from_slice(&self.woven[self.delivered..][..count]);
        self.delivered += count;
        Ok(count)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone().unwrap_or_default()
    }

    fn reentry(&self) -> Reentry {
        let all_skip = self.parts.iter().all(|part| part.stream.reentry() == Reentry::Skip);
        if all_skip { Reentry::Skip } else { Reentry::Reread }
    }

    fn bookmark(&self) -> Vec<u8> {
        to_bytes(&Vec::from_iter(self.parts.iter().map(|part| ByteBuf::from(part.stream.bookmark()))))
    }

    fn skip(&mut self, values: u64, bookmark: &[u8]) -> Result<()> {
        let (cell, streams) = (self.layout.cell, self.parts.len() as u64);
        let woven = values.min(((self.woven.len() - self.delivered) / cell) as u64);
        self.delivered += woven as usize * cell;
        let (rounds, rest) = ((values - woven) / streams, (values - woven) % streams);
        let bookmarks: Vec<ByteBuf> = if bookmark.is_empty() { Vec::new() } else { from_bytes(bookmark)? };
        for (index, part) in self.parts.iter_mut().enumerate() {
            let at_hand = rounds.min((part.unread.len() / cell) as u64);
            part.unread.start += at_hand as usize * cell;
            part.stream.skip(rounds - at_hand, bookmarks.get(index).map_or(&[], |bookmark| bookmark))?;
        }
        self.rounds += rounds;
        discard(self, rest)
    }

    fn is_finite(&self) -> bool {
        self.parts.iter().any(|part| part.stream.is_finite())
    }

    fn size_hint(&self) -> Option<u64> {
        let shortest = self.parts.iter().filter_map(|part| part.stream.size_hint()).min()?;
        shortest.checked_mul(self.parts.len() as u64)
    }
}
