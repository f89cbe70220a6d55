//! Searches one window by FFT for lags whose autocorrelation stands out.

use std::f64::consts::SQRT_2;

use super::correlator::{Correlator, Crossing, LEAST_SIZE, Powers, Spectrum, UNIT};
use super::echo::Echo;
use crate::battery::log_bins::LogBins;
use crate::battery::tools::bit_counts::add_ones;
use crate::block::History;
use crate::luck::Tails;
use crate::simd::vectorised;

/// Plain bits are searched with all their pairs up to this lag. Beyond it, only multiples of a word are.
const MOST_PLAIN_LAGS: u64 = 1 << 20;
/// The most lags that one transform suggests.
const MOST_PEAKS: usize = 4;
/// The words that are unpacked at once, and the most lags that are scanned at once.
const BATCH: usize = 1024;

/// `words` words of `width` bits, from word number `first` on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    pub width: u32,
    pub first: u64,
    pub words: u64,
    /// In words.
    pub longest_lag: u64,
}

/// The number of standard deviations that good data exceeds about twice in `tries` tries.
fn least_sigmas(tries: f64) -> f64 {
    SQRT_2 * Tails::upper_bound(-tries.ln()).z_luck()
}

/// Picks the lags that are worth counting exactly (leads) from the correlations.
struct Finder {
    least_sigmas: f64,
    /// In bits.
    longest_lag: u64,
    /// Each with its standard deviations.
    leads: Vec<(f64, Echo)>,
}

impl Finder {
    /// Scans the first `lags` sums, each of which is over `pairs` pairs. `echo_at` gives the echo at an index.
    /// The largest value in each range of lags is added to `drawn`, for the plot.
    fn find(
        &mut self,
        sums: &Correlator,
        (lags, pairs): (usize, u64),
        mut drawn: Option<&mut LogBins>,
        echo_at: impl Fn(usize) -> Echo,
    ) {
        let (deviation, longest_run) = ((pairs as f64).sqrt(), BATCH.min(sums.size() / 2));
        let (mut least, mut peaks) = (self.least_sigmas * deviation, Vec::<(f64, usize)>::new());
        let mut first = usize::from(drawn.is_some());
        while first < lags {
            let run =
                if drawn.is_some() { (1usize << first.ilog2()).div_ceil(8).min(longest_run) } else { longest_run };
            let greatest = sums.greatest(first..first + run);
            drawn.iter_mut().for_each(|bins| bins.raise(echo_at(first).lag as f64, (greatest / deviation) as f32));
            if greatest > least {
                let all = (first..first + run).map(|index| (sums.sum_at(index), index));
                peaks.extend(
                    all.filter(|&(sum, index)| {
                        sum.abs() > least && (1..=self.longest_lag).contains(&echo_at(index).lag)
                    }),
                );
                peaks.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
                peaks.truncate(MOST_PEAKS);
                least = peaks.get(MOST_PEAKS - 1).map_or(least, |peak| peak.0.abs());
            }
            first += run;
        }
        for (sum, index) in peaks {
            self.offer(echo_at(index), sum, pairs);
        }
    }

    /// The same for an autocorrelation, whose first lag is that of `step`.
    fn find_own(&mut self, sums: &Correlator, pairs: u64, step: Echo, drawn: Option<&mut LogBins>) {
        let lags = (sums.size() / 2).min((self.longest_lag / step.lag) as usize + 1);
        self.find(sums, (lags, pairs), drawn, |index| Echo { lag: index as u64 * step.lag, ..step });
    }

    fn find_in(&mut self, powers: &Powers, correlator: &mut Correlator, step: Echo, drawn: Option<&mut LogBins>) {
        correlator.invert_powers(powers);
        self.find_own(correlator, powers.samples, step, drawn);
    }

    fn offer(&mut self, echo: Echo, sum: f64, pairs: u64) {
        let sigmas = sum.abs() / (pairs as f64).sqrt();
        if sigmas > self.least_sigmas {
            self.leads.push((sigmas, echo));
        }
    }

    /// The strongest first.
    fn into_leads(mut self) -> Vec<Echo> {
        self.leads.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.leads.into_iter().map(|(_, echo)| echo).collect()
    }
}

/// The buffers of one search.
#[derive(Default)]
struct Workspace {
    correlator: Correlator,
    /// Sixteen bits of each word, or its weight.
    fields: Vec<u16>,
}

impl Window {
    /// The samples of a transform of one bit position.
    fn size(self) -> usize {
        (self.words as usize).next_power_of_two().max(LEAST_SIZE)
    }

    /// The longest lag that it searches, in words.
    pub fn lags(self) -> u64 {
        (self.words / 2).min(self.longest_lag)
    }

    /// How many lags and positions it tries, which is also its longest lag in bits.
    fn rivals(self) -> f64 {
        f64::from(self.width) * ((self.size() as u64 / 2).min(self.longest_lag) + 1) as f64
    }

    /// The same with the lags of the plain bits.
    pub fn all_rivals(self) -> f64 {
        2.0 * self.rivals() + MOST_PLAIN_LAGS as f64
    }

    /// The standard deviations that a lag must exceed to be suggested.
    pub fn least_sigmas(self) -> f64 {
        least_sigmas(self.rivals())
    }

    fn finder(self) -> Finder {
        Finder {
            least_sigmas: self.least_sigmas(),
            longest_lag: (self.size() as u64 / 2).min(self.longest_lag) * u64::from(self.width),
            leads: Vec::new(),
        }
    }

    /// The echo of one bit position, or of all, so many words later.
    fn echo(self, words: u64, bit: Option<u32>) -> Echo {
        Echo { lag: words * u64::from(self.width), width: self.width, bit }
    }

    /// Fills `fields` with what `field` makes of the bits of each word.
    #[inline(always)]
    fn unpack(self, history: &History, fields: &mut Vec<u16>, field: impl Fn(u64) -> u16) {
        let (width, mut run) = (self.width as usize, vec![0; BATCH * self.width as usize / 64 + 1]);
        fields.resize(self.words as usize, 0);
        for (word, fields) in (self.first..).step_by(BATCH).zip(fields.chunks_mut(BATCH)) {
            history.read(word * width as u64, &mut run);
            vectorised!(match width {
                32 if cfg!(target_endian = "little") => {
                    let words: &[u32] = bytemuck::cast_slice(&run);
                    fields.iter_mut().zip(words).for_each(|(slot, &word)| *slot = field(word.into()));
                }
                64 => fields.iter_mut().zip(&run).for_each(|(slot, &word)| *slot = field(word)),
                _ => {
                    for (slot, at) in fields.iter_mut().zip((0..).step_by(width)) {
                        let bits = run[at / 64] >> (at % 64) | run[at / 64 + 1] << 1 << (63 - at % 64);
                        *slot = field(bits & ((1 << width) - 1));
                    }
                }
            });
        }
    }

    /// Loads each bit position into the correlator in turn and calls `visit`, starting at `first_bit` and wrapping
    /// round.
    fn for_each_position(
        self,
        history: &History,
        Workspace { correlator, fields }: &mut Workspace,
        first_bit: u32,
        mut visit: impl FnMut(u32, &mut Correlator),
    ) {
        for (step, bit) in (first_bit..self.width).chain(0..first_bit).enumerate() {
            if step == 0 || bit % 16 == 0 {
                self.unpack(history, fields, |word| (word >> (bit / 16 * 16)) as u16);
            }
            correlator.take_position(self.size(), fields, bit % 16);
            visit(bit, correlator);
        }
    }

    /// The power spectrum of its bits end to end, summed over pieces of at most `size` bits.
    fn plain_powers(self, history: &History, size: usize, Workspace { correlator, fields }: &mut Workspace) -> Powers {
        let (start, bits) = (self.first * u64::from(self.width), self.words * u64::from(self.width) / 64 * 64);
        let (mut words, mut powers) = (Vec::new(), Powers::default());
        for done in (0..bits).step_by(size) {
            words.resize((bits - done).min(size as u64) as usize / 64, 0);
            history.read(start + done, &mut words);
            fields.resize(4 * words.len(), 0);
            for (four, word) in fields.as_chunks_mut().0.iter_mut().zip(&words) {
                *four = [*word as u16, (word >> 16) as u16, (word >> 32) as u16, (word >> 48) as u16];
            }
            correlator.take_bits(size, fields);
            correlator.add_powers(&mut powers);
        }
        powers
    }

    /// Counts `lag` (in words) exactly and offers it to `finder`: at each bit position, and with `as_plain` over all
    /// bits.
    fn offer_each_position(self, history: &History, lag: u64, as_plain: bool, finder: &mut Finder) {
        // The bit positions repeat after `period` 64-bit words, so each phase of that period is counted on its own.
        let (width, pairs) = (u64::from(self.width), (self.words - lag) / 64 * 64);
        let (period, mut differ) = ((width >> width.trailing_zeros()) as usize, vec![0; width as usize]);
        let (mut earlier, mut later, end) = (Vec::new(), Vec::new(), pairs * width / 64);
        for done in (0..end).step_by(8 * BATCH * period) {
            for (words, first) in [(&mut earlier, self.first), (&mut later, self.first + lag)] {
                words.resize(((end - done) as usize).min(8 * BATCH * period), 0);
                history.read(first * width + 64 * done, words);
            }
            later.iter_mut().zip(&earlier).for_each(|(word, other)| *word ^= other);
            for phase in 0..period {
                let mut ones = [0; 64];
                add_ones(&Vec::from_iter(later[phase..].iter().step_by(period).copied()), &mut ones);
                ones.iter().zip(64 * phase..).for_each(|(count, place)| differ[place % width as usize] += count);
            }
        }
        let sum = |differ: u64, pairs: u64| pairs as f64 - 2.0 * differ as f64;
        for (&differ, bit) in differ.iter().zip(0..) {
            finder.offer(self.echo(lag, Some(bit)), sum(differ, pairs), pairs);
        }
        if as_plain {
            finder.offer(self.echo(lag, None), sum(differ.iter().sum(), pairs * width), pairs * width);
        }
    }

    /// Searches each bit position, and with `has_plain` the plain bits too. What it sees is added to the peaks.
    pub fn search_long(self, history: &History, has_plain: bool, peaks: &mut LogBins) -> Vec<Echo> {
        let workspace = &mut Workspace::default();
        let (size, width, mut finder) = (self.size(), u64::from(self.width), self.finder());
        let (mut all, mut anchor, mut product) = <(Powers, Spectrum, Spectrum)>::default();
        // Cross-correlating one bit position with half of the others covers every lag that is not whole words.
        let anchor_bit = ((self.first + self.words).ilog2() * 11) % self.width;
        self.for_each_position(history, workspace, anchor_bit, |bit, correlator| {
            let apart = (bit + self.width - anchor_bit) % self.width;
            let crossing = match apart {
                _ if !has_plain || 2 * apart > self.width => Crossing::None,
                0 => Crossing::Keep(&mut anchor),
                _ => Crossing::With(&anchor, &mut product),
            };
            let is_crossed = matches!(crossing, Crossing::With(..));
            correlator.correlate(has_plain.then_some(&mut all), crossing);
            finder.find_own(correlator, self.words, self.echo(1, Some(bit)), Some(peaks));
            if is_crossed {
                correlator.invert_product(&mut product);
                finder.find(correlator, (size, self.words), None, |index| {
                    let words = if 2 * index < size { index as i64 } else { index as i64 - size as i64 };
                    let lag = words * width as i64 + i64::from(bit) - i64::from(anchor_bit);
                    Echo { lag: lag.unsigned_abs(), ..self.echo(0, None) }
                });
            }
        });
        drop((anchor, product));
        // The transform cannot see the lag of exactly half its size, so that one is counted directly.
        if 2 * self.words > size as u64 + 128 && size as u64 / 2 <= self.longest_lag {
            self.offer_each_position(history, size as u64 / 2, has_plain, &mut finder);
        }
        if has_plain {
            finder.find_in(&all, &mut workspace.correlator, self.echo(1, None), Some(peaks));
            drop(all);
            let size = (width * self.words).next_power_of_two().clamp(LEAST_SIZE as u64, 2 * MOST_PLAIN_LAGS);
            let plain = self.plain_powers(history, size as usize, workspace);
            finder.find_in(&plain, &mut workspace.correlator, Echo { lag: 1, ..self.echo(0, None) }, Some(peaks));
        }
        finder.into_leads()
    }

    /// Searches the Hamming weights of a power of two of words. The weights keep all of a correlation that affects
    /// every bit, but only 1/`width` of one at a single position.
    pub fn search_weights(self, history: &History) -> Vec<Echo> {
        let Workspace { correlator, fields } = &mut Workspace::default();
        let scale = (f64::from(UNIT) / f64::from(self.width).sqrt()).round() as u16;
        let mean = scale.wrapping_mul(self.width as u16);
        self.unpack(history, fields, |word| (word.count_ones() as u16).wrapping_mul(2 * scale).wrapping_sub(mean));
        correlator.take_samples(self.size(), bytemuck::cast_slice(fields));
        correlator.correlate(None, Crossing::None);
        let (mut of_weights, mut of_bits) = (self.finder(), self.finder());
        of_weights.find_own(correlator, self.words, self.echo(1, None), None);
        for echo in of_weights.into_leads() {
            self.offer_each_position(history, echo.lag / u64::from(self.width), true, &mut of_bits);
        }
        of_bits.into_leads()
    }

    pub fn search_short(self, history: &History) -> Vec<Echo> {
        let (mut finder, workspace) = (self.finder(), &mut Workspace::default());
        self.for_each_position(history, workspace, 0, |bit, correlator| {
            correlator.correlate(None, Crossing::None);
            finder.find_own(correlator, self.words, self.echo(1, Some(bit)), None);
        });
        // Taking all of its bits would double the cost, and a quarter already has many more pairs than one position.
        let plain = Self { words: self.words / 4, ..self }.plain_powers(history, self.size(), workspace);
        finder.find_in(&plain, &mut workspace.correlator, Echo { lag: 1, ..self.echo(0, None) }, None);
        finder.into_leads()
    }
}
