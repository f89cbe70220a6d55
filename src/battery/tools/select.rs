//! Finds the few items of a slice that meet a condition, at the speed of vector comparisons.
//!
//! A batch is compared in one pass and its matches are listed in another. Otherwise each load of data could stall
//! behind the store into the list before it, whose address depends on the data.

use crate::block::Word;
use crate::simd::vectorised;

/// Groups of 64 items that are scanned at once.
const GROUPS: usize = 32;

/// Bit i is set where `holds` is true of i. Call this module's functions inside a dispatched kernel.
#[inline(always)]
fn mask_of(holds: impl Fn(usize) -> bool) -> u64 {
    let mut flags = [0u8; 64];
    for (index, flag) in flags.iter_mut().enumerate() {
        *flag = if holds(index) { 0xff } else { 0 };
    }
    top_bits(&flags)
}

/// How often `word` is among `words`.
pub(crate) fn occurrences<W: Word>(words: &[W], word: u64) -> u64 {
    vectorised!(words.iter().fold(0u32, |count, &it| count.wrapping_add((it == W::low(word)).into()))).into()
}

/// The positions of the ones in `mask`.
#[inline(always)]
fn ones(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// Appends a bit for each item, eight to a byte, as far as they fill bytes.
#[inline(always)]
pub(crate) fn pack_flags<T: Copy>(items: &[T], holds: impl Fn(T) -> bool, bytes: &mut Vec<u8>) {
    let (groups, rest) = items.as_chunks::<64>();
    for group in groups {
        bytes.extend_from_slice(&mask_of(|index| holds(group[index])).to_le_bytes());
    }
    let byte = |eight: &[T; 8]| eight.iter().rev().fold(0, |byte, &item| byte << 1 | u8::from(holds(item)));
    bytes.extend(rest.as_chunks().0.iter().map(byte));
}

/// Calls `found` with the index of each item of which `holds` is true, in order.
#[inline(always)]
pub(crate) fn for_each_match<T: Copy>(items: &[T], holds: impl Fn(T) -> bool, mut found: impl FnMut(usize)) {
    let (groups, rest) = items.as_chunks::<64>();
    let mut matches = [0; 64 * GROUPS + 4];
    // Matches are listed before they are used, four at a time whether there are that many or not: a loop that
    // stopped at the last match of each group would be mispredicted every time.
    for (batch, start) in groups.chunks(GROUPS).zip((0..).step_by(64 * GROUPS)) {
        let mut count = 0;
        let mut masks = [0; GROUPS];
        for (mask, group) in masks.iter_mut().zip(batch) {
            *mask = mask_of(|index| holds(group[index]));
        }
        for (mut mask, offset) in masks.into_iter().zip((0u16..).step_by(64)) {
            let mut listed = count;
            count += mask.count_ones() as usize;
            loop {
                for slot in &mut matches[listed..listed + 4] {
                    *slot = offset + mask.trailing_zeros() as u16;
                    mask &= mask.wrapping_sub(1);
                }
                listed += 4;
                if listed >= count {
                    break;
                }
            }
        }
        matches[..count].iter().for_each(|&index| found(start + usize::from(index)));
    }
    (items.len() - rest.len()..items.len()).filter(|&index| holds(items[index])).for_each(found);
}

/// Calls `found` with the start of each run of `N` items of which `holds` is true, in order. Few should be.
#[inline(always)]
pub(crate) fn for_each_rare<T: Copy, const N: usize>(
    items: &[T],
    holds: impl Fn([T; N]) -> bool,
    mut found: impl FnMut(usize),
) {
    let window = |items: &[T], start: usize| holds(std::array::from_fn(|at| items[start + at]));
    let mut start = 0;
    while start + 63 + N <= items.len() {
        let (first, mut masks) = (start, [0; 64]);
        for mask in &mut masks {
            let Some(group) = items.get(start..start + 63 + N) else { break };
            (*mask, start) = (mask_of(|index| window(group, index)), start + 64);
        }
        for group in ones(mask_of(|group| masks[group] != 0)) {
            ones(masks[group]).for_each(|index| found(first + 64 * group + index));
        }
    }
    (start..(items.len() + 1).saturating_sub(N)).filter(|&start| window(items, start)).for_each(found);
}

/// The same where fewer than one run in a few thousand should hold: most groups then need no mask at all.
#[inline(always)]
pub(crate) fn for_each_very_rare<T, const N: usize>(
    items: &[T],
    holds: impl Fn(&[T; N]) -> bool,
    mut found: impl FnMut(usize),
) {
    let mut start = 0;
    while start + N <= items.len() {
        let mut may_hold = true;
        if let Some(group) = items.get(start..start + 127 + N) {
            may_hold = false;
            for index in 0..128 {
                may_hold |= group[index..].first_chunk().is_some_and(&holds);
            }
        }
        if may_hold {
            (start..start + 128)
                .filter(|&at| items.get(at..).and_then(<[T]>::first_chunk).is_some_and(&holds))
                .for_each(&mut found);
        }
        start += 128;
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn top_bits(flags: &[u8; 64]) -> u64 {
    let quarters: [std::arch::x86_64::__m128i; 4] = bytemuck::cast(*flags);
    // SAFETY: the instruction needs only SSE2, which every x86-64 processor has.
    let [a, b, c, d] = quarters.map(|quarter| unsafe { std::arch::x86_64::_mm_movemask_epi8(quarter) } as u64);
    a | b << 16 | c << 32 | d << 48
}

#[cfg(target_arch = "aarch64")]
#[inline(always)]
fn top_bits(flags: &[u8; 64]) -> u64 {
    use std::arch::aarch64::*;
    let [a, b, c, d]: [int8x16_t; 4] = bytemuck::cast(*flags);
    let weights = bytemuck::cast([[1u8, 2, 4, 8, 16, 32, 64, 128]; 2]);
    // SAFETY: the instructions need only NEON, which every AArch64 processor with an operating system has.
    unsafe {
        // Each flag keeps the bit of its place, and three rounds of pairwise sums gather eight flags in a byte.
        let weighted = |quarter| vandq_u8(vcltzq_s8(quarter), weights);
        let fours = vpaddq_u8(vpaddq_u8(weighted(a), weighted(b)), vpaddq_u8(weighted(c), weighted(d)));
        vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
use portable_top_bits as top_bits;

#[cfg(any(test, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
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
        fn every_level_finds_what_a_filter_finds(items in prop::collection::vec(any::<u32>(), 0..5000)) {
            let naive: Vec<usize> = (0..items.len()).filter(|&index| items[index] % 3 == 0).collect();
            for _ in crate::simd::every_level() {
                let mut found = Vec::new();
                vectorised!(for_each_match(&items, |item| item % 3 == 0, |index| found.push(index)));
                prop_assert_eq!(&found, &naive);
                found.clear();
                vectorised!(for_each_rare(&items, |[_, item]| item % 3 == 0, |start| found.push(start + 1)));
                prop_assert_eq!(&found, naive.strip_prefix(&[0]).unwrap_or(&naive));
                found.clear();
                vectorised!(for_each_very_rare(&items, |[a, _, b]| (a ^ b) % 200 == 0, |start| found.push(start)));
                prop_assert_eq!(&found, &Vec::from_iter((2..items.len()).filter(|&at| (items[at - 2] ^ items[at]) % 200 == 0).map(|at| at - 2)));
            }
        }
    }
}
