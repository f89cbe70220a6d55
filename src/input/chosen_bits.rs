//! Applies `--reverse-bits` and `--keep-bits` to a decoded stream.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::block::{fill_cells, widen};
use crate::census::Census;
use crate::error::{Result, refuse};
use crate::stream::{HEAD, Layout, Reentry, Repeats, SourceInfo, Stream, Uncut};
use crate::wording::printable;

/// A stream of some bits of another's values.
struct ChosenBits {
    stream: Box<dyn Stream>,
    whole: Layout,
    layout: Layout,
    is_reversed: bool,
    lowest: u32,
    notes: Vec<String>,
    cells: Vec<u8>,
    head: Arc<Vec<u64>>,
}

/// The values of `stream`, first reversed if `is_reversed`, and then cut to the bits `kept`.
pub(crate) fn choose_bits(
    stream: Box<dyn Stream>,
    is_reversed: bool,
    kept: Option<RangeInclusive<u32>>,
) -> Result<Box<dyn Stream>> {
    if !is_reversed && kept.is_none() {
        return Ok(stream);
    }
    let (whole, info) = (stream.layout(), stream.info());
    let (name, width) = (format!("{} ({})", printable(&info.name), info.description), whole.width());
    let flag = if kept.is_some() { "--keep-bits" } else { "--reverse-bits" };
    if !whole.is_binary() {
        let count = u128::from(whole.max) + 1;
        refuse!("{name} has {count} possible values, no power of two, so its bits are uneven: leave out {flag}");
    }
    let mut notes = Vec::from_iter(is_reversed.then(|| format!("the {width} bits of each value are reversed")));
    // Rounding may have made the lowest bits uneven, and reversed they are the highest.
    let fair = if is_reversed { 0..=whole.fair_bits() - 1 } else { whole.rough_bits..=width - 1 };
    let (lowest, highest) = kept.clone().unwrap_or(fair.clone()).into_inner();
    if highest >= width {
        refuse!("--keep-bits names bit {highest}, but {name} has bits 0 to {}: check --format", width - 1);
    }
    if !(fair.contains(&lowest) && fair.contains(&highest)) {
        let (first, last) = fair.into_inner();
        refuse!("rounding may have made some bits of {name} uneven: give --keep-bits within {first}..{last}");
    }
    if highest + 1 - lowest < width {
        let bits = if lowest == highest { format!("bit {lowest}") } else { format!("bits {lowest} to {highest}") };
        notes.push(format!("all tests see only {bits} of each {width}-bit value, numbered from 0"));
        notes.extend(stream.census().map(|_| "the tests of whole tokens are left out".into()));
    }
    if whole.origin != 0 {
        notes.push(format!("the bits are those of the value less {}", whole.origin));
    }
    let Layout { horizon, interleaved, take, .. } = whole.clone();
    let layout = Layout { horizon, interleaved, take, ..Layout::bits(highest + 1 - lowest) };
    Ok(Box::new(ChosenBits {
        stream,
        whole,
        layout,
        is_reversed,
        lowest,
        notes,
        cells: Vec::new(),
        head: Arc::default(),
    }))
}

impl ChosenBits {
    /// The tests of whole tokens could otherwise convict bits that were left out.
    fn keeps_every_bit(&self) -> bool {
        self.layout.max == self.whole.max
    }
}

impl Stream for ChosenBits {
    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn info(&self) -> SourceInfo {
        let mut info = self.stream.info();
        info.notes.extend(self.notes.iter().cloned());
        info
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.cells.resize(buffer.len() / self.layout.cell * self.whole.cell, 0);
        let read = self.stream.read(&mut self.cells)?;
        let mut values = widen(&self.cells[..read], self.whole.cell);
        if self.head.len() < HEAD {
            let wanted = values.len().min(HEAD - self.head.len());
            Arc::make_mut(&mut self.head).extend(&values[..wanted]);
        }
        if self.is_reversed {
            let unused = 64 - self.whole.width();
            values.iter_mut().for_each(|value| *value = value.reverse_bits() >> unused);
        }
        fill_cells(self.layout.cell, values.iter().map(|value| value >> self.lowest & self.layout.max), buffer);
        Ok(values.len() * self.layout.cell)
    }

    fn warnings(&self) -> Vec<String> {
        self.stream.warnings()
    }

    fn repeats(&self) -> Repeats {
        if self.keeps_every_bit() { self.stream.repeats() } else { Repeats::default() }
    }

    fn census(&self) -> Option<Census> {
        self.stream.census().filter(|_| self.keeps_every_bit())
    }

    fn uncut(&self) -> Option<Uncut> {
        Some(Uncut { layout: self.whole.clone(), head: self.head.clone() })
    }

    fn reentry(&self) -> Reentry {
        self.stream.reentry()
    }

    fn bookmark(&self) -> Vec<u8> {
        self.stream.bookmark()
    }

    fn skip(&mut self, values: u64, bookmark: &[u8]) -> Result<()> {
        self.stream.skip(values, bookmark)
    }

    fn is_finite(&self) -> bool {
        self.stream.is_finite()
    }

    fn size_hint(&self) -> Option<u64> {
        self.stream.size_hint().map(|bytes| self.layout.bytes_of(self.whole.values_in(bytes)))
    }
}
