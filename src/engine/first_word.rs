//! Points out a stream that begins with zeros, as that of a generator does whose state was never set or not yet mixed.

use crate::input::{Decoding, Format};
use crate::stream::{Layout, SourceInfo};
use crate::wording::{counted, figure};

/// A good source gets the warning less often than this.
const RAREST: f64 = 1e-6;
/// With fewer values after the zeros, nothing shows that the source has started at all.
const LEAST_AFTER: usize = 64;

/// The warning, if `head` begins with more zeros than its later values would lead one to expect.
pub(super) fn warning(layout: &Layout, info: &SourceInfo, decoding: &Decoding, head: &[u64]) -> Option<String> {
    if layout.has_names() || !layout.interleaved.is_empty() {
        return None;
    }
    let zero = u64::try_from(-layout.origin).ok()?;
    let (zeros, rest) = head.split_at(head.iter().position(|&value| value != zero)?);
    let chance = chance_of(zero, rest, layout).powi(zeros.len() as i32);
    if rest.len() < LEAST_AFTER || chance > RAREST {
        return None;
    }
    let (count, bits) = (zeros.len() as u64, u64::from(layout.width()));
    let format = info.format.parse::<Format>().ok();
    // Binary input is skipped by the bytes that it stores, and text by those of its random data.
    let stored = format.and_then(Format::word).map(|word| word.bytes);
    let stored = stored.or((format == Some(Format::Auto)).then_some(layout.cell)).map(|bytes| bytes as u64);
    let bytes = stored.map_or((count * bits).div_ceil(8), |bytes| count * bytes);
    let what = match count {
        _ if matches!(format, Some(Format::Auto | Format::Base32 | Format::Base64 | Format::Bits)) => {
            format!("{} are", counted(bytes, "byte"))
        }
        1 => "value is".into(),
        _ => format!("{} are", counted(count, "value")),
    };
    let by_chance = (layout.max as f64 + 1.0).powi(-(count.min(1000) as i32)).max(1e-299);
    Some(format!(
        "the first {what} zero, which has a chance of {}{}: typical of a generator that gives output before it is \
         seeded or mixed, or of a header; --skip-bytes {} tests the rest alone",
        if by_chance == 1e-299 { "under " } else { "" },
        figure(by_chance, by_chance),
        decoding.skip_bytes.saturating_add(bytes),
    ))
}

/// The chance of `value` in a source like that of `values`, whose bits may be biased and which may favour it.
fn chance_of(value: u64, values: &[u64], layout: &Layout) -> f64 {
    let share = |is_like: &dyn Fn(u64) -> bool| {
        values.iter().filter(|&&other| is_like(other)).count() as f64 / values.len() as f64
    };
    let by_bits: f64 = (0..layout.width()).map(|bit| share(&|other| (other ^ value) >> bit & 1 == 0)).product();
    by_bits.max(share(&|other| other == value)).max(1.0 / (layout.max as f64 + 1.0))
}
