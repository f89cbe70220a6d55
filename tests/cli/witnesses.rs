//! Every kind of witness, replayed on the data by code that shares nothing with the searches.

use std::collections::HashMap;

use num_bigint::BigInt;
use num_integer::Integer;
use serde_json::Value;

use crate::zluck;

fn number(value: &Value) -> BigInt {
    value.to_string().parse().unwrap_or_else(|_| panic!("{value} is not an integer"))
}

fn small(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

/// The words that the witness calls x.
fn words_of(witness: &Value, data: &[u8]) -> Vec<u64> {
    let size = small(&witness["word_bits"]) / 8;
    let read = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let mut data = data.to_vec();
    let order = witness.get("order").and_then(Value::as_str).unwrap_or("plain");
    if order.starts_with("reversed") {
        data.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
    if order == "high-first" {
        data.chunks_exact_mut(4).for_each(<[u8]>::reverse);
    }
    if ["big-endian", "reversed", "high-first"].contains(&order) {
        data.chunks_exact_mut(size).for_each(<[u8]>::reverse);
    }
    let mut words: Vec<u64> = data.chunks_exact(size).map(read).collect();
    if let Some(table) = witness.get("unshuffle") {
        let mut last_use = HashMap::new();
        for (step, pair) in words.clone().windows(2).enumerate() {
            if let Some(filled) =
                last_use.insert((pair[0] >> small(&table["shift"])) % (1 << small(&table["bits"])), step)
            {
                words[filled] = pair[1];
            }
        }
    }
    if let Some(Value::Array(terms)) = witness.get("filter") {
        let terms: Vec<_> = terms.iter().map(|term| (small(&term[0]), i128::from(term[1].as_i64().unwrap()))).collect();
        let sum = |n: usize| terms.iter().map(|(offset, factor)| factor * i128::from(words[n + offset])).sum::<i128>();
        let count = words.len() - terms[terms.len() - 1].0;
        words = (0..count).map(|n| sum(n).rem_euclid(1 << (8 * size)) as u64).collect();
    }
    words
}

fn holds(witness: &Value, x: &[u64]) -> bool {
    let terms = || witness["terms"].as_array().unwrap().iter().map(|term| (x[small(&term[0])], &term[1]));
    let modulus = |bits| (BigInt::from(1) << small(&witness[bits])) - number(&witness["modulus_less"]);
    let is_near = |value: BigInt, modulus: BigInt| {
        let error = (value - number(&witness["centre"])).mod_floor(&modulus);
        (modulus - &error).min(error) <= number(&witness["tolerance"])
    };
    match witness["kind"].as_str().unwrap() {
        "sum" => is_near(terms().map(|(word, factor)| number(factor) * word).sum(), modulus("modulus_bits")),
        "parity" => {
            terms().map(|(word, mask)| (word & mask.as_u64().unwrap()).count_ones()).sum::<u32>() % 2
                == witness["value"]
        }
        "recurrence" => {
            let taps = BigInt::parse_bytes(witness["taps"].as_str().unwrap().as_bytes(), 16).unwrap();
            assert_eq!(taps.bits() - 1, witness["order"]);
            (0..taps.bits()).filter(|&at| taps.bit(at) && x[at as usize] >> small(&witness["bit"]) & 1 == 1).count() % 2
                == 0
        }
        "products" => {
            let set = |(word, masks): (u64, &Value)| {
                masks.as_array().unwrap().iter().filter(|mask| !word & mask.as_u64().unwrap() == 0).count()
            };
            terms().map(set).sum::<usize>() % 2 == 0
        }
        "multiple" => {
            let (multiplier, base) = (number(&witness["multiplier"]), modulus("word_bits"));
            let product = &multiplier * x[1] + &multiplier * x[0] / &base;
            is_near(x[small(&witness["lag"]) + 1] - number(&witness["sign"]) * product, base)
        }
        "quadratic" => {
            let [a, b, c, d] = [0, 1, 2, 3].map(|index| number(&witness["factors"][index]));
            let value = a * x[0] + b * x[1] + c * x[0] * x[0] + d * x[0] * x[1];
            value % number(&witness["modulus"]) == number(&witness["constant"])
        }
        kind => panic!("unknown kind {kind}"),
    }
}

/// Runs one family on `bytes` of 32-bit words, requires the test `id` to fail, and replays every witness.
#[track_caller]
fn check(id: &str, bytes: usize, word: impl FnMut(u64) -> u64) -> Value {
    let data: Vec<u8> = (0..bytes as u64 / 4).map(word).flat_map(|word| (word as u32).to_le_bytes()).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &data).unwrap();
    let (path, family) = (file.path().to_str().unwrap(), id.split('/').next().unwrap());
    let report = zluck(&[path, "--format", "u32", "--tests", family, "--keep-going", "--json"]).json();
    let tests = report["tests"].as_array().unwrap();
    for test in tests.iter().filter(|test| test["status"] == "fail") {
        let witness = &test["witness"];
        let (x, [first, step, count]) =
            (words_of(witness, &data), ["first", "step", "count"].map(|key| small(&witness[key])));
        let hits = (0..count).filter(|place| holds(witness, &x[first + place * step..])).count();
        assert_eq!(hits, witness["hits"], "{}", test["id"]);
        let mut noise = weyl_hash(1);
        let unrelated: Vec<u64> = x.iter().map(|_| noise(0) >> (64 - small(&witness["word_bits"]))).collect();
        let by_chance = (0..count).filter(|place| holds(witness, &unrelated[first + place * step..])).count();
        assert!(hits as f64 > by_chance as f64 + 4.0 * (count as f64).sqrt(), "{}: {by_chance} of {count}", test["id"]);
    }
    let test = tests.iter().find(|test| test["id"] == id).unwrap_or_else(|| panic!("no test {id}"));
    assert_eq!(test["status"], "fail", "{test}");
    assert!(test["explanation"].as_str().unwrap().contains("typical of "), "{test}");
    test["witness"].clone()
}

/// Words that are good enough to fill a table.
fn weyl_hash(mut state: u64) -> impl FnMut(u64) -> u64 {
    move |_| {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (0..4).fold(state, |mixed, _| (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93))
    }
}

/// A generator whose next word is a function of all that it has made, starting with `count` arbitrary ones.
fn recurrence(count: u64, mut next: impl FnMut(&[u64]) -> u64) -> impl FnMut(u64) -> u64 {
    let mut words: Vec<u64> = (0..count).map(weyl_hash(7)).map(|word| word >> 32).collect();
    move |index| {
        words.push(next(&words[index as usize..]) & 0xffff_ffff);
        words[words.len() - 1]
    }
}

/// The top half of a 64-bit state.
fn top_half(mut state: u64, next: impl Fn(u64) -> u64) -> impl FnMut(u64) -> u64 {
    move |_| {
        state = next(state);
        state >> 32
    }
}

fn lcg() -> impl FnMut(u64) -> u64 {
    top_half(1, |state| state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1))
}

#[test]
fn a_shift_register_gives_its_polynomial() {
    let register = || recurrence(31, |old| old[0] ^ old[3]);
    assert_eq!(check("linear/w32", 4 << 10, register())["taps"], "80000009");
    assert_eq!(check("rank/w32", 32 << 10, register())["kind"], "parity");
    assert_eq!(check("lag/w32", 16 << 10, register())["kind"], "parity");
}

#[test]
fn an_lcg_gives_sums_also_at_long_strides_and_behind_a_shuffle() {
    check("lattice/w32", 32 << 10, lcg());
    let mut state = 1u128;
    let wide = |_| {
        state = state.wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645).wrapping_add(1);
        (state >> 96) as u64
    };
    check("stride/w32", 1 << 20, wide);
    let mut source = lcg();
    let (mut table, mut last) = ([0; 64].map(&mut source), 0);
    let shuffled = |index| {
        last = std::mem::replace(&mut table[last as usize >> 26], source(index));
        last
    };
    assert_eq!(check("lattice/shuffled/w32", 256 << 10, shuffled)["unshuffle"]["bits"], 6);
}

#[test]
fn other_views_give_their_order() {
    let mut source = lcg();
    assert_eq!(check("lattice/views", 64 << 10, |at| source(at).reverse_bits() >> 32)["order"], "reversed");
    let mut source = recurrence(607, |old| old[334].wrapping_add(old[0]));
    assert_eq!(check("lag/views", 64 << 10, |at| source(at).swap_bytes() >> 32)["order"], "big-endian");
    let mut source = recurrence(607, |old| old[333].wrapping_add(old[0]));
    let witness = check("lag/views", 64 << 10, |at| source(2 * at) >> 16 << 16 | source(2 * at + 1) >> 16);
    assert!(witness["order"] == "high-first" && witness["word_bits"] == 16, "{witness}");
}

#[test]
fn lagged_generators_give_their_lags() {
    let terms = &check("lag/w32", 16 << 10, recurrence(607, |old| old[334].wrapping_sub(old[0])))["terms"];
    assert_eq!(*terms, serde_json::json!([[0, 1], [334, -1], [607, 1]]));
    let mut carry = 0;
    let complementary = recurrence(1024, |old| {
        let product = 123_471_786 * old[0] + carry;
        carry = product / 0xffff_ffff;
        0xffff_fffe - product % 0xffff_ffff
    });
    let witness = check("lag/carry/w32", 16 << 10, complementary);
    assert!(witness["lag"] == 1024 && witness["multiplier"] == 123_471_786, "{witness}");
}

#[test]
fn rotated_lags_give_a_sum() {
    let turned = |word: u64, turn| u64::from((word as u32).rotate_left(turn));
    let ranrot = recurrence(29, |old| turned(old[0], 3) + turned(old[17], 14));
    assert_eq!(check("lag/rotated/w32", 16 << 10, ranrot)["modulus_less"], 1);
}

#[test]
fn nonlinear_generators_give_their_equations() {
    let quadratic = recurrence(1, |old| (old[0] * old[0] + 1) % 4_294_967_291);
    assert_eq!(check("lattice/quadratic/w32", 16 << 10, quadratic)["modulus"], 4_294_967_291u64);
    let mut noise = weyl_hash(3);
    let gated = recurrence(2, |old| noise(0) >> 32 & !1 | old[0] >> 3 & old[0] >> 7 & 1);
    assert_eq!(check("rank/products/w32", 4 << 20, gated)["kind"], "products");
    let t_function = top_half(1, |state| state.wrapping_add(state.wrapping_mul(state) | 5));
    assert!(check("stride/biased/w32", 6 << 20, t_function)["filter"].is_array());
    let ranrot =
        recurrence(3, |old| u64::from((old[0] as u32).rotate_left(9)) + u64::from((old[2] as u32).rotate_left(21)));
    check("lattice/w32", 2 << 20, ranrot);
}
