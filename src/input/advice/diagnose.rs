//! Says what is amiss with the first values, and what to do about it.

use super::damage;
use super::range::{Extent, SURPRISE};
use crate::block::{has_one_bias, widen};
use crate::input::options::{Decoding, Format};
use crate::stream::{Layout, SourceInfo};
use crate::wording::printable;

/// An observation, its likely cause and the remedy.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Diagnosis {
    pub text: String,
    /// The data is not what the source produced, so it cannot pass.
    pub damaged: bool,
}

/// Examines `head`, the first values tested. A good source gets a diagnosis with a chance under 1e-15.
pub(crate) fn diagnose(layout: &Layout, info: &SourceInfo, decoding: &Decoding, head: &[u64]) -> Vec<Diagnosis> {
    let format = info.format.parse::<Format>().ok();
    let is_capture = info.seed.is_none() && layout.interleaved.is_empty();
    let is_float = format.is_some_and(Format::is_float);
    let word = format.and_then(Format::word).filter(|_| !is_float);
    let is_raw = format == Some(Format::Auto) || word.is_some();
    let has_any_word =
        matches!(format, Some(Format::Auto | Format::Hex | Format::Base32 | Format::Base64 | Format::Bits));
    let mut seen = Vec::new();
    let mut bytes = Vec::new();
    if is_capture && layout.fills_cell() && (is_raw || has_any_word) {
        for value in head {
            let cell = &value.to_le_bytes()[..layout.cell];
            if word.is_some_and(|word| word.big_endian) { bytes.extend(cell.iter().rev()) } else { bytes.extend(cell) }
        }
        if let Some(text) = damage::find(&bytes) {
            return vec![Diagnosis { text, damaged: true }];
        }
    }
    if is_raw && damage::is_text(&bytes) {
        let remedy = if word.is_some() { "leave out --format, or give" } else { "give" };
        seen.push(format!(
            "these bytes are text, and were read as binary; {remedy} the text's own --format or --alphabet"
        ));
    } else if head.len() >= 64 && head.iter().all(|&value| value == head[0]) {
        let value =
            if layout.fills_cell() && layout.cell > 1 { format!("{:#x}", head[0]) } else { layout.show(head[0]) };
        let value = if is_float { "the same".into() } else { value };
        seen.push(format!(
            "the first {} values are all {value}: the source is stuck, or was never started",
            head.len()
        ));
    } else if let Some(alphabet) = layout.alphabet.as_ref().filter(|_| decoding.alphabet.is_some()) {
        seen.extend(unused_symbols(alphabet, head));
    } else if is_float {
        let whole = layout.max as f64 + 1.0;
        let narrow = Extent::of(&Layout { origin: 0, ..layout.clone() }, head, false).map(|extent| {
            let (low, high) = (extent.low as f64 / whole, extent.high as f64 / whole);
            format!("the values seen run only from {low:.4} to {high:.4} of their interval; check what the source divides by")
        });
        seen.extend(narrow.or_else(|| constant_bits(layout, head)).into_iter().chain(another_law(layout, head)));
    } else if !has_one_bias(head, layout) {
        let is_declared = decoding.declared().is_some() && !layout.fills_cell();
        let narrow = match Extent::of(layout, head, !is_declared) {
            Some(extent) if is_declared => Some((extent.as_a_fault(layout), None)),
            _ if !bytes.is_empty() => in_any_word(&bytes, is_raw),
            Some(extent) if is_capture && !["uuid", "ulid", "words", "range"].contains(&&*info.format) => {
                Some(extent.advice(layout, ""))
            }
            _ => None,
        };
        // Bits below a few of padding can be constant too.
        let padded = |bits: u32| {
            (layout.cell >= 4 && (layout.width().saturating_sub(7)..layout.width()).contains(&bits))
                .then(|| Layout::bits(bits))
        };
        let rest = narrow.as_ref().map_or(Some(layout.clone()), |(_, bits)| bits.and_then(padded));
        seen.extend(narrow.map(|(text, _)| text).into_iter().chain(rest.and_then(|rest| constant_bits(&rest, head))));
        if seen.is_empty() && has_any_word {
            seen.extend(constant_bits(&Layout::bits(64), &widen(&bytes, 8)));
        }
    }
    seen.into_iter().map(|text| Diagnosis { text, damaged: false }).collect()
}

/// Advice for the word size and byte order in which `bytes` hold the narrowest values, and the `--bits` that it names.
fn in_any_word(bytes: &[u8], takes_format: bool) -> Option<(String, Option<u32>)> {
    let extents = Format::WORDS.into_iter().filter_map(|format| {
        let word = format.word()?;
        let values: Vec<u64> = bytes.chunks_exact(word.bytes).map(|cell| word.load(cell)).collect();
        Some((format, word, Extent::of(&Layout::bits(word.bits()), &values, true)?))
    });
    let density = |bytes: usize, extent: &Extent| ((extent.high - extent.low + 1) as f64).log2() / bytes as f64;
    let (format, word, extent) =
        extents.min_by(|a, b| density(a.1.bytes, &a.2).total_cmp(&density(b.1.bytes, &b.2)))?;
    let option = if takes_format { format!("--format {format} ") } else { String::new() };
    let (text, bits) = extent.advice(&Layout::bits(word.bits()), &option);
    let order = if word.big_endian { "big-endian " } else { "" };
    Some((format!("as {order}{}-bit words, {text}", word.bits()), bits.filter(|_| !word.big_endian)))
}

fn constant_bits(layout: &Layout, head: &[u64]) -> Option<String> {
    // A range from 1 is made of the numbers themselves.
    let number = |value: &u64| value.wrapping_add((layout.origin == 1).into());
    let first = number(head.first().filter(|_| head.len() >= 128)?);
    // The top bit of another range can be nearly constant by right.
    let bits = layout.rough_bits..layout.width() - u32::from(!layout.is_binary());
    let varying = head.iter().fold(0, |varying, value| varying | (number(value) ^ first));
    let constant: Vec<u32> = bits.filter(|bit| varying >> bit & 1 == 0).collect();
    let describe = |run: &[u32]| match (run, first >> run[0] & 1) {
        ([bit], value) => format!("bit {bit} is always {value}"),
        (_, value) => format!("bits {} to {} are always {value}", run[0], run[run.len() - 1]),
    };
    let runs: Vec<_> =
        constant.chunk_by(|&a, &b| b == a + 1 && (first >> a ^ first >> b) & 1 == 0).map(describe).collect();
    let more = if runs.len() > 6 { ", and others are constant too" } else { "" };
    let (width, count) = (layout.width(), head.len());
    (!runs.is_empty()).then(|| {
        format!(
            "in the first {count} values of {width} bits, {}{more} (bit 0 is the lowest)",
            runs[..runs.len().min(6)].join(", ")
        )
    })
}

/// Fractions that lie far from uniform as a whole, by the Dvoretzky–Kiefer–Wolfowitz inequality.
fn another_law(layout: &Layout, head: &[u64]) -> Option<String> {
    let (mut sorted, count, steps) = (head.to_vec(), head.len() as f64, layout.max as f64 + 1.0);
    sorted.sort_unstable();
    let gaps = sorted.iter().zip(0..).map(|(&value, rank)| (value as f64 / steps - f64::from(rank) / count).abs());
    let distance = gaps.fold(0.0, f64::max) - 1.0 / steps - 1.0 / count;
    let remedy = "if they should follow another law, such as beta, give --dist";
    (distance > 0.03 && 2.0 * count * distance * distance > SURPRISE)
        .then(|| format!("the first {} values are far from uniform; {remedy}", head.len()))
}

fn unused_symbols(alphabet: &[char], head: &[u64]) -> Option<String> {
    let mut used = vec![false; alphabet.len()];
    head.iter().for_each(|&value| used.get_mut(value as usize).into_iter().for_each(|used| *used = true));
    let unused: String = alphabet.iter().zip(&used).filter(|(_, used)| !**used).map(|(symbol, _)| symbol).collect();
    let size = alphabet.len() as f64;
    let missing = unused.chars().count() as f64;
    (missing > 0.0 && -(head.len() as f64) * (-missing / size).ln_1p() > SURPRISE + missing * size.ln()).then(|| {
        let cause =
            "unless the source leaves them out on purpose, and the alphabet should too, that is the fault itself";
        format!("the first {} symbols include none of '{}'; {cause}", head.len(), printable(&unused))
    })
}
