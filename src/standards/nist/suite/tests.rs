//! The standard's worked examples, and the kernels against plain versions.

use num_bigint::BigUint;
use proptest::prelude::*;

use super::*;
use crate::standards::nist::evidence::Evidence;
use crate::standards::test_sources::samples;

/// The first 100 bits of π, which most sections take for their longer example.
const PI: &str = "1100100100001111110110101010001000100001011010001100001000110100110001001100011001100010100010111000";

fn bits(text: &str) -> Bits {
    Bits::of(text.bytes().map(|digit| digit == b'1'))
}

/// The first million bits of e, from 70,000 terms of the series Σ 1/k!.
fn bits_of_e() -> Bits {
    /// The sum of the terms after `first` up to `last`, times `first`!, as a fraction.
    fn terms(first: u32, last: u32) -> (BigUint, BigUint) {
        if last == first + 1 {
            return (1u32.into(), last.into());
        }
        let ((early, over), (late, under)) = (terms(first, first.midpoint(last)), terms(first.midpoint(last), last));
        (early * &under + late, over * under)
    }
    let (count, (numerator, denominator)) = (1_000_000u64, terms(0, 70_000));
    let e = ((numerator + &denominator) << (count - 2)) / denominator;
    Bits::of((0..count).rev().map(|place| e.bit(place)))
}

#[track_caller]
fn assert_p(score: &Score, printed: &str) {
    assert_eq!(format!("{:.6}", score.p_value), printed);
}

#[test]
fn the_short_examples_of_section_2() {
    assert_p(&balance::frequency(&bits("1011010101")), "0.527089");
    assert_p(&balance::frequency(&bits(PI)), "0.109599");
    assert_p(&balance::block_frequency(&bits("0110011010"), 3).unwrap(), "0.801252");
    assert_p(&balance::block_frequency(&bits(PI), 10).unwrap(), "0.706438");
    assert_p(&balance::runs(&bits("1001101011")), "0.147232");
    assert_p(&balance::runs(&bits(PI)), "0.500798");
    let runs = "1100110000010101011011000100110011100000000000100100110101010001\
                0001001111010110100000001101011111001100111001101101100010110010";
    assert_p(&LongestRun::new(128).run(&bits(runs)).unwrap(), "0.180609");
    assert_p(&templates::non_overlapping(&bits("10100100101110010110"), 3, 2)[0], "0.344154");
    let [first, second] = Patterns::count(&bits("0011011101"), 3).serial();
    assert_p(&first, "0.808792");
    assert_p(&second, "0.670320");
    assert_p(&Patterns::count(&bits("0100110101"), 4).approximate_entropy(), "0.261961");
    assert_p(&Patterns::count(&bits(PI), 3).approximate_entropy(), "0.235301");
    assert_p(&Walk::of(&bits("1011010111")).cumulative_sums()[0], "0.411659");
    let [forward, backward] = Walk::of(&bits(PI)).cumulative_sums();
    assert_p(&forward, "0.219194");
    assert_p(&backward, "0.114866");
    assert_p(&Walk::of(&bits("0110110101")).excursions_variant(1), "0.683091");
}

#[test]
fn the_bits_of_e_give_the_p_values_of_appendix_b() {
    let (e, suite) = (bits_of_e(), Suite::new(1_000_000));
    // The appendix prints the two cumulative sums one millionth higher than NIST's program does.
    let printed = [
        ("Frequency", "", "0.953749"),
        ("BlockFrequency", "", "0.211072"),
        ("CumulativeSums", "forward", "0.669886"),
        ("CumulativeSums", "backward", "0.724265"),
        ("Runs", "", "0.561917"),
        ("LongestRun", "", "0.718945"),
        ("Rank", "", "0.306156"),
        ("FFT", "", "0.847187"),
        ("NonOverlappingTemplate", "000000001", "0.078790"),
        ("OverlappingTemplate", "", "0.110434"),
        ("Universal", "", "0.282568"),
        ("ApproximateEntropy", "", "0.700073"),
        ("RandomExcursions", "x = +1", "0.786868"),
        ("RandomExcursionsVariant", "x = -1", "0.826009"),
        ("Serial", "first difference", "0.766182"),
        ("LinearComplexity", "", "0.826335"),
    ];
    let scores = suite.run(&e, &mut Workspace::default());
    for (test, case, p_value) in printed {
        let place = labels().iter().position(|label| (label.test, label.case.as_str()) == (test, case)).unwrap();
        assert_p(scores[place].as_ref().unwrap(), p_value);
    }
    for _ in crate::simd::every_level() {
        assert_eq!(crate::simd::vectorised!(suite.scores(&e, &mut Workspace::default())), scores);
    }
    // The examples of sections 2.5.8 and 2.11.8.
    assert_p(&rank::rank(&Bits::of((0..100_000).map(|at| e.number(at, 1) == 1))).unwrap(), "0.532069");
    let [first, second] = Patterns::count(&e, 2).serial();
    assert_p(&first, "0.843764");
    assert_p(&second, "0.561915");
}

#[test]
fn the_exact_chances_are_those_that_the_standard_prints() {
    let is_close =
        |ours: &[f64], theirs: &[f64]| ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < 1e-6);
    assert!(is_close(&Overlapping::new().exact, &[0.364091, 0.185659, 0.139381, 0.100571, 0.070432, 0.139865]));
    assert!(is_close(&LongestRun::new(128).exact, &[55.0, 94.0, 59.0, 48.0].map(|ways| ways / 256.0)));
    assert!(is_close(&LongestRun::new(6272).exact, &[0.117404, 0.242956, 0.249363, 0.175177, 0.102701, 0.112399]));
}

#[test]
fn every_bound_is_safe_on_good_sequences() {
    for (length, sequences) in [(100, 300), (4000, 300), (400_000, 60)] {
        let (_, noise) = samples("good", length / 4 * sequences / 2);
        let all = Bits::of(noise.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1)));
        let (suite, mut workspace, mut ln_ps) = (Suite::new(length), Workspace::default(), Vec::new());
        for range in all.blocks(length) {
            let mut sequence = Bits::default();
            all.pieces(range).for_each(|(word, count)| sequence.push(word, count));
            let scores = suite.run(&sequence, &mut workspace).into_iter().flatten();
            ln_ps.extend(scores.flat_map(|score| score.evidence).map(Evidence::ln_p));
        }
        for chance in [0.1f64, 0.01, 0.001] {
            let reached = ln_ps.iter().filter(|&&ln_p| ln_p <= chance.ln()).count();
            assert!(reached as f64 <= chance * ln_ps.len() as f64, "{reached} of {} at {chance}", ln_ps.len());
        }
    }
}

/// The textbook Berlekamp–Massey algorithm.
fn plain_complexity(bits: &[bool]) -> u64 {
    let (mut current, mut order, mut gap) = (vec![false; 2 * bits.len()], 0, 1);
    current[0] = true;
    let mut spare = current.clone();
    for at in 0..bits.len() {
        if (0..=order).fold(false, |sum, back| sum ^ (current[back] & bits[at - back])) {
            let before = current.clone();
            current[gap..].iter_mut().zip(&spare).for_each(|(bit, other)| *bit ^= other);
            if 2 * order <= at {
                (order, spare, gap) = (at + 1 - order, before, 0);
            }
        }
        gap += 1;
    }
    order as u64
}

/// Bits of any bias, from all zeros to all ones, or of a short period.
fn sequences(size: std::ops::Range<usize>) -> impl Strategy<Value = Vec<bool>> {
    let share = prop_oneof![Just(128), 0u16..3, 250u16..257, 0u16..257];
    (prop::collection::vec(0u16..256, size), share, prop_oneof![Just(usize::MAX), 1usize..300])
        .prop_map(|(noise, share, period)| (0..noise.len()).map(|at| noise[at % period] < share).collect())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn complexities_are_those_of_the_textbook(plain in sequences(8000..8001)) {
        let expected = Vec::from_iter(plain.chunks(complexity::BLOCK).map(plain_complexity));
        for _ in crate::simd::every_level() {
            prop_assert_eq!(&crate::simd::vectorised!( complexity::complexities(&Bits::of(plain.clone()), 0))[..], &expected);
        }
    }

    #[test]
    fn runs_and_patterns_are_those_of_a_plain_count(plain in sequences(100..900), start in 0usize..90, size in 1usize..12) {
        let (bits, part) = (Bits::of(plain.clone()), &plain[start..plain.len() - 5]);
        let range = start..start + part.len();
        prop_assert_eq!(Some(ones::longest_run(&bits, range.clone())), part.split(|bit| !bit).map(<[_]>::len).max());
        let (mut counts, mut expected) = (vec![0; 1 << size], vec![0; 1 << size]);
        bits.count_patterns(range, &mut counts);
        part.windows(size).for_each(|window| expected[window.iter().fold(0, |sum, &bit| 2 * sum + usize::from(bit))] += 1);
        prop_assert_eq!(counts, expected);
    }

    #[test]
    fn the_walk_skips_only_steps_that_do_not_matter(plain in sequences(100..20_000)) {
        let path = Vec::from_iter(plain.iter().scan(0i64, |sum, &bit| { *sum += if bit { 1 } else { -1 }; Some(*sum) }));
        let (walk, cycles) = (Walk::of(&Bits::of(plain)), Vec::from_iter(path.split_inclusive(|&sum| sum == 0)));
        let ends = (*path.iter().min().unwrap().min(&0), *path.iter().max().unwrap().max(&0), path[path.len() - 1]);
        prop_assert_eq!(((walk.lowest, walk.highest, walk.end), walk.cycles), (ends, cycles.len() as u64));
        let visits = |path: &[i64], state| path.iter().filter(|&&sum| sum == state).count();
        for state in states(FAR) {
            prop_assert_eq!(walk.visits[(state + FAR) as usize], visits(&path, state) as u64);
        }
        for state in states(NEAR) {
            let classes = [0, 1, 2, 3, 4, 5].map(|class| cycles.iter().filter(|it| visits(it, state).min(5) == class).count() as u64);
            prop_assert_eq!(walk.classes[(state + FAR) as usize], classes);
        }
    }
}
