//! Gives each label a number, so that labels are compared as numbers are.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::wording::with_brackets_paired;

/// More labels are compared too, but a report cannot name them.
const MOST_NAMES: usize = 1 << 17;
const LONGEST_NAME: usize = 60;

/// The labels that both samples have shown, by their numbers.
#[derive(Debug, Default)]
pub(crate) struct Names(Mutex<FxHashMap<u64, String>>);

impl Names {
    /// The numbers of labels lie from 2^200 to twice that, where no sampler's values crowd.
    pub(super) const FIRST_CODE: f64 = f64::from_bits((1023 + 200) << 52);

    /// The number of `label`. It is a hash, since an order that depended on the trusted sample would bias the counts.
    pub fn code(&self, label: &str) -> f64 {
        let bits = Self::FIRST_CODE.to_bits() | twox_hash::XxHash3_128::oneshot(label.as_bytes()) as u64 >> 12;
        let mut names = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if names.len() < MOST_NAMES {
            names.entry(bits).or_insert_with(|| label.chars().take(LONGEST_NAME).collect());
        }
        f64::from_bits(bits)
    }

    pub fn is_code(number: f64) -> bool {
        (Self::FIRST_CODE..2.0 * Self::FIRST_CODE).contains(&number)
    }

    pub fn label(&self, code: f64) -> Option<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(&code.to_bits()).map(|it| with_brackets_paired(it))
    }

    /// Whether `holds` for any label that has been shown.
    pub fn any(&self, holds: impl Fn(&str) -> bool) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).values().any(|label| holds(label))
    }
}
