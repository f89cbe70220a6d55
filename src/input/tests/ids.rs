//! IDs, prefixed tokens, passphrases and wide numbers.

use num_bigint::BigUint;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::input::WordList;
use crate::testing::seeded_cases;

const LETTERS: &str = "0123456789abcdefghijklmnopqrstuvwxyz";

fn wide(range: &str) -> Decoding {
    let mut decoding = auto();
    decoding.set_range(range).unwrap();
    decoding
}

fn listed(list: impl AsRef<[u8]>) -> Decoding {
    Decoding { words: Some(WordList::parse(list.as_ref()).unwrap()), ..auto() }
}

fn tokens(values: &[u64], length: usize) -> Vec<String> {
    let letter = |&value: &u64| char::from(LETTERS.as_bytes()[value as usize]);
    values.chunks(length).map(|token| token.iter().map(letter).collect()).collect()
}

const LIST: [&str; 7] = ["acorn", "t-shirt", "zebra", "éclair", "a&p", "yoyo", "yo-yo"];

fn phrases(values: &[u64], joiner: &str) -> Vec<String> {
    values.chunks(4).map(|phrase| joined(phrase.iter().map(|&value| LIST[value as usize]), joiner)).collect()
}

#[test]
fn the_examples_of_the_specifications_give_their_random_bits() {
    // RFC 9562, appendix A.6: rand_a is 0xCC3, and rand_b is 0b01 and 0x8C4DC0C0C07398F.
    let bits = 0xcc3u128 << 62 | 1 << 60 | 0x8c4_dc0c_0c07_398f;
    let halves = [(bits >> 37) as u64, bits as u64 % (1 << 37)];
    for text in ["017F22E2-79B0-7CC3-98C4-DC0C0C07398F\n", "urn:uuid:017f22e2-79b0-7cc3-98c4-dc0c0c07398f\n"] {
        assert_eq!(read(text, &auto()).values(), halves);
    }
    let undashed = "017f22e279b07cc398c4dc0c0c07398f\n";
    assert_eq!(read(undashed, &Decoding { bits: Some(16), ..format(Format::Uuid) }).values(), [0x398f]);
    // The ULID specification's example, whose last 16 digits Python reads as 0xd6764c61efb99302bd5b.
    for text in ["01ARZ3NDEKTSV4RRFFQ69G5FAV\n", "01arz3ndektsv4rrffq69g5fav\n"] {
        assert_eq!(read(text, &auto()).values(), [0xd6_764c_61ef, 0xb9_9302_bd5b]);
    }
}

#[test]
fn a_prefix_is_named_and_leaves_the_values_as_they_were() {
    let values = below(36, 6000);
    for prefix in ["sk_live_", "akia", "KEY-", "github_pat_11", "$2b$"] {
        let decoded = read(lines(tokens(&values, 20).iter().map(|it| format!("{prefix}{it}"))), &alphabet(LETTERS));
        assert!(decoded.values() == values && decoded.account.contains(&format!("prefix \"{prefix}\"")), "{prefix}");
    }
    let data = bytes(4800);
    for prefix in ["whsec_", "SK", "api-key-"] {
        let decoded = read(lines(data.chunks(16).map(|key| format!("{prefix}{}", hex(key, "")))), &auto());
        assert!(decoded.cells == data && decoded.account.contains(&format!("prefix \"{prefix}\"")), "{prefix}");
    }
}

#[test]
fn stuck_symbols_and_zeros_in_front_are_no_prefix() {
    for (stuck, rest) in [("k3x9q0m2k3x9q0m2k3x9", 4), ("k3x9q0m2k3x9q0m2", 16), ("0000", 20), ("k3x9q0", 5)] {
        let text = lines(tokens(&below(36, 300 * rest), rest).iter().map(|it| format!("{stuck}{it}")));
        assert_eq!(read(text, &alphabet(LETTERS)).values().len(), 300 * (stuck.len() + rest), "{stuck}");
    }
}

#[test]
fn a_token_without_the_prefix_is_never_cut() {
    let text = |prefix: &str| lines(tokens(&below(36, 6000), 10).iter().map(|it| format!("{prefix}{it}")));
    let error = read(text("live_") + "test_0123456789\nlive_0123456789\n", &alphabet(LETTERS)).error.unwrap();
    assert!(error.contains("line 601, column 1") && error.contains("\"live_\""), "{error}");
    let decoded = read(text("akia") + "asia0123456789\n", &alphabet(LETTERS));
    assert!(decoded.values().len() == 6014 && decoded.account.contains("line 601"), "{}", decoded.account);
}

#[test]
fn passphrases_give_the_numbers_of_their_words_however_they_are_joined() {
    let (values, decoding) = (below(7, 4000), listed(lines(LIST)));
    let spaced = phrases(&values, " ");
    let texts = [" ", "-", "_", ".", ",", "\t", "\u{3000}"].map(|joiner| lines(phrases(&values, joiner)));
    let records = lines(spaced.iter().map(|phrase| format!("{{\"phrase\": \"{phrase}\", \"kind\": true}}")));
    let table = lines(spaced.iter().zip(1..).map(|(phrase, row)| format!("{row},{phrase}")));
    for text in texts.into_iter().chain([
        table,
        format!("{spaced:?}"),
        records,
        spaced.join(" "),
        lines(&spaced).to_uppercase(),
    ]) {
        assert!(read(&text, &decoding).values() == values, "{}", String::from_iter(text.chars().take(60)));
    }
    let error = read(lines(&spaced) + "acorn zebras yoyo a&p\nacorn\n", &decoding).error.unwrap();
    assert!(error.contains("line 1001, column 7: \"zebras\" is not in the list"), "{error}");
    let error = read("yo-yo-ho\n".repeat(20), &listed("yo\nho\nyo-yo\n")).error.unwrap();
    assert!(error.contains("one word of the list or several"), "{error}");
}

#[test]
fn a_word_list_is_the_same_however_it_is_saved() {
    let numbered = |mark: &str| lines(LIST.iter().zip(11..).map(|(word, roll)| format!("{roll}{mark}{word}")));
    let utf16 = format!("\u{feff}{}", joined(LIST, "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        numbered("\t"),
        numbered(". "),
        format!("roll,word\n{}", numbered(",")),
        format!("-----BEGIN PGP SIGNED MESSAGE-----\n\n{}\n-----BEGIN PGP SIGNATURE-----\niQCV\n", numbered(" ")),
        format!("-----BEGIN PGP SIGNED MESSAGE-----\n\n{}\n-----BEGIN PGP SIGNATURE-----\niQCV\n", lines(LIST)),
        lines(LIST.map(|word| format!("noun;{word};1.5E+03"))),
        format!("# seven words\n{}", lines(LIST)),
        format!("{LIST:?}"),
        format!("{LIST:#?}"),
        joined(LIST, " "),
    ];
    for text in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let names = WordList::parse(&text).unwrap().0.names.clone();
        assert_eq!(*names, LIST.map(|word| format!("\"{word}\"")), "{}", String::from_utf8_lossy(&text));
    }
}

#[test]
fn a_bad_word_list_gets_its_place_or_its_limit() {
    for (list, words) in [
        ("a\nb\nc\nb\n".into(), "\"b\" twice, on line 2 and on line 4"),
        ("a\nb\nice cream\nc\n".into(), "line 3: \"ice cream\""),
        ("a\n".into(), "fewer than two"),
        (format!("a\n{}\n", "b".repeat(257)), "line 2"),
    ] {
        let error = WordList::parse(String::as_bytes(&list)).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn wide_numbers_are_the_same_words_in_any_spelling() {
    let limbs = words(64, 1200);
    let numbers = Vec::from_iter(limbs.chunks(4).map(|it| BigUint::from_bytes_le(bytemuck::cast_slice(it))));
    let decoding = wide(&format!("0..0x{}", "f".repeat(64)));
    let spellings: [fn(&BigUint) -> String; 5] = [
        |number| format!("{number:064x}"),
        |number| format!("{number:X}"),
        |number| format!("{number:#x}"),
        |number| format!("{number}"),
        |number| hex(&number.to_bytes_be(), ":"),
    ];
    for spelling in spellings {
        assert!(read(lines(numbers.iter().map(spelling)), &decoding).values() == limbs, "{}", spelling(&numbers[0]));
    }
    let error = read(lines(&numbers) + &"9".repeat(100_000) + "\n", &decoding).error.unwrap();
    assert!(error.contains("line 301, column 1") && error.contains("outside --range") && error.len() < 300, "{error}");
}

#[test]
fn hex_numbers_of_a_narrow_range_may_be_padded_to_any_length() {
    for bound in [0xaa00, 0xaa << 32, 0xaa << 55] {
        let values = below(bound, 300);
        let text = lines(values.iter().map(|value| format!("{value:064x}")));
        assert!(read(text, &wide(&format!("0..{:#x}", bound - 1))).values() == values, "{bound:x}");
    }
}

#[test]
fn the_digits_of_a_wide_range_have_the_chances_of_a_count() {
    let (low, high) = ((1u128 << 70) + 300, (1u128 << 70) + 5000);
    let text = lines(low..=high);
    let mut stream = decode(Input::reader("", Box::new(Cursor::new(text))), &wide(&format!("{low}..{high}"))).unwrap();
    while stream.read(&mut [0; 4096]).unwrap() > 0 {}
    let census = stream.census().unwrap();
    assert_eq!(census.from_the_start.len(), 18);
    for (counts, place) in census.from_the_start.iter().zip(&census.shape.places) {
        for (digit, (&count, chance)) in counts.iter().zip(&place.chances).enumerate() {
            let naive = (low..=high).filter(|it| it >> (4 * (18 - place.position)) & 15 == digit as u128).count();
            assert!(count == naive as u64 && (chance * 4701.0 - naive as f64).abs() < 1e-6, "{place:?}");
        }
    }
}

#[test]
fn the_census_holds_the_tokens_delivered_and_no_others() {
    let values = below(36, 200_000);
    let input = Input::reader("", Box::new(Cursor::new(lines(tokens(&values, 10)))));
    let (mut stream, mut delivered) = (decode(input, &alphabet(LETTERS)).unwrap(), 0);
    while delivered < values.len() {
        delivered += stream.read(&mut [0; 7777]).unwrap();
        let naive = values[..delivered].chunks_exact(10).filter(|token| token[2] == 5).count();
        assert_eq!(stream.census().unwrap().from_the_start[2][5], naive as u64);
    }
}

/// A sound text of each kind, and how to read it.
fn texts() -> Vec<(String, Decoding)> {
    let random = words(60, 300);
    vec![
        (
            lines(random.iter().map(|bits| {
                format!("req_017f22e2-79b0-7{:03x}-9{:03x}-{:012x}", bits % 4096, bits >> 48, bits % (1 << 48))
            })),
            auto(),
        ),
        (lines(tokens(&below(10, 4800), 16).iter().map(|it| format!("01ARZ3NDEK{it}"))), auto()),
        (lines(tokens(&below(36, 6000), 20).iter().map(|it| format!("key_11{it}"))), alphabet(LETTERS)),
        (lines(random.iter().map(|bits| format!("{bits:x}{bits:015x}"))), wide(&format!("1..0x1{}", "0".repeat(30)))),
        (lines(phrases(&below(7, 1200), "-")), listed(lines(LIST))),
        (joined(phrases(&below(7, 4000), " "), " "), listed(lines(LIST))),
    ]
}

proptest! {
    #![proptest_config(seeded_cases(120))]

    #[test]
    fn a_damaged_text_of_tokens_gives_one_result_however_it_is_cut(
        (text, decoding) in select(texts()).no_shrink(),
        edits in prop::collection::vec((any::<Index>(), 0..40usize, "[-_0-9a-z.,:#\" \né]{0,8}"), 0..4),
        sizes in prop::collection::vec(1..5000usize, 1..5),
    ) {
        let mut text = text.into_bytes();
        for (place, length, noise) in edits {
            let at = place.index(text.len() - length);
            text.splice(at..at + length, noise.bytes());
        }
        prop_assert!(read_cut(&text, &decoding, &sizes) == read(&text, &decoding));
    }

    #[test]
    fn a_wide_number_keeps_its_low_bits_and_its_place_in_the_range(
        mut bound in prop::collection::vec(any::<u8>(), 9..70),
        top in 1..=255u8,
        part in 0..1000u32,
    ) {
        bound.push(top);
        let bound = BigUint::from_bytes_le(&bound);
        let number = &bound * part / 1000u32;
        let cells = read(format!("{number:#x}\n"), &wide(&format!("0..{bound}"))).cells;
        let (words, kept) = (BigUint::from_bytes_le(&cells), BigUint::from(1u8) << (bound.bits() - 40));
        prop_assert_eq!(&words % &kept, &number % &kept);
        let place = u64::from_le_bytes(*cells.last_chunk().unwrap()) as f64 / 2f64.powi(64);
        prop_assert!((place - f64::from(part) / 1000.0).abs() < 1e-10);
    }

    #[test]
    fn each_word_of_any_list_is_found_in_it(text in "([a-c1é#\"',\\[ \t]{0,6}\n){0,12}") {
        if let Ok(WordList(list)) = WordList::parse(text.as_bytes()) {
            for (name, value) in list.names.iter().zip(0..) {
                prop_assert_eq!(list.value(&name.as_bytes()[1..name.len() - 1]), Some(value));
            }
        }
    }
}
