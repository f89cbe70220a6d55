//! Property tests that hold for any data, however it is split into reads.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::input::encode;
use crate::testing::seeded_cases;

fn written(data: &[u8], as_format: Format) -> Vec<u8> {
    let stream = decode(Input::reader("data", Box::new(Cursor::new(data.to_vec()))), &format(Format::U32)).unwrap();
    let mut text = Vec::new();
    encode(stream, as_format, Some(data.len() as u64)).unwrap().read_to_end(&mut text).unwrap();
    text
}

fn read_sizes() -> impl Strategy<Value = Vec<usize>> {
    prop::collection::vec(prop_oneof![1..4usize, 1..100usize, 1..5000usize], 1..5)
}

fn decodings() -> impl Strategy<Value = Decoding> {
    let others = [column("2"), column("value"), column("all"), range(1, 6), range(-1, 1), alphabet("0123456789aé\"")];
    prop_oneof![Just(auto()), select(Format::ALL).prop_map(format), select(others.to_vec())]
}

/// A sound text of each layout, longer than the part from which it is detected.
fn texts() -> Vec<Vec<u8>> {
    let (data, values) = (bytes(3200), words(32, 600));
    let table = lines(values.iter().zip(0..).map(|(value, row)| format!("\"{row}\",{value}")));
    let others = [
        xxd(&data),
        lines(data.chunks(40).map(python_bytes)),
        lines(values.iter().map(|value| format!("\x1b[1m{value}\x1b[0m"))) + "All done.\n",
        format!("n,value\r\n{table}"),
        format!("/* a */ int value[] = {{{}}};", joined(&values, ", ")),
        lines(values.iter().map(|value| format!("{{\"value\": {value}}}"))),
    ];
    let wide = format!("\u{feff}{}", lines(&values)).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let wrapped = [wide, gzip(table.as_bytes()), npy("<u4", "True", "(20, 40)", &data).repeat(2)];
    Format::ALL.iter().map(|&format| written(&data, format)).chain(others.map(Vec::from)).chain(wrapped).collect()
}

/// Bytes that mean something to some decoder, and any others.
fn noise() -> impl Strategy<Value = Vec<u8>> {
    let marks = "[-+0-9aefx.,;:=#/*\"'\\\\()\\[\\]{}| \t\r\n\u{a0}\u{feff}\u{2212}\x1b]{0,12}";
    prop_oneof![3 => marks.prop_map(String::into_bytes), 1 => prop::collection::vec(any::<u8>(), 0..8)]
}

fn assert_sound(text: &[u8], decoding: &Decoding, sizes: &[usize]) {
    let whole = read(text, decoding);
    let cut = read_cut(text, decoding, sizes);
    assert_eq!((&cut.error, &cut.account), (&whole.error, &whole.account));
    assert!(cut == whole, "the values differ");
    assert!(!whole.account.contains(|letter: char| letter.is_control() && letter != '\n'), "{:?}", whole.account);
    assert!(whole.error.as_ref().is_none_or(|error| !error.contains(char::is_control)), "{:?}", whole.error);
    assert!(
        whole.layout.is_none_or(|layout| widen(&whole.cells, layout.cell).iter().all(|&value| value <= layout.max))
    );
}

proptest! {
    #![proptest_config(seeded_cases(200))]

    #[test]
    fn what_is_written_is_read_back(
        seed: u64,
        count in 300..3000usize,
        format in select(&[Format::Auto, Format::Bits, Format::Hex, Format::Base32, Format::Base64, Format::Int, Format::Float, Format::F64, Format::Dieharder][..]),
        sizes in read_sizes(),
    ) {
        let values = good_values(&Layout::bits(32), seed, count);
        let data = Vec::from_iter(values.iter().flat_map(|&value| (value as u32).to_le_bytes()));
        prop_assert!(read_cut(written(&data, format), &auto(), &sizes).values() == values);
    }

    #[test]
    fn a_damaged_text_gives_one_result_however_it_is_cut(
        mut text in select(texts()).no_shrink(),
        edits in prop::collection::vec((any::<Index>(), 0..3usize, noise()), 0..4),
        decoding in decodings(),
        sizes in read_sizes(),
    ) {
        for (place, length, noise) in edits {
            let at = place.index(text.len() - length);
            text.splice(at..at + length, noise);
        }
        assert_sound(&text, &decoding, &sizes);
    }

    #[test]
    fn no_byte_string_panics(
        pieces in prop::collection::vec((noise(), 1..20usize), 0..8),
        copies in 1..12usize,
        decoding in decodings(),
        sizes in read_sizes(),
    ) {
        let text = Vec::from_iter(pieces.iter().flat_map(|(noise, count)| noise.repeat(*count)));
        assert_sound(&text.repeat(copies), &decoding, &sizes);
    }
}
