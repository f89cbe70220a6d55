//! One precision for the floats of several streams, each of which may be too short to show it.

use std::sync::{Arc, OnceLock};

use super::precision::Precision;

/// By default there is none, and each stream finds its own precision.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Agreement(Option<Arc<OnceLock<Precision>>>);

impl Agreement {
    /// The first stream that is opened under it, or under a clone of it, settles the precision for the others.
    pub fn open() -> Self {
        Self(Some(Arc::default()))
    }

    pub(super) fn settle(&self, own: Precision) -> Precision {
        self.0.as_ref().map_or(own.clone(), |agreed| agreed.get_or_init(|| own).clone())
    }
}
