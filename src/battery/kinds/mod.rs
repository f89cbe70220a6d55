//! The three kinds of test. A kind decides how its tests are scheduled, threaded and added up, so that a test holds only
//! its statistic.
//!
//! A [`Battery`] turns each block into jobs that may run on any thread, in any order. Whatever has to happen in order
//! goes through a `sequencer`, so the results depend on the data alone.

mod alarm;
mod battery;
mod counter;
mod findings;
mod follower;
mod gathering;
mod monitor;
mod nomination;
mod part;
mod runner;
pub(crate) mod sample;
mod saving;
pub(crate) mod search;
mod search_runner;
mod sequencer;
mod share;
#[cfg(test)]
mod tests;
mod unbroken;
mod visits;

pub(crate) use battery::{Battery, Look, Scores};
pub(crate) use counter::Counter;
pub(crate) use follower::{Candidate, Revive, Suspect, revive};
pub(crate) use monitor::{Monitor, Summariser};
pub(crate) use runner::{Test, Tests};
pub(crate) use saving::Saving;
pub(crate) use sequencer::Job;
pub(crate) use share::Share;
pub(crate) use unbroken::Continuous;
