//! The end of a file of tallies of version 2: the parts of the run's saved state, and a checksum.

use std::io::{self, Read, Write};

use twox_hash::XxHash3_128;

/// A part is read in pieces, so that a wrong length cannot claim memory.
const PIECE: u64 = 1 << 20;

/// The checksum begins with that of `counts`, the file so far, so that no state passes for that of other counts.
fn checksum_after(counts: &[u8]) -> XxHash3_128 {
    let mut checksum = XxHash3_128::new();
    checksum.write(&counts[counts.len().saturating_sub(16)..]);
    checksum
}

pub(super) fn write(parts: &[Vec<u8>], counts: &[u8], out: &mut dyn Write) -> io::Result<()> {
    let mut checksum = checksum_after(counts);
    let mut put = |bytes: &[u8]| {
        checksum.write(bytes);
        out.write_all(bytes)
    };
    put(&(parts.len() as u16).to_le_bytes())?;
    for part in parts {
        put(&(part.len() as u64).to_le_bytes())?;
        put(part)?;
    }
    out.write_all(&checksum.finish_128().to_le_bytes())
}

/// Gives no parts unless it `keeps` them.
pub(super) fn read(reader: &mut impl Read, counts: &[u8], keeps: bool) -> io::Result<Vec<Vec<u8>>> {
    let mut checksum = checksum_after(counts);
    let mut take = |bytes: &mut [u8]| reader.read_exact(bytes).map(|()| checksum.write(bytes));
    let (mut parts, mut count, mut length) = (Vec::new(), [0; 2], [0; 8]);
    take(&mut count)?;
    for _ in 0..u16::from_le_bytes(count) {
        take(&mut length)?;
        let (mut part, mut left) = (Vec::new(), u64::from_le_bytes(length));
        while left > 0 {
            let (start, piece) = (if keeps { part.len() } else { 0 }, left.min(PIECE));
            part.resize(start + piece as usize, 0);
            take(&mut part[start..])?;
            left -= piece;
        }
        parts.extend(keeps.then_some(part));
    }
    let mut stored = [0; 16];
    reader.read_exact(&mut stored)?;
    match u128::from_le_bytes(stored) == checksum.finish_128() {
        true => Ok(parts),
        false => Err(io::Error::new(io::ErrorKind::InvalidData, "the checksum of its saved state does not match")),
    }
}
