//! Finds the lags that stand out in a window, by FFT.

use std::f64::consts::SQRT_2;

use super::watch::{Echo, Position, Watch};
use crate::battery::tools::fft::{COLUMN, Lanes, Transform, columns_of_bits, columns_of_position, greater, zip};
use crate::battery::tools::history::History;
use crate::battery::tools::log_bins::LogBins;
use crate::luck::Tails;
use crate::simd::dispatch;

/// Plain bits are searched with all their pairs up to this lag. Beyond it, only multiples of a word are.
pub(super) const MOST_PLAIN_LAGS: u64 = 1 << 20;
/// The most lags that one transform suggests.
const MOST_PEAKS: usize = 4;

/// An echo that is worth counting.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lead {
    pub echo: Echo,
    pub correlation: f64,
    sigmas: f64,
}

/// `words` words of `width` bits, from word number `first` on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    pub width: u32,
    pub first: u64,
    pub words: u64,
}

/// The powers of several transforms of one size, added up.
#[derive(Default, Clone)]
struct Powers {
    sums: Vec<Lanes>,
    samples: u64,
}

impl Powers {
    fn add(&mut self, transform: &Transform, samples: u64) {
        self.sums.resize(transform.len() / COLUMN, Lanes::default());
        self.samples += samples;
        dispatch(
            #[inline(always)]
            || {
                for (sums, powers) in self.sums.iter_mut().zip(transform.powers()) {
                    *sums = std::hint::black_box(zip(*sums, powers, |sum, power| sum + power));
                }
            },
        );
    }
}

/// The short windows so far.
#[derive(Default)]
pub(super) struct Pooled {
    by_position: Vec<Powers>,
    plain: Powers,
    windows: u64,
}

/// The standard deviations that chance passes about twice in so many tries.
fn least_sigmas(tries: f64) -> f64 {
    SQRT_2 * Tails::upper_bound(-tries.ln()).z_luck()
}

/// Turns transforms into leads.
struct Finder {
    least_sigmas: f64,
    leads: Vec<Lead>,
    /// The most standard deviations at each lag since it was last emptied, if they are to be drawn.
    envelope: Vec<Lanes>,
}

impl Finder {
    /// Inverts the transform of a correlation over `pairs` pairs. `echo_at` names the echo at an index, and the sign
    /// of its sum there; it is asked for the first `halves` halves.
    fn find(&mut self, transform: &mut Transform, halves: usize, pairs: u64, echo_at: impl Fn(u64) -> (Echo, f64)) {
        let (rows, deviation) = (transform.len() / COLUMN, (pairs as f64).sqrt());
        let (mut least, mut peaks) = ((self.least_sigmas * deviation) as f32, Vec::<(f32, u64)>::new());
        let (envelope, scale) = (&mut self.envelope[..], (1.0 / deviation) as f32);
        transform.invert(
            halves,
            #[inline(always)]
            |first, sums| {
                let sizes = zip(sums, sums, |sum, _| sum.abs());
                if let Some(most) = envelope.get_mut(first) {
                    *most = greater(*most, zip(sizes, [scale; 8], |size, scale| size * scale));
                }
                if sizes.iter().fold(false, |any, &size| any | (size > least)) {
                    let all = sums.into_iter().zip((first as u64..).step_by(rows));
                    least = keep_peaks(&mut peaks, all.filter(|&(_, index)| echo_at(index).0.lag > 0), least);
                }
            },
        );
        for (sum, index) in peaks {
            let (echo, sign) = echo_at(index);
            self.offer(echo, sign * f64::from(sum), pairs);
        }
    }

    fn offer(&mut self, echo: Echo, sum: f64, pairs: u64) {
        let sigmas = sum.abs() / (pairs as f64).sqrt();
        if sigmas > self.least_sigmas {
            self.leads.push(Lead { echo, correlation: sum / pairs as f64, sigmas });
        }
    }

    /// The same for an autocorrelation whose samples are `unit` bits apart.
    fn find_own(&mut self, transform: &mut Transform, pairs: u64, unit: u32, position: Option<Position>) {
        self.find(transform, 1, pairs, |index| (Echo { lag: index * u64::from(unit), position }, 1.0));
    }

    fn find_in(&mut self, powers: &Powers, transform: &mut Transform, unit: u32, position: Option<Position>) {
        transform.set_powers(&powers.sums);
        self.find_own(transform, powers.samples, unit, position);
    }

    /// Empties the envelope of lags that are `unit` bits apart into `bins`.
    fn draw(&mut self, unit: u32, bins: &mut LogBins) {
        let (rows, mut lag) = (self.envelope.len(), 1);
        while lag < rows * COLUMN / 2 {
            let place = (lag as u64 * u64::from(unit)) as f64;
            let end = ((LogBins::end_of(place) / f64::from(unit)).ceil() as usize).min((lag / rows + 1) * rows);
            let (lane, run) = (lag / rows, &self.envelope[lag % rows..][..end - lag]);
            bins.raise(place, run.iter().fold(0.0, |most, lanes| lanes[lane].max(most)));
            lag = end;
        }
        self.envelope.fill(Lanes::default());
    }

    /// The strongest first.
    fn into_leads(mut self) -> Vec<Lead> {
        self.leads.sort_by(|a, b| b.sigmas.total_cmp(&a.sigmas));
        self.leads
    }
}

/// Keeps the largest sums, and gives the size that another must now pass.
#[cold]
fn keep_peaks(peaks: &mut Vec<(f32, u64)>, sums: impl Iterator<Item = (f32, u64)>, least: f32) -> f32 {
    peaks.extend(sums.filter(|peak| peak.0.abs() > least));
    peaks.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    peaks.truncate(MOST_PEAKS);
    peaks.get(MOST_PEAKS - 1).map_or(least, |peak| peak.0.abs())
}

/// The 64 bits of `words` from index `at` on.
#[inline(always)]
fn bits_from(words: &[u64], at: usize) -> u64 {
    words[at / 64] >> (at % 64) | words[at / 64 + 1] << 1 << (63 - at % 64)
}

impl Window {
    /// The samples of a transform of one bit position.
    fn size(self) -> usize {
        self.words.next_power_of_two().max(512) as usize
    }

    /// How many lags and positions it tries, which is also its longest lag in bits.
    pub fn candidates(self) -> f64 {
        f64::from(self.width) * (self.size() / 2 + 1) as f64
    }

    /// What a lag must pass to be suggested.
    pub fn least_sigmas(self) -> f64 {
        least_sigmas(self.candidates())
    }

    fn position(self, bit: u32) -> Option<Position> {
        Some(Position { width: self.width, bit })
    }

    /// Calls `visit` with the columns of each bit position, from `first_bit` on and round the word.
    fn for_each_position(self, history: &History, first_bit: u32, mut visit: impl FnMut(u32, &[u16])) {
        const BATCH: usize = 1024;
        let (width, mut fields, mut columns) = (self.width as usize, Vec::new(), Vec::new());
        let mut run = vec![0; BATCH * width / 64 + 1];
        for (step, bit) in (first_bit..self.width).chain(0..first_bit).enumerate() {
            if step == 0 || bit % 16 == 0 {
                fields.resize(self.words as usize, 0);
                for (word, fields) in (self.first..).step_by(BATCH).zip(fields.chunks_mut(BATCH)) {
                    history.read(word * width as u64 + u64::from(bit / 16 * 16), &mut run);
                    for (field, at) in fields.iter_mut().zip((0..).step_by(width)) {
                        *field = bits_from(&run, at) as u16;
                    }
                }
            }
            columns_of_position(&fields, bit % 16, self.size(), &mut columns);
            visit(bit, &columns);
        }
    }

    /// The powers of its bits end to end, in pieces of at most `size`.
    fn add_plain_powers(self, history: &History, size: usize, transform: &mut Transform, powers: &mut Powers) {
        let (start, bits) = (self.first * u64::from(self.width), self.words * u64::from(self.width) / 64 * 64);
        let (mut words, mut columns) = (Vec::new(), Vec::new());
        for done in (0..bits).step_by(size) {
            let count = (bits - done).min(size as u64) as usize;
            words.resize(count / 64, 0);
            history.read(start + done, &mut words);
            columns_of_bits(&words, size, &mut columns);
            transform.of_bits(&columns, count);
            powers.add(transform, count as u64);
        }
    }

    /// Searches each bit position, and with `plain_peaks` the plain bits too. What it sees is added to the peaks.
    pub fn search_long(self, history: &History, peaks: &mut LogBins, plain_peaks: Option<&mut LogBins>) -> Vec<Lead> {
        let (size, width) = (self.size(), u64::from(self.width));
        let envelope = vec![Lanes::default(); size / COLUMN];
        let mut finder = Finder { least_sigmas: self.least_sigmas(), leads: Vec::new(), envelope };
        let mut crossed = Finder { least_sigmas: self.least_sigmas(), leads: Vec::new(), envelope: Vec::new() };
        let (mut transform, mut anchor, mut product) = <(Transform, Transform, Transform)>::default();
        let (mut all, mut all_halfway) = (Powers::default(), 0.0);
        // One position against half of the others meets every lag between the multiples of a word.
        let anchor_bit = ((self.first + self.words).ilog2() * 11) % self.width;
        self.for_each_position(history, anchor_bit, |bit, columns| {
            transform.of_bits(columns, self.words as usize);
            if plain_peaks.is_some() {
                all.add(&transform, self.words);
                match (bit + self.width - anchor_bit) % self.width {
                    0 => anchor.clone_from(&transform),
                    apart if 2 * apart <= self.width => {
                        product.set_correlation(&transform, &anchor);
                        crossed.find(&mut product, 2, self.words, |index| {
                            let (words, sign) = if 2 * index < size as u64 {
                                (index as i64, 1.0)
                            } else {
                                (index as i64 - size as i64, -1.0)
                            };
                            let lag = words * width as i64 + i64::from(bit) - i64::from(anchor_bit);
                            (Echo { lag: lag.unsigned_abs(), position: None }, sign)
                        });
                    }
                    _ => {}
                }
            }
            transform.square();
            finder.find_own(&mut transform, self.words, self.width, self.position(bit));
            // The transform cancels the lag of just half its size.
            if self.words == size as u64 {
                let differ: u64 =
                    columns.iter().map(|column| u64::from(((column ^ column >> 8) as u8).count_ones())).sum();
                let (echo, sum) = (
                    Echo { lag: width * self.words / 2, position: self.position(bit) },
                    (self.words / 2) as f64 - 2.0 * differ as f64,
                );
                finder.offer(echo, sum, self.words / 2);
                all_halfway += sum;
            }
        });
        finder.draw(self.width, peaks);
        drop((anchor, product));
        if let Some(peaks) = plain_peaks {
            finder.find_in(&all, &mut transform, self.width, None);
            finder.draw(self.width, peaks);
            finder.offer(Echo { lag: width * self.words / 2, position: None }, all_halfway, all.samples / 2);
            let (size, mut plain) = (
                (width * self.words).next_power_of_two().min(2 * MOST_PLAIN_LAGS).min(64 * size as u64) as usize,
                Powers::default(),
            );
            drop(all);
            self.add_plain_powers(history, size, &mut transform, &mut plain);
            finder.envelope.resize(size / COLUMN, Lanes::default());
            finder.find_in(&plain, &mut transform, 1, None);
            finder.draw(1, peaks);
        }
        finder.leads.extend(crossed.leads);
        finder.into_leads()
    }

    /// Searches the weights of a power of two of words. They keep the whole of an echo of all bits, and one part in
    /// `width` of an echo at one position.
    pub fn search_weights(self, history: &History) -> Vec<Lead> {
        const BATCH: usize = 1024;
        let (width, scale) = (self.width as usize, 1.0 / (self.width as f32).sqrt());
        let (mut weights, mut run) = (vec![0.0; self.words as usize], vec![0; BATCH * width / 64 + 1]);
        for (word, weights) in (self.first..).step_by(BATCH).zip(weights.chunks_mut(BATCH)) {
            history.read(word * width as u64, &mut run);
            dispatch(
                #[inline(always)]
                || {
                    for (index, weight) in weights.iter_mut().enumerate() {
                        let ones = (bits_from(&run, index * width) << (64 - width)).count_ones();
                        *weight = scale * (2 * ones as i32 - width as i32) as f32;
                    }
                },
            );
        }
        let finder = || Finder { least_sigmas: self.least_sigmas(), leads: Vec::new(), envelope: Vec::new() };
        let (mut of_weights, mut of_bits, mut transform) = (finder(), finder(), Transform::default());
        transform.of_samples(&weights);
        transform.square();
        of_weights.find_own(&mut transform, self.words, self.width, None);
        for lead in of_weights.leads {
            for position in (0..self.width).map(|bit| self.position(bit)).chain([None]) {
                let echo = Echo { position, ..lead.echo };
                let mut watch = Watch::new(Lead { echo, ..lead }, self.first * width as u64, history);
                watch.advance(history);
                of_bits.offer(echo, 2.0 * watch.tally.agree as f64 - watch.tally.pairs as f64, watch.tally.pairs);
            }
        }
        of_bits.into_leads()
    }

    /// Searches a window of a power of two of words, and adds it to `pooled`, which is searched each time it doubles.
    pub fn search_short(self, history: &History, pooled: &mut Pooled) -> Vec<Lead> {
        let mut finder = Finder { least_sigmas: self.least_sigmas(), leads: Vec::new(), envelope: Vec::new() };
        let (mut transform, mut plain) = (Transform::default(), Powers::default());
        pooled.by_position.resize(self.width as usize, Powers::default());
        pooled.windows += 1;
        self.for_each_position(history, 0, |bit, columns| {
            transform.of_bits(columns, self.words as usize);
            pooled.by_position[bit as usize].add(&transform, self.words);
            transform.square();
            finder.find_own(&mut transform, self.words, self.width, self.position(bit));
        });
        // All of its bits would cost as much again, and a quarter of them already makes many more pairs.
        Self { words: self.words / 4, ..self }.add_plain_powers(history, self.size(), &mut transform, &mut plain);
        finder.find_in(&plain, &mut transform, 1, None);
        pooled.plain.sums.resize(plain.sums.len(), Lanes::default());
        pooled.plain.sums.as_flattened_mut().iter_mut().zip(plain.sums.as_flattened()).for_each(|(sum, it)| *sum += it);
        pooled.plain.samples += plain.samples;
        if pooled.windows > 1 && pooled.windows.is_power_of_two() {
            for (powers, bit) in pooled.by_position.iter().zip(0..) {
                finder.find_in(powers, &mut transform, self.width, self.position(bit));
            }
            finder.find_in(&pooled.plain, &mut transform, 1, None);
        }
        finder.into_leads()
    }
}
