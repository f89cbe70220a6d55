//! Parses numbers as programming languages and spreadsheets print them.

use std::borrow::Cow;

/// A printed number: ±`digits`·10^`exponent`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Decimal {
    pub negative: bool,
    pub digits: u64,
    pub exponent: i32,
}

impl Decimal {
    /// Its absolute value. Parsing is correctly rounded everywhere, which `powi` is not.
    pub fn size(self) -> f64 {
        format!("{}e{}", self.digits, self.exponent).parse().unwrap_or(f64::NAN)
    }

    pub fn value(self) -> f64 {
        if self.negative { -self.size() } else { self.size() }
    }
}

/// How the integers of one stream are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spelling {
    pub radix: u32,
    /// The digits have thousands separators.
    pub grouped: bool,
}

impl Spelling {
    pub const DECIMAL: Self = Self::radix(10);
    pub const GROUPED: Self = Self { radix: 10, grouped: true };

    pub const fn radix(radix: u32) -> Self {
        Self { radix, grouped: false }
    }

    /// The value of `token`. Huge values saturate near ±2^126.
    #[inline(always)]
    pub fn integer(self, token: &[u8]) -> Option<i128> {
        let (negative, body) = sign(token);
        let quick = match self.radix {
            10 => plain_decimal(body),
            16 => plain_hex(body.strip_prefix(b"0x").unwrap_or(body)),
            _ => None,
        };
        let size: i128 = match quick {
            Some(size) => size.into(),
            None => return self.unusual(token),
        };
        Some(if negative { -size } else { size })
    }

    fn unusual(self, token: &[u8]) -> Option<i128> {
        let (negative, body) = sign(token);
        let body = if prefix_radix(body) == Some(self.radix) { &body[2..] } else { body };
        let body = without_suffix(body);
        let is_mark = |byte: u8| byte == b'_' || self.grouped && GROUP_MARKS.contains(&byte);
        let mut digits = body.iter().filter(|&&byte| !is_mark(byte)).map(|&byte| char::from(byte).to_digit(self.radix));
        let push =
            |size: i128, digit: Option<u32>| Some((size.min(1 << 120) * i128::from(self.radix)) + i128::from(digit?));
        let is_sound = body.first().is_some_and(|&byte| !is_mark(byte)) && (!self.grouped || is_grouped(token));
        let size = match digits.try_fold(0, push).filter(|_| is_sound) {
            Some(size) => size,
            None if self.radix == 10 => return whole(decimal(token)?),
            None => return None,
        };
        Some(if negative { -size } else { size })
    }
}

/// Whether `token` is negative, and the rest of it. A splitter leaves parentheses on only where they mean that.
#[inline]
fn sign(token: &[u8]) -> (bool, &[u8]) {
    match token {
        [b'(', body @ .., b')'] => (true, body),
        _ => {
            let first = token.first().copied().unwrap_or(0);
            (first == b'-', &token[usize::from(first == b'-' || first == b'+')..])
        }
    }
}

/// The value of eight decimal digits, all at once.
#[inline]
fn eight_digits(digits: [u8; 8]) -> Option<u64> {
    const EACH: u64 = u64::MAX / 255;
    let values = u64::from_le_bytes(digits) ^ (EACH * 0x30);
    if (values | values.wrapping_add(EACH * 6)) & (EACH * 0xf0) != 0 {
        return None;
    }
    let pairs = (values * 10 + (values >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000) + (fours >> 32)) & 0xffff_ffff)
}

#[inline(always)]
fn plain_decimal(digits: &[u8]) -> Option<u64> {
    if let [digit @ b'0'..=b'9'] = digits {
        return Some(u64::from(digit - b'0'));
    }
    let (eights, rest) = digits.as_chunks::<8>();
    let mut value = 0u64;
    for &eight in eights {
        value = value.checked_mul(100_000_000)?.checked_add(eight_digits(eight)?)?;
    }
    for &digit in rest {
        value = value.checked_mul(10)?.checked_add(digit.is_ascii_digit().then(|| u64::from(digit - b'0'))?)?;
    }
    (!digits.is_empty()).then_some(value)
}

/// The value of each hex digit, and 0xff for any other byte.
pub const HEX: [u8; 256] = {
    let mut values = [0xff; 256];
    let mut byte = 0;
    while byte < 256 {
        if let Some(value) = (byte as u8 as char).to_digit(16) {
            values[byte] = value as u8;
        }
        byte += 1;
    }
    values
};

/// The value of 1 to 16 hex digits.
#[inline]
pub fn plain_hex(digits: &[u8]) -> Option<u64> {
    let (mut value, mut any) = (0u64, 0);
    for &digit in digits {
        let digit = HEX[usize::from(digit)];
        (value, any) = (value << 4 | u64::from(digit), any | digit);
    }
    (any < 16 && (1..=16).contains(&digits.len())).then_some(value)
}

pub fn name_of(radix: u32) -> &'static str {
    match radix {
        2 => "binary",
        8 => "octal",
        16 => "hex",
        _ => "decimal",
    }
}

/// The radix that a prefix such as `0x` names.
pub fn prefix_radix(token: &[u8]) -> Option<u32> {
    match sign(token).1 {
        [b'0', b'x' | b'X', _, ..] => Some(16),
        [b'0', b'o', _, ..] => Some(8),
        [b'0', b'b', b'0' | b'1', ..] => Some(2),
        _ => None,
    }
}

/// The digits of an integer, without its sign, the prefix of `radix` and the suffix of its type.
pub fn bare_digits(token: &[u8], radix: u32) -> &[u8] {
    let body = sign(token).1;
    without_suffix(if prefix_radix(body) == Some(radix) { &body[2..] } else { body })
}

/// Drops what C, Java, JavaScript or Rust put after an integer to give its type.
fn without_suffix(body: &[u8]) -> &[u8] {
    let Some(start) = body.iter().position(|byte| b"uUlLni".contains(byte)) else { return body };
    let (suffix, sizes) = (&body[start..], [&b"8"[..], b"16", b"32", b"64"]);
    let is_type = suffix == b"n" || sizes.contains(&&suffix[1..]) || suffix.iter().all(|byte| b"uUlL".contains(byte));
    if is_type { &body[..start] } else { body }
}

pub const GROUP_MARKS: &[u8] = b",. '_";

/// Whether `token` is an integer in groups of three digits, or too short for a second group.
pub fn is_grouped(token: &[u8]) -> bool {
    let mark = *sign(token).1.iter().find(|byte| !byte.is_ascii_digit()).unwrap_or(&b',');
    GROUP_MARKS.contains(&mark) && after_groups(token, mark).is_some_and(<[u8]>::is_empty)
}

/// Whether `token` is a number with some mark between its thousands.
pub fn has_thousands(token: &[u8]) -> bool {
    GROUP_MARKS
        .iter()
        .any(|&mark| token.contains(&mark) && ungrouped(token, Some(mark)).is_some_and(|it| decimal(&it).is_some()))
}

/// What follows the whole part of `token`, if that is in groups of three digits with `mark` between them. In India the
/// groups before the last have two.
fn after_groups(token: &[u8], mark: u8) -> Option<&[u8]> {
    let body = sign(token).1;
    let (whole, rest) = body.split_at(body.iter().take_while(|&&byte| byte.is_ascii_digit() || byte == mark).count());
    let mut groups = whole.split(|&byte| byte == mark);
    let leads = |group: &[u8]| (1..=3).contains(&group.len()) && (group[0] != b'0' || whole == b"0");
    let is_sound = groups.next().is_some_and(leads) && groups.next_back().is_none_or(|last| last.len() == 3);
    (is_sound && groups.all(|group| group.len() == 3 || group.len() == 2 && mark == b',')).then_some(rest)
}

/// `token` without the `mark` between its thousands, unless it has that mark in other places.
pub fn ungrouped(token: &[u8], mark: Option<u8>) -> Option<Cow<'_, [u8]>> {
    let Some(mark) = mark.filter(|mark| token.contains(mark)) else { return Some(token.into()) };
    let is_sound = !after_groups(token, mark)?.contains(&mark);
    is_sound.then(|| token.iter().copied().filter(|&byte| byte != mark).collect())
}

/// A decimal number with a point or a comma, and perhaps an exponent. Digits after the 19th are dropped.
#[inline]
pub fn decimal(token: &[u8]) -> Option<Decimal> {
    if let [b'0', b'.', fraction @ ..] = token
        && let Some(digits) = plain_decimal(fraction)
    {
        return Some(Decimal { negative: false, digits, exponent: -(fraction.len() as i32) });
    }
    let (negative, body) = sign(token);
    let is_digit = |byte: &&u8| byte.is_ascii_digit();
    let (whole, rest) = body.split_at(body.iter().take_while(is_digit).count());
    let after = rest.strip_prefix(b".").or(rest.strip_prefix(b",")).unwrap_or(rest);
    let (fraction, rest) = after.split_at(after.iter().take_while(is_digit).count());
    let power = match rest {
        _ if whole.len() + fraction.len() == 0 => return None,
        [] => 0,
        b"f" | b"F" | b"f32" | b"f64" if !fraction.is_empty() => 0,
        [b'e' | b'E', power @ ..] | [b'd' | b'D', power @ ..] if rest[0] | 0x20 == b'e' || sign(power).1 != power => {
            let (negative, digits) = sign(power.strip_suffix(b"f").unwrap_or(power));
            plain_decimal(digits).filter(|&size| size < 1000)? as i32 * if negative { -1 } else { 1 }
        }
        _ => return None,
    };
    let mut number = Decimal { negative, digits: 0, exponent: power - fraction.len() as i32 };
    for run in whole.chunks(8).chain(fraction.chunks(8)) {
        match number.digits < 100_000_000_000 {
            true => number.digits = number.digits * 10u64.pow(run.len() as u32) + plain_decimal(run)?,
            false => run.iter().for_each(|digit| match number.digits < 1_000_000_000_000_000_000 {
                true => number.digits = number.digits * 10 + u64::from(digit - b'0'),
                false => number.exponent += 1,
            }),
        }
    }
    Some(number)
}

/// The value of a decimal such as `12.0` or `1.2e3`, if it is whole.
pub fn whole(number: Decimal) -> Option<i128> {
    let digits = i128::from(number.digits);
    let size = match 10u64.checked_pow(number.exponent.unsigned_abs()) {
        _ if digits == 0 => 0,
        Some(scale) if number.exponent < 0 => {
            number.digits.is_multiple_of(scale).then_some(number.digits / scale)?.into()
        }
        Some(scale) => digits.saturating_mul(scale.into()),
        None if number.exponent < 0 => return None,
        None => i128::MAX,
    };
    Some(size.min(1 << 126) * if number.negative { -1 } else { 1 })
}
