//! UUIDs as RFC 9562 lays them out, and the reader of version 4.

use super::counter::Spelled;
use super::repeats::Token;
use super::values::{Reading, Taken, Values, not_a, push_cell};
use crate::census::{Place, Shape};
use crate::input::fault::{Fault, quoted};
use crate::input::spelling::plain_hex;
use crate::stream::Layout;

/// Each UUID gives two values of this many bits, so that each random bit always has the same position in a word.
const HALF: u32 = 61;
/// The hex digits, counted from 1, that hold the version and the variant.
const VERSION_DIGIT: usize = 13;
const VARIANT_DIGIT: usize = 17;

/// `token` without the `urn:uuid:` before it.
fn bare(token: &[u8]) -> &[u8] {
    token.split_at_checked(9).filter(|(urn, _)| urn.eq_ignore_ascii_case(b"urn:uuid:")).map_or(token, |(_, rest)| rest)
}

/// The 128 bits of a UUID, with or without its dashes.
#[inline]
pub fn parse(token: &[u8]) -> Option<u128> {
    let token = bare(token);
    let join = |value: u128, digits: &[u8]| Some(value << (4 * digits.len()) | u128::from(plain_hex(digits)?));
    match token.len() {
        32 => token.chunks(16).try_fold(0, join),
        36 if [8, 13, 18, 23].iter().all(|&dash| token[dash] == b'-') => {
            [0..8, 9..13, 14..18, 19..23, 24..36].into_iter().map(|group| &token[group]).try_fold(0, join)
        }
        _ => None,
    }
}

pub fn has_version(uuid: u128, version: u128) -> bool {
    uuid >> 76 & 0xf == version && uuid >> 62 & 3 == 2
}

/// The bits of `token`, which must be a UUID of this version.
#[inline]
pub fn read(token: &[u8], version: u128) -> Result<u128, Fault> {
    parse(token).filter(|&uuid| has_version(uuid, version)).ok_or_else(|| fault(token, version))
}

#[cold]
fn fault(token: &[u8], wanted: u128) -> Fault {
    let Some(uuid) = parse(token) else {
        let digits = bare(token);
        let odd = digits.iter().position(|&byte| !byte.is_ascii_hexdigit() && byte != b'-');
        let offset = odd.map_or(0, |odd| token.len() - digits.len() + odd);
        return not_a("a UUID", token, offset).cut_short_if(odd.is_none() && digits.len() < 36);
    };
    let remedy = match has_version(uuid, 4) || has_version(uuid, 7) {
        true => "test each version by itself",
        false => "only versions 4 and 7 are random; --format hex tests all 128 bits, and --format ulid the last 80",
    };
    let (token, version, variant) = (quoted(token), uuid >> 76 & 0xf, uuid >> 62 & 3);
    Fault::new(
        0,
        format!("{token} has version {version} and variant bits {variant:02b}, not {wanted} and 10; {remedy}"),
    )
}

/// The 122 bits that are neither version nor variant.
#[inline]
pub fn free_bits(uuid: u128) -> u128 {
    (uuid >> 80) << 74 | (uuid >> 64 & 0xfff) << 62 | uuid & ((1 << 62) - 1)
}

/// The hex digits that lie within the last `bits` free bits.
pub fn shape(bits: u32) -> Shape {
    let place = |position: usize| {
        let variants = (0..16).map(|digit| if digit >> 2 == 2 { 0.25 } else { 0.0 });
        let chances = if position == VARIANT_DIGIT { variants.collect() } else { Vec::new() };
        Place { position, hint: "not counting dashes".into(), chances }
    };
    let is_within = |&position: &usize| free_bits(0xf << (4 * (32 - position))) >> bits == 0;
    let places = (1..=32).filter(|&position| position != VERSION_DIGIT).filter(is_within).map(place).collect();
    Shape { places, ..Shape::new("UUID", "digit", "0123456789abcdef".chars()) }
}

/// Appends the hex digits of `uuid` from position `first` on, but for the version.
#[inline]
pub fn spell(uuid: u128, first: usize, symbols: &mut Vec<u32>) {
    let bytes = uuid.to_be_bytes().map(|byte| [u32::from(byte >> 4), u32::from(byte & 0xf)]);
    let digits = bytes.as_flattened();
    symbols.extend_from_slice(digits.get(first - 1..VERSION_DIGIT - 1).unwrap_or_default());
    symbols.extend_from_slice(&digits[VERSION_DIGIT.max(first - 1)..]);
}

pub fn reading() -> Reading {
    let note = "the 6 fixed bits of version and variant are left out; the other 122 are tested as two 61-bit words";
    Reading::new(Uuids(0), Some(Layout::bits(HALF)), "uuid", "version 4 UUIDs, 122 random bits each")
        .shaped(Some(shape(2 * HALF)))
        .noting([note])
}

/// The decoder of version 4 UUIDs. It keeps the last UUID for `spell`.
struct Uuids(u128);

impl Values for Uuids {
    fn take(&mut self, token: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        self.0 = read(token, 4)?;
        let random = free_bits(self.0);
        push_cell(out, (random >> HALF) as u64, 8);
        push_cell(out, random as u64 & ((1 << HALF) - 1), 8);
        Ok(None)
    }

    fn token(&self, _: &[u8], bytes: &[u8]) -> Option<Token> {
        Some(Token::new(bytes, (2 * HALF).into()))
    }

    fn spell(&self, _: &[u8], symbols: &mut Vec<u32>) -> Option<Spelled> {
        spell(self.0, 1, symbols);
        Some(Spelled::holding((2 * HALF).into()))
    }
}
