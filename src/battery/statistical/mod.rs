//! The statistical families.

mod streams;

use super::Family;

pub(crate) const FAMILIES: &[Family] = &[Family {
    name: "streams",
    summary: "which of several streams are copies of each other or share bits",
    probes: streams::probes,
    custom: None,
}];
