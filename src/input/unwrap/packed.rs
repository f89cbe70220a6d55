//! Keeps packed bytes from the tests, where a good compressor would hide a bad generator.

use super::compressed::Compression;
use super::reader::Reader;
use crate::error::{Result, refuse};
use crate::wording::printable;

/// How many compressions are taken off, one inside another. A file can unpack to itself.
const DEEPEST: usize = 4;
/// How many bytes tell a container. Tar's mark ends here.
const SIGNATURE: usize = 265;

/// A format that is refused. Good bytes begin like one with a chance under 1e-12.
struct Container {
    name: &'static str,
    begins: fn(&[u8]) -> bool,
    remedy: &'static str,
    /// Whether it holds its data as it is, so that `--skip-bytes` can reach that.
    is_header_only: bool,
}

const fn compressed(name: &'static str, begins: fn(&[u8]) -> bool, remedy: &'static str) -> Container {
    Container { name, begins, remedy, is_header_only: false }
}

const fn headed(name: &'static str, begins: fn(&[u8]) -> bool, remedy: &'static str) -> Container {
    Container { name, begins, remedy, is_header_only: true }
}

static CONTAINERS: [Container; 11] = [
    compressed(
        "a zip archive, such as an .npz file or a workbook",
        |head| matches!(head, [b'P', b'K', 3, 4, ..=63, 0 | 3, _, _, ..=20 | 93..=99, 0, ..]),
        "pipe a member in with `unzip -p FILE MEMBER`, or save the sheet as CSV",
    ),
    compressed("a 7z archive", |head| head.starts_with(b"7z\xbc\xaf\x27\x1c\0"), "pipe it in with `7z x -so FILE`"),
    compressed(
        "a RAR archive",
        |head| head.starts_with(b"Rar!\x1a\x07\0") || head.starts_with(b"Rar!\x1a\x07\x01\0"),
        "pipe it in with `unrar p -inul FILE`",
    ),
    compressed(
        "an LZ4 file",
        |head| matches!(head, [0x04, 0x22, 0x4d, 0x18, 0x40..0x80, 0x40 | 0x50 | 0x60 | 0x70, ..]),
        "pipe it in with `lz4 -dc FILE`",
    ),
    compressed(
        "an lzip file",
        |head| matches!(head, [b'L', b'Z', b'I', b'P', 1, _, 0, ..]),
        "pipe it in with `lzip -dc FILE`",
    ),
    compressed(
        "an LZMA file",
        |head| matches!(head, [0x5d, 0, 0, _, _, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0, ..]),
        "pipe it in with `xz -dc FILE`",
    ),
    compressed(
        "a Parquet file",
        |head| matches!(head, [b'P', b'A', b'R', b'1', 0x15, 0 | 4 | 6, 0x15, ..]),
        "save the column as CSV or with numpy.save",
    ),
    compressed("a PNG image", |head| head.starts_with(b"\x89PNG\r\n\x1a\n\0\0\0\x0d"), "save its pixels as raw bytes"),
    compressed(
        "a FLAC file",
        |head| matches!(head, [b'f', b'L', b'a', b'C', 0 | 0x80, 0, 0, 34, ..]),
        "pipe its samples in with `sox FILE -t raw -`",
    ),
    headed(
        "a WAV file",
        |head| {
            let is_chunk = |name: &[u8]| matches!(name, b"fmt " | b"ds64" | b"JUNK" | b"LIST" | b"bext");
            head.get(8..16).is_some_and(|form| form.starts_with(b"WAVE") && is_chunk(&form[4..]))
        },
        "pipe its samples in with `sox FILE -t raw -`, or give --skip-bytes for its header, which is mostly 44 bytes",
    ),
    headed(
        "a tar archive",
        |head| matches!(head.get(257..265), Some(b"ustar\x0000" | b"ustar  \0")),
        "pipe a member in with `tar -xOf FILE MEMBER`",
    ),
];

/// The bytes inside `reader` if it is compressed, and else `reader` itself. A container that is not unpacked is an error,
/// unless it has only a header and the user `skips_header`.
pub fn unpacked(mut reader: Reader, skips_header: bool) -> Result<Reader> {
    for _ in 0..=DEEPEST {
        if let Some(compression) = Compression::of(&mut reader) {
            reader = compression.unpack(reader);
            continue;
        }
        let head = reader.peek(SIGNATURE);
        let container = CONTAINERS.iter().find(|it| (it.begins)(head) && !(it.is_header_only && skips_header));
        let Some(Container { name, remedy, .. }) = container else { return Ok(reader) };
        refuse!("{} is {name}, which zluck does not unpack: {remedy}", printable(reader.name()));
    }
    refuse!("{} is compressed more than {DEEPEST} times over: unpack it first", printable(reader.name()))
}
