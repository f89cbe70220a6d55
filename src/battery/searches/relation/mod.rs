//! The kinds of relation that several families find, and how a relation is scored.

pub(super) mod evidence;
pub(super) mod parity;
pub(super) mod sum;
