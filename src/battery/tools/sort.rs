//! Sorting for keys that should be uniform.

/// Sorts keys of `bits` bits.
pub(crate) fn sort(keys: &mut [u64], _bits: u32) {
    keys.sort_unstable();
}
