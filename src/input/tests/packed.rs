//! Tests that compressed data is unpacked, and that other containers are refused.

use std::io::Write;

use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::*;

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()).read_to_end(&mut packed).unwrap();
    packed
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut writer = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    writer.write_all(bytes).unwrap();
    writer.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Fastest)
}

type Compress = fn(&[u8]) -> Vec<u8>;
const COMPRESSORS: [(&str, Compress); 4] = [("gzip", gzip), ("bzip2", bzip2), ("xz", xz), ("zstd", zstd)];

#[test]
fn members_are_unpacked_in_turn_under_any_format_and_padding_is_passed_over() {
    let data = bytes(40_000);
    for (name, compress) in COMPRESSORS {
        let packed = [compress(&data[..999]), compress(&[]), vec![0; 4], compress(&data[999..]), vec![0; 50_000]];
        for decoding in [auto(), format(Format::U32)] {
            let decoded = read(packed.concat(), &decoding);
            assert!(decoded.cells == data && decoded.error.is_none(), "{name}: {:?}", decoded.error);
            assert!(decoded.account.contains(name) && !decoded.account.contains("left out"), "{}", decoded.account);
        }
        assert_eq!(read(gzip(&compress(&data)), &auto()).cells, data);
        assert_eq!(drain(Cursor::new(compress(&data).repeat(9)).chain(faults::Broken), &auto()).error, None);
    }
    let too_deep = (0..5).fold(data, |packed, _| gzip(&packed));
    assert!(read(too_deep, &auto()).error.unwrap().contains("4 times over"));
}

#[test]
fn damage_to_compressed_data_is_told() {
    let data = bytes(250_000);
    for (name, compress) in COMPRESSORS {
        let mut packed = compress(&data);
        let cut = read(&packed[..240_000], &auto());
        assert!(cut.account.contains("cut short"), "{name}: {:?}", cut.error);
        assert!(cut.cells.len() > 130_000 && data.starts_with(&cut.cells), "{name}: {}", cut.cells.len());
        let followed = read([&packed[..], b"more"].concat(), &auto());
        assert!(followed.cells == data && followed.account.contains(&format!("follows byte {}", packed.len())));
        packed[150_000] ^= 1;
        assert!(read(packed, &auto()).error.unwrap().contains(&format!("cannot unpack the {name} data")));
    }
}

#[test]
fn containers_are_refused_by_name_unless_their_header_is_skipped() {
    let data = bytes(4000);
    let tar = [&b"capture.bin"[..], &[0; 246], b"ustar  \0", &[0; 247]].concat();
    let wav = [&b"RIFF\xc4\x0f\0\0WAVEfmt "[..], &[0; 28]].concat();
    let (zip, lz4) = (b"PK\x03\x04\x14\0\0\0\x08\0".to_vec(), b"\x04\x22\x4d\x18\x64\x40\xa7".to_vec());
    for (name, header, is_plain) in [("tar", tar, true), ("WAV", wav, true), ("zip", zip, false), ("LZ4", lz4, false)] {
        let file = [&header[..], &data].concat();
        assert!(read(gzip(&file), &auto()).error.unwrap().contains(name));
        assert!(read(&file[..], &format(Format::U8)).error.unwrap().contains(name));
        let skipped = read(file, &Decoding { skip_bytes: header.len() as u64, ..format(Format::U32) });
        assert_eq!(skipped.cells == data, is_plain, "{name}");
    }
}

#[test]
fn random_bytes_that_begin_with_a_magic_number_are_data() {
    let magic_numbers: [&[u8]; 7] =
        [b"\x1f\x8b\x08", b"BZh9", b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd", b"PK\x03\x04", b"RIFF\0\0\0\0WAVE", b"fLaC"];
    for magic in magic_numbers {
        let data = [magic, &bytes(4000)].concat();
        assert_eq!(read(&data[..], &format(Format::U8)).cells, data);
    }
}
