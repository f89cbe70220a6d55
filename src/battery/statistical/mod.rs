//! The statistical families.

use super::Family;

pub(crate) const FAMILIES: &[Family] = &[];
