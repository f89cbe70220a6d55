//! Run-time choice of vector instructions.
//!
//! Most kernels are written once, as plain loops, and [`dispatch`] compiles them for each level. Those that the
//! compiler vectorises badly are written once in operations on a [`Vector`], each of which has a portable twin. The few
//! that need special instructions, such as carry-less multiplication, ask [`level`] and keep a portable twin too.

mod level;
mod vector;

#[cfg(test)]
pub(crate) use level::all_levels;
pub(crate) use level::{Level, dispatch, level};
pub(crate) use vector::{Isa, Vector, with_vectors};
