//! Dependence between the Hamming weights of successive stretches of bits.
//!
//! - Source: the weight tests of Diehard, PractRand, and Blackman and Vigna.
//! - Statistic: the monkey test on three classes of weight; and the most biased XOR among 16 successive signs, where
//!   a sign says whether a stretch has more ones than zeros and its first bit settles a tie.
//! - Null law: χ² with exact class probabilities; a binomial tail (signs are fair bits) times the number of XORs
//!   searched.
//! - Validity: as for the monkey test; the binomial holds at any length.
//! - Cost: the signs of long stretches see all of the first gibibyte; the rest sees a share.

use crate::battery::probe::{Plan, Probe, Probes};
use crate::battery::tally::{Chances, Letters, Names, Tally};
use crate::battery::tools::overlaps::{self, Overlaps};
use crate::battery::tools::select::pack_flags;
use crate::battery::tools::share::Share;
use crate::block::{Block, Lane, Word, with_words};
use crate::luck::ln_choose;
use crate::simd::dispatch;

/// The stretches whose signs are scored, as multiples of a word.
const SCALES: [usize; 6] = [1, 2, 4, 16, 64, 512];
/// The lengths r of the monkey test on the classes.
const LENGTHS: [u32; 2] = [3, 8];

pub(super) fn probes(plan: &Plan) -> Probes {
    let mut probes = Probes::new();
    let share = |sibling| Share::new(plan, 16, 64).staggered(sibling);
    let bytes = |block: &Block, weigh: &mut Weigher| weigh.take(&block.packed_bytes());
    let halves = |block: &Block, weigh: &mut Weigher| weigh.take(bytemuck::cast_slice::<_, u16>(&block.packed_bytes()));
    probes.push(classes("bytes", "bytes".into(), 8, share(0), bytes));
    probes.push(Signs::probe("bytes", "byte".into(), 8, &SCALES[..1], share(1), bytes));
    probes.push(Signs::probe("16bits", "16-bit word".into(), 16, &SCALES[..1], share(2), halves));
    let lanes = Lane::for_statistics(&plan.layout);
    for &lane in &lanes {
        let words = move |block: &Block, weigh: &mut Weigher| with_words!(block.words(lane), |words| weigh.take(words));
        let (name, noun) = (lane.label(), format!("{}-bit word", lane.bits));
        probes.push(classes(&name, lane.noun(), lane.bits, share(probes.len()), words));
        let part = Share::new(plan, 128, 8).staggered(probes.len());
        probes.push(Signs::probe(&name, noun.clone(), lane.bits, &SCALES[..1], part, words));
        if Some(&lane) == lanes.last() {
            probes.push(Signs::probe(
                &name,
                noun,
                lane.bits,
                &SCALES[1..],
                Share::new(plan, 1024, 8).in_slices_of(1 << 20),
                words,
            ));
        }
        if lane.bits >= 24 {
            let changes = move |block: &Block, weigh: &mut Weigher| {
                with_words!(block.words(lane), |words| weigh.take_changes(words))
            };
            let noun = format!("XOR of neighbouring {}", lane.noun());
            probes.push(classes(
                &format!("{name}/xor"),
                format!("XORs of neighbouring {}", lane.noun()),
                lane.bits,
                share(probes.len()),
                changes,
            ));
            probes.push(Signs::probe(
                &format!("{name}/xor"),
                noun,
                lane.bits,
                &SCALES[..1],
                share(probes.len()),
                changes,
            ));
        }
    }
    probes
}

/// Stretches weighed at once.
const BATCH: usize = 1 << 13;

/// Passes each batch on as one byte a stretch: twice its Hamming weight, plus its first bit.
struct Weigher<'a>(&'a mut dyn FnMut(&[u8]));

impl Weigher<'_> {
    fn take<T: Copy + Into<u64>>(&mut self, stretches: &[T]) {
        let mut weights = [0; BATCH];
        for batch in stretches.chunks(BATCH) {
            dispatch(
                #[inline(always)]
                || weights.iter_mut().zip(batch).for_each(|(weight, &bits)| *weight = weigh(bits.into())),
            );
            self.0(&weights[..batch.len()]);
        }
    }

    fn take_changes<W: Word>(&mut self, words: &[W]) {
        self.take(&words.windows(2).map(|pair| W::low(pair[0].wide() ^ pair[1].wide())).collect::<Vec<W>>());
    }
}

#[inline(always)]
fn weigh(bits: u64) -> u8 {
    2 * bits.count_ones() as u8 + (bits as u8 & 1)
}

/// Gives a block's stretches to a weigher.
trait View: Fn(&Block, &mut Weigher) + Clone + Send + 'static {}
impl<T: Fn(&Block, &mut Weigher) + Clone + Send + 'static> View for T {}

/// The least weight of the middle class, and the chances of the light, the middle and the heavy one.
fn class_law(bits: u32) -> (u32, [f64; 3]) {
    let chance = |weight: u32| (ln_choose(bits.into(), weight.into()) - f64::from(bits) * std::f64::consts::LN_2).exp();
    let below = |least: u32| (0..least).map(chance).sum::<f64>();
    let least =
        (1..=(bits - 1).div_ceil(2)).min_by(|&a, &b| (below(a) - 0.33).abs().total_cmp(&(below(b) - 0.33).abs()));
    let least = least.unwrap_or(1);
    (least, [below(least), 1.0 - 2.0 * below(least), below(least)])
}

fn classes(name: &str, noun: String, bits: u32, share: Share, view: impl View) -> Box<dyn Probe> {
    let (least, chances) = class_law(bits);
    let class =
        move |weight: u8| u32::from(u32::from(weight / 2) >= least) + u32::from(u32::from(weight / 2) > bits - least);
    let letters =
        move |block: &Block, table: &mut Overlaps| view(block, &mut Weigher(&mut |batch| table.add(batch, class)));
    let (name, subject) = (format!("hamming/{name}/classes"), format!("the weights of successive {noun}"));
    let names = Names::Listed(["light", "even", "heavy"].map(String::from).into());
    let classes = Letters { chances: Chances::Listed(chances.into()), names };
    overlaps::probe(Overlaps::new(3, LENGTHS[1]), share, letters, move |table| {
        LENGTHS.map(|length| table.monkey(format!("{name}/r{length}"), length, classes.clone(), subject.clone())).into()
    })
}

#[derive(Clone)]
struct Signs<V> {
    name: String,
    noun: String,
    bits: u32,
    view: V,
    scales: Vec<(usize, Overlaps)>,
}

impl<V: View> Signs<V> {
    fn probe(name: &str, noun: String, bits: u32, scales: &[usize], share: Share, view: V) -> Box<dyn Probe> {
        let scales = scales.iter().map(|&scale| (scale, Overlaps::new(256, 2))).collect();
        share.probe(Self { name: format!("hamming/{name}/signs"), noun, bits, view, scales })
    }
}

/// Appends the signs of one batch at every scale.
fn add_signs(scales: &[(usize, Overlaps)], bits: u32, weights: &[u8], signs: &mut [Vec<u8>]) {
    let (mut sums, mut summed) = (Vec::new(), 1);
    for ((scale, _), signs) in scales.iter().zip(signs) {
        dispatch(
            #[inline(always)]
            || {
                while summed < *scale {
                    // The first bit of a stretch is that of its first half.
                    sums = match summed {
                        1 => weights.as_chunks().0.iter().map(|&[a, b]| i32::from(a) + i32::from(b & !1)).collect(),
                        _ => sums.as_chunks().0.iter().map(|&[a, b]: &[i32; 2]| a.wrapping_add(b & !1)).collect(),
                    };
                    summed *= 2;
                }
                let all = (bits as usize * summed) as i32;
                match summed {
                    1 => pack_flags(weights, |weight| weight > bits as u8, signs),
                    _ => pack_flags(&sums, |sum| sum > all, signs),
                }
            },
        );
    }
}

impl<V: View> Probe for Signs<V> {
    fn feed(&mut self, block: &Block) {
        let mut signs = vec![Vec::new(); self.scales.len()];
        (self.view)(block, &mut Weigher(&mut |batch| add_signs(&self.scales, self.bits, batch, &mut signs)));
        self.scales.iter_mut().zip(signs).for_each(|((_, table), signs)| table.add(&signs, u32::from));
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let tallies = self.scales.iter().map(|(scale, table)| {
            let (id, stretch) = match scale {
                1 => (self.name.clone(), self.noun.clone()),
                _ => (format!("{}/x{scale}", self.name), format!("run of {scale} {}s", self.noun)),
            };
            let legend = format!("s is 1 where a {stretch} has more ones than zeros");
            table.parity(id, true, |place| format!("s[n+{place}]").replace("+0", ""), legend)
        });
        tallies.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run, worst, z_luck};

    #[test]
    fn classes_and_signs_have_their_chances_over_all_words() {
        for bits in [4, 5, 8, 15, 16] {
            let (least, chances) = class_law(bits);
            let share = |holds: &dyn Fn(u64) -> bool| {
                (0..1 << bits).filter(|&word| holds(word)).count() as f64 / f64::from(1 << bits)
            };
            assert!(
                (share(&|word| word.count_ones() < least) - chances[0]).abs() < 1e-14 && chances[1] > 0.15,
                "{bits}"
            );
            assert_eq!(share(&|word| u32::from(weigh(word)) > bits), 0.5);
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(probes, &Layout::bits(32), 270_000, 25);
        assert_calibrated(probes, &Layout::bits(31), 70_000, 25);
    }

    #[test]
    fn convicts_a_word_that_takes_its_weight_from_an_earlier_one() {
        let layout = Layout::bits(64);
        let mut values = good_values(&layout, 1, 200_000);
        for at in (3..values.len()).step_by(7) {
            values[at] = values[at - 3].rotate_left(values[at] as u32);
        }
        assert!(z_luck(&worst(probes, &layout, &values)) > 10.0);
        let outcomes = run(probes(&plan(&layout)), &layout, &values);
        let signs = outcomes.iter().find(|outcome| outcome.id == "hamming/w64/signs").unwrap();
        assert!(signs.explanation.starts_with("s[n] ^ s[n+3] is 1 in 4"), "{signs:?}");
    }
}
