//! IDs, tokens, passphrases and nonces, from the file to the verdict.

use num_bigint::BigUint;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::inputs::{ALPHABET, assert_report, lines, test};

/// Good numbers of this many bits.
fn random() -> impl FnMut(u32) -> u128 {
    let mut rng = ChaCha8Rng::seed_from_u64(13);
    move |bits| (u128::from(rng.next_u64()) << 64 | u128::from(rng.next_u64())) >> (128 - bits)
}

/// 600 version 7 UUIDs, ten a millisecond. `bits` gives the 74 free bits of each of the ten.
fn uuids(mut bits: impl FnMut(u128) -> u128) -> String {
    lines((0..600).map(|index| {
        let (time, bits) = (1_700_000_000_000 + index / 10, bits(index % 10));
        format!("{time:012x}7{:03x}{:016x}", bits >> 62, (2 << 62) | (bits % (1 << 62)))
    }))
}

#[test]
fn good_ids_pass_and_state_their_bits() {
    let mut draw = random();
    assert_report(&test(uuids(|_| draw(74)), ""), 0, "A UUID can hold at most 74 bits");
    assert_report(&test(uuids(|nth| (400 * nth + draw(8)) << 62 | draw(62)), ""), 0, "at most 62 bits");
    let ulids = crate::zluck(&["gen", "chacha8", "--format", "ulid", "--bytes", "5000"]).stdout;
    assert_eq!(test(ulids, "--json").json()["token_bits"], 80.0);
}

#[test]
fn a_counter_fails_with_the_option_that_tests_the_rest() {
    let mut draw = random();
    let text = uuids(|nth| (0x1234_5678 + nth) << 32 | draw(32));
    for words in ["count upward", "RFC 9562, allows it", "guessable", "--bits 32"] {
        assert_report(&test(&text, ""), 1, words);
    }
    assert_report(&test(&text, "--bits 32"), 0, "at most 32 bits");
}

#[test]
fn a_position_is_counted_after_the_prefix() {
    let mut draw = random();
    let mut keys = |third: u128| {
        let mut symbol = |at| char::from(ALPHABET.as_bytes()[(draw(64) % if at == 2 { third } else { 62 }) as usize]);
        lines((0..400).map(|_| format!("demo_{}", String::from_iter((0..16).map(&mut symbol)))))
    };
    let options = format!("--alphabet {ALPHABET}");
    // 16 × log2 62 is 95.267.
    assert_report(&test(keys(62), &options), 0, "A token of 16 symbols can hold at most 95.27 bits");
    assert_report(&test(keys(10), &options), 1, "position 3 after the prefix (position 8 of the whole token)");
}

#[test]
fn biased_ends_of_a_nonce_are_named() {
    // The order of Ed25519's base point.
    let order = (BigUint::from(1u8) << 252u32) + 27_742_317_777_372_353_535_851_937_790_883_648_493u128;
    let mut draw = random();
    let mut number = || (0..3).fold(BigUint::ZERO, |number, _| (number << 128u32) + draw(128)) % &order;
    let nonces = Vec::from_iter((0..400).map(|_| number()));
    let run = |spoil: fn(&BigUint) -> BigUint| {
        test(lines(nonces.iter().map(spoil)), &format!("--range 1..{:#x}", &order - 1u8))
    };
    assert_report(&run(BigUint::clone), 0, "at most 252 bits");
    assert_report(&run(|nonce| nonce >> 3u32), 1, "position 2 (of 64 hex digits: bits 248 to 251)");
    assert_report(&run(|nonce| nonce | BigUint::from(3u8)), 1, "bits 0 to 3");
    test("1\n", &format!("--range 0..0x1{}", "0".repeat(1024))).assert_error("4,096 bits");
}

#[test]
fn words_are_escaped_in_html_and_junit() {
    let (folder, mut draw) = (tempfile::tempdir().unwrap(), random());
    let path = |name: &str| folder.path().join(name).display().to_string();
    let words = ["<script>alert(1)</script>", "a&b", "x\"y", "plain"];
    std::fs::write(path("list"), lines(words.iter().zip(1..).map(|(word, roll)| format!("{roll} {word}")))).unwrap();
    let text = lines((0..400).map(|_| format!("{} {}", words[0], words[draw(2) as usize])));
    let options = format!("--words {} --html {} --junit {}", path("list"), path("page"), path("junit"));
    assert_report(&test(text, &options), 1, "position 1 of 400 passphrases, \"<script>");
    let [page, junit] = ["page", "junit"].map(|name| std::fs::read_to_string(path(name)).unwrap());
    assert!(page.contains("&lt;script&gt;alert") && !page.contains("<script>alert"));
    let junit = roxmltree::Document::parse(&junit).unwrap();
    assert!(junit.descendants().all(|node| !node.has_tag_name("script")) && junit.input_text().contains("&lt;script"));
}

#[cfg(unix)]
#[test]
fn an_endless_word_list_is_refused() {
    test("a b\n", "--words /dev/zero").assert_error("limit of 64 MiB");
}
