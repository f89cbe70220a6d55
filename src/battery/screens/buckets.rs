//! Sorts the places of a sample by their key, and adds up the bits around each place for each value of the key.
//!
//! That takes about two cycles a place, and two more for every 256 bits.

use super::key::Key;
use super::ones::{GROUP, MOST_AT_ONCE, Ones};
use super::sheet::Sheet;
use crate::simd::vectorised;

/// The places that a bucket's ring holds, and a spare cache line that spreads the rings over the sets of the cache.
const RING: usize = 2 * MOST_AT_ONCE + 16;
/// The places that a bucket gets between two looks at it, on average. Only keys that are far from uniform overrun a ring, and
/// those places are then lost.
const PLACES_A_LOOK: usize = 32;

/// For each value of a key: the places that have it, and the ones among their targets.
pub(super) struct Buckets {
    pub cases: [u32; 256],
    /// By the vector of the targets, and then by the key.
    pub ones: Vec<Ones>,
    /// The places that are not added yet, as offsets in bytes.
    rings: Box<[[u32; RING]; 256]>,
}

/// Puts each place in the ring of its key. `ends` has the next slot of each ring.
#[inline(never)]
fn sort(keys: &[u8], mut place: u32, step: u32, ends: &mut [u8; 256], rings: &mut [[u32; RING]; 256]) {
    for key in keys.iter().map(|&key| usize::from(key)) {
        let end = ends[key];
        (ends[key], rings[key][usize::from(end)]) = (end.wrapping_add(1), place);
        place = place.wrapping_add(step);
    }
}

impl Buckets {
    pub fn new(vectors: usize) -> Self {
        Self { cases: [0; 256], ones: vec![Ones::default(); 256 * vectors], rings: Box::new([[0; RING]; 256]) }
    }

    /// Counts the first `places` places afresh. The targets of each begin at its own cell of `rows`.
    pub fn count(&mut self, key: &Key, sheet: &Sheet, places: usize, rows: &[u8]) {
        self.cases.fill(0);
        self.ones.fill(Ones::default());
        let (batch, cell) = (PLACES_A_LOOK * key.usual_values(), sheet.cell());
        let (mut keys, mut ends, mut full) = (vec![0; batch], [0; 256], [0; 257]);
        for from in (0..places).step_by(batch) {
            let keys = &mut keys[..batch.min(places - from)];
            key.compute(sheet, from, keys);
            sort(keys, (from * cell) as u32, cell as u32, &mut ends, &mut self.rings);
            // The full buckets are listed first, for a branch on each would often be mispredicted.
            let mut count = 0;
            for (value, &end) in ends.iter().enumerate().take(key.values()) {
                full[count] = value;
                count += usize::from(self.waiting(value, end) >= MOST_AT_ONCE);
            }
            full[..count].iter().for_each(|&value| self.add(value, MOST_AT_ONCE / GROUP, rows));
        }
        // The few places that fill no group are left out.
        for (value, end) in ends.into_iter().enumerate() {
            self.add(value, self.waiting(value, end) / GROUP, rows);
        }
    }

    fn waiting(&self, value: usize, end: u8) -> usize {
        end.wrapping_sub(self.cases[value] as u8).into()
    }

    /// Adds the oldest groups of places in a bucket.
    fn add(&mut self, value: usize, groups: usize, rows: &[u8]) {
        let places = self.rings[value][self.cases[value] as usize % 256..][..MOST_AT_ONCE].as_chunks::<GROUP>().0;
        self.cases[value] += (groups * GROUP) as u32;
        vectorised!(|isa| for (vector, ones) in self.ones.chunks_mut(256).enumerate().filter(|_| groups > 0) {
            let rows = &rows[32 * vector..];
            ones[value].add(
                isa,
                groups,
                #[inline(always)]
                |group, at| isa.load_from(rows, places[group][at] as usize),
            );
        });
    }
}
