//! Raw binary words.

use super::options::{Decoding, Format, Word};
use super::reader::{Reader, printable};
use crate::error::{Error, Result, refuse};
use crate::report::SourceInfo;
use crate::stream::{Layout, Stream};

/// Opens raw binary, whose word size comes from the format.
pub(super) fn open(mut reader: Reader, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    reader.skip(decoding.skip_bytes)?;
    let word = decoding.format.word().unwrap_or(Word { bytes: 4, big_endian: false });
    let layout = decoding.declared().unwrap_or(Layout::bits(word.bits()));
    if layout.cell > word.bytes {
        refuse!("{} does not fit --format {}", decoding.declaration(), decoding.format);
    }
    let description = match decoding.format {
        Format::Auto => "raw binary".to_string(),
        _ => format!("{}-bit words", word.bits()),
    };
    let info = SourceInfo {
        name: reader.name().into(),
        format: decoding.format.to_string(),
        description,
        ..Default::default()
    };
    Ok(Box::new(Raw { reader, word, layout, info, partial: Vec::new(), failure: None }))
}

struct Raw {
    reader: Reader,
    word: Word,
    layout: Layout,
    info: SourceInfo,
    partial: Vec<u8>,
    failure: Option<Error>,
}

impl Stream for Raw {
    fn layout(&self) -> Layout {
        Layout { cell: self.word.bytes, ..self.layout.clone() }
    }

    fn info(&self) -> SourceInfo {
        self.info.clone()
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let size = self.word.bytes;
        let mut filled = self.partial.len();
        buffer[..filled].copy_from_slice(&self.partial);
        while filled < size {
            match self.reader.read(&mut buffer[filled..])? {
                0 => break,
                read => filled += read,
            }
        }
        let whole = filled - filled % size;
        self.partial = buffer[whole..filled].to_vec();
        if self.word.big_endian || self.layout != Layout::bits(self.word.bits()) {
            for (index, cell) in buffer[..whole].chunks_exact_mut(size).enumerate() {
                let value = self.word.load(cell).wrapping_sub(self.layout.origin as u64) & self.word.mask();
                if value > self.layout.max {
                    let failure = Error::new(format!("{}: a value is out of range", printable(self.reader.name())));
                    self.failure = Some(failure.clone());
                    return if index == 0 { Err(failure) } else { Ok(index * size) };
                }
                cell.copy_from_slice(&value.to_le_bytes()[..size]);
            }
        }
        Ok(whole)
    }

    fn is_finite(&self) -> bool {
        self.reader.remaining().is_some()
    }
}
