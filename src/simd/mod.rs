//! Run-time choice of vector instructions.
//!
//! There is one door, [`vectorised!`]. Most kernels are plain loops, which it compiles for each instruction set. Those
//! that the compiler vectorises badly are written in operations on a [`Vector`], each of which has a portable twin.

pub(crate) mod clmul;
mod level;
mod vector;

#[cfg(test)]
pub(crate) use level::every_level;
pub(crate) use level::run_at_best_level;
pub(crate) use vector::{Isa, Vector};

/// Evaluates a kernel with the processor's best instructions. Mark all that it calls `#[inline(always)]`.
///
/// `vectorised!(kernel)` takes plain Rust. `vectorised!(|isa| kernel)` also binds an [`Isa`], which makes vectors.
macro_rules! vectorised {
    (|$isa:ident| $kernel:expr) => {
        match $crate::simd::Isa::native() {
            Some($isa) => $isa.run(
                #[inline(always)]
                || $kernel,
            ),
            None => {
                let $isa = $crate::simd::Isa::PORTABLE;
                $kernel
            }
        }
    };
    ($kernel:expr) => {
        $crate::simd::run_at_best_level(
            #[inline(always)]
            || $kernel,
        )
    };
}
pub(crate) use vectorised;
