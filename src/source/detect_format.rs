//! Detects the format of a `--cmd` once, from its first few seeds, so that all are read alike.

use std::io::{Cursor, Read};

use crate::error::{Error, Result};
use crate::input::{Agreement, Decoding, Format, Input, decode};

const ENOUGH_BYTES: usize = 1 << 14;
const ENOUGH_RUNS: usize = 256;

#[derive(Default)]
pub(super) struct FormatDetector {
    heads: Vec<Vec<u8>>,
}

/// How much of a run's output has been read.
#[derive(PartialEq)]
pub(super) enum Sampled {
    Whole,
    Part,
}

impl FormatDetector {
    /// Adds the beginning of `output`, which can then be read from its start again.
    pub fn sample(&mut self, output: &mut Box<dyn Read + Send>) -> Result<Sampled> {
        let mut head = Vec::new();
        output.take(ENOUGH_BYTES as u64).read_to_end(&mut head).map_err(|cause| {
            cause.downcast::<Error>().unwrap_or_else(|cause| Error::io("cannot read from the producer", &cause))
        })?;
        let rest = std::mem::replace(output, Box::new(Cursor::new(head.clone())));
        let sampled = if head.len() < ENOUGH_BYTES { Sampled::Whole } else { Sampled::Part };
        if sampled == Sampled::Part {
            *output = Box::new(Cursor::new(head.clone()).chain(rest));
        }
        self.heads.push(head);
        Ok(sampled)
    }

    pub fn has_enough(&self) -> bool {
        self.heads.len() >= ENOUGH_RUNS || self.heads.iter().map(Vec::len).sum::<usize>() >= ENOUGH_BYTES
    }

    /// The beginnings end to end. Text is joined at line ends, or two numbers could pass for one and a half for a whole.
    fn joined(&self) -> Vec<u8> {
        if !self.heads.iter().flatten().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()) {
            return self.heads.concat();
        }
        let whole_lines = |head: &[u8]| match head.len() < ENOUGH_BYTES {
            true => head.trim_ascii_end().len(),
            false => head.iter().rposition(u8::is_ascii_whitespace).unwrap_or(head.len()),
        };
        self.heads.iter().flat_map(|head| head[..whole_lines(head)].iter().chain(b"\n")).copied().collect()
    }

    /// Declares what the sample shows and the user has left open. Says whether that was raw binary's word size.
    pub fn settle(self, decoding: &mut Decoding) -> bool {
        decoding.agreement = Agreement::open();
        let trial = Decoding { skip_bytes: 0, ..decoding.clone() };
        // What is wrong with a sample that cannot be decoded is better said of the run that it came from.
        let Ok(stream) = decode(Input::reader("", Box::new(Cursor::new(self.joined()))), &trial) else { return false };
        let (format, layout) = (stream.info().format.parse(), stream.layout());
        let Some(format) = format.ok().filter(|_| decoding.alphabet.is_none()) else { return false };
        let is_raw = format == Format::Auto;
        decoding.format = if is_raw && layout.cell == 8 {
            Format::U64
        } else if is_raw {
            Format::U32
        } else {
            format
        };
        if format == Format::Int && decoding.bits.is_none() && decoding.range.is_none() {
            // Unlike a range, a width suits signed values too.
            decoding.bits = Some(layout.width());
        }
        is_raw
    }
}
