//! The whole battery, and each test's share of the CPU time. The budget is read and changed here, and nowhere else.
//!
//! Times are milliseconds on one core with AVX2. They only set proportions: what a test sees follows from this table, never
//! from a clock. `scripts/benchmark.py costs` measures what each test then takes.

use super::counters::{checksums, fold, frequency, gap, hamming, ks, max64, monkey, patterns, runs, serial};
use super::kinds::{Share, Tests};
use super::monitors::{
    anchored, birthday, bits, collision, low_bits, neighbours, replay, returns, scan, spectrum, streams, twins,
};
use super::plan::Plan;
use super::screens::{self, Pace};
use super::searches::{
    autocorrelation, avalanche, common_word, copy, keys, lag, lattice, linear, rank, records, stride,
};
use Budget::{EveryByte, Repeats, Time};

/// In a thorough run a test may take this long for each gibibyte. That is every byte for all but the costliest.
const THOROUGH_TIME: u64 = 300;
/// It also runs the screens this many times as fast, after the first gibibyte.
const THOROUGH_PACE: u64 = 4;

#[derive(Clone, Copy)]
enum Budget {
    /// It sees every byte.
    EveryByte,
    /// What it takes to see a whole gibibyte; the time that it may spend on the start of the stream, of which it then sees
    /// every byte; and the time that it may spend on each later gibibyte.
    Time(u64, u64, u64),
    /// A search: its time does not grow with the stream, but with these repeats of a costly rung in each doubling.
    Repeats(u64),
}

type Row = (fn(&Plan) -> Tests, Budget);

#[rustfmt::skip]
const BATTERY: &[Row] = &[
    // Monitors                           a GiB  start  later
    (bits::build,                    EveryByte),
    (neighbours::build,              EveryByte),
    (replay::build,                  EveryByte),
    (streams::build,                 EveryByte),
    (spectrum::of_values,            EveryByte),
    (scan::of_bytes,                 Time(  300,    38,     2)),
    (spectrum::of_bits,              Time( 5600,    88,    16)),
    (spectrum::of_weights,           Time(  120,    30,     4)),
    (returns::build,                 Time(  210,    53,   105)),
    (collision::of_narrow_words,     Time(  120,    30,     8)),
    (low_bits::build,                Time(   60,    60,     6)),
    (birthday::of_narrow_points,     Time( 2048,     4,     2)),
    (birthday::of_wide_points,       Time(  160,    40,     5)),
    (anchored::build,                Time(   28,    28,     4)),
    (twins::build,                   Time(   42,    42,     7)),
    // Counters
    (frequency::of_few_values,       EveryByte),
    (frequency::of_ends,             Time(   18,    18,     2)),
    (frequency::of_halves,           Time(  160,   160,     8)),
    (frequency::of_cells,            Time(  640,    10,     2)),
    (ks::build,                      Time(  300,     5,     1)),
    (max64::of_high_bits,            Time(   50,    12,     2)),
    (max64::of_other_views,          Time(  300,     5,     1)),
    (monkey::of_bytes,               Time(  530,    33,     8)),
    (monkey::of_values,              Time( 1000,    63,   125)),
    (patterns::of_columns,           Time(  160,    20,     8)),
    (patterns::of_fields,            Time(  980,    61,    16)),
    (patterns::of_bytes,             Time( 1900,    75,     8)),
    (patterns::of_halves,            Time(  950,    15,     4)),
    (serial::of_tuples,              Time(  640,     5,     2)),
    (serial::fields::of_own_words,   Time(  440,    55,    12)),
    (serial::fields::crossed,        Time( 1900,    30,     6)),
    (serial::residues::build,        Time(  135,    17,     5)),
    (runs::aligned,                  Time(  400,   200,    12)),
    (runs::unaligned,                Time(  100,    13,     5)),
    (serial::ends::build,            Time(  380,    95,    12)),
    (gap::of_intervals,              Time(  128,     4,     1)),
    (gap::recurrence::build,         Time(  940,    59,    10)),
    (hamming::of_narrow_words,       Time(  260,     8,     3)),
    (hamming::of_words,              Time(  230,    29,     8)),
    (fold::build,                    Time(   84,    42,     6)),
    (checksums::build,               Time(  560,    36,     4)),
    // Searches
    (autocorrelation::build,         Repeats(1)),
    (records::build,                 Repeats(1)),
    (avalanche::build,               Repeats(1)),
    (common_word::build,             Repeats(1)),
    (copy::build,                    Repeats(0)),
    (keys::build,                    Repeats(0)),
    (linear::build,                  Repeats(1)),
    (rank::build,                    Repeats(1)),
    (stride::build,                  Repeats(2)),
    (lag::build,                     Repeats(1)),
    (lattice::build,                 Repeats(1)),
    // A row's place decides which slices its tests see, so a new one goes last.
    (collision::of_wide_words,       EveryByte),
];

type ScreenRow = (fn(&Plan, Pace) -> Tests, u64, u64);

/// The screens, each with its time in the first gibibyte and in each later one. The first times just cover the reach that
/// `explanations/screen.md` states, so a part that is added early in a space needs more.
#[rustfmt::skip]
const SCREENS: &[ScreenRow] = &[
    (screens::contexts::of_two_fields,    235,   6),
    (screens::contexts::of_three_fields,  690,  12),
    (screens::contexts::of_columns,        50,   3),
    (screens::contexts::of_places,         85,   3),
    (screens::sums::build,                600,  10),
    (screens::remainders::build,          280,   6),
    (screens::weights::build,              32,   1),
];

/// Every default test for this data, each with its share.
pub(super) fn tests(plan: &Plan) -> Tests {
    let mut all = Tests::new();
    for ((build, budget), row) in BATTERY.iter().zip(0..) {
        for (mut test, sibling) in build(plan).into_iter().zip(0..) {
            match *budget {
                EveryByte => {}
                Time(cost, start, later) => {
                    let later = if plan.thorough { THOROUGH_TIME } else { later };
                    // A whole number of mebibytes, so that the opening ends with a block.
                    let opening = ((start << 10) / cost) << 20;
                    test.share = Share::new(&plan.layout, opening, cost.div_ceil(later), row << 8 | sibling);
                }
                Repeats(repeats) => test.repeats = repeats,
            }
            all.push(test);
        }
    }
    for &(build, first, later) in SCREENS {
        let pace = Pace { first, later: if plan.thorough { later * THOROUGH_PACE } else { later } };
        for mut test in build(plan, pace) {
            test.repeats = 1;
            all.push(test);
        }
    }
    all
}
