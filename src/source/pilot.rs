//! Finds one decoding for all the runs of a command, from the beginnings of the first few.

use std::io::{self, Cursor, Read};

use crate::error::{Error, Result};
use crate::input::{Decoding, Format, Input, decode};

const ENOUGH_BYTES: usize = 1 << 16;
const ENOUGH_RUNS: usize = 64;

#[derive(Default)]
pub(super) struct Pilot {
    sample: Vec<u8>,
    runs: usize,
}

impl Pilot {
    /// Adds the beginning of `output`, which can then be read from its start again.
    pub fn sample(&mut self, output: &mut Box<dyn Read + Send>) -> Result<()> {
        let mut head = Vec::new();
        output.take(ENOUGH_BYTES as u64).read_to_end(&mut head).map_err(|cause| {
            cause.downcast::<Error>().unwrap_or_else(|cause| Error::io("cannot read from the producer", &cause))
        })?;
        if head.len() == ENOUGH_BYTES {
            // A line cut short could pass for a number of another kind.
            self.sample.extend(&head[..head.iter().rposition(|&byte| byte == b'\n').unwrap_or(head.len())]);
            self.runs = ENOUGH_RUNS;
        } else {
            self.sample.extend(head.strip_suffix(b"\n").unwrap_or(&head));
            self.runs += 1;
        }
        self.sample.push(b'\n');
        let rest = std::mem::replace(output, Box::new(io::empty()));
        *output = Box::new(Cursor::new(head).chain(rest));
        Ok(())
    }

    pub fn has_enough(&self) -> bool {
        self.sample.len() >= ENOUGH_BYTES || self.runs >= ENOUGH_RUNS
    }

    /// Declares what the sample shows and the user has left open. Says whether that was raw binary's word size.
    pub fn settle(self, decoding: &mut Decoding) -> bool {
        let trial = Decoding { skip_bytes: 0, ..decoding.clone() };
        // What is wrong with a sample that cannot be decoded is better said of the run that it came from.
        let Ok(stream) = decode(Input::reader("", Box::new(Cursor::new(self.sample))), &trial) else { return false };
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
            decoding.range = Some(layout.origin..=layout.origin + i128::from(layout.max));
        }
        is_raw
    }
}
