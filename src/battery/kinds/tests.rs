//! What the kinds promise, whatever the tests: results that do not depend on the order of the jobs, samples at the right
//! places, and candidates that are followed and paid for.

use std::sync::{Arc, Mutex};

use super::sample::{Sample, Shape};
use super::search::{Finding, Ladder, MIB, Search};
use super::visits::schedules;
use super::*;
use crate::battery::Selection;
use crate::battery::counts::Counts;
use crate::battery::outcome::Outcome;
use crate::battery::plan::Plan;
use crate::battery::tally::{Binomials, Rule, Tally};
use crate::block::{Chunk, History, Lane};
use crate::stream::Layout;
use crate::testing::{blocks, coins, good_values, plan, run_in_blocks, z_luck};

#[test]
fn the_whole_battery_gives_the_same_outcomes_in_any_order_of_its_jobs() {
    let layout = Layout::bits(32);
    let mut values = good_values(&layout, 1, 1 << 19);
    (3..values.len()).step_by(60).for_each(|at| values[at] = values[at] & !0xf | values[at - 3] & 0xf);
    let outcomes = |seed: Option<u64>| {
        let (selection, plan) = (Selection::new(&[], &["structure".into()], &[]).unwrap(), plan(&layout));
        let (mut tests, _) = selection.tests(&plan).unwrap();
        for test in tests.iter_mut().filter(|test| test.share.is_thin_at(1 << 40)) {
            test.share = Share::new(&layout, 128 << 10, 4, 0).in_slices_of(&layout, 4 << 10);
        }
        let mut battery = selection.battery(&plan, tests, true);
        let mut jobs =
            Vec::from_iter(blocks(&layout, &values, 1 << 15).into_iter().flat_map(|block| battery.feed(block)));
        let (last, scores) = battery.score(Look::Checkpoint);
        jobs.extend(last);
        let places = seed.map_or(vec![0; jobs.len()], |seed| good_values(&layout, seed, jobs.len()));
        let mut placed = Vec::from_iter(places.into_iter().zip(jobs));
        placed.sort_by_key(|(place, _)| *place);
        placed.into_iter().for_each(|(_, job)| job());
        assert!(scores.are_complete());
        Vec::from_iter(scores.into_outcomes().iter().map(|outcome| format!("{outcome:?}")))
    };
    let in_order = outcomes(None);
    assert!(in_order.iter().any(|outcome| outcome.contains("counted on all of the data")));
    assert!(outcomes(Some(2)) == in_order && outcomes(Some(3)) == in_order);
}

/// Runs the battery on `values`. Before each block whose index is among `stops`, it is saved and made anew from that.
/// Gives its outcomes, and as text the candidates that were saved.
fn outcomes_with_stops(
    layout: &Layout,
    values: &[u64],
    specs: &[&str],
    stops: impl Fn(usize) -> bool,
) -> (Vec<String>, String) {
    let mut candidates = String::new();
    let specs = Vec::from_iter(specs.iter().map(|spec| spec.to_string()));
    let (selection, plan) = (Selection::new(&["all".into()], &[], &specs).unwrap(), plan(layout));
    let new_battery = || {
        let (mut tests, _) = selection.tests(&plan).unwrap();
        for test in tests.iter_mut().filter(|test| test.share.is_thin_at(1 << 40)) {
            test.share = Share::new(layout, 256 << 10, 2, 0).in_slices_of(layout, 128 << 10);
        }
        selection.battery(&plan, tests, true)
    };
    let (run, mut battery, mut history) =
        (|jobs: Vec<Job>| jobs.into_iter().for_each(|job| job()), new_battery(), History::new(0));
    for (index, block) in blocks(layout, values, 1 << 15).into_iter().enumerate() {
        if stops(index) {
            let (jobs, saving) = battery.save(block.span().start, &history);
            run(jobs);
            battery = new_battery();
            let parts = saving.into_parts();
            candidates += &String::from_utf8_lossy(&parts[parts.len() - 2..].concat());
            battery.restore(&parts, &history).unwrap();
            run(battery.score(Look::Glance).0);
        }
        history = Chunk::whole(block.clone()).history().clone();
        run(battery.feed(block));
    }
    let (jobs, scores) = battery.score(Look::Last(&history));
    run(jobs);
    (Vec::from_iter(scores.into_outcomes().iter().map(|outcome| format!("{outcome:?}"))), candidates)
}

#[track_caller]
fn assert_restored_alike(layout: &Layout, values: &[u64], specs: &[&str], stops: impl Fn(usize) -> bool) -> String {
    let (unbroken, _) = outcomes_with_stops(layout, values, specs, |_| false);
    let (restored, candidates) = outcomes_with_stops(layout, values, specs, stops);
    for (restored, unbroken) in restored.iter().zip(&unbroken) {
        assert!(restored == unbroken, "{restored:.900}\n{unbroken:.900}");
    }
    candidates
}

#[test]
fn a_restored_battery_goes_on_following_candidates_of_every_kind() {
    let (layout, mut coin) = (Layout::bits(32), coins(1));
    let mut values = good_values(&layout, 1, 3 << 18);
    for at in 1024..values.len() {
        // A field that follows its neighbour, an echo, a field of a record, a tone and a word that is too common.
        let plants = [
            (0xf, values[at - 1], 0.03),
            (1 << 9, values[at - 1024], 0.03),
            (0xff << 16, 0, if at % 31 == 0 { 0.2 } else { 0.0 }),
        ];
        let tone = (1 << 28, u64::MAX * (at as u64 / 8 % 2), 0.05);
        for (mask, source, chance) in plants.into_iter().chain([tone, (u32::MAX.into(), 0xdead_beef, 0.001)]) {
            if coin(chance) {
                values[at] = values[at] & !mask | source & mask;
            }
        }
    }
    let candidates = assert_restored_alike(&layout, &values, &[], |block| block % 4 == 1);
    let names = ["a copy", "spectrum/bits", "Pair {", "Echo {", "Change {", "Place {", "Relation {", "3735928559"];
    assert_eq!(Vec::from_iter(names.into_iter().filter(|name| !candidates.contains(name))), [""; 0]);
}

#[test]
fn a_restored_battery_is_alike_for_other_values_several_streams_and_tests_with_parameters() {
    let streams = Layout { interleaved: vec!["a stream".into(); 5], ..Layout::range(1, 1 << 40) };
    assert_restored_alike(&streams, &good_values(&streams, 2, 5 << 15), &[], |block| block % 2 == 1);
    let (floats, specs) = (
        Layout { rough_bits: 5, ..Layout::bits(24) },
        ["monkey:k=26,r=3", "gap:to=0.1", "serial:cells=5", "max64:samples=7"],
    );
    assert_restored_alike(&floats, &good_values(&floats, 3, 5 << 15), &specs, |block| block % 2 == 1);
}

/// Counts the odd bytes.
struct Odd;

impl Counter for Odd {
    fn tables(&self) -> Vec<usize> {
        vec![2]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        tables[0]
            .add_sums(0, &[chunk.cells().iter().map(|&byte| u64::from(byte & 1)).sum(), chunk.cells().len() as u64]);
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let rule = Rule::Binomials(Binomials { chance: 0.5, says: vec![String::new()] });
        vec![Tally::new("odd", rule, tables[0].total(), || tables[0].to_vec())]
    }
}

fn small_share() -> Share {
    Share::new(&Layout::bits(8), 32 << 10, 32, 0)
}

fn odd_bytes(values: &[u64]) -> Outcome {
    let mut test = Test::counter(Odd);
    test.share = small_share();
    run_in_blocks(vec![test], &Layout::bits(8), values, 1 << 15).remove(0)
}

#[test]
fn a_bias_too_slight_for_the_share_earns_all_of_the_data() {
    let mut values = good_values(&Layout::bits(8), 1, 1 << 22);
    values.iter_mut().step_by(45).for_each(|value| *value |= 1);
    let outcome = odd_bytes(&values);
    assert!(z_luck(&outcome) > 20.0 && outcome.values_seen > Some(1 << 21), "{outcome:?}");
}

#[test]
fn a_chance_suspicion_leaves_the_score_of_the_share() {
    let mut values = good_values(&Layout::bits(8), 2, 1 << 22);
    values[..1000].fill(1);
    let parts = (0..128).flat_map(|block| small_share().parts_of(block << 15..(block + 1) << 15));
    let seen = Vec::from_iter(parts.flatten().map(|index| values[index as usize] & 1));
    let outcome = odd_bytes(&values);
    assert_eq!(outcome.values_seen, Some(seen.len() as u64));
    assert_eq!(outcome.score.unwrap().statistic, seen.iter().sum::<u64>() as f64);
}

/// A candidate with a fixed p-value, which notes the chunks that it is given.
#[derive(serde::Serialize, serde::Deserialize)]
struct Fixed(f64, Arc<Mutex<Vec<u64>>>);

impl Suspect for Fixed {
    fn count(&mut self, chunk: &Chunk) {
        self.1.lock().unwrap().push(chunk.span().start);
    }

    fn outcome(&self, id: &str) -> Outcome {
        Outcome::scored(id, crate::battery::outcome::Score::bound(0.0, self.0), "")
    }
}

#[test]
fn a_candidate_is_followed_once_charged_for_its_number_and_dropped_when_it_shows_nothing() {
    let (alarm, given) = (alarm::Alarm::new(-103.0), [(); 3].map(|()| Arc::default()));
    let mut follower = follower::Follower::new(alarm.clone());
    let candidates = [("weak", -1.0), ("strong", -200.0), ("strong", -900.0)].into_iter().zip(&given);
    follower.admit(candidates.map(|((name, ln_p), given)| Candidate {
        id: "test".into(),
        name: name.into(),
        patience: 256,
        suspect: Box::new(Fixed(ln_p, Arc::clone(given))),
    }));
    crate::testing::chunks(&Layout::bits(8), &[0; 512], 128).iter().for_each(|chunk| follower.count(chunk));
    assert_eq!(given.map(|given| given.lock().unwrap().clone()), [vec![0, 128], vec![0, 128, 256, 384], vec![]]);
    // The second candidate at its first look: 2 × (2 × 3) × (1 × 2).
    follower.look_at_all();
    assert!((follower.outcomes()[0].ln_p() - (24f64.ln() - 200.0)).abs() < 1e-9);
    assert!(alarm.is_raised_by(256) && !alarm.is_raised_by(255));
}

/// Reports the sum of its sample.
#[derive(Clone, Copy)]
struct Total(Shape, Option<u64>);

impl Search for Total {
    const NOTHING: &'static str = "nothing";

    fn shape(self) -> Shape {
        self.0
    }

    fn repeated_every(self) -> Option<u64> {
        self.1
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let statistic = sample.words.iter().sum::<u64>() as f64;
        Some(Finding { ln_p: -statistic, statistic, ..Finding::default() })
    }
}

#[test]
fn a_sample_is_gathered_alike_from_blocks_of_any_size_and_charged_for_its_turn() {
    let (layout, values) = (Layout::bits(24), Vec::from_iter(0..20_000));
    for (shape, starts) in
        [(Shape::comb(4, 200, 1500), [0, 1500, 3000, 4500]), (Shape::doubling(4, 200), [0, 200, 400, 800])]
    {
        let total: u64 = starts.into_iter().flat_map(|start| 1000 + start..1200 + start).sum();
        for size in [128, 1024, 16_384] {
            let rungs = vec![(0, Total(Shape::solid(10), None)), (1000, Total(shape, None))];
            let test = Test::search(Ladder { id: "total".into(), lane: Lane::native(&layout), rungs });
            let score = run_in_blocks(vec![test], &layout, &values, size).remove(0).score.unwrap();
            // The second search of one of two schedules: 2 × 3 × 2.
            assert!(score.statistic == total as f64 && (score.tails.ln_upper - 12f64.ln() + total as f64).abs() < 1e-6);
        }
    }
}

#[test]
fn repeats_cover_every_32nd_and_come_a_fixed_number_of_times_in_each_doubling() {
    let layout = Layout::bits(8);
    let rungs = vec![(0, Total(Shape::solid(1000), Some(MIB))), (5000, Total(Shape::solid(1 << 20), None))];
    let ladder = Ladder { id: "total".into(), lane: Lane::native(&layout), rungs };
    let ends = |plan: &Plan, schedule: usize, from: u64| {
        let all = schedules(plan, &ladder, 2).remove(schedule).map(|visit| visit.end());
        Vec::from_iter(all.skip_while(|&end| end <= from).take_while(|&end| end <= 2 * from))
    };
    for from in [32 * MIB, 1 << 30, 1 << 40] {
        assert_eq!(ends(&plan(&layout), 1, from), Vec::from_iter((33..=64).map(|part| part * from / 32)));
        assert_eq!(ends(&plan(&layout), 2, from).len(), if from < 1 << 30 { 0 } else { 2 });
    }
    let thorough = Plan { thorough: true, ..plan(&layout) };
    assert_eq!(ends(&thorough, 1, 1 << 33).len(), 2 * ends(&thorough, 1, 1 << 32).len());
}
