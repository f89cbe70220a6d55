//! Deals the screenings of a screen out over the stream, at the pace that the budget sets.
//!
//! The *depth* of a screening is the data in which a test that knew where to look would convict the faintest fault that the
//! screening finds. Each part of a space has a *rarity*: a rough guess of how seldom a fault lies in it, for the time that it takes.
//! A part is screened at every depth, and a deeper screening counts as rarer. So short lags come first, and a longer
//! run goes both wider and deeper.
//!
//! The depths are 16 KiB, 256 KiB and 4 MiB, and at last a part is screened on 12 MiB of data. In the first gibibyte
//! the time spent grows as the square root of the data, and after that in proportion to it.

use super::screening::{Screen, Screening};
use crate::battery::kinds::search::{GIB, KIB, Ladder, MIB, Search};
use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::block::{Lane, Order, View};

/// Each depth with the factor by which it multiplies the rarity. The last is so costly that it waits for a long run.
const DEPTHS: [(u64, f64); 4] = [(16 * KIB, 1.0), (256 * KIB, 2.0), (4 * MIB, 4.0), (64 * MIB, 32.0)];
/// The most that a screening screens under the default memory, and the most that it holds out.
const MOST_SCREENED: u64 = 12 * MIB;
const MOST_HELD_OUT: u64 = 4 * MIB;
/// The screenings of the first gibibyte end here, which leaves their candidates the data to convict.
const OPENING: u64 = 800 * MIB;

/// The milliseconds that a screen may take in the first gibibyte, and in each later one.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    pub first: u64,
    pub later: u64,
}

impl Pace {
    /// The bytes by which it may have taken so many milliseconds. At first the time grows as their square root, for most runs
    /// are short.
    fn bytes_at(self, milliseconds: f64) -> u64 {
        match milliseconds - self.first as f64 {
            beyond @ 0.0.. => GIB + (beyond / self.later as f64 * GIB as f64) as u64,
            _ => ((milliseconds / self.first as f64).powi(2) * OPENING as f64) as u64,
        }
    }
}

/// How seldom words are packed as in this view, where the values themselves have 1.
fn rarity_of(view: View, own: View) -> f64 {
    let of_width = if view.bits == own.bits || view.bits >= 32 { 1.0 } else { 1.75 };
    let of_order = match view.order {
        Order::Plain => 1.0,
        Order::Reversed | Order::BigEndian | Order::HighFirst => 2.5,
        Order::ReversedInBytes => 9.0,
    };
    of_width * of_order
}

/// The test that screens the parts that `space` lists for each view, each with its rarity.
pub(super) fn test<S: Screen>(plan: &Plan, id: &str, pace: Pace, space: impl Fn(View) -> Vec<(S, f64)>) -> Tests {
    let (views, mut screenings) = (View::all(&plan.layout), Vec::new());
    for &view in &views {
        for (screen, rarity) in space(view) {
            let rank = |of_depth: f64| of_depth * rarity * rarity_of(view, views[0]);
            screenings.extend(
                screenings_of(plan, screen, view).into_iter().map(|(of_depth, screening)| (rank(of_depth), screening)),
            );
        }
    }
    screenings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (lane, mut spent, mut free) = (Lane::packed(&plan.layout, 64), 0.0, 0);
    let rung = |(_, screening): (f64, Screening<S>)| {
        spent += screening.nanoseconds() / 1e6;
        let (due, length) = (lane.words_in(plan.layout.values_in(pace.bytes_at(spent))), screening.shape().words());
        // Samples may overlap by half, so that few are in memory at once.
        let first = due.saturating_sub(length).max(free);
        free = first + length / 2;
        (first, screening)
    };
    let rungs = Vec::from_iter(screenings.into_iter().map(rung));
    Vec::from_iter((!rungs.is_empty()).then(|| Test::search(Ladder { id: id.into(), lane, rungs })))
}

/// A part's screening at each depth that is worth it, with the factor of that depth.
fn screenings_of<S: Screen>(plan: &Plan, screen: S, view: View) -> Vec<(f64, Screening<S>)> {
    let at_depth = |(depth, factor): (u64, f64)| {
        let screened = ((depth as f64 * screen.need(view)) as u64).min(plan.scaled(MOST_SCREENED));
        let held_out = (2 * screened).min(depth).min(plan.scaled(MOST_HELD_OUT));
        (factor, Screening { screen, view, screened: screened.div_ceil(8), held_out: held_out.div_ceil(8) })
    };
    let mut screenings = Vec::from(DEPTHS.map(at_depth));
    screenings.dedup_by_key(|(_, screening)| screening.screened);
    // A screening that spends most of its time before the first word is not much quicker than the next one.
    screenings.retain(|(_, screening)| screening.nanoseconds() > 1.5 * screen.nanoseconds(view, 0.0));
    screenings
}
