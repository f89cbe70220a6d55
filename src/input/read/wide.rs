//! Decodes integers of a range beyond 64 bits, such as nonces below the order of a group, into uniform 64-bit words.
//!
//! The low end of the range is subtracted, and the number is split into its top 40 bits and the rest. The rest is kept
//! as it is. A dither makes the top part uniform on 40 bits, and seeded bits between the two parts pad the last word.
//! The result is not exactly uniform, because the highest value of the top part does not occur with every rest. But no
//! outcome of n numbers is more than e^(n / 2^39) times as likely as with ideal words.

use num_bigint::{BigInt, BigUint, Sign};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use twox_hash::XxHash3_128;

use super::counter::Spelled;
use super::repeats::Token;
use super::values::{Reading, Taken, Values, not_a, push_cell};
use crate::census::{Place, Shape};
use crate::input::fault::{Fault, quoted};
use crate::input::spelling::{bare_digits, name_of, prefix_radix};
use crate::input::wide_range::{MOST_BITS, WideRange, magnitude};
use crate::stream::Layout;
use crate::wording::counted;

const TOP: u64 = 40;

pub struct Wide {
    range: WideRange,
    radix: u32,
    /// The bit length of high − low, and the number of values that the top part can take.
    width: u64,
    tops: u128,
    /// Set if the ends are large but their difference fits 64 bits. Each number minus the low end is then one value.
    narrow: Option<Layout>,
    noise: ChaCha8Rng,
    /// Subtracted from a number before its hex digits are counted, so that no number is negative.
    origin: BigInt,
    digits: usize,
    bits: f64,
    /// The last number less `origin`, the low word first.
    last: Vec<u64>,
}

/// The value of a field. Hex digits may be set apart by colons, as OpenSSL prints them.
pub fn parse(field: &[u8], radix: u32) -> Option<BigInt> {
    let digits = bare_digits(field, radix);
    let size = match radix == 16 && digits.contains(&b':') {
        true => magnitude(&Vec::from_iter(digits.iter().copied().filter(|&byte| byte != b':')), radix),
        false => magnitude(digits, radix),
    };
    Some(BigInt::from_biguint(if field.starts_with(b"-") { Sign::Minus } else { Sign::Plus }, size?))
}

/// The greatest of the numbers among `fields`, unless it is beyond the limit.
pub fn greatest(fields: &[&[u8]], radix: u32) -> Option<BigUint> {
    fields.iter().filter_map(|field| magnitude(field, radix)).max().filter(|number| number.bits() <= MOST_BITS)
}

/// The range of numbers that fill some number of bytes. Any other range must be declared.
pub fn range_of(sample: &[&[u8]], radix: u32) -> Result<WideRange, String> {
    let greatest = greatest(sample, radix).unwrap_or_default();
    let bits = greatest.bits().next_multiple_of(8);
    // The greatest of good numbers falls further short of the end only once in 1e9 samples.
    if (bits as f64 - log2(&greatest)) * sample.len() as f64 > 30.0 {
        let remedy = match radix {
            8 => "give --alphabet 01234567 if each digit is a value, or else write them in hex".into(),
            _ => format!("give their --range, such as 0..{greatest:#x}"),
        };
        return Err(format!("these are {} integers of up to {} bits; {remedy}", name_of(radix), greatest.bits()));
    }
    Ok(WideRange { low: BigInt::ZERO, high: (BigInt::from(1) << bits) - 1 })
}

impl Wide {
    pub fn reading(range: &WideRange, radix: u32, sample: &[&[u8]]) -> Reading {
        let max = (&range.high - &range.low).into_parts().1;
        let (width, narrow) = (max.bits(), u64::try_from(&max).ok().map(|max| Layout::range(0, max)));
        let tops = u128::try_from(&max >> width.saturating_sub(TOP)).unwrap_or(0) + 1;
        let origin = range.low.clone().min(BigInt::ZERO);
        let [first, end] = [&range.low - &origin, &range.high - &origin + 1].map(|it: BigInt| it.into_parts().1);
        let shape = shape(&first, &end, origin.sign() == Sign::Minus);
        // The seed comes from the numbers, however they are written.
        let numbers = sample.iter().filter_map(|field| parse(field, radix)).take(16);
        let key = XxHash3_128::oneshot(&Vec::from_iter(numbers.flat_map(|number| number.to_signed_bytes_le())));
        let noise = ChaCha8Rng::from_seed(bytemuck::cast([key.to_le_bytes(); 2]));

        let (words, filling) = (width.div_ceil(64), width.next_multiple_of(64) - width);
        let notes = match narrow {
            Some(_) => vec![Some("the low end of the range is subtracted from each number".into())],
            None => vec![
                Some(format!(
                    "each number is tested as {words} words of 64 bits, the lowest first, and by its hex digits"
                )),
                (tops != 1 << TOP).then(|| format!("a seeded dither spreads the top {TOP} bits evenly")),
                (filling > 0).then(|| format!("each number is padded with {}", counted(filling, "seeded bit"))),
            ],
        };
        let description = format!("{} integers of {width} bits, in {range}", name_of(radix));
        let (layout, digits, bits) =
            (narrow.clone().unwrap_or(Layout::bits(64)), shape.places.len(), log2(&(max + 1u8)));
        let (range, last) = (range.clone(), Vec::new());
        let wide = Self { range, radix, width, tops, narrow, noise, origin, digits, bits, last };
        Reading::new(wide, Some(layout), "range", description).shaped(Some(shape)).noting(notes.into_iter().flatten())
    }

    /// Appends `number`, from which the low end is already subtracted, as uniform words.
    fn push(&mut self, number: &BigUint, out: &mut Vec<u8>) {
        let mut words = number.to_u64_digits();
        if let Some(layout) = &self.narrow {
            return push_cell(out, words.first().copied().unwrap_or(0), layout.cell);
        }
        let (count, kept) = (self.width.div_ceil(64) as usize, self.width - TOP);
        let top = u128::try_from(number >> kept).unwrap_or(0);
        let spread = ((top << TOP | u128::from(self.noise.next_u64() >> (64 - TOP))) / self.tops) as u64;
        words.resize(count, 0);
        for (index, word) in words.iter_mut().enumerate().skip(kept as usize / 64) {
            let own = (1 << kept.saturating_sub(64 * index as u64)) - 1;
            *word = *word & own | self.noise.next_u64() & !own;
        }
        words[count - 1] = words[count - 1] & u64::MAX >> TOP | spread << (64 - TOP);
        out.extend(words.into_iter().flat_map(u64::to_le_bytes));
    }
}

pub fn log2(number: &BigUint) -> f64 {
    let dropped = number.bits().saturating_sub(64);
    (u64::try_from(number >> dropped).unwrap_or(u64::MAX) as f64).log2() + dropped as f64
}

/// The hex digits of the numbers from `first` up to but not including `end`, each with its exact chances.
fn shape(first: &BigUint, end: &BigUint, is_shifted: bool) -> Shape {
    let (digits, all) = ((end - 1u8).bits().div_ceil(4), log2(&(end - first)));
    let place = |position: u64| {
        let low = 4 * (digits - position);
        // How many numbers below `bound` have this digit here.
        let below = |bound: &BigUint, digit: u8| {
            let (rounds, unit) = (bound >> (low + 4), BigUint::from(1u8) << low);
            let (rest, start) = (bound - (&rounds << (low + 4)), &unit * digit);
            (rounds << low) + if rest > start { unit.min(rest - start) } else { BigUint::ZERO }
        };
        // A digit that can occur must not become impossible by underflow.
        let chance = |digit: u8| match below(end, digit) - below(first, digit) {
            count if count == BigUint::ZERO => 0.0,
            count => (log2(&count) - all).max(-900.0).exp2(),
        };
        let whose = if is_shifted { ", less the low end" } else { "" };
        let hint = format!("of {digits} hex digits: bits {low} to {}{whose}", low + 3);
        Place { position: position as usize, hint, chances: (0..16).map(chance).collect() }
    };
    Shape { places: (1..=digits).map(place).collect(), ..Shape::new("number", "digit", "0123456789abcdef".chars()) }
}

impl Values for Wide {
    fn take(&mut self, field: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        let Some(number) = parse(field, self.radix) else {
            let start = if prefix_radix(field) == Some(self.radix) { 2 } else { 0 };
            let odd = field[start..].iter().position(|&byte| !char::from(byte).is_digit(self.radix));
            let wanted = if self.radix == 16 { "a hex number" } else { "a decimal integer" };
            return Err(not_a(wanted, field, start + odd.unwrap_or(0)).cut_short_if(field == b"0x"));
        };
        if number < self.range.low || number > self.range.high {
            let remedy = "mend the value or the option; a nonce or key out of range is a fault of its generator";
            return Err(Fault::new(0, format!("{} is outside --range {}; {remedy}", quoted(field), self.range)));
        }
        self.last = (&number - &self.origin).magnitude().to_u64_digits();
        self.push((number - &self.range.low).magnitude(), out);
        Ok(None)
    }

    fn token(&self, _: &[u8], _: &[u8]) -> Option<Token> {
        self.narrow.is_none().then(|| Token::new(bytemuck::cast_slice(&self.last), self.bits).called("the number"))
    }

    fn spell(&self, _: &[u8], symbols: &mut Vec<u32>) -> Option<Spelled> {
        let digit = |place: usize| self.last.get(place / 16).map_or(0, |word| (word >> (place % 16 * 4)) as u32 & 0xf);
        symbols.extend((0..self.digits).rev().map(digit));
        Some(Spelled::holding(self.bits))
    }
}
