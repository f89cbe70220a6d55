//! XXH3-128 of a stream, with a state that can be saved. The libraries keep that state private.
//!
//! The algorithm is Yann Collet's. The library still hashes short inputs, and is the reference of the tests.

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;
use twox_hash::xxhash3_128::{RawHasher, SecretBuffer};

use crate::simd::{Isa, vectorised};

const STRIPE: usize = 64;
const BLOCK: usize = 16 * STRIPE;
const PRIMES_32: [u64; 3] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d];
const PRIMES_64: [u64; 5] =
    [0x9e37_79b1_85eb_ca87, 0xc2b2_ae3d_27d4_eb4f, 0x1656_67b1_9e37_79f9, 0x85eb_ca77_c2b2_ae63, 0x27d4_eb2f_1656_67c5];

type Lanes = [u64; 8];

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Xxh3 {
    sums: Lanes,
    length: u64,
    /// The last stripe of the blocks that are summed, and the bytes after it. The last block is summed in another way, so a
    /// whole one waits here until more comes.
    before: Vec<u8>,
    waiting: Vec<u8>,
}

impl Default for Xxh3 {
    fn default() -> Self {
        let ([a, b, c], [p, q, r, s, t]) = (PRIMES_32, PRIMES_64);
        Self { sums: [c, p, q, r, s, b, t, a], length: 0, before: Vec::new(), waiting: Vec::new() }
    }
}

fn secret() -> &'static [u8; 192] {
    RawHasher::new(SecretBuffer::default()).into_secret()
}

/// The first bytes as words.
#[inline(always)]
fn words<const COUNT: usize>(bytes: &[u8]) -> [u64; COUNT] {
    let words = bytes[..8 * COUNT].as_chunks().0;
    std::array::from_fn(|lane| u64::from_le_bytes(words[lane]))
}

/// Adds whole stripes. Each takes its key from 8 bytes further on in `keys`.
#[inline(always)]
fn add_stripes<const NATIVE: bool>(isa: Isa<NATIVE>, sums: &mut Lanes, stripes: &[u8], keys: &[u8]) {
    let (mut products, mut plain) = ([isa.zero(); 2], [isa.zero(); 2]);
    for (index, stripe) in stripes.as_chunks::<STRIPE>().0.iter().enumerate() {
        for half in 0..2 {
            let data = isa.load(words::<4>(&stripe[32 * half..]));
            let keyed = data ^ isa.load(words::<4>(&keys[8 * index + 32 * half..]));
            products[half] = products[half].add64(keyed.mul_low_halves64(keyed.shifted_right64::<32>()));
            plain[half] = plain[half].add64(data);
        }
    }
    for half in 0..2 {
        let (products, plain): ([u64; 4], [u64; 4]) = (products[half].lanes(), plain[half].lanes());
        for (lane, sum) in sums[4 * half..][..4].iter_mut().enumerate() {
            *sum = sum.wrapping_add(products[lane]).wrapping_add(plain[lane ^ 1]);
        }
    }
}

fn add_blocks(sums: &mut Lanes, blocks: &[u8]) {
    let secret = secret();
    vectorised!(|isa| for block in blocks.chunks_exact(BLOCK) {
        add_stripes(isa, sums, block, secret);
        for (sum, key) in sums.iter_mut().zip(words::<8>(&secret[128..])) {
            *sum = (*sum ^ *sum >> 47 ^ key).wrapping_mul(PRIMES_32[0]);
        }
    });
}

fn merged(sums: Lanes, keys: Lanes, start: u64) -> u64 {
    let folded = |lane: usize| {
        let product = u128::from(sums[lane] ^ keys[lane]) * u128::from(sums[lane + 1] ^ keys[lane + 1]);
        product as u64 ^ (product >> 64) as u64
    };
    let sum = [0, 2, 4, 6].into_iter().map(folded).fold(start, u64::wrapping_add);
    let mixed = (sum ^ sum >> 37).wrapping_mul(0x1656_6791_9e37_79f9);
    mixed ^ mixed >> 32
}

impl Xxh3 {
    pub fn write(&mut self, bytes: &[u8]) {
        self.length += bytes.len() as u64;
        let (front, rest) = bytes.split_at(bytes.len().min(BLOCK.saturating_sub(self.waiting.len())));
        self.waiting.extend(front);
        if rest.is_empty() {
            return;
        }
        let (blocks, last) = rest.split_at((rest.len() - 1) / BLOCK * BLOCK);
        for whole in [&self.waiting[..], blocks].into_iter().filter(|whole| !whole.is_empty()) {
            add_blocks(&mut self.sums, whole);
            whole[whole.len() - STRIPE..].clone_into(&mut self.before);
        }
        last.clone_into(&mut self.waiting);
    }

    pub fn finish(&self) -> u128 {
        if self.before.is_empty() {
            return XxHash3_128::oneshot(&self.waiting);
        }
        let (mut sums, secret, end) = (self.sums, secret(), [&self.before[..], &self.waiting].concat());
        add_stripes(Isa::PORTABLE, &mut sums, &self.waiting[..self.waiting.len() - 1], secret);
        add_stripes(Isa::PORTABLE, &mut sums, &end[end.len() - STRIPE..], &secret[121..]);
        let low = merged(sums, words(&secret[11..]), self.length.wrapping_mul(PRIMES_64[0]));
        let high = merged(sums, words(&secret[117..]), !self.length.wrapping_mul(PRIMES_64[1]));
        u128::from(high) << 64 | u128::from(low)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded_cases;

    proptest! {
        #![proptest_config(seeded_cases(200))]

        #[test]
        fn any_pieces_give_the_hash_of_the_library(
            lengths in prop::collection::vec(prop_oneof![0..3000usize, Just(64), Just(1024), Just(2048)], 0..5),
        ) {
            let bytes = Vec::from_iter((0..lengths.iter().sum()).map(|index: usize| (index * index / 7) as u8));
            for _ in crate::simd::every_level() {
                let (mut hasher, mut end) = (Xxh3::default(), 0);
                for length in &lengths {
                    hasher.write(&bytes[end..end + length]);
                    end += length;
                    prop_assert_eq!(hasher.finish(), XxHash3_128::oneshot(&bytes[..end]));
                }
            }
        }
    }
}
