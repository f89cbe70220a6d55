//! The statistical families.

mod autocorrelation;
mod birthday;
mod collision;
mod context;
#[cfg(test)]
mod example;
mod fit;
mod frequency;
mod gap;
mod hamming;
mod ks;
mod max64;
mod monkey;
mod parity;
mod records;
mod scan;
mod serial;
mod shuffle;
mod spectrum;
mod streams;
mod tokens;

pub(crate) use collision::tokens::repeated_tokens;
pub(crate) use tokens::token_outcomes;

use super::Family;

pub(crate) const FAMILIES: &[Family] = &[
    Family {
        name: "max64",
        summary: "the greatest of a few samples: faults of range and resolution",
        probes: max64::probes,
        custom: Some((max64::KEYS, max64::custom)),
    },
    Family {
        name: "monkey",
        summary: "overlapping words of letters: short-range dependence",
        probes: monkey::probes,
        custom: Some((monkey::KEYS, monkey::custom)),
    },
    Family {
        name: "frequency",
        summary: "biased bits, favoured values, a word that is too common",
        probes: frequency::probes,
        custom: Some((frequency::KEYS, frequency::custom)),
    },
    Family {
        name: "ks",
        summary: "the Kolmogorov-Smirnov distance from the uniform law",
        probes: ks::probes,
        custom: Some((ks::KEYS, ks::custom)),
    },
    Family {
        name: "serial",
        summary: "tuples of values, pairs of fields, remainders, bits after a run of zeros",
        probes: serial::probes,
        custom: Some((serial::KEYS, serial::custom)),
    },
    Family {
        name: "gap",
        summary: "the time to return to an interval, or to a 16-bit word",
        probes: gap::probes,
        custom: Some((gap::KEYS, gap::custom)),
    },
    Family {
        name: "birthday",
        summary: "birthday spacings in 1 to 8 dimensions: lattices",
        probes: birthday::probes,
        custom: None,
    },
    Family {
        name: "collision",
        summary: "too many or too few repeats, stuck output, replayed stretches",
        probes: collision::probes,
        custom: None,
    },
    Family {
        name: "hamming",
        summary: "dependence between Hamming weights, from bytes to kilobytes",
        probes: hamming::probes,
        custom: None,
    },
    Family {
        name: "parity",
        summary: "correlated pairs of bits, biased XORs of bits, weak avalanche",
        probes: parity::probes,
        custom: None,
    },
    Family {
        name: "context",
        summary: "a bit that depends in any way on a few fields near it",
        probes: context::probes,
        custom: None,
    },
    Family {
        name: "autocorrelation",
        summary: "a bit correlated with itself, at lags up to a million words",
        probes: autocorrelation::probes,
        custom: None,
    },
    Family {
        name: "spectrum",
        summary: "tones of any period, drift and 1/f noise",
        probes: spectrum::probes,
        custom: None,
    },
    Family {
        name: "scan",
        summary: "the worst stretch, at every scale from 64 bytes up",
        probes: scan::probes,
        custom: None,
    },
    Family {
        name: "records",
        summary: "a biased, constant, counting or copied field in records of up to 64 KiB",
        probes: records::probes,
        custom: None,
    },
    Family {
        name: "tokens",
        summary: "each position of a token, and IDs that count upward within a millisecond",
        probes: tokens::probes,
        custom: None,
    },
    Family {
        name: "fit",
        summary: "with --dist: the shape, tails, mean and spread of numbers against their law",
        probes: fit::probes,
        custom: None,
    },
    Family {
        name: "shuffle",
        summary: "with --dist permutation or subset: items, positions, pairs, cycles and orders",
        probes: shuffle::probes,
        custom: None,
    },
    Family {
        name: "streams",
        summary: "which of several streams are copies of each other or share bits",
        probes: streams::probes,
        custom: None,
    },
];
