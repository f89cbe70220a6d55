//! Good streams in each kind of format, written as a user's program would write them.

use std::io::{self, Read, Write};

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use super::samplers::{Writer, below, hands, numbers, two_samples};
use crate::input::{Decoding, Format};
use crate::source::Source;

/// The kinds of format, as `--kinds` names them.
pub(super) const KINDS: [&str; 8] = ["raw", "bits", "range", "floats", "alphabets", "laws", "shuffles", "same-as"];

const LETTERS: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

fn fraction(rng: &mut ChaCha8Rng, bits: u32) -> f64 {
    (rng.next_u64() >> (64 - bits)) as f64 / (1u64 << bits) as f64
}

/// A good stream of this kind, and how to read it. `rng` picks the variant and seeds the stream, of which each
/// `shard` gets a part of its own.
pub(super) fn sample(kind: &str, shard: u64, rng: &mut ChaCha8Rng) -> (Source, Decoding) {
    let mut decoding = Decoding::default();
    let (name, writer): (String, Writer) = match kind {
        "bits" => {
            let bits = [1, 6, 15, 24, 31, 48, 63][below(rng, 7) as usize];
            (decoding.format, decoding.bits) = (Format::U64, Some(bits));
            (
                format!("--bits {bits}"),
                Box::new(move |rng, out| out.write_all(&(rng.next_u64() >> (64 - bits)).to_le_bytes())),
            )
        }
        "range" => {
            let top = [3, 6, 100, 1000, 1_000_000, (1 << 31) - 2, 1_000_000_000_000][below(rng, 7) as usize];
            (decoding.format, decoding.range) = (Format::U64, Some(1..=top.into()));
            (format!("--range 1..{top}"), Box::new(move |rng, out| out.write_all(&(1 + below(rng, top)).to_le_bytes())))
        }
        "floats" => float_writer(below(rng, 6), &mut decoding),
        "laws" => numbers(rng, &mut decoding),
        "shuffles" => hands(rng, &mut decoding),
        "same-as" => two_samples(rng, &mut decoding),
        "alphabets" => {
            let letters = &LETTERS[..[4, 10, 26, 62][below(rng, 4) as usize]];
            decoding.alphabet = Some(letters.into());
            let letter = |rng: &mut ChaCha8Rng| letters.as_bytes()[below(rng, letters.len() as u64) as usize];
            (format!("--alphabet {letters}"), Box::new(move |rng, out| out.write_all(&[letter(rng)])))
        }
        _ => (
            "raw binary".into(),
            Box::new(|rng, out| out.write_all(bytemuck::bytes_of(&[(); 32].map(|()| rng.next_u64().to_le())))),
        ),
    };
    let mut written = Written { rng: ChaCha8Rng::from_rng(rng), writer, text: Vec::new(), taken: 0 };
    written.rng.set_stream(shard);
    (Source::reader(name, written), decoding)
}

fn float_writer(variant: u64, decoding: &mut Decoding) -> (String, Writer) {
    let (name, format, writer): (&str, Format, Writer) = match variant {
        0 => ("f32", Format::F32, Box::new(|rng, out| out.write_all(&(fraction(rng, 24) as f32).to_le_bytes()))),
        1 => ("f64", Format::F64, Box::new(|rng, out| out.write_all(&fraction(rng, 53).to_le_bytes()))),
        2 => ("floats to 6 decimals", Format::Auto, Box::new(|rng, out| writeln!(out, "{:.6}", fraction(rng, 53)))),
        3 => ("floats to 6 digits", Format::Auto, Box::new(|rng, out| writeln!(out, "{:.5e}", fraction(rng, 53)))),
        4 => ("32-bit floats in full", Format::Auto, Box::new(|rng, out| writeln!(out, "{}", fraction(rng, 32)))),
        _ => ("floats in full", Format::Auto, Box::new(|rng, out| writeln!(out, "{}", fraction(rng, 53)))),
    };
    decoding.format = format;
    (name.into(), writer)
}

struct Written {
    rng: ChaCha8Rng,
    writer: Writer,
    text: Vec<u8>,
    taken: usize,
}

impl Read for Written {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.text.len() {
            self.text.clear();
            self.taken = 0;
            while self.text.len() < buffer.len().min(1 << 14) {
                (self.writer)(&mut self.rng, &mut self.text)?;
            }
        }
        let read = (&self.text[self.taken..]).read(buffer)?;
        self.taken += read;
        Ok(read)
    }
}
