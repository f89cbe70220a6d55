//! The part of a stream that a costly counting test sees.

use crate::battery::probe::{BlockFilter, Plan};

/// All of the first mebibytes, then one in every so many, so that power keeps growing at a bounded cost.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    width: u64,
    first_mib: u64,
    one_in: u64,
    phase: u64,
}

impl Share {
    pub const ALL: Self = Self { width: 1, first_mib: u64::MAX, one_in: 1, phase: 0 };

    pub fn new(plan: &Plan, first_mib: u64, one_in: u64) -> Self {
        Self { width: plan.layout.width().into(), first_mib, one_in, phase: 0 }
    }

    /// Takes other mebibytes than its siblings, so that together they see more of the stream and even out the work.
    pub fn staggered(self, sibling: usize) -> Self {
        Self { phase: 5 * sibling as u64, ..self }
    }

    pub fn block_filter(self) -> BlockFilter {
        Box::new(move |values| {
            let mib = ((u128::from(values.start) * u128::from(self.width)) >> 23) as u64;
            mib < self.first_mib || (mib + self.phase).is_multiple_of(self.one_in)
        })
    }
}
