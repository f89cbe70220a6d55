//! Tests that the same values decode alike, however they are written and saved.

use base64::prelude::*;

use super::*;

#[track_caller]
fn assert_reads(text: impl AsRef<[u8]>, decoding: &Decoding, expected: &[u64]) {
    let (text, decoded) = (text.as_ref(), read(&text, decoding));
    let start = String::from_utf8_lossy(&text[..text.len().min(100)]);
    assert_eq!(decoded.error, None, "{start:?}");
    assert!(decoded.values() == expected, "{start:?} was read as {}", decoded.account);
}

#[test]
fn digits_give_the_bytes_that_they_spell() {
    let data = bytes(4800);
    let bits = joined(data.iter().map(|byte| format!("{byte:08b}")), "");
    let base64 = lines(data.chunks(48).map(|row| BASE64_STANDARD.encode(row)));
    for text in [
        lines(bits.chars()),
        joined(bits.chars(), ", "),
        lines(data.iter().map(|byte| format!("{byte:08b}"))),
        bits,
        hex(&data, ""),
        hex(&data, ":"),
        hex(&data, "-").to_uppercase(),
        format!("\\x{}", hex(&data, "\\x")),
        format!("unsigned char a[] = {{\n  0x{}\n}};\nunsigned int a_len = 4800;\n", hex(&data, ", 0x")),
        format!("{{\"type\": \"hex\", \"data\": \"{}\"}}", hex(&data, "")),
        lines(data.chunks(30).map(|row| hex(row, ""))),
        lines(data.chunks(16).map(|row| hex(row, " "))),
        lines(data.iter().map(|byte| format!("{byte:X}"))),
        format!("-----BEGIN DATA-----\n{base64}-----END DATA-----\n"),
        base64,
        format!("b'{}'", BASE64_STANDARD.encode(&data)),
        BASE64_URL_SAFE.encode(&data),
        data_encoding::BASE32.encode(&data),
        lines(data.chunks(16).map(|token| data_encoding::BASE32_NOPAD.encode(token).to_lowercase())),
        lines(data.chunks(12).map(|token| data_encoding::BASE32HEX.encode(token))),
        python_bytes(&data),
        lines(data.chunks(16).map(|row| format!("bytearray({})", python_bytes(row)))),
        lines(data.chunks(16).map(|number| hex(number, "").trim_start_matches('0').to_owned())),
        lines(data.chunks(480).map(|number| format!("0x{}", hex(number, "").trim_start_matches('0')))),
        lines(data.chunks(16).map(|row| format!("12:00:01 data: {}", hex(row, " ")))),
        lines(data.chunks(16).map(|token| BASE64_STANDARD.encode(token))),
        lines(data.chunks(32).map(|token| BASE64_URL_SAFE_NO_PAD.encode(token))),
    ] {
        assert_reads(text, &auto(), &widen(&data, 4));
    }
}

#[test]
fn dumps_give_the_bytes_in_their_order() {
    let data = bytes(4800);
    let dump = |offset: fn(usize) -> String, size: usize, group: fn(u64) -> String| {
        let line = |(index, row)| offset(16 * index) + &joined(widen(row, size).into_iter().map(group), "");
        lines(data.chunks(16).enumerate().map(line)) + offset(data.len()).trim_end()
    };
    for text in [
        xxd(&data),
        xxd(&data).replace('\n', " \n"),
        dump(|at| format!("{at:07x}"), 2, |word| format!(" {word:04x}")),
        dump(|at| format!("{at:08x} "), 1, |byte| format!(" {byte:02x}")),
        dump(|at| format!("{:06x}", at + 0xfff_805), 1, |byte| format!(" {byte:02x}")),
        dump(
            |at| format!("{at:07x}"),
            1,
            |byte| match byte as u8 {
                b'\0' => "  \\0".into(),
                b'\n' => "  \\n".into(),
                shown @ b' '..=b'~' => format!("{:>4}", char::from(shown)),
                _ => format!(" {byte:03o}"),
            },
        ),
        dump(|at| format!("{at:07o}"), 2, |word| format!(" {word:06o}")),
        dump(|at| format!("{at:07o}"), 4, |word| format!(" {word:10}")),
    ] {
        assert_reads(text, &auto(), &widen(&data, 4));
    }
}

#[test]
fn a_star_in_a_dump_stands_for_copies_of_a_line() {
    let dump = "0000000 0201 0403 0605 0807 0a09 0c0b 0e0d 100f\n*\n0000040\n";
    assert_eq!(read(dump, &auto()).cells, Vec::from_iter(1..=16u8).repeat(4));
}

#[test]
fn integers_are_found_in_lists_logs_and_saved_files() {
    for bits in [8, 16, 32, 64] {
        let values = words(bits, 2400);
        let (clean, list) = (lines(&values), joined(&values, ", "));
        let each = |write: fn(&u64) -> String| values.iter().map(write);
        for text in [
            format!("\u{feff}{}", clean.replace('\n', "\r\n")),
            clean.replace('\n', "\r"),
            clean.replace('\n', "\n\n"),
            format!("Run 3 (seed 42)\n\nvalue\n{clean}# done\n"),
            joined(&values, ";"),
            format!("[{list}]"),
            format!("array([{list}], dtype=uint64)"),
            format!("[{}]", joined(each(|value| format!("np.uint64({value})")), ", ")),
            format!("static const uint64_t table[2400] = {{{}}};", joined(each(|value| format!("{value}ULL")), ",\n")),
            format!("{{\"seed\": 1, \"values\": [{list}], \"ok\": true}}"),
            lines(each(|value| format!("12:00:01 INFO rng value={value}"))),
            lines(each(|value| format!("{value:>24}"))),
            lines(values.chunks(4).zip(0..).map(|(row, line)| format!("[{}] {}", 4 * line + 1, joined(row, " ")))),
            clean,
        ] {
            assert_reads(text, &auto(), &values);
        }
    }
}

#[test]
fn words_keep_their_value_in_any_base_sign_and_encoding() {
    let values = words(32, 1200);
    let spellings: [fn(&u64) -> String; 6] = [
        |word| format!("{word:#x}"),
        |word| format!("{word:08X}"),
        |word| format!("{word:#b}"),
        |word| format!("{word:010}"),
        |word| format!("{:.18e}", *word as f64),
        |word| (*word as i32).to_string(),
    ];
    for spelling in spellings {
        assert_reads(lines(values.iter().map(spelling)), &auto(), &values);
    }
    assert_reads(format!("#==\ntype: d\ncount: 1200\nnumbit: 32\n{}", lines(&values)), &auto(), &values);
    for text in [lines(&values), format!("\u{feff}Würfel 🎲\r\n{}", lines(&values))] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_reads(Vec::from_iter(text.encode_utf16().flat_map(order)), &auto(), &values);
        }
    }
}

#[test]
fn a_column_is_found_by_name_or_number() {
    let values = words(32, 600);
    let rows = |write: fn(usize, u64) -> String| lines(values.iter().enumerate().map(|(at, &value)| write(at, value)));
    for table in [
        format!("n,Value\n{}", rows(|at, value| format!("{at},{value}"))),
        format!("\u{feff}Capture 7\n\nn;VALUE;note\n{}", rows(|at, value| format!("{at};{value};a, b"))),
        format!("\"n\",\"value\"\n{}", rows(|at, value| format!("\"row\n{at}\",\"{value}\""))),
        format!("time\tvalue\nms\tcounts\n{}", rows(|at, value| format!("{at}\t{value}"))),
        format!("| n | value |\n|---|---|\n{}", rows(|at, value| format!("| {at} | {value} |"))),
    ] {
        assert_reads(&table, &column("value"), &values);
        assert_reads(&table, &column("2"), &values);
    }
    assert_reads(rows(|at, value| format!("{{\"n\": {at}, \"value\": {value}}}")), &column("value"), &values);
    assert_reads(lines(values.chunks(4).map(|row| joined(row, " "))), &column("all"), &values);
}

#[test]
fn uuids_give_their_random_bits_in_any_spelling() {
    let halves = words(61, 600);
    let spellings: [fn(String, usize) -> String; 7] = [
        |uuid, _| uuid,
        |uuid, _| format!("{{{}}}", uuid.to_uppercase()),
        |uuid, _| format!("urn:uuid:{uuid}"),
        |uuid, _| uuid.replace('-', ""),
        |uuid, _| format!("UUID('{uuid}'),"),
        |uuid, _| format!("\"{uuid}\""),
        |uuid, row| format!("{row},{uuid}"),
    ];
    for spelling in spellings {
        assert_reads(lines(halves.chunks(2).zip(0..).map(|(pair, row)| spelling(uuid(pair), row))), &auto(), &halves);
    }
}

#[test]
fn symbols_and_dice_count_from_the_first() {
    let printable = String::from_iter('!'..='~');
    for letters in ["HT", "ACGT", "абвгдеж", &printable] {
        let symbols = Vec::from_iter(letters.chars());
        let values = below(symbols.len() as u64, 6000);
        let token = |token: &[u64]| String::from_iter(token.iter().map(|&value| symbols[value as usize]));
        assert_reads(lines(values.chunks(20).map(token)), &alphabet(letters), &values);
    }
    let values = below(6, 6000);
    let faces = || values.iter().map(|value| value + 1);
    for text in [lines(faces()), joined(faces(), ""), joined(faces().map(|face| char::from(face as u8)), "")] {
        assert_reads(text, &range(1, 6), &values);
    }
    assert_reads(lines(values.iter().map(|&value| value as i64 - 3)), &range(-3, 2), &values);
    let digits = below(10, 6000);
    assert_reads(format!("3.{}", joined(&digits, "")), &auto(), &digits);
}

#[test]
fn raw_words_follow_their_size_and_order() {
    let values = words(15, 1000);
    let stored = |size: usize| values.iter().flat_map(move |value| value.to_le_bytes().into_iter().take(size));
    for size in [2, 4, 8] {
        assert_reads(Vec::from_iter(stored(size)), &Decoding { bits: Some(15), ..auto() }, &values);
    }
    let big_endian = Vec::from_iter(values.iter().flat_map(|&value| (value as u32).to_be_bytes()));
    assert_reads(&big_endian, &format(Format::U32Be), &values);
    assert_reads(&big_endian, &Decoding { skip_bytes: 40, ..format(Format::U32Be) }, &values[10..]);
}
