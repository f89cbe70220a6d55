//! Finds the few items of a slice that meet a condition, at the speed of vector comparisons.

/// Bit i is set where `holds` is true of item i. Call it inside a dispatched kernel.
#[inline(always)]
pub(crate) fn mask_of<T: Copy>(items: &[T; 64], holds: impl Fn(T) -> bool) -> u64 {
    let mut flags = [0u8; 64];
    for (flag, &item) in flags.iter_mut().zip(items) {
        *flag = if holds(item) { 0xff } else { 0 };
    }
    top_bits(&flags)
}

/// Calls `found` with the index of each item of which `holds` is true, in order.
#[inline(always)]
pub(crate) fn for_each_match<T: Copy>(items: &[T], holds: impl Fn(T) -> bool + Copy, mut found: impl FnMut(usize)) {
    let (groups, rest) = items.as_chunks();
    for (group, items) in groups.iter().enumerate() {
        let mut mask = mask_of(items, holds);
        while mask != 0 {
            found(64 * group + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
    (items.len() - rest.len()..items.len()).filter(|&index| holds(items[index])).for_each(found);
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn top_bits(flags: &[u8; 64]) -> u64 {
    let quarters: [std::arch::x86_64::__m128i; 4] = bytemuck::cast(*flags);
    // SAFETY: the instruction needs only SSE2, which every x86-64 processor has.
    let [a, b, c, d] = quarters.map(|quarter| unsafe { std::arch::x86_64::_mm_movemask_epi8(quarter) } as u64);
    a | b << 16 | c << 32 | d << 48
}

#[cfg(not(target_arch = "x86_64"))]
use portable_top_bits as top_bits;

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn portable_top_bits(flags: &[u8; 64]) -> u64 {
    // The multiplication gathers the top bit of each byte in the top byte.
    let gather = |bytes| (u64::from_le_bytes(bytes) & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |mask, &bytes| mask << 8 | gather(bytes))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(64))]

        #[test]
        fn the_portable_twin_agrees(flags in any::<[u8; 64]>()) {
            prop_assert_eq!(top_bits(&flags), portable_top_bits(&flags));
        }

        #[test]
        fn every_level_finds_what_a_filter_finds(items in prop::collection::vec(any::<u32>(), 0..300)) {
            let naive: Vec<usize> = (0..items.len()).filter(|&index| items[index] % 3 == 0).collect();
            for level in crate::simd::all_levels() {
                let mut found = Vec::new();
                level.run(#[inline(always)] || for_each_match(&items, |item| item % 3 == 0, |index| found.push(index)));
                prop_assert_eq!(&found, &naive);
            }
        }
    }
}
