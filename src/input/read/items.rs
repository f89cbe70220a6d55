//! Decodes lines that each hold one shuffle or one draw. Each item becomes its index in the deck or the range.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::repeats::Token;
use super::values::{Reading, Taken, Values, push_cell};
use crate::input::fault::{Fault, quoted};
use crate::input::spelling::Spelling;
use crate::input::split::shape::offset;
use crate::luck::ln_choose;
use crate::stream::{Items, Layout, Meaning};
use crate::wording::{counted, grouped};

/// How a line is cut into labels.
#[derive(Debug, Clone)]
pub struct Cutter {
    /// If there are no separators, each character is a label.
    pub separators: Vec<u8>,
    /// The labels that are data.
    pub columns: Range<usize>,
}

impl Cutter {
    pub fn labels<'a>(&self, line: &'a [u8]) -> Vec<&'a [u8]> {
        let is_wrapping = |byte: &u8| b" \t\"'[](){}<>".contains(byte);
        let trim = |label: &'a [u8]| {
            let start = label.iter().position(|byte| !is_wrapping(byte))?;
            Some(&label[start..=label.iter().rposition(|byte| !is_wrapping(byte))?])
        };
        let all: Vec<&[u8]> = match self.separators[..] {
            [] => line.chunk_by(|_, next| next & 0xc0 == 0x80).filter_map(trim).collect(),
            _ => line.split(|byte| self.separators.contains(byte)).filter_map(trim).collect(),
        };
        all.into_iter().take(self.columns.end).skip(self.columns.start).collect()
    }
}

/// The entropy of a uniformly random shuffle or draw.
pub fn bits_of_a_line(items: &Items) -> f64 {
    match items.labels[..] {
        [] => ln_choose(items.count as u64, items.a_line as u64) / std::f64::consts::LN_2,
        _ => (1..=items.a_line).map(|it| (it as f64).log2()).sum(),
    }
}

pub struct Lines {
    cutter: Cutter,
    items: Arc<Items>,
    /// The number of each label of a deck. Empty for draws.
    numbers: HashMap<Vec<u8>, u64, rustc_hash::FxBuildHasher>,
    bits: f64,
    has_met_repeat: bool,
}

impl Lines {
    pub fn reading(cutter: Cutter, items: Items, labels: &[&[u8]]) -> Reading {
        let size = items.a_line as u64;
        let description = match labels {
            [] => format!("draws of {} from {} to {}", grouped(size), items.name(0), items.name(items.count - 1)),
            _ => format!("shuffles of {}", counted(size, "item")),
        };
        let numbers = labels.iter().zip(0..).map(|(label, number)| (label.to_vec(), number)).collect();
        let (bits, items) = (bits_of_a_line(&items), Arc::new(items));
        let layout = Layout { meaning: Meaning::Items(items.clone()), ..Layout::bits(64) };
        Reading::new(Self { cutter, items, numbers, bits, has_met_repeat: false }, Some(layout), "lines", description)
    }

    fn number_of(&self, label: &[u8]) -> Result<u64, String> {
        if !self.numbers.is_empty() {
            return self.numbers.get(label).copied().ok_or_else(|| "is not among the items of the first lines".into());
        }
        let Items { origin, count, .. } = *self.items;
        let number = Spelling::DECIMAL.integer(label).ok_or("is not an integer")? - origin;
        let outside = || format!("is outside --range {origin}..{}", origin + count as i128 - 1);
        u64::try_from(number).ok().filter(|&number| number < count as u64).ok_or_else(outside)
    }
}

impl Values for Lines {
    fn take(&mut self, line: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        const EITHER: &str = "if the sampler wrote it so, that is its fault, and otherwise it is an error in the file";
        let labels = self.cutter.labels(line);
        if labels.is_empty() {
            return Ok(None);
        } else if labels.len() != self.items.a_line {
            let (has, usual) = (counted(labels.len() as u64, "item"), self.items.a_line);
            let fault = Fault::new(0, format!("this line has {has} where the first lines have {usual}; {EITHER}"));
            return Err(fault.cut_short_if(labels.len() < usual));
        }
        let number = |(index, label): (usize, &&[u8])| {
            let fault = |why| Fault::new(offset(line, label), format!("{} {why}; {EITHER}", quoted(label)));
            self.number_of(label).map_err(|why| fault(why).cut_short_if(index + 1 == labels.len()))
        };
        let numbers: Vec<u64> = labels.iter().enumerate().map(number).collect::<Result<_, _>>()?;
        let mut sorted = numbers.clone();
        sorted.sort_unstable();
        if self.numbers.is_empty() { &sorted } else { &numbers }.iter().for_each(|&number| push_cell(out, number, 8));
        let has_repeat = sorted.windows(2).any(|pair| pair[0] == pair[1]);
        let is_first_repeat = has_repeat && !std::mem::replace(&mut self.has_met_repeat, true);
        Ok(is_first_repeat.then_some("this is the first line that has an item twice"))
    }

    fn seems_cut_short(&self, line: &[u8]) -> bool {
        self.cutter
            .labels(line)
            .split_last()
            .is_some_and(|(last, others)| line.ends_with(last) && others.contains(last))
    }

    fn token(&self, _: &[u8], bytes: &[u8]) -> Option<Token> {
        (self.bits >= 16.0 && !bytes.is_empty()).then(|| Token::new(bytes, self.bits))
    }
}
