//! Signs that bytes were changed on their way from the source, or were never binary.

use crate::error::{Result, refuse};
use crate::input::unwrap::reader::Reader;
use crate::wording::printable;

/// What happened to `bytes`, and the remedy. Good bytes show none of these signs but with a chance under 1e-16.
pub fn find(bytes: &[u8]) -> Option<String> {
    // PowerShell changes the line ends too, so its re-encodings are looked for first.
    utf16(bytes).or_else(|| utf8(bytes)).or_else(|| line_ends(bytes)).or_else(|| lost_bytes(bytes))
}

/// Refuses bytes that PowerShell has re-encoded. It is for formats in which [`find`] never sees the bytes, such as floats.
///
/// Those bytes need not be uniform, so it also asks for PowerShell's line ends. It waits for more bytes only if the
/// first few look re-encoded, so that a slow source is not held up.
pub fn refuse_reencoded(reader: &mut Reader) -> Result<()> {
    const LOOK_AHEAD: usize = 8192;
    let start = reader.peek(64);
    let replaced = start.iter().filter(|&&byte| byte == b'?' || !byte.is_ascii()).count();
    let found = if start.starts_with(b"\xff\xfe") {
        let head = reader.peek(LOOK_AHEAD);
        let narrowed = head.as_chunks().0.iter().map(|&[low, high]| if high == 0 { low } else { 0x80 });
        line_ends(&Vec::from_iter(narrowed)).and(utf16(head))
    } else if replaced >= 8 && invalid_utf8(start) <= 6 {
        let head = reader.peek(LOOK_AHEAD);
        line_ends(head).and(utf8(head))
    } else {
        None
    };
    match found {
        Some(damage) => refuse!("{}: {damage}", printable(reader.name())),
        None => Ok(()),
    }
}

const REMEDY: &str = "capture it again in binary: write the file from the program, or run it with --cmd";

fn counts(bytes: impl Iterator<Item = u8>) -> [usize; 256] {
    let mut counts = [0; 256];
    bytes.for_each(|byte| counts[usize::from(byte)] += 1);
    counts
}

fn distinct(counts: &[usize]) -> usize {
    counts.iter().filter(|&&count| count > 0).count()
}

/// Bytes taken for the characters of a code page keep their value below 0x80, and fall into a few pages above.
fn utf16(bytes: &[u8]) -> Option<String> {
    let units = bytes.len() / 2;
    let is_damaged = |(high, mark): (usize, &[u8])| {
        let highs = counts(bytes.iter().copied().skip(high).step_by(2));
        let lows = counts(bytes.iter().copied().skip(1 - high).step_by(2));
        let has_pages =
            highs[0] <= units * 15 / 16 && distinct(&highs) <= 12 && highs[0x20] + highs[0x25] + highs[0xff] > 0;
        units >= 128
            && highs[0] >= units / 3
            && (bytes.starts_with(mark) || has_pages && distinct(&lows) >= 100 && highs[0xff] == 0)
    };
    [(1, &b"\xff\xfe"[..]), (0, b"\xfe\xff")].into_iter().any(is_damaged).then(|| {
        format!("this is binary re-encoded as UTF-16 text, as by > in Windows PowerShell, which loses bytes; {REMEDY}")
    })
}

fn line_ends(bytes: &[u8]) -> Option<String> {
    let mut feeds = memchr::memchr_iter(b'\n', bytes).filter(|&at| at > 0);
    let count = feeds.clone().count();
    (count >= 7 && feeds.all(|at| bytes[at - 1] == b'\r') && !is_text(bytes)).then(|| {
        format!("all {count} bytes 0x0A at the start have 0x0D before them: text-mode output or a terminal put it there; {REMEDY}")
    })
}

fn invalid_utf8(bytes: &[u8]) -> usize {
    bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}

fn utf8(bytes: &[u8]) -> Option<String> {
    let counts = counts(bytes.iter().copied());
    let (wide, controls) = (counts[0xc2..].iter().sum::<usize>(), distinct(&counts[..0x20]));
    if invalid_utf8(bytes) <= 6 && wide >= 64 && controls >= 16 {
        return Some(format!(
            "this is binary re-encoded as UTF-8 text, as by | or > in PowerShell before 7.4: each byte above 0x7F became two or three; {REMEDY}"
        ));
    }
    let is_ascii = distinct(&counts[0x80..]) == 0 && distinct(&counts) >= 100;
    (is_ascii && counts[usize::from(b'?')] >= bytes.len() / 3)
        .then(|| format!("this is binary re-encoded as ASCII text, as by | in Windows PowerShell: each byte above 0x7F became \"?\"; {REMEDY}"))
}

/// A terminal or a serial line that is not raw swallows or translates some control codes.
fn lost_bytes(bytes: &[u8]) -> Option<String> {
    let counts = counts(bytes.iter().copied());
    let lost: Vec<usize> = (0..256).filter(|&byte| counts[byte] == 0).collect();
    let is_special = |byte: &usize| (0x01..0x20).contains(byte) || *byte == 0x7f;
    let names: Vec<_> = lost.iter().map(|byte| format!("0x{byte:02X}")).collect();
    (bytes.len() * lost.len() >= 12_000 + 1000 * lost.len() && lost.len() <= 16 && lost.iter().all(is_special)).then(|| {
        format!(
            "no byte is {}: a terminal or serial line has swallowed or translated them; make it raw (stty raw -ixon) and capture again",
            names.join(" or ")
        )
    })
}

/// Whether `bytes` are lines or words of printable characters.
pub fn is_text(bytes: &[u8]) -> bool {
    let odd = bytes.iter().filter(|byte| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace()).count();
    bytes.len() >= 256 && odd <= bytes.len() / 64 && bytes.windows(2).any(|pair| pair[0] != pair[1])
}
