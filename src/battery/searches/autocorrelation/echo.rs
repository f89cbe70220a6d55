//! One lag that a window suggests, and its exact count: in that window, and as a candidate on later data.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::battery::Profile;
use crate::battery::kinds::Candidate;
use crate::battery::kinds::sample::Units;
use crate::battery::outcome::Outcome;
use crate::battery::pearson::share_of;
use crate::battery::tools::xor_count::{Xor, XorCount, XorFinding, XorSuspect};
use crate::wording::{counted, grouped};

/// The bits at position `bit` of words of `width` bits, or else all bits, against those `lag` bits before them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Echo {
    pub lag: u64,
    pub width: u32,
    pub bit: Option<u32>,
}

impl Echo {
    pub fn xor(self) -> Xor {
        Xor { width: self.width, positions: self.bit.map_or(u64::MAX, |bit| 1 << bit), lags: vec![self.lag] }
    }

    /// The explanation and the witness.
    pub fn describe(self, count: &XorCount, units: Units) -> (String, Value) {
        let (Self { lag, width, bit }, agree) = (self, count.cases - count.odd);
        let [start, end] = [count.bits.start, count.bits.end].map(|bit| units.byte_of_bit(bit));
        let mut witness = json!({ "lag": lag, "start": start, "end": end, "agree": agree, "pairs": count.cases });
        let (bits, words) = (counted(lag, "bit"), counted(lag / u64::from(width), "word"));
        let echo = match bit {
            Some(bit) => {
                (witness["word_bits"], witness["bit"]) = (width.into(), bit.into());
                format!("bit {bit} of a {width}-bit word equals the same bit {words} before")
            }
            None if lag.is_multiple_of(width.into()) => format!("a bit equals the one {bits} ({words}) before"),
            None => format!("a bit equals the one {bits} before"),
        };
        let (share, [start, end]) = (share_of(agree, count.cases, "cases"), [start, end].map(grouped));
        let typical = "typical of crosstalk, a buffer that is used again, or a weakly mixed counter";
        (format!("{echo} {share}, from byte {start} to {end}\n{typical}"), witness)
    }

    pub fn candidate(self, units: Units, patience: u64) -> Candidate {
        let suspect = XorSuspect::boxed((self, units), self.xor());
        Candidate { id: String::new(), name: format!("{self:?}"), patience, suspect }
    }
}

impl XorFinding for (Echo, Units) {
    fn outcome(&self, id: &str, count: &XorCount) -> Outcome {
        let (echo, units) = *self;
        let (explanation, witness) = echo.describe(count, units);
        let profile = Some(Profile { points: Vec::new(), finding: Some((echo.lag as f64, echo.lag as f64)) });
        Outcome { profile, ..Outcome::scored(id, count.score(1.0), explanation).with_witness(witness) }
    }
}
