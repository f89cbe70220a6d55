//! Version 4 UUIDs.

use super::repeats::Token;
use super::values::{Reading, Taken, Values, not_a, push_cell};
use crate::input::fault::{Fault, quoted};
use crate::input::spelling::plain_hex;
use crate::stream::Layout;

/// Each UUID gives two values of this many bits, so that every random bit keeps its place in a word.
const HALF: u32 = 61;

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

pub fn is_version_4(uuid: u128) -> bool {
    uuid >> 76 & 0xf == 4 && uuid >> 62 & 3 == 2
}

pub fn reading() -> Reading {
    let note = "the 6 fixed bits of version and variant are left out; the other 122 are tested as two 61-bit words";
    Reading::new(Uuids, Some(Layout::bits(HALF)), "uuid", "version 4 UUIDs, 122 random bits each").noting([note])
}

struct Uuids;

impl Values for Uuids {
    fn take(&mut self, token: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        let Some(uuid) = parse(token) else {
            let digits = bare(token);
            let odd = digits.iter().position(|&byte| !byte.is_ascii_hexdigit() && byte != b'-');
            let offset = odd.map_or(0, |odd| token.len() - digits.len() + odd);
            return Err(not_a("a UUID", token, offset).cut_short_if(odd.is_none() && digits.len() < 36));
        };
        if !is_version_4(uuid) {
            let (token, version, variant) = (quoted(token), uuid >> 76 & 0xf, uuid >> 62 & 3);
            let why = format!("{token} has version {version} and variant bits {variant:02b}, not 4 and 10");
            return Err(Fault::new(0, format!("{why}; only version 4 is random, and --format hex tests all 128 bits")));
        }
        let random = (uuid >> 80) << 74 | (uuid >> 64 & 0xfff) << 62 | uuid & ((1 << 62) - 1);
        push_cell(out, (random >> HALF) as u64, 8);
        push_cell(out, random as u64 & ((1 << HALF) - 1), 8);
        Ok(None)
    }

    fn token(&self, _: &[u8], bytes: &[u8]) -> Option<Token> {
        Some(Token::new(bytes, (2 * HALF).into()))
    }
}
