//! Converts each float of a stream to the integer that is tested, and writes the notes and warnings about that
//! conversion.

use crate::input::floats::interval::{Interval, ONE, Reading};
use crate::input::floats::precision::{Basis, COARSE, Ends, Precision};
use crate::input::options::Decoding;
use crate::input::unwrap::reader::Remark;
use crate::stream::Layout;

/// How many occurrences of an end, beyond its allowed rate, are still replaced by random points.
const BURST: u64 = 32;
const MIXER: u64 = 0xd6e8_feb8_6659_fd93;

pub struct Fractions {
    pub interval: Interval,
    precision: Precision,
    index: u64,
    /// A hash of the stream so far. It seeds the random replacements, so that no two streams get the same ones.
    seed: u64,
    /// A leaky bucket for each end that is set aside: the index up to which its occurrences have used up their
    /// allowance.
    paid_until: [u64; 2],
    has_left_grid: bool,
    has_met_zero: bool,
    has_met_open_end: bool,
}

impl Fractions {
    /// `find` gives the precision of the sample.
    pub fn new(decoding: &Decoding, find: impl FnOnce(&Interval) -> Precision) -> Result<Self, String> {
        if decoding.bits.is_some_and(|bits| bits > 53) {
            return Err(format!("{} is more than a float holds: give 53 at most", decoding.declaration()));
        }
        let interval = Interval::of(decoding.range.clone())?;
        let own = decoding.bits.into_iter().fold(find(&interval), |found, bits| found.declared(bits, &interval));
        let (precision, stream) = decoding.agreement.settle(own);
        let (index, paid_until, has_left_grid, has_met_zero, has_met_open_end) = Default::default();
        Ok(Self {
            interval,
            precision,
            index,
            seed: stream << 32,
            paid_until,
            has_left_grid,
            has_met_zero,
            has_met_open_end,
        })
    }

    pub fn layout(&self) -> Layout {
        self.precision.layout()
    }

    pub fn summary(&self) -> String {
        self.precision.summary()
    }

    /// Returns the value of the next `reading`, and perhaps a warning to report with its position.
    #[inline(always)]
    pub fn convert(&mut self, reading: Reading) -> (u64, Option<&'static str>) {
        let Precision { basis, grid, ends, dropped, .. } = self.precision;
        self.index += 1;
        self.seed = (self.seed.rotate_left(29) ^ reading.position).wrapping_add(self.index).wrapping_mul(MIXER);
        let point = match basis {
            Basis::Exact => grid.nearest(reading.position),
            Basis::Floating if grid.carrier == 24 && self.interval.is_unit() => reading.position as f32 as u64 >> 39,
            // Small numbers are printed with more digits, so one may lie halfway between two steps. Break that tie at
            // random.
            _ => grid.nearest(reading.position.saturating_sub(4) + 8 * draw(self.seed, 2)),
        };
        let value = match ends {
            Ends::SetAside if point == 0 || point == grid.steps => self.stand_in(point > 0),
            Ends::SetAside => point - 1,
            // If both 0 and 1 occur, the grid has one extra point. Counting it as 0 would make 0 too common.
            Ends::Joined if point == grid.steps && self.has_met_zero && grid.steps <= COARSE => self.stand_in(true),
            Ends::Joined if point == grid.steps => 0,
            _ => point,
        };
        self.has_met_zero |= point == 0 && basis == Basis::Exact;
        let warning = if reading.position.is_multiple_of(ONE) && self.is_open_end(reading.position == ONE) {
            let text = "this value equals an end of the interval that the others avoid; code that relies on it \
                        staying inside, as for an index or a logarithm, will break";
            (!std::mem::replace(&mut self.has_met_open_end, true)).then_some(text)
        } else if basis == Basis::Exact && !self.has_left_grid && !grid.fits(reading) {
            self.has_left_grid = true;
            Some("this value is finer than the first ones were; it and others like it are rounded")
        } else {
            None
        };
        (value >> dropped, warning)
    }

    /// The replacement for an end that is set aside: a random point. If the end occurs over 1.25 times as often as an
    /// ordinary point, it becomes its neighbouring point instead, so that the tests see the excess.
    #[cold]
    fn stand_in(&mut self, is_high: bool) -> u64 {
        let (count, paid_until) = (self.precision.count(), &mut self.paid_until[usize::from(is_high)]);
        let price = (count + 2) * 4 / 5;
        if paid_until.saturating_sub(self.index) > BURST.saturating_mul(price) {
            return if is_high { count - 1 } else { 0 };
        }
        *paid_until = self.index.max(*paid_until).saturating_add(price);
        draw(!self.seed, count)
    }

    fn is_open_end(&self, is_high: bool) -> bool {
        let Precision { basis, grid, ends, .. } = self.precision;
        match (basis, ends) {
            // Rounding for printing legitimately gives 1 now and then.
            (Basis::Decimals(_), _) => is_high && grid.steps / 1000 > self.index && ends == Ends::Joined,
            (_, Ends::Joined) => is_high || grid.midpoints,
            (_, Ends::SetAside) => grid.steps > 63 && (grid.steps - 1).is_power_of_two(),
            (_, Ends::Closed) => false,
        }
    }

    /// Notes on which bits of each number are tested. It adds a warning if the source is coarser than any float,
    /// because the tests cannot see that.
    pub fn remarks(&self, decoding: &Decoding) -> Vec<Remark> {
        let (Precision { grid, ends, dropped, .. }, layout) = (&self.precision, self.layout());
        let (steps, width, fair) = (grid.steps, layout.width(), layout.fair_bits());
        let rough = "since rounding can make the rest uneven; the structure tests see all";
        let aside = "a good source may omit or round to them, so seeded draws replace them unless too common";
        let notes = [
            (grid.midpoints, format!("each value is (k + 1/2)/{steps}, and k is tested")),
            (*ends == Ends::Closed, format!("each value is k/{steps}, and k is tested")),
            (*ends == Ends::SetAside, format!("each value is k/{steps}, and k is tested except at the ends: {aside}")),
            (*dropped > 0 && fair == width, format!("only the top {width} bits of each value are tested")),
            (fair < width, format!("the statistical tests see the top {fair} bits of each value, {rough} {width}")),
        ];
        let count = self.precision.count() + if *ends == Ends::SetAside { 2 } else { 0 };
        let is_coarse = self.precision.basis == Basis::Exact && count < 1 << 22 && decoding.bits.is_none();
        let coarse = format!(
            "these floats take only {count} different values, where a single holds 2^24 and a double 2^53; \
             if the source should be finer, that is a fault whatever the verdict"
        );
        let notes = notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| Remark::note(0, note));
        notes.chain(is_coarse.then(|| Remark::warning(0, coarse))).collect()
    }
}

/// A number below `count` that looks unrelated to `seed`.
#[inline]
fn draw(seed: u64, count: u64) -> u64 {
    let mix = |value: u64| (value ^ value >> 32).wrapping_mul(MIXER);
    ((u128::from(mix(mix(seed))) * u128::from(count)) >> 64) as u64
}
