//! Decodes version 7 UUIDs and ULIDs. Both begin with a timestamp in milliseconds, which is not tested.

use super::counter::Spelled;
use super::repeats::Token;
use super::values::{Reading, Taken, Values, push_cell};
use super::{ulid, uuid};
use crate::census::Shape;
use crate::input::options::Decoding;
use crate::luck::Tails;
use crate::stream::Layout;
use crate::wording::counted;

/// The bits after the time.
const AFTER_TIME: u32 = 80;
/// The two random fields of a version 7 UUID.
const RAND_A: u32 = 12;
const RAND_B: u32 = 62;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Uuid7,
    Ulid,
}

pub struct Timed {
    scheme: Scheme,
    /// The number of low bits that are tested, and the layout of the values that they become.
    bits: u32,
    layout: Layout,
    /// The first position whose digit lies wholly within the tested bits.
    first: usize,
    last: u128,
    has_gone_back: bool,
}

impl Timed {
    pub fn reading(scheme: Scheme, sample: &[&[u8]], decoding: &Decoding) -> Result<Reading, String> {
        let (name, format, all, fixed) = match scheme {
            Scheme::Uuid7 => ("version 7 UUIDs", "uuid", RAND_A + RAND_B, " and the 6 bits of version and variant are"),
            Scheme::Ulid => ("ULIDs", "ulid", AFTER_TIME, " is"),
        };
        if decoding.range.is_some() {
            return Err(format!("the random bits of {name} are known; leave out {}", decoding.declaration()));
        }
        let is_finer = scheme == Scheme::Uuid7 && decoding.bits.is_none() && has_finer_time(sample);
        let bits = decoding.bits.unwrap_or(if is_finer { RAND_B } else { all });
        // More than 64 bits become two equal words, so that each bit of an ID always has the same position in a word.
        let layout = Layout::bits(if bits > 64 { bits / 2 } else { bits });
        let tested = match decoding.bits {
            Some(_) => format!("only the last {bits} of the other {all} bits are tested, as --bits asks"),
            None if is_finer => format!("the last {bits} bits are tested"),
            None => format!("the other {bits} bits are tested as two {}-bit words", bits / 2),
        };
        let finer = "within a millisecond the 12 bits of rand_a count upward, as in a finer clock or a sorted list; \
                     RFC 9562 allows it, but it makes them guessable, so they are set aside too";
        let notes = [Some(format!("the 48-bit timestamp{fixed} set aside; {tested}")), is_finer.then(|| finer.into())];
        let shape = if scheme == Scheme::Ulid { ulid::shape(bits) } else { uuid::shape(bits) };
        let first = shape.places.first().map_or(33, |place| place.position);
        let timed = Self { scheme, bits, layout: layout.clone(), first, last: 0, has_gone_back: false };
        Ok(Reading::new(timed, Some(layout), format, format!("{name}, {} each", counted(bits.into(), "random bit")))
            .shaped(Some(Shape { timed_bits: Some(bits), ..shape }))
            .noting(notes.into_iter().flatten()))
    }

    fn random_bits(&self) -> u128 {
        (if self.scheme == Scheme::Ulid { self.last } else { uuid::free_bits(self.last) }) & ((1 << self.bits) - 1)
    }
}

/// Whether `rand_a` is a sub-millisecond clock: it rises within each millisecond, mostly by more than 1. Only `rand_a`
/// is examined, so the decision cannot bias the bits that are left to test.
fn has_finer_time(sample: &[&[u8]]) -> bool {
    let uuids = Vec::from_iter(sample.iter().filter_map(|field| uuid::parse(field)));
    let rand_a = |uuid: u128| (uuid::free_bits(uuid) >> RAND_B) as i32 & ((1 << RAND_A) - 1);
    let pairs = uuids.windows(2).filter(|pair| pair[0] >> AFTER_TIME == pair[1] >> AFTER_TIME);
    let steps = Vec::from_iter(pairs.map(|pair| rand_a(pair[1]) - rand_a(pair[0])).filter(|&step| step != 0));
    let [all, rises, leaps] = [i32::MIN, 1, 2].map(|least| steps.iter().filter(|&&step| step >= least).count() as u64);
    Tails::binomial(all, 0.5, rises).ln_upper < -14.0 && 2 * leaps > rises
}

impl Values for Timed {
    fn take(&mut self, token: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        let id = if self.scheme == Scheme::Ulid { ulid::read(token) } else { uuid::read(token, 7) }?;
        let goes_back = id >> AFTER_TIME < std::mem::replace(&mut self.last, id) >> AFTER_TIME;
        let random = self.random_bits();
        if self.bits > 64 {
            push_cell(out, (random >> (self.bits / 2)) as u64, self.layout.cell);
        }
        push_cell(out, random as u64 & self.layout.max, self.layout.cell);
        let warning = "the timestamp goes backwards, as when a clock is set back or lists are merged; \
                       that is no fault of the random bits, and is said only once";
        Ok((goes_back && !std::mem::replace(&mut self.has_gone_back, true)).then_some(warning))
    }

    fn token(&self, _: &[u8], bytes: &[u8]) -> Option<Token> {
        (self.bits >= 16).then(|| Token::new(bytes, self.bits.into()).called("the random part of the ID"))
    }

    fn spell(&self, _: &[u8], symbols: &mut Vec<u32>) -> Option<Spelled> {
        match self.scheme {
            Scheme::Uuid7 => uuid::spell(self.last, self.first, symbols),
            Scheme::Ulid => symbols.extend(ulid::digits(self.last, self.first)),
        }
        Some(Spelled { bits: self.bits.into(), stamp: Some(((self.last >> AFTER_TIME) as u64, self.random_bits())) })
    }
}
