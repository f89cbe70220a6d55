//! ULIDs: 48 bits of time and 80 random ones, in 26 digits of Crockford's base32.

use super::uuid;
use super::values::not_a;
use crate::census::{Place, Shape};
use crate::input::fault::Fault;

const DIGITS: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const LENGTH: usize = 26;

/// The value of each digit in either case, and 0xff for any other byte.
const VALUES: [u8; 256] = {
    let (mut values, mut value) = ([0xff; 256], 0);
    while value < DIGITS.len() {
        values[DIGITS[value] as usize] = value as u8;
        values[DIGITS[value].to_ascii_lowercase() as usize] = value as u8;
        value += 1;
    }
    values
};

pub fn is_digit(byte: u8) -> bool {
    VALUES[usize::from(byte)] < 32
}

#[inline]
pub fn parse(token: &[u8]) -> Option<u128> {
    let is_sound = token.len() == LENGTH && matches!(token[0], b'0'..=b'7') && token.iter().all(|&it| is_digit(it));
    is_sound.then(|| token.iter().fold(0, |value, &digit| value << 5 | u128::from(VALUES[usize::from(digit)])))
}

/// The bits of `token`. Databases often store a ULID as a UUID.
#[inline]
pub fn read(token: &[u8]) -> Result<u128, Fault> {
    parse(token).or_else(|| uuid::parse(token)).ok_or_else(|| {
        let odd = token.iter().position(|&byte| !is_digit(byte));
        not_a("a ULID", token, odd.unwrap_or(0)).cut_short_if(odd.is_none() && token.len() < LENGTH)
    })
}

/// The values of the digits of `ulid` from position `first` on.
pub fn digits(ulid: u128, first: usize) -> impl Iterator<Item = u32> {
    (first..LENGTH + 1).map(move |position| (ulid >> (5 * (LENGTH - position))) as u32 & 31)
}

pub fn write(ulid: u128) -> String {
    digits(ulid, 1).map(|digit| char::from(DIGITS[digit as usize])).collect()
}

/// The digits that lie within the last `bits` bits.
pub fn shape(bits: u32) -> Shape {
    let places = (LENGTH + 1 - bits as usize / 5..=LENGTH).map(|position| Place { position, ..Place::default() });
    Shape { places: places.collect(), ..Shape::new("ULID", "digit", DIGITS.map(char::from)) }
}
