//! The structure families.

use super::Family;

pub(crate) const FAMILIES: &[Family] = &[];
