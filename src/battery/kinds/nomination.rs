//! What a search hands to the follower. The follower takes it only at a set later place in the stream, so that it need not
//! wait for a slow search.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::follower::{Candidate, Follower, SavedCandidate};
use super::sequencer::{Sequencer, Slot, Turn};

#[derive(Serialize, Deserialize)]
pub(super) struct Nomination<C = Candidate> {
    pub candidates: Vec<C>,
    /// Whether the search has convicted the source.
    pub is_proof: bool,
}

/// A copy of a nomination, for a run that is saved before the follower has taken it. It is empty until the search ends.
pub(super) type Receipt = Arc<OnceLock<Nomination<SavedCandidate>>>;

/// The follower's slot for a nomination, which is not yet in its order.
pub(super) struct Delayed {
    /// The value from which it is due.
    pub due: u64,
    pub slot: Slot<Follower>,
    pub receipt: Receipt,
}

/// The right to fill that slot.
pub(super) struct Nominator {
    turn: Turn<Follower>,
    receipt: Receipt,
}

impl Nominator {
    pub fn new(follower: &Sequencer<Follower>, due: u64) -> (Self, Delayed) {
        let ((turn, slot), receipt) = (follower.later_turn(), Receipt::default());
        (Self { turn, receipt: receipt.clone() }, Delayed { due, slot, receipt })
    }

    pub fn nominate(self, Nomination { candidates, is_proof }: Nomination) {
        self.receipt
            .get_or_init(|| Nomination { candidates: candidates.iter().map(Candidate::save).collect(), is_proof });
        self.turn.apply(move |follower| {
            follower.admit(candidates);
            if is_proof {
                follower.note_proof();
            }
        });
    }
}
