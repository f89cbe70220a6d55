//! Checks that the tallies of the whole battery score as a run does, and that their sums follow their null laws.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::Stored;
use crate::battery::outcome::Outcome;
use crate::battery::{Landmarks, Law, Selection};
use crate::stream::Layout;
use crate::testing::{good_values, plan, run_battery, seeded_cases, z_luck};

/// The families in which most tests have tallies.
const COUNTING: &str = "max64,monkey,frequency,ks,serial,gap,birthday,collision,hamming,parity";

/// The outcomes of these families, each with its packed tally.
fn tallied(families: &str, layout: &Layout, values: &[u64]) -> Vec<Outcome> {
    let names: Vec<String> = families.split(',').map(String::from).collect();
    let (selection, plan) = (Selection::new(&names, &[], &[]).unwrap(), plan(layout));
    let mut outcomes =
        run_battery(selection.battery(&plan, selection.tests(&plan).unwrap().0, true), layout, values, 4096);
    outcomes.pop_if(|last| last.id == Landmarks::ID).unwrap();
    outcomes
}

fn unpacked(outcome: &Outcome) -> Option<Stored> {
    outcome.tally.as_ref().map(|bytes| Stored::unpack(bytes).unwrap().unwrap())
}

/// The outcomes of the sums of the shards' tallies, by id.
fn pooled<'a>(families: &str, layout: &Layout, shards: impl Iterator<Item = &'a [u64]>) -> BTreeMap<String, Outcome> {
    let mut sums = BTreeMap::<String, Stored>::new();
    for shard in shards {
        for tally in tallied(families, layout, shard).iter().filter_map(unpacked) {
            let sum = match sums.remove(&tally.id) {
                Some(sum) => sum.plus(tally).unwrap(),
                None => tally,
            };
            sums.insert(sum.id.clone(), sum);
        }
    }
    sums.into_iter().filter_map(|(id, sum)| Some((id, sum.outcome()?))).collect()
}

fn layouts() -> [Layout; 5] {
    let letters = Layout { alphabet: Some("abcde".chars().collect()), ..Layout::range(0, 4) };
    [Layout::bits(32), Layout::bits(53), Layout::bits(15), Layout::range(1000, 8999), letters]
}

#[test]
fn a_tally_that_is_read_back_scores_as_its_run_did() {
    for (layout, length) in layouts().iter().flat_map(|layout| [1, 40, 3000, 70_000].map(|length| (layout, length))) {
        let outcomes = tallied(COUNTING, layout, &good_values(layout, 1, length));
        assert!(outcomes.iter().filter(|outcome| outcome.tally.is_some()).count() > 3 * outcomes.len() / 4);
        for (outcome, stored) in outcomes.iter().filter_map(|outcome| Some((outcome, unpacked(outcome)?))) {
            let seen = |it: &Outcome| it.score.as_ref().ok().map(|score| (score.z_luck(), it.explanation.clone()));
            assert_eq!(stored.outcome().as_ref().and_then(seen), seen(outcome), "{} of {length}", outcome.id);
        }
    }
}

#[test]
fn shards_of_any_lengths_add_up_to_one_long_run() {
    let layout = Layout::bits(32);
    let mut values = good_values(&layout, 2, 300_000);
    (1..values.len()).step_by(20).for_each(|at| values[at] = values[at - 1] & 0xff | values[at] & !0xff);
    let (families, cuts) = ("frequency,ks,serial,monkey", [0, 4096, 12_288, 200_704, values.len()]);
    let sums = pooled(families, &layout, cuts.windows(2).map(|cut| &values[cut[0]..cut[1]]));
    let mut compared = 0;
    for whole in tallied(families, &layout, &values).iter().filter(|it| it.tally.is_some() && it.score.is_ok()) {
        let [sum, long] = [&sums[&whole.id], whole].map(|outcome| outcome.score.as_ref().unwrap().statistic);
        // Words that overlap a cut are the only difference, and a triple does not divide these shards.
        let is_cut = whole.id.starts_with("monkey") || whole.id.contains("/mod") || whole.id.contains("/d3");
        if !whole.id.contains("/d3") {
            assert!((sum - long).abs() <= if is_cut { 0.5 + 0.01 * long } else { 0.0 }, "{}: {sum} {long}", whole.id);
            compared += 1;
        }
    }
    assert!(compared > 40 && z_luck(&sums["serial/w32/fields"]) > 10.0, "{compared}");
}

/// No shard here is long enough to be scored alone, and a bias of one count in each would be plain in their sum.
#[test]
fn thousands_of_tiny_shards_keep_the_laws() {
    for (families, layout, length) in [("gap,ks,max64", Layout::bits(32), 100), ("gap,monkey", Layout::range(0, 2), 70)]
    {
        let values = good_values(&layout, 3, 3000 * length);
        let sums = pooled(families, &layout, values.chunks(length));
        assert!(sums.values().filter(|sum| sum.score.as_ref().unwrap().law == Law::Chi2).count() >= 2);
        assert!(sums.values().all(|sum| z_luck(sum).abs() < 3.0), "{sums:?}");
    }
}

#[test]
fn a_rule_of_a_later_release_is_passed_over() {
    let head = |rule: &str| format!(r#"{{"id":"t","rule":{rule},"cases":1,"amount":2.0,"cells":0,"least":0}}"#) + "\n";
    assert!(Stored::unpack(head(r#"{"maxima":{"subject":"s"}}"#).as_bytes()).unwrap().is_some());
    for rule in [r#"{"minima":{"subject":"s"}}"#, r#"{"maxima":{"subject":"s","weight":2}}"#] {
        assert_eq!(Stored::unpack(head(rule).as_bytes()), Ok(None));
    }
}

/// One small packed tally under each rule.
fn of_every_rule() -> Vec<Vec<u8>> {
    let mut smallest = BTreeMap::<String, Vec<u8>>::new();
    let counting = [Layout::bits(32), Layout::range(0, 9999)].map(|layout| (COUNTING, layout, 70_000));
    let context = [Layout::bits(32), Layout::bits(17)].map(|layout| ("context", layout, 700_000));
    for (families, layout, length) in counting.into_iter().chain(context) {
        let outcomes = tallied(families, &layout, &good_values(&layout, 4, length));
        for bytes in outcomes.into_iter().filter(|outcome| outcome.score.is_ok()).filter_map(|outcome| outcome.tally) {
            let rule = String::from_utf8_lossy(&bytes).split('"').nth(7).unwrap().to_owned();
            if smallest.get(&rule).is_none_or(|other| bytes.len() < other.len()) {
                smallest.insert(rule, bytes);
            }
        }
    }
    assert_eq!(smallest.len(), 19);
    smallest.into_values().collect()
}

#[test]
fn any_number_in_a_heading_gives_a_finite_score_or_an_error() {
    for bytes in of_every_rule() {
        let end = bytes.iter().position(|&byte| byte == b'\n').unwrap();
        let is_number = |at: &usize| bytes[*at].is_ascii_digit() && b":[,".contains(&bytes[at - 1]);
        let starts: Vec<usize> = (1..end).filter(is_number).collect();
        for &start in starts.iter().take(6).chain(starts.iter().rev().take(8)) {
            let length = bytes[start..].iter().position(|byte| b",]}".contains(byte)).unwrap();
            for number in ["0", "1", "3", "-1", "255", "1e-320", "1e300", "4294967295", "18446744073709551615"] {
                assert_sane(&[&bytes[..start], number.as_bytes(), &bytes[start + length..]].concat());
            }
        }
    }
}

fn assert_sane(bytes: &[u8]) {
    if let Ok(Some(stored)) = Stored::unpack(bytes) {
        for sum in [stored.clone().plus(stored.clone()), Some(stored)].into_iter().flatten() {
            assert!(sum.outcome().is_none_or(|outcome| z_luck(&outcome).is_finite()), "{sum:?}");
        }
    }
}

#[test]
fn any_change_to_the_bytes_gives_a_finite_score_or_an_error() {
    let tallies = of_every_rule();
    proptest!(seeded_cases(1500), |(which: prop::sample::Index, at: prop::sample::Index, new: Vec<u8>, cut in 0..3usize)| {
        let mut bytes = which.get(&tallies).clone();
        let at = at.index(bytes.len());
        bytes.splice(at..bytes.len().min(at + cut), new.into_iter().take(cut + at % 2));
        assert_sane(&bytes);
    });
}
