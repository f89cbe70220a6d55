//! Finds a constant prefix of the tokens, such as `sk_live_`, without mistaking the output of a stuck source for one.

use crate::input::read::prefixed::Prefix;

/// What ends a label such as `sk_live_`.
const ENDINGS: &[u8] = b"_-.";
const LONGEST_LABEL: usize = 32;
/// A prefix of up to this length, or of words, may be longer than the rest of its token.
const SHORT_LABEL: usize = 12;
const MOST_SYMBOLS: usize = 15;
/// The fewest characters that must follow a prefix: one that the fields share, and what may be one in a lone field.
pub const LEAST_SYMBOLS: usize = 4;
pub const LEAST_DIGITS: usize = 12;

/// The length of the longest prefix that all but `strays` of the fields share, and a field that has that prefix.
fn shared<'a>(fields: &[&'a [u8]], strays: usize) -> (usize, &'a [u8]) {
    let mut sorted = fields.to_vec();
    sorted.sort_unstable();
    let Some(&middle) = sorted.get(fields.len() / 2).filter(|_| fields.len() >= 4) else { return (0, &[]) };
    let agreeing = |field: &&[u8]| field.iter().zip(middle).take_while(|(a, b)| a == b).count();
    let mut lengths = Vec::from_iter(fields.iter().map(agreeing));
    lengths.sort_unstable();
    (lengths[strays], middle)
}

/// The lengths at which a label of `token` could end, the longest first.
fn cuts(token: &[u8], least_rest: usize) -> impl Iterator<Item = usize> {
    let longest = token.len().saturating_sub(least_rest).min(LONGEST_LABEL);
    let words = token.iter().take_while(|byte| byte.is_ascii_lowercase() || ENDINGS.contains(byte)).count();
    (1..=longest)
        .rev()
        .filter(move |&cut| cut <= SHORT_LABEL.max(token.len() - cut) || cut <= words && token[cut - 1] == b'_')
}

/// Each possible remainder of `field` after a label. A label ends with a byte that `is_foreign` to the data.
pub fn rests(field: &[u8], least_rest: usize, is_foreign: impl Fn(u8) -> bool) -> impl Iterator<Item = &[u8]> {
    let is_named = field.first().is_some_and(u8::is_ascii_alphabetic);
    cuts(field, least_rest).filter(move |&cut| is_named && is_foreign(field[cut - 1])).map(|cut| &field[cut..])
}

/// Whether `byte` can end a label before hex digits or an ID.
pub fn ends_label(byte: u8) -> bool {
    ENDINGS.contains(&byte) || byte.is_ascii_alphabetic() && !byte.is_ascii_hexdigit()
}

/// The labels that most `fields` could have before digits of some format, the longest first.
pub fn labels(fields: &[&[u8]]) -> Vec<Prefix> {
    let (length, token) = shared(fields, fields.len() / 4);
    let labels = cuts(token, LEAST_SYMBOLS).map(|cut| &token[..cut]).filter(|label| ends_label(label[label.len() - 1]));
    // A `key=` is left to the table reader.
    let labels = labels.filter(|label| label.len() <= length && !label.contains(&b'='));
    let labels = labels.map(|label| Prefix { label: label.into(), symbols: Vec::new() });
    // The 0x of a number is no label.
    labels.filter(|prefix| prefix.label[0].is_ascii_alphabetic() || is_marked(prefix)).collect()
}

/// A word that begins every token of base64, as in `userAb3-xQ`. Stuck bytes seldom spell one.
pub fn word(fields: &[&[u8]]) -> Option<Prefix> {
    let prefix = of_symbols(fields, &['A'; 64], |_| true);
    let [first, rest @ ..] = &prefix.symbols[..] else { return None };
    let is_one_case = rest.iter().all(u8::is_ascii_lowercase) || prefix.symbols.iter().all(u8::is_ascii_uppercase);
    (first.is_ascii_alphabetic() && !rest.is_empty() && is_one_case).then_some(prefix)
}

/// Whether a label is a name. Constant leading groups of hex digits are a fault instead.
pub fn is_name(prefix: &Prefix) -> bool {
    prefix.label.iter().any(|&byte| byte == b'_' || byte.is_ascii_alphabetic() && ends_label(byte))
}

/// Whether a label ends in `_`, `-` or `.`, rather than just at a change from letters to digits.
pub fn is_marked(prefix: &Prefix) -> bool {
    prefix.label.last().is_some_and(|byte| ENDINGS.contains(byte))
}

/// The prefix of tokens over `alphabet`, whose bytes are those that `is_symbol`.
pub fn of_symbols(fields: &[&[u8]], alphabet: &[char], is_symbol: impl Fn(u8) -> bool) -> Prefix {
    let (length, token) = shared(fields, fields.len() / 4);
    // A dash that occurs again later in the token separates its groups, and does not end a label.
    let is_label =
        |&cut: &usize| cut <= length && !is_symbol(token[cut - 1]) && !token[cut..].contains(&token[cut - 1]);
    let label = &token[..cuts(token, LEAST_SYMBOLS).find(is_label).unwrap_or(0)];
    let rests = Vec::from_iter(fields.iter().filter_map(|field| field.strip_prefix(label)));
    // Allow one field without the prefix, since it may be a heading.
    let (length, rest) = shared(&rests, usize::from(rests.len() >= 16));
    let symbols = rest[..length].utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let count = symbols.chars().count();
    let left = String::from_utf8_lossy(rest).chars().count().saturating_sub(count);
    // Leading zeros are not a prefix: they show a number that is too small to fill its digits.
    let is_padding = symbols.chars().all(|symbol| symbol == '0') || symbols.chars().all(|symbol| symbol == alphabet[0]);
    let is_no_chance = rests.len().saturating_sub(2) as f64 * (alphabet.len() as f64).log2() >= 32.0;
    let has_symbol = symbols.bytes().any(&is_symbol);
    let is_prefix = count <= MOST_SYMBOLS && left >= count.max(LEAST_SYMBOLS) && is_no_chance && !is_padding;
    match (is_prefix, has_symbol) {
        (true, true) => Prefix { label: label.into(), symbols: symbols.into() },
        (true, false) => Prefix { label: [label, symbols.as_bytes()].concat(), symbols: Vec::new() },
        (false, _) => Prefix { label: label.into(), symbols: Vec::new() },
    }
}

/// Whether most fields share their first byte, so that a prefix is likely and a larger sample is needed.
pub fn is_likely(fields: &[&[u8]]) -> bool {
    shared(fields, fields.len() / 4).0 > 0
}
