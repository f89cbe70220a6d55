//! Applies the input options (`--format`, `--bits`, `--range`) to a built-in generator.

use super::encode::{encode, native_word};
use super::open::decode;
use super::options::{Decoding, Format};
use super::unwrap::reader::Input;
use crate::error::{Result, refuse};
use crate::stream::{Layout, Reentry, SourceInfo, Stream};

/// Applies `decoding` to a generator's stream as if `zluck gen` had written it in that format.
///
/// One thing differs: a `--bits` below the generator's width keeps the low bits, where a capture would be refused.
pub(crate) fn restrict(mut stream: Box<dyn Stream>, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    decoding.check()?;
    if decoding.has_law() {
        refuse!("a built-in generator gives uniform values: leave out {}", decoding.law_flag());
    }
    if decoding.alphabet.is_some() || decoding.column.is_some() {
        refuse!("--alphabet and --column describe text, and a built-in generator writes none: leave them out");
    }
    if decoding.words.is_some() || decoding.wide.is_some() {
        refuse!("--words and a --range beyond 64 bits describe text, and a built-in generator writes none");
    }
    let (own, mut info, mut decoding) = (stream.layout(), stream.info(), decoding.clone());
    let (finite, interleaved) = (stream.is_finite(), own.interleaved.clone());
    let is_own = |declared: &Layout| (declared.origin, declared.max) == (own.origin, own.max);
    if let Some(bits) = decoding.bits.filter(|&bits| bits < own.width()) {
        if !own.is_binary() || own.origin != 0 {
            refuse!(
                "the low {bits} bits of values from {} to {} are uneven: leave out --bits",
                own.show(0),
                own.show(own.max)
            );
        }
        info.notes.push(format!("only the low {bits} of its {} bits are tested, as --bits asks", own.width()));
        let layout = Layout { max: Layout::bits(bits).max, ..own.clone() };
        stream = Box::new(Restricted { stream, layout, info: info.clone(), finite, masks: true });
        decoding.bits = None;
    } else if decoding.declared().is_some_and(|declared| is_own(&declared)) {
        (decoding.bits, decoding.range) = (None, None);
    }
    if decoding.bytewise() == Decoding::default().bytewise() {
        return Ok(stream);
    }

    let (layout, given) = (stream.layout(), decoding.format);
    if given == Format::Auto {
        let native = Some(native_word(&layout));
        decoding.format = Format::WORDS.into_iter().find(|format| format.word() == native).unwrap_or(Format::U64);
    }
    let keeps_range = !given.is_float() && !matches!(given, Format::Bits | Format::Uuid | Format::Ulid);
    if decoding.declared().is_none() && !layout.fills_cell() && keeps_range {
        decoding.range = Some(layout.origin..=layout.origin + i128::from(layout.max));
    }
    let stream = decode(Input::reader(info.name.clone(), encode(stream, decoding.format, None)?), &decoding)?;
    let decoded = stream.info();
    info.notes.extend(decoded.notes);
    let info = SourceInfo { format: decoded.format, description: decoded.description, ..info };
    let keeps_values =
        (stream.layout().cell, stream.layout().max) == (layout.cell, layout.max) && decoding.skip_bytes == 0;
    let layout = Layout { interleaved: if keeps_values { interleaved } else { Vec::new() }, ..stream.layout() };
    Ok(Box::new(Restricted { stream, layout, info, finite, masks: false }))
}

/// A stream with its layout and description replaced.
struct Restricted {
    stream: Box<dyn Stream>,
    layout: Layout,
    info: SourceInfo,
    finite: bool,
    /// Whether its values have bits beyond the layout, to be cleared.
    masks: bool,
}

impl Stream for Restricted {
    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn info(&self) -> SourceInfo {
        self.info.clone()
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let read = self.stream.read(buffer)?;
        if self.masks {
            let mask: [u8; 8] = std::array::from_fn(|byte| self.layout.max.to_le_bytes()[byte % self.layout.cell]);
            for run in buffer[..read].chunks_mut(8) {
                run.iter_mut().zip(mask).for_each(|(byte, mask)| *byte &= mask);
            }
        }
        Ok(read)
    }

    fn warnings(&self) -> Vec<String> {
        self.stream.warnings()
    }

    fn reentry(&self) -> Reentry {
        self.stream.reentry()
    }

    fn bookmark(&self) -> Vec<u8> {
        self.stream.bookmark()
    }

    fn skip(&mut self, values: u64, bookmark: &[u8]) -> Result<()> {
        self.stream.skip(values, bookmark)
    }

    fn is_finite(&self) -> bool {
        self.finite
    }
}
