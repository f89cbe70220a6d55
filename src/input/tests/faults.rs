//! Tests of the errors and warnings for bad input, and of the positions that they name.

use base64::prelude::*;

use super::*;

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, decoding: &Decoding, words: &str) {
    let Decoded { error, account, .. } = read(text, decoding);
    assert!(error.as_ref().is_some_and(|error| error.contains(words)), "{words}: {error:?} of {account}");
}

#[test]
fn a_bad_line_is_named_with_its_column_wherever_it_stands() {
    let data = bytes(90_000);
    let cases = [
        (lines(words(32, 3000)), auto(), "123x5", 4),
        (lines(words(32, 3000)), auto(), "  1.5", 3),
        (lines(words(32, 3000)), auto(), "#DIV/0!", 1),
        (lines(words(32, 3000)), auto(), "Done.", 1),
        (lines(words(32, 3000).iter().map(|&word| word as f64 / 2f64.powi(32))), auto(), "NaN", 1),
        (lines(words(32, 3000).iter().map(|&word| word as f64 / 2f64.powi(32))), auto(), "1.25", 1),
        (lines(data.chunks(30).map(|row| hex(row, ""))), auto(), "12zq", 3),
        (lines(words(64, 3000).iter().map(|word| format!("{word:064b}"))), auto(), "0112", 4),
        (lines(data.chunks(30).map(|row| BASE64_STANDARD.encode(row))), auto(), "abc!", 4),
        (lines(words(61, 6000).chunks(2).map(uuid)), auto(), "c232ab00-9414-11ec-b3c8-9f6bdeced846", 1),
        (lines(below(6, 3000)), range(0, 5), "6", 1),
        (lines(below(2, 3000).iter().map(|&side| ["аб", "ба"][side as usize])), alphabet("аб"), "ббв", 3),
        (lines(words(32, 3000).iter().map(|word| format!("a,{word}"))), column("2"), "é,", 3),
    ];
    for (text, decoding, bad, column) in cases {
        for (line, end) in [(40, "\n"), (2900, "\n"), (2900, "\r\n"), (2900, "\r")] {
            let mut rows: Vec<&str> = text.lines().collect();
            rows.insert(line - 1, bad);
            assert_refused(rows.join(end), &decoding, &format!("data, line {line}, column {column}: "));
        }
    }
}

#[test]
fn the_values_before_a_fault_are_delivered() {
    let values = words(32, 1000);
    let decoded = read(lines(&values) + "oops\n1\n", &auto());
    assert!(decoded.error.is_some() && widen(&decoded.cells, 4) == values);
}

#[test]
fn a_damaged_first_row_is_no_title() {
    let rows = lines(words(32, 600).iter().zip(1..).map(|(word, row)| format!("{row},{word}")));
    assert_refused(format!("n,value\n0,#DIV/0!\n{rows}"), &column("value"), "line 2, column 3");
    let values = lines(words(32, 600));
    for bad in ["12345x78", "#N/A", "NaN"] {
        assert_refused(format!("{bad}\n{values}"), &auto(), "line 1, column");
        assert_refused(format!("{values}{bad}\n"), &auto(), "line 601, column");
    }
}

#[test]
fn every_line_that_is_passed_over_is_counted() {
    let values = lines(words(32, 600));
    let account = read(format!("Run 7\nvalue\n{values}# a\n// b\nvalue\n{values}\nDone.\n$\n"), &auto()).account;
    for words in
        ["2 lines above the data: \"Run 7\"", "2 comments", "1 line with no value", "2 lines below the data: \"Done"]
    {
        assert!(account.contains(words), "{words}: {account}");
    }
}

#[test]
fn what_is_ambiguous_or_misprinted_gets_its_remedy() {
    let values = words(32, 1200);
    let pairs = lines(values.chunks(2).map(|pair| joined(pair, ",")));
    assert_refused(format!("x,y\n{pairs}"), &auto(), "table of 2 columns: 1 \"x\"");
    assert_refused(format!("x,y\n{pairs}"), &column("z"), "there is no column \"z\"");
    assert_refused(lines(values.iter().map(|word| ["H", "T"][*word as usize % 2])), &auto(), "--alphabet 'HT'");
    assert_refused(format!("[{} ... 5 6]", joined(&values[..3], " ")), &auto(), "leaves values out");
    assert_refused(lines(values.iter().map(|&word| format!("{:.5e}", word as f64))), &auto(), "lost their last digits");
    assert_refused(lines(&values) + "*\n1\n", &auto(), "-v");
    assert_refused(xxd(&bytes(4800)).replace("00001000:", "00001010:"), &auto(), "line 257, column 1");
}

#[test]
fn what_is_left_over_is_counted() {
    let account = |bytes: &[u8]| read(bytes, &auto()).account;
    assert!(account(&bytes(2003)).contains("3 leftover bytes"));
    assert!(account((hex(&bytes(2000), "") + "a").as_bytes()).contains("4 leftover bits"));
    let uuids = lines(words(61, 200).chunks(2).map(uuid));
    assert!(account(&uuids.as_bytes()[..uuids.len() - 9]).contains("line 100, column 1: the text ends in the middle"));
    let short = format!("type: d\ncount: 700\nnumbit: 32\n{}", lines(words(32, 600)));
    assert!(account(short.as_bytes()).contains("promises 700 values, and the file holds 600"));
}

#[test]
fn a_long_token_seen_twice_is_named_with_both_lines() {
    let uuids = Vec::from_iter(words(61, 6000).chunks(2).map(uuid));
    let keys = Vec::from_iter(bytes(72_000).chunks(24).map(|key| BASE64_STANDARD.encode(key)));
    for mut tokens in [uuids, keys] {
        assert!(!read(lines(&tokens), &auto()).account.contains("repeated"));
        tokens[2500] = tokens[6].clone();
        assert!(read(lines(&tokens), &auto()).account.contains("on line 7 and on line 2501"));
    }
}

#[test]
fn rows_of_narrow_values_in_hex_are_no_tokens() {
    let bits = Vec::from_iter(bytes(32_000).iter().map(|byte| byte & 1));
    let text = lines(bits.chunks(16).map(|row| hex(row, "")));
    assert!(!read(text, &Decoding { bits: Some(1), ..auto() }).account.contains("repeated"));
}

#[test]
fn an_endless_token_or_row_is_refused_within_a_few_megabytes() {
    let table = lines(words(32, 1000).iter().map(|word| format!("a,{word}")));
    for (start, decoding, words) in [
        (lines(words(32, 1000)), auto(), "line 1001, column 1: the token"),
        (String::new(), format(Format::Float), "limit of 1 MiB"),
        (table.clone(), column("2"), "line 1001, column 1: this row is longer than the limit of 1 MiB"),
        (table + "\"\n", column("2"), "line 1001, column 1: a quote"),
    ] {
        // Reading past these 4 MiB would give another message.
        let endless = Cursor::new(start).chain(io::repeat(b'7').take(4 << 20)).chain(Broken);
        let error = drain(endless, &decoding).error.unwrap();
        assert!(error.contains(words) && error.len() < 300, "{error}");
    }
}

#[test]
fn one_endless_line_of_digits_is_decoded_as_it_comes() {
    for (digit, format) in [(b'1', format(Format::Bits)), (b'f', format(Format::Hex)), (b'/', format(Format::Base64))] {
        let start = if digit == b'/' { "AAAA" } else { "00000000" };
        let decoded = drain(start.as_bytes().chain(io::repeat(digit).take(4 << 20)).chain(Broken), &format);
        assert_eq!((decoded.error, decoded.cells.len(), decoded.cells.last()), (None, 256 << 10, Some(&0xff)));
    }
}

#[test]
fn the_search_for_the_first_value_ends() {
    for filler in [" \n", "# no data\n"] {
        // The counter keeps it from being a stuck source.
        let text = lines((0..100).map(|count| format!("#{count}"))) + &filler.repeat((3 << 20) / filler.len());
        assert_refused(text, &auto(), "no data among the first 2 MiB");
    }
}

#[test]
fn a_failed_read_is_an_error_and_no_end() {
    for count in [10, 5000] {
        let error = drain(Cursor::new(lines(words(32, count))).chain(Broken), &auto()).error;
        assert_eq!(error.as_deref(), Some("cannot read data: the line is down"));
    }
}

pub struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("the line is down"))
    }
}

#[test]
fn quoted_bytes_cannot_act_on_a_terminal() {
    let (values, hostile) = (lines(words(32, 1000)), "x\x1bP0\x07\u{9b}2J\u{202e}\x08");
    let error = read(format!("{values}{hostile}\n1"), &auto()).error.unwrap();
    let title = read(format!("{hostile}\n{values}"), &auto()).account.replace('\n', " ");
    let column = read(&values, &column(hostile)).error.unwrap();
    for message in [error, title, column] {
        assert!(
            message.contains("x\\u{1b}") && message.chars().all(|letter| (' '..='~').contains(&letter)),
            "{message:?}"
        );
    }
}

#[test]
fn empty_cells_within_a_row_are_counted() {
    let row = |(row, word): (usize, &u64)| {
        if row % 400 == 399 { format!("{word},,{word},") } else { format!("{word},{word},{word},") }
    };
    let text = lines(words(32, 1000).iter().enumerate().map(row));
    let decoded = read(text, &Decoding { column: Some("all".into()), ..auto() });
    assert!(decoded.values().len() == 2998 && decoded.account.contains("2 empty cells"), "{}", decoded.account);
}
