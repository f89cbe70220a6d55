//! A source of several streams: opens them alike, and hands them to the reader that orders their values.

use super::closer::Held;
use super::concatenate::Concatenated;
use super::interleave::Interleaved;
use super::opener::Opener;
use super::parts::{MOST_STREAMS, Parts};
use crate::error::{Result, refuse};
use crate::input::Decoding;
use crate::stream::{Layout, SourceInfo, Stream};

pub(super) struct Several {
    pub parts: Parts,
    pub take: Option<u64>,
}

impl Several {
    pub fn open(self, decoding: &Decoding, held: &Held) -> Result<Box<dyn Stream>> {
        if self.take.is_none() {
            self.parts.check_room()?;
        }
        let (name, count, take) = (self.parts.name(), self.parts.count(), self.take);
        let interleaved = (0..count.min(MOST_STREAMS)).map(|index| self.parts.label(index)).collect();
        let mut opener = Opener::new(self.parts, take.is_some(), decoding, held)?;
        let Some(first) = opener.open_next()? else { refuse!("{name} has no stream") };

        let layout = Layout { interleaved, take, ..first.stream.layout() };
        let mut info = SourceInfo { name, seed: None, ..first.stream.info() };
        if opener.is_word_size_a_guess {
            info.notes.push("a word is taken to be 32 bits; give --format u64 if it is 64".into());
        }
        info.description += &match take {
            Some(take) => format!(", the first {take} of each of {count} streams"),
            None => format!(", {count} streams interleaved"),
        };
        if let Some(take) = take {
            return Ok(Box::new(Concatenated::new(opener, first, take, layout, info)));
        }
        let mut streams = vec![first.stream];
        while let Some(part) = opener.open_next()? {
            streams.push(part.stream);
        }
        Ok(Box::new(Interleaved::new(streams, layout, info)))
    }
}
