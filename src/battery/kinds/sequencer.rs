//! Applies updates to one state in a fixed order, whichever threads make them and whenever.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use crate::threads::{BusiestStage, StageClock, lock};

/// Work that any thread may do, at any time.
pub(crate) type Job = Box<dyn FnOnce() + Send>;

type Update<S> = Box<dyn FnOnce(&mut S) + Send>;

/// A place in the order. Once its turn has been used it holds the update, or `None` if the turn was passed.
pub(super) struct Slot<S>(Arc<Mutex<Option<Option<Update<S>>>>>);

/// The right to fill one slot. No later update is applied until it is used.
pub(super) struct Turn<S> {
    sequencer: Sequencer<S>,
    slot: Slot<S>,
}

pub(super) struct Sequencer<S>(Arc<Mutex<Queue<S>>>);

struct Queue<S> {
    /// Absent while a thread is applying updates.
    stage: Option<Box<Stage<S>>>,
    slots: VecDeque<Slot<S>>,
}

struct Stage<S> {
    state: S,
    clock: StageClock,
}

impl<S: Send + 'static> Sequencer<S> {
    pub fn new(state: S, busiest: &BusiestStage) -> Self {
        let stage = Some(Box::new(Stage { state, clock: busiest.new_stage() }));
        Self(Arc::new(Mutex::new(Queue { stage, slots: VecDeque::new() })))
    }

    /// The next turn.
    pub fn turn(&self) -> Turn<S> {
        let (turn, slot) = self.later_turn();
        self.enqueue(slot);
        turn
    }

    /// A turn whose place is settled later, by [`Self::enqueue`]. Another turn must be used after that.
    pub fn later_turn(&self) -> (Turn<S>, Slot<S>) {
        let slot = Arc::new(Mutex::new(None));
        (Turn { sequencer: Self(self.0.clone()), slot: Slot(slot.clone()) }, Slot(slot))
    }

    pub fn enqueue(&self, slot: Slot<S>) {
        lock(&self.0).slots.push_back(slot);
    }

    /// A job that takes the next turn, and has nothing to do before it.
    pub fn job(&self, update: impl FnOnce(&mut S) + Send + 'static) -> Job {
        let turn = self.turn();
        Box::new(move || turn.apply(update))
    }
}

impl<S> Turn<S> {
    /// Applies `update` and any that were waiting for it. If an earlier one is missing or still running, the thread that
    /// makes that one does so instead.
    pub fn apply(self, update: impl FnOnce(&mut S) + Send + 'static) {
        self.fill(Some(Box::new(update)));
    }

    /// Lets later updates go ahead.
    pub fn pass(self) {
        self.fill(None);
    }

    fn fill(self, update: Option<Update<S>>) {
        *lock(&self.slot.0) = Some(update);
        let mut queue = lock(&self.sequencer.0);
        let Some(mut stage) = queue.stage.take() else { return };
        while let Some(update) = queue.slots.front().and_then(|slot| lock(&slot.0).take()) {
            queue.slots.pop_front();
            if let Some(update) = update {
                drop(queue);
                stage.clock.time(|| update(&mut stage.state));
                queue = lock(&self.sequencer.0);
            }
        }
        queue.stage = Some(stage);
    }
}
