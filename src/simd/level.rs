//! Which vector instructions the processor has, and compiling a kernel for them.

use std::sync::OnceLock;

/// An instruction set that the processor has. Only this module can make one above the portable level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Level(u8);

#[cfg(target_arch = "x86_64")]
impl Level {
    /// AVX2 with BMI, POPCNT and carry-less multiplication.
    pub fn has_avx2(self) -> bool {
        self.0 >= 1
    }

    /// Also carry-less multiplication of whole vectors, as Zen 3 and Alder Lake have it.
    pub fn has_vector_clmul(self) -> bool {
        self.0 >= 2
    }

    /// The AVX-512 of Ice Lake and Zen 4: also VBMI, vector popcounts and GFNI.
    pub fn has_avx512(self) -> bool {
        self.0 >= 3
    }
}

#[cfg(target_arch = "aarch64")]
impl Level {
    /// Also carry-less multiplication. It comes with the cryptographic extension, which a Raspberry Pi 4 lacks.
    pub fn has_pmull(self) -> bool {
        self.0 >= 2
    }
}

impl Level {
    pub const PORTABLE: Self = Self(0);
}

#[cfg(test)]
thread_local! {
    /// The level that [`every_level`] has set for this thread.
    static FORCED: std::cell::Cell<Option<Level>> = const { std::cell::Cell::new(None) };
}

/// The best level of this processor, or the lower one that `ZLUCK_SIMD` names: `portable`, `avx2` or `neon`.
pub(super) fn level() -> Level {
    #[cfg(test)]
    if let Some(forced) = FORCED.get() {
        return forced;
    }
    static LEVEL: OnceLock<Level> = OnceLock::new();
    *LEVEL.get_or_init(|| match std::env::var("ZLUCK_SIMD").as_deref() {
        Ok("portable") => Level::PORTABLE,
        Ok("avx2" | "neon") => detect().min(Level(1)),
        _ => detect(),
    })
}

/// What `vectorised!` expands to for a plain kernel.
#[inline(always)]
pub(crate) fn run_at_best_level<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    match level() {
        // SAFETY: only `detect` makes this level, after it has seen every feature that `with_avx512` enables.
        level if level.has_avx512() => return unsafe { x86::with_avx512(kernel) },
        // SAFETY: likewise for the features of `with_avx2`.
        level if level.has_avx2() => return unsafe { x86::with_avx2(kernel) },
        _ => {}
    }
    kernel()
}

/// Each step of this loop runs the thread's kernels at the next level that the processor has, the portable one first.
#[cfg(test)]
pub(crate) fn every_level() -> impl Iterator<Item = ()> {
    (0..=detect().0).map(|level| FORCED.set(Some(Level(level))))
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn detect() -> Level {
    Level::PORTABLE
}

#[cfg(target_arch = "aarch64")]
fn detect() -> Level {
    use std::arch::is_aarch64_feature_detected as has;
    // Rust's feature "aes" includes PMULL.
    Level([has!("neon"), has!("aes")].into_iter().take_while(|&has| has).count() as u8)
}

#[cfg(target_arch = "x86_64")]
fn detect() -> Level {
    macro_rules! has {
        ($($feature:tt)*) => { $(std::arch::is_x86_feature_detected!($feature))&&* };
    }
    let avx2 = has!("avx2" "bmi1" "bmi2" "lzcnt" "popcnt" "pclmulqdq");
    let avx512 = has!("avx512f" "avx512bw" "avx512dq" "avx512vl" "avx512cd" "avx512vbmi" "avx512vbmi2")
        && has!("avx512vpopcntdq" "avx512bitalg" "gfni");
    Level([avx2, has!("vpclmulqdq"), avx512].into_iter().take_while(|&has| has).count() as u8)
}

#[cfg(target_arch = "x86_64")]
pub(super) mod x86 {
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq")]
    pub fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq")]
    #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512cd,avx512vbmi,avx512vbmi2")]
    #[target_feature(enable = "avx512vpopcntdq,avx512bitalg,gfni,vpclmulqdq")]
    pub fn with_avx512<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}
