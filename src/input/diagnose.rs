//! What the first values say about how the data was captured or declared.

use super::damage;
use super::options::{Format, Word};
use crate::report::SourceInfo;
use crate::stream::Layout;
use crate::wording::{counted, printable};

/// An observation, its likely cause and the remedy.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Diagnosis {
    pub text: String,
    /// The data is not what the source produced, so it cannot pass.
    pub damaged: bool,
}

/// −ln of the chance with which a good source may show a sign.
const SURPRISE: f64 = 46.0;

/// Examines `head`, the first values tested. A good source gets a diagnosis with a chance under 1e-15.
pub(crate) fn diagnose(layout: &Layout, info: &SourceInfo, head: &[u64]) -> Vec<Diagnosis> {
    let format = info.format.parse::<Format>().ok();
    let is_capture = info.seed.is_none() && layout.interleaved.is_empty();
    let is_float = matches!(format, Some(Format::Float | Format::F32 | Format::F64));
    let word = format.and_then(Format::word).filter(|_| !is_float);
    let is_raw = format == Some(Format::Auto) || word.is_some();
    let has_any_word = matches!(format, Some(Format::Auto | Format::Hex | Format::Base64 | Format::Bits));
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
    } else if let Some(alphabet) = &layout.alphabet {
        seen.extend(unused_symbols(alphabet, head));
    } else if is_float {
        seen.extend(narrow_fractions(layout, head).or_else(|| constant_bits(layout, head)));
    } else {
        let advice = match has_any_word && !bytes.is_empty() {
            true => in_any_word(&bytes, is_raw),
            false if is_capture && format != Some(Format::Uuid) => narrow_range(layout, head, ""),
            false => None,
        };
        let is_padding =
            |advice: &(String, Option<u32>)| advice.1.filter(|&bits| layout.width() - bits.min(layout.width()) < 8);
        let valid =
            advice.as_ref().map_or(Some(layout.width()), |advice| is_padding(advice).filter(|_| layout.cell >= 4));
        seen.extend(advice.map(|(text, _)| text));
        let rest = valid.map(|bits| if bits < layout.width() { Layout::bits(bits) } else { layout.clone() });
        seen.extend(rest.and_then(|rest| constant_bits(&rest, head)));
        if seen.is_empty() && has_any_word {
            let wide = crate::block::widen(&bytes, 8);
            seen.extend(constant_bits(&Layout::bits(64), &wide));
        }
    }
    seen.into_iter().map(|text| Diagnosis { text, damaged: false }).collect()
}

/// Looks for a narrow range in bytes of unknown word size, from the narrowest word up.
fn in_any_word(bytes: &[u8], takes_format: bool) -> Option<(String, Option<u32>)> {
    let mut formats = Format::WORDS;
    formats.sort_by_key(|format| format.word().map(|word| word.bytes));
    formats.into_iter().find_map(|format| {
        let word: Word = format.word()?;
        let values: Vec<u64> = bytes.chunks_exact(word.bytes).map(|cell| word.load(cell)).collect();
        let option = if takes_format { format!("--format {format} ") } else { String::new() };
        let (text, bits) = narrow_range(&Layout::bits(word.bits()), &values, &option)?;
        let order = if word.big_endian { "big-endian " } else { "" };
        let bits = bits.filter(|_| format == Format::U32);
        Some((format!("as {order}{}-bit words, {text}", word.bits()), bits))
    })
}

/// Advice if the values are spread over only part of their layout, and the `--bits` that it names.
fn narrow_range(layout: &Layout, values: &[u64], format: &str) -> Option<(String, Option<u32>)> {
    let whole = layout.max as f64 + 1.0;
    let unsigned: Vec<i128> = values.iter().map(|&value| layout.origin + i128::from(value)).collect();
    let signed =
        |&value: &i128| if value > i128::from(layout.max / 2) { value - i128::from(layout.max) - 1 } else { value };
    let signed = (layout.is_binary() && layout.origin == 0).then(|| unsigned.iter().map(signed).collect());
    let (low, high) = std::iter::once(unsigned).chain(signed).find_map(|values: Vec<i128>| spread(&values, whole))?;
    let (count, span) = (values.len() as f64, (high - low + 1) as f64);
    // The ends of a true range lie this close to the extremes seen.
    let slack = (span * 16.0 / count) as i128;
    let start = [0, 1]
        .into_iter()
        .find(|start| (low - slack..=low).contains(start))
        .unwrap_or_else(|| roundest(low - slack, low));
    let bits = 128 - high.max(1).leading_zeros();
    let ten = 10i128.pow(high.max(1).ilog10() + 1);
    let is_tighter = |end: i128, other: i128| end - 1 - high <= slack && (end < other || other - 1 - high > slack);
    if start == 0 && is_tighter(1 << bits, ten) {
        let constant = match layout.width() - bits.min(layout.width()) {
            _ if !layout.is_binary() => format!("no value exceeds {high}"),
            1 => "the top bit is always 0".to_string(),
            top => format!("the top {top} bits are always 0"),
        };
        let meant = counted(bits.into(), "bit");
        return Some((
            format!("{constant}; if the source gives {meant} a value, give {format}--bits {bits}"),
            Some(bits),
        ));
    }
    let end = match start {
        _ if slack == 0 => high,
        1 => roundest(high, high + slack),
        _ if is_tighter(ten, i128::MAX) => ten - 1,
        _ => roundest(high + 1, high + 1 + slack) - 1,
    };
    let (ends, option) = if slack == 0 { ("", "") } else { (" with its exact ends", ", such as") };
    let advice = format!("if that is the source's range, declare it{ends}{option}: {format}--range {start}..{end}");
    Some((format!("the values seen run only from {low} to {high}; {advice}"), None))
}

/// The extremes of `values`, if they are spread about evenly over much less than `whole` values.
fn spread(values: &[i128], whole: f64) -> Option<(i128, i128)> {
    let (&low, &high) = (values.iter().min()?, values.iter().max()?);
    let (count, span) = (values.len() as f64, (high - low + 1) as f64);
    if low == high || (count - 1.0) * (whole / span).ln() < SURPRISE + count.ln() {
        return None;
    }
    let parts = (high - low + 1).min(8);
    let mut counts = [0.0; 8];
    values.iter().for_each(|value| counts[((value - low) * parts / (high - low + 1)) as usize] += 1.0);
    let fair = count / parts as f64;
    counts[..parts as usize]
        .iter()
        .all(|&count| (fair / 5.0..fair * 2.5).contains(&count) && count < values.len() as f64 * 0.7)
        .then_some((low, high))
}

/// The number from `low` to `high` with the most trailing zeros.
fn roundest(low: i128, high: i128) -> i128 {
    let multiples = (0..20).rev().map(|zeros| high - high.rem_euclid(10i128.pow(zeros)));
    { multiples }.find(|&multiple| multiple >= low).unwrap_or(high)
}

fn narrow_fractions(layout: &Layout, head: &[u64]) -> Option<String> {
    let whole = layout.max as f64 + 1.0;
    let (low, high) = spread(&head.iter().map(|&value| value.into()).collect::<Vec<_>>(), whole)?;
    let (low, high) = (low as f64 / whole, high as f64 / whole);
    Some(format!(
        "the values seen run only from {low:.4} to {high:.4} of their interval; check what the source divides by"
    ))
}

fn constant_bits(layout: &Layout, head: &[u64]) -> Option<String> {
    let first = *head.first().filter(|_| head.len() >= 128)?;
    // The top bit of another range can be nearly constant by right.
    let bits = layout.rough_bits..layout.width() - u32::from(!layout.is_binary());
    let varying = head.iter().fold(0, |varying, value| varying | (value ^ first));
    let first = first.wrapping_add(if layout.origin == 1 { 1 } else { 0 });
    let varying = if layout.origin == 1 {
        head.iter().fold(0, |varying, value| varying | (value.wrapping_add(1) ^ first))
    } else {
        varying
    };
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

fn unused_symbols(alphabet: &[char], head: &[u64]) -> Option<String> {
    let mut used = vec![false; alphabet.len()];
    head.iter().for_each(|&value| used.get_mut(value as usize).into_iter().for_each(|used| *used = true));
    let symbols = |wanted: bool| -> String {
        alphabet.iter().zip(&used).filter(|(_, used)| **used == wanted).map(|(symbol, _)| symbol).collect()
    };
    let (unused, size) = (symbols(false), alphabet.len() as f64);
    let missing = unused.chars().count() as f64;
    (missing > 0.0 && -(head.len() as f64) * (-missing / size).ln_1p() > SURPRISE + missing * size.ln()).then(|| {
        let (unused, used) = (printable(&unused), printable(&symbols(true)));
        format!("the first {} symbols include none of '{unused}'; if the source leaves them out on purpose, give --alphabet '{used}'", head.len())
    })
}
