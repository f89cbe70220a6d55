//! Recognises and decodes one frame of Zstandard, as RFC 8878 lays it out.

use std::io::{self, ErrorKind, Read};

use ruzstd::decoding::errors::FrameDecoderError;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::reader::Reader;

const LARGEST_BLOCK: u32 = 128 << 10;
/// A window of 2 GiB, the largest that the reference encoder writes.
const LARGEST_WINDOW_DESCRIPTOR: u8 = 21 << 3;
/// A last block that is empty, and a checksum.
const EMPTY_END: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

/// The length of the skippable frame that `pzstd` puts before each frame, or 0 if `head` has none.
fn preamble(head: &[u8]) -> usize {
    if matches!(head, [0x50, 0x2a, 0x4d, 0x18, 4, 0, 0, 0, _, _, _, _, ..]) { 12 } else { 0 }
}

/// Whether `head` begins with the headers of a frame and of its first block. The magic number alone has only 32 bits.
pub(super) fn begins(head: &[u8]) -> bool {
    let [0x28, 0xb5, 0x2f, 0xfd, descriptor, fields @ ..] = &head[preamble(head)..] else { return false };
    let has_window = descriptor & 0x20 == 0;
    let dictionary_bytes = [0, 1, 2, 4][usize::from(descriptor & 3)];
    let size_bytes = [usize::from(!has_window), 2, 4, 8][usize::from(descriptor >> 6)];
    let Some(&[low, middle, high, ..]) = fields.get(usize::from(has_window) + dictionary_bytes + size_bytes..) else {
        return false;
    };
    let block = u32::from_le_bytes([low, middle, high, 0]);
    let has_reserved_values = descriptor & 0x18 != 0 || block >> 1 & 3 == 3;
    !has_reserved_values && block >> 3 <= LARGEST_BLOCK && (!has_window || fields[0] <= LARGEST_WINDOW_DESCRIPTOR)
}

/// The library's own reader neither compares the checksum nor tells a file that is cut short from a damaged one.
pub(super) struct ZstdFrame {
    pub source: Reader,
    decoder: FrameDecoder,
    is_begun: bool,
    is_cut: bool,
}

impl ZstdFrame {
    pub fn new(source: Reader) -> Self {
        Self { source, decoder: FrameDecoder::new(), is_begun: false, is_cut: false }
    }

    /// Decodes until there are bytes to hand on, or the frame has ended.
    fn decode(&mut self) -> Result<(), FrameDecoderError> {
        if !std::mem::replace(&mut self.is_begun, true) {
            let length = preamble(self.source.peek(12));
            io::BufRead::consume(&mut self.source, length);
            self.decoder.init(&mut self.source)?;
        }
        while self.decoder.can_collect() == 0 && !self.decoder.is_finished() {
            self.decoder.decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1))?;
        }
        Ok(())
    }
}

impl Read for ZstdFrame {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Err(cause) = self.decode() {
            self.is_cut = self.source.peek(1).is_empty();
            self.source.failure().map_or(Ok(()), |failure| Err(io::Error::other(failure)))?;
            if !self.is_cut {
                return Err(io::Error::other(cause));
            }
            // The decoder holds a window of bytes back until the frame ends.
            let ended = self.decoder.decode_blocks(&EMPTY_END[..], BlockDecodingStrategy::All);
            ended.map_err(|_| ErrorKind::UnexpectedEof)?;
        }
        let stored = self.decoder.get_checksum_from_data();
        match self.decoder.read(buffer)? {
            0 if self.is_cut => Err(ErrorKind::UnexpectedEof.into()),
            0 if stored.is_some() && stored != self.decoder.get_calculated_checksum() => {
                Err(io::Error::other("its checksum is wrong"))
            }
            count => Ok(count),
        }
    }
}
