//! Reads the source's values, and turns them into samples of 1 to 8 bits.

use super::advice::{self, bits_to_keep};
use super::options::{EntropyOptions, MOST_SAMPLES};
use super::prediction::{Packing, Prediction};
use super::run::{Run, interrupted};
use super::word_size::{self, word_size};
use crate::block::widen;
use crate::error::{Error, Result, refuse};
use crate::input::Format;
use crate::source::Source;
use crate::standards::feed::{Feed, Opened};
use crate::stream::SourceInfo;
use crate::wording::{counted, grouped, printable};

pub struct Capture {
    pub samples: Vec<u8>,
    /// The bits of a sample.
    pub width: u32,
    /// How well the samples are guessed from the whole values before them.
    pub prediction: Option<Prediction>,
    pub info: SourceInfo,
    pub warnings: Vec<String>,
}

/// The number of samples that one value gives.
fn samples_a_value(opened: &Opened, kept_bits: Option<u32>, is_packed: bool) -> u64 {
    if is_packed { kept_bits.unwrap_or(opened.layout.width()).into() } else { 1 }
}

impl Capture {
    pub fn read(source: Source, options: &EntropyOptions, run: &mut Run) -> Result<Self> {
        let (decoding, is_packed) = (&options.settings.decoding, options.packed);
        let kept = options.keep_bits.as_ref().map(|bits| bits.end() - bits.start() + 1);
        let wanted = options.samples.unwrap_or(MOST_SAMPLES + 1);
        let most_values = move |opened: &Opened| wanted.div_ceil(samples_a_value(opened, kept, is_packed));
        let mut feed = Feed::start(source, &options.settings, most_values)?;
        let opened = feed.opened()?.ok_or_else(interrupted)?;
        let (name, layout) = (printable(&opened.info.name), &opened.layout);
        check(&opened, options)?;

        let (low, each) =
            (options.keep_bits.as_ref().map_or(0, |bits| *bits.start()), samples_a_value(&opened, kept, is_packed));
        let mask = kept.map_or(u64::MAX, |bits| (1 << bits) - 1);
        let expected = opened.values.map(|values| values.saturating_mul(each).min(wanted));
        let (mut samples, mut whole_values, mut used_bits) = (Vec::new(), Vec::new(), 0);
        while let Some(cells) = feed.cells().map_err(|fault| with_remedy(&fault, &opened, options))? {
            let values = widen(&cells, layout.cell);
            let kept_values = values.iter().map(|value| value >> low & mask);
            if is_packed {
                samples.extend(kept_values.flat_map(|value| (0..each).rev().map(move |bit| (value >> bit & 1) as u8)));
            } else {
                used_bits = kept_values.clone().fold(used_bits, |used, value| used | value);
                samples.extend(kept_values.map(|value| value as u8));
                whole_values.extend(values);
            }
            if used_bits > 255 && whole_values.len() >= advice::VALUES {
                break;
            }
            run.tell("samples read", samples.len() as u64, expected)?;
        }
        if let Some(first_wide) = whole_values.iter().position(|&value| value > 255).filter(|_| used_bits > 255) {
            let advised = &whole_values[..whole_values.len().min(advice::VALUES.max(first_wide + 1))];
            let advice = bits_to_keep(advised, layout.cell);
            refuse!("{name} has samples wider than the 8 bits that the standard allows; {advice}");
        }
        samples.truncate(wanted as usize);
        run.tell("samples read", samples.len() as u64, expected)?;
        let (mut info, mut warnings) = feed.finish()?;
        if samples.len() as u64 > MOST_SAMPLES {
            let most = grouped(MOST_SAMPLES);
            refuse!(
                "{name} has more than {most} samples: take a part with --samples 1e6, and --skip-bytes for a later one"
            );
        }
        if samples.len() < 2 {
            refuse!("{name} has {}, and the standard asks for 1,000,000", counted(samples.len() as u64, "sample"));
        }

        let used = 64 - used_bits.leading_zeros();
        let declared = kept.or(decoding.declared().map(|layout| layout.width())).filter(|&bits| bits <= 8);
        let declared = declared.or(layout.has_names().then(|| layout.width().min(8)));
        let width = if is_packed { 1 } else { declared.unwrap_or(used.max(1)) };
        if let Some(bits) = &options.keep_bits {
            info.notes.push(format!("only bits {} to {} of each value are used", bits.start(), bits.end()));
        }
        if layout.origin != 0 {
            info.notes.push(format!("a sample is the value less {}", layout.origin));
        }
        if declared.is_none() && !is_packed && (1..8).contains(&used) {
            info.notes.push(format!(
                "no value needs more than {}; give --bits if the source has more",
                counted(used.into(), "bit")
            ));
        }
        if samples.len() < 1_000_000 {
            let count = grouped(samples.len() as u64);
            warnings.push(format!("the standard asks for 1,000,000 samples, and {count} give a rougher figure"));
        }
        let bytes = (layout.cell == 1).then(|| Vec::from_iter(whole_values.iter().map(|&value| value as u8)));
        let word_size = bytes.and_then(|bytes| word_size(&bytes));
        if decoding.format == Format::Auto && info.format == Format::U8.name() {
            warnings.extend(word_size.map(word_size::warning));
        }
        let mask = (mask & 0xff) << low;
        let prediction = Prediction::of(&whole_values, Packing { mask, cell: layout.cell, word_size });
        Ok(Self { samples, width, prediction, info, warnings })
    }
}

/// Refuses options that do not fit the stream.
fn check(opened: &Opened, options: &EntropyOptions) -> Result<()> {
    let (name, width) = (printable(&opened.info.name), opened.layout.width());
    if let Some(bits) = options.keep_bits.as_ref().filter(|bits| *bits.end() >= width) {
        let (end, description) = (bits.end(), &opened.info.description);
        refuse!("--keep-bits names bit {end}, but {name} ({description}) has bits 0 to {}: check --format", width - 1);
    }
    if options.packed && !opened.layout.is_binary() {
        refuse!("--packed needs whole bits, and {name} holds {}: leave it out", opened.info.description);
    }
    Ok(())
}

/// Adds to a decoding error the remedy that fits `zluck entropy`.
fn with_remedy(fault: &Error, opened: &Opened, options: &EntropyOptions) -> Error {
    let decoding = &options.settings.decoding;
    let is_guessed_text = decoding.format == Format::Auto && !opened.info.format.starts_with('u');
    Error::new(match decoding.bits {
        Some(bits @ ..=8) if fault.to_string().contains("--bits") => {
            format!("{fault}; to drop the higher bits, give --keep-bits 0..{} instead of --bits", bits - 1)
        }
        _ if is_guessed_text => format!("{fault}; if each byte is one sample, give --format u8"),
        _ => fault.to_string(),
    })
}
