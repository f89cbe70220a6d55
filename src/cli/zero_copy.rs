//! Hands a generator's output to a pipe without copying it, on Linux.
//!
//! A plain write makes the kernel allocate, fill and free every 4 KiB, which takes both ends of the pipe longer than a fast
//! generator takes to make the data. The pipe refers to the memory itself here, so no byte of it is ever written twice: each
//! buffer is mapped afresh, and the kernel frees it once it has been read.

use std::io::{self, Read, Write};

use memmap2::{Advice, MmapMut};
use rustix::pipe::{IoSliceRaw, SpliceFlags, vmsplice};

/// A few huge pages, and the part of them that is filled and handed over at once.
const BUFFER: usize = 8 << 20;
const PIECE: usize = 128 << 10;

fn hand_over(piece: &[u8]) -> rustix::io::Result<usize> {
    // SAFETY: the call writes to the memory only if the descriptor cannot be written to. `send` runs only after plain writes to
    // it have succeeded. Those are also its portable twin, and `tests/cli/generate.rs` holds the two to the same bytes.
    unsafe { vmsplice(io::stdout(), &[IoSliceRaw::from_slice(piece)], SpliceFlags::empty()) }
}

/// Sends `data` to the standard output, for as long as that is a pipe which takes it in this way. What was read but not taken
/// goes to `out`, which then has to take the rest too. The outer error is one of reading, and the inner one of writing.
pub fn send(data: &mut impl Read, out: &mut impl Write) -> io::Result<io::Result<()>> {
    // Faults of small pages would cost as much as writing does.
    let fresh_buffer = || MmapMut::map_anon(BUFFER).ok().filter(|buffer| buffer.advise(Advice::HugePage).is_ok());
    while let Some(mut buffer) = fresh_buffer() {
        let mut used = 0;
        while used + PIECE <= BUFFER {
            let count = data.read(&mut buffer[used..used + PIECE])?;
            let mut piece = &buffer[used..used + count];
            while !piece.is_empty()
                && let Ok(sent @ 1..) = hand_over(piece)
            {
                piece = &piece[sent..];
            }
            if count == 0 || !piece.is_empty() {
                return Ok(out.write_all(piece));
            }
            used += count;
        }
    }
    Ok(Ok(()))
}
