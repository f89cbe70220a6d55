//! The counters: tests whose integer counts add up over chunks, in any order. `example` is one to copy.

pub(super) mod checksums;
#[cfg(test)]
mod example;
pub(super) mod fold;
pub(super) mod frequency;
pub(super) mod gap;
pub(super) mod hamming;
pub(super) mod ks;
pub(super) mod max64;
pub(super) mod monkey;
mod overlaps;
pub(super) mod patterns;

pub(super) mod runs;
pub(super) mod serial;
mod tuples;
