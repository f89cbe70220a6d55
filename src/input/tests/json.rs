//! JSON: paths, lists of draws, escapes, and the places of errors.

use proptest::prelude::*;
use proptest::sample::Index;
use serde_json::{Value, json};

use super::*;
use crate::testing::seeded_cases;

/// The records one a line, as one list, and indented below a key.
fn documents(records: &[Value]) -> [String; 3] {
    [lines(records), json!(records).to_string(), format!("{:#}", json!({ "count": 1, "results": records }))]
}

#[test]
fn a_key_is_not_confused_with_a_deeper_one() {
    let values = words(32, 600);
    let records = Vec::from_iter(values.iter().map(|id| json!({ "a": { "id": id / 2 }, "id": id, "z": "id: 5" })));
    let halves = Vec::from_iter(values.iter().map(|id| id / 2));
    for text in documents(&records) {
        for text in [text.replace('"', "'"), text.replace("\"id\"", "id"), text] {
            assert!(read(&text, &column("ID")).values() == values, "{}", &text[..80]);
            assert!(read(&text, &column("a.id")).values() == halves, "{}", &text[..80]);
        }
    }
    let twins = lines(values.iter().map(|id| json!({ "a": { "id": id }, "b": { "id": id } })));
    assert!(read(twins, &column("id")).error.unwrap().contains("\"a.id\", \"b.id\""));
}

#[test]
fn escapes_are_undone_in_keys_and_values() {
    let values = below(3, 6000);
    let token = |token: &[u64]| joined(token.iter().map(|&it| ["\\u00e4", "\\/", "\\ud83c\\udfb2"][it as usize]), "");
    let text = lines(values.chunks(20).map(|it| format!("{{\"w\\u00fcrfel\": \"{}\"}}", token(it))));
    assert!(read(text, &Decoding { column: Some("würfel".into()), ..alphabet("ä/🎲") }).values() == values);
}

#[test]
fn draws_are_the_same_in_any_shape() {
    let draws = Vec::from_iter(below(10, 900).chunks(3).map(|it| [it[0], it[1] + 10, it[2] + 20]));
    type Record = fn(&[u64; 3]) -> Value;
    let shapes: [(Record, &str); 3] = [
        (|draw| json!({ "bonus": draw[1], "balls": draw }), "balls"),
        (|draw| json!({ "draw": { "balls": draw.map(|ball| json!({ "n": ball })) } }), ".draw.balls[].n"),
        (|draw| json!({ "numbers": joined(draw, " ") }), "numbers"),
    ];
    let subset = Decoding { range: Some(0..=29), ..law("subset") };
    for (shape, path) in shapes {
        for text in documents(&Vec::from_iter(draws.iter().map(shape))) {
            let decoding = Decoding { column: Some(path.into()), ..subset.clone() };
            assert!(read_cut(&text, &decoding, &[333]).values() == draws.concat(), "{}", &text[..80]);
        }
    }
    let table = format!("day,Winning Numbers\n{}", lines(draws.iter().map(|it| format!("Sat,{}", joined(it, " ")))));
    assert!(
        read(table, &Decoding { column: Some("winning numbers".into()), ..subset.clone() }).values() == draws.concat()
    );
    assert!(read(format!("{:#}", json!(draws)), &subset).values() == draws.concat());
}

#[test]
fn a_mistake_is_named_with_its_line_and_a_cut_is_a_warning() {
    let records = Vec::from_iter(words(32, 3000).iter().map(|value| json!({ "v": value }).to_string()));
    for (bad, words) in
        [("{\"v\": null}", "line 2001, column 7"), ("{\"v\" 5}", "line 2001, column 6: this is not valid")]
    {
        let text = lines(&records[..2000]) + bad + "\n" + &lines(&records[2000..]);
        let error = read(text, &column("v")).error.unwrap();
        assert!(error.contains(words), "{error}");
    }
    let cut = read(lines(&records) + "started\n{\"w\": 1}\n{\"v\": 12", &column("v"));
    assert!(cut.values().len() == 3000 && cut.account.contains("ends in the middle"), "{}", cut.account);
    assert!(cut.account.contains("2 lines with no value"), "{}", cut.account);
    let two_lists = json!({ "a": words(32, 3000), "b": words(32, 3000) }).to_string();
    assert!(read(two_lists, &auto()).error.unwrap().contains("name one with --column"));
}

proptest! {
    #![proptest_config(seeded_cases(100))]

    #[test]
    fn damaged_json_gives_one_result_however_it_is_cut(
        (shape, are_draws) in (0..3usize, any::<bool>()),
        edits in prop::collection::vec((any::<Index>(), 0..9usize, "[\\]\\[{}:,\"'\\\\u0-9 \né]{0,4}"), 0..3),
        sizes in prop::collection::vec(1..3000usize, 1..5),
    ) {
        let records = below(10, 1200).chunks(2).map(|it| json!({ "n": "a\"b", "v": [it[0], it[1] + 10] })).collect::<Vec<_>>();
        let mut text = documents(&records)[shape].clone().into_bytes();
        for (place, length, noise) in edits {
            let at = place.index(text.len() - length);
            text.splice(at..at + length, noise.bytes());
        }
        let decoding = Decoding { range: Some(0..=19), dist: are_draws.then(|| "subset".into()), ..column("v") };
        prop_assert!(read_cut(&text, &decoding, &sizes) == read(&text, &decoding));
    }
}
