//! Algebra over GF(2) that several families use.

pub(super) mod biased_parity;
pub(super) mod hermite_pade;
