//! Tests that headers, such as a terminal's and NumPy's, are removed.

use super::*;

#[test]
fn the_banner_of_a_terminal_is_no_data() {
    let data = bytes(4000);
    for banner in ["=~=~=~= PuTTY log 2026.01.02 03:04:05 =~=~=~=\r\n", "Script started on Monday\nReady to send\n"] {
        let decoded = read([banner.as_bytes(), &data].concat(), &format(Format::U32));
        assert!(decoded.cells == data && decoded.account.contains(&banner[..20]), "{}", decoded.account);
    }
}

#[test]
fn numpy_arrays_follow_their_headers() {
    let data = bytes(2400);
    let array = npy("<u2", "False", "(1200,)", &data);
    assert_eq!(read(array.repeat(2), &auto()).values(), widen(&data.repeat(2), 2));
    assert!(read(&array[..array.len() - 400], &auto()).account.contains("of 1,200 values holds only 1,000"));
    assert!(read([&array[..], b"more"].concat(), &auto()).account.contains("after the last array"));
    assert!(read([array, npy("<f8", "False", "()", &[0; 8])].concat(), &auto()).error.unwrap().contains("array 2"));
    // What NumPy stores for asfortranarray(arange(12).reshape(2, 3, 2)).
    let stored = [0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11];
    assert_eq!(read(npy("|u1", "True", "(2, 3, 2)", &stored), &auto()).values(), Vec::from_iter(0..12));
    let points = words(53, 300);
    let doubles = Vec::from_iter(points.iter().flat_map(|&point| (point as f64 / 2f64.powi(53)).to_be_bytes()));
    assert_eq!(read(npy(">f8", "False", "(300,)", &doubles), &auto()).values(), points);
}

#[test]
fn the_rows_of_an_array_are_read_like_lines_of_shuffles() {
    let shuffles = Decoding { dist: Some("permutation".into()), ..auto() };
    let deck = |keys: &[u64]| {
        let mut deck = [-1i16, 0, 1, 2, 3];
        deck.sort_by_key(|&item| keys[(item + 1) as usize]);
        deck
    };
    let decks = Vec::from_iter(words(64, 1000).chunks(5).map(deck));
    let printed = read(lines(decks.iter().map(|deck| joined(deck, " "))), &shuffles).values();
    assert_eq!(printed.len(), 1000);

    let stored = |spell: fn(i16) -> Vec<u8>| Vec::from_iter(decks.as_flattened().iter().copied().flat_map(spell));
    let by_columns = Vec::from_iter((0..1000).map(|at| decks[at % 200][at / 200] as u8));
    let one_by_one = decks.iter().flat_map(|deck| npy("|i1", "False", "(5,)", &deck.map(|item| item as u8)));
    for file in [
        npy("<i8", "False", "(200, 5)", &stored(|item| i64::from(item).to_le_bytes().into())),
        npy(">i2", "False", "(10, 20, 5)", &stored(|item| item.to_be_bytes().into())),
        npy("<f4", "False", "(200, 5)", &stored(|item| f32::from(item).to_le_bytes().into())),
        npy("|i1", "True", "(200, 5)", &by_columns),
        one_by_one.collect(),
    ] {
        assert_eq!(read_cut(file, &shuffles, &[7, 1, 300]).values(), printed);
    }
    assert!(read(npy("<U2", "False", "(1, 2)", &[0; 16]), &shuffles).error.unwrap().contains("save their numbers"));
}
