//! Values that fill only a part of their layout, and the declaration that would fit them, if one would.

use crate::luck::Tails;
use crate::stream::Layout;
use crate::wording::counted;

/// −ln of the chance with which a good source may show a sign.
pub const SURPRISE: f64 = 46.0;

/// The extremes of a sample.
pub struct Extent {
    pub low: i128,
    pub high: i128,
    count: usize,
    /// The sample passes a test of being uniform between them.
    is_even: bool,
}

impl Extent {
    /// That of `values`, if it is far narrower than `layout` allows. They can be in two's complement if `may_be_signed`.
    pub fn of(layout: &Layout, values: &[u64], may_be_signed: bool) -> Option<Self> {
        let whole = i128::from(layout.max) + 1;
        let turns = [whole, whole / 2].into_iter().take(1 + usize::from(may_be_signed && layout.is_binary()));
        let extents = turns.filter_map(|turn| {
            let number =
                |&value: &u64| layout.origin + i128::from(value) - if i128::from(value) >= turn { whole } else { 0 };
            Self::of_numbers(&Vec::from_iter(values.iter().map(number)), whole as f64)
        });
        extents.min_by_key(|extent| extent.high - extent.low)
    }

    fn of_numbers(numbers: &[i128], whole: f64) -> Option<Self> {
        let (&low, &high, count) = (numbers.iter().min()?, numbers.iter().max()?, numbers.len());
        let span = high - low + 1;
        if low == high || (count - 1) as f64 * (whole / span as f64).ln() < SURPRISE + (count as f64).ln() {
            return None;
        }
        let parts = span.min(count as i128 / 16).clamp(2, 256);
        let mut counts = vec![0.0; parts as usize];
        numbers.iter().for_each(|number| counts[((number - low) * parts / span) as usize] += 1.0);
        let edge = |part: usize| ((part as i128 * span + parts - 1) / parts) as f64;
        let expected = |part: usize| count as f64 * (edge(part + 1) - edge(part)) / span as f64;
        let chi2: f64 =
            counts.iter().enumerate().map(|(part, seen)| (seen - expected(part)).powi(2) / expected(part)).sum();
        let is_even = chi2 < parts as f64 || Tails::chi2(parts as f64 - 1.0, chi2).ln_upper > -14.0;
        Some(Self { low, high, count, is_even })
    }

    /// What to say where the user has declared `layout`: a narrower declaration would only hide the fault.
    pub fn as_a_fault(&self, layout: &Layout) -> String {
        let (low, high, first, last) = (self.low, self.high, layout.origin, layout.origin + i128::from(layout.max));
        format!(
            "the first {} values run only from {low} to {high} of the declared {first} to {last}; unless that \
             declaration is wrong, the missing values are the fault itself, as from a wrong bound",
            self.count
        )
    }

    /// What to declare, after the option `format`, and the `--bits` if it is that.
    pub fn advice(&self, layout: &Layout, format: &str) -> (String, Option<u32>) {
        let (low, high) = (self.low, self.high);
        let seen = format!("the values seen run only from {low} to {high}");
        if !self.is_even {
            let remedy = "if they should follow a law such as Poisson's, or are measurements, give --dist";
            return (
                format!("{seen}, and unevenly, so that no declaration of a range would make them pass; {remedy}"),
                None,
            );
        }
        // The ends of a true range lie this close to the extremes seen.
        let slack = (high - low + 1) * 12 / self.count as i128;
        let (bits, ten) = (128 - high.max(1).leading_zeros(), 10i128.pow(high.max(1).ilog10() + 1));
        let is_near = |end: i128| end - 1 - high <= slack;
        let caveat = "if it should give other values too, their absence is the fault";
        if (0..=slack).contains(&low)
            && is_near(1 << bits)
            && (1 << bits < ten || !is_near(ten))
            && (high == 1 || high != ten / 10)
        {
            let constant = match layout.width().saturating_sub(bits) {
                _ if !layout.is_binary() => format!("no value exceeds {high}"),
                1 => "the top bit is always 0".to_string(),
                top => format!("the top {top} bits are always 0"),
            };
            let meant = counted(bits.into(), "bit");
            return (
                format!("{constant}; if the source gives {meant} a value, give {format}--bits {bits}; {caveat}"),
                Some(bits),
            );
        }
        // A round count of values begins at 0 or at 1, and a round range includes its ends or leaves out the upper.
        let start = roundest(low - slack.max(1), low).unwrap_or(low);
        let ends = roundest(high, high + slack + 1).into_iter();
        let mut guesses = Vec::from_iter(ends.flat_map(|end| [(start, end - 1), (start + 1, end), (start, end)]));
        guesses.retain(|&(start, end)| (low - slack..=low).contains(&start) && (high..=high + slack).contains(&end));
        guesses.retain(|&(first, _)| first == start || start == 0);
        let options =
            guesses.iter().take(if slack > 2 { 2 } else { 1 }).map(|(start, end)| format!("--range {start}..{end}"));
        let options = Some(Vec::from_iter(options).join(" or ")).filter(|options| !options.is_empty());
        let (exact, such) = if slack == 0 { ("", "") } else { (" with its exact ends", ", such as") };
        let options = options.unwrap_or(format!("--range {low}..{high}"));
        (format!("{seen}; if that is the source's range, declare it{exact}{such}: {format}{options}; {caveat}"), None)
    }
}

/// The number from `low` to `high` with the most trailing zeros, if one has any.
fn roundest(low: i128, high: i128) -> Option<i128> {
    let mut multiples = (1..20).rev().map(|zeros| high - high.rem_euclid(10i128.pow(zeros)));
    multiples.find(|&multiple| multiple >= low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suggested_range_ends_at_a_round_number_or_at_the_greatest_value_seen() {
        for (low, high, count, range) in [
            (1, 6, 128, "--range 1..6;"),
            (0, 51, 128, "--range 0..51;"),
            (1, 69, 1000, "--range 1..69;"),
            (1, 37, 128, "--range 0..39 or --range 1..40;"),
            (3, 996, 1000, "--range 0..999 or --range 1..1000;"),
        ] {
            let (advice, _) = Extent { low, high, count, is_even: true }.advice(&Layout::bits(64), "");
            assert!(advice.contains(range), "{advice}");
        }
    }
}
