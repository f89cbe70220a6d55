//! Quantities: small numbers that are computed from a few nearby words. Relations are stated between them.
//!
//! An *offset* is the distance of a word from word n.

use num_integer::Integer;
use serde::{Deserialize, Serialize};

use super::divisor::Divisor;
use super::sheet::Sheet;
use crate::battery::searches::word_name;
use crate::block::Field;
use crate::simd::vectorised;

/// The places at which a quantity is computed at once.
const BATCH: usize = 1024;

/// A word that is made of nearby words.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Mix {
    /// The sum of the words at these offsets, each times its factor, modulo 2^bits.
    Sum(Vec<(usize, i64)>),
    /// The XOR of the words at these offsets, each rotated left by so many bits.
    Xor(Vec<(usize, u32)>),
}

/// Each has at most 256 values, which count from 0.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(super) enum Quantity {
    /// The `bits` bits of a word from bit `shift` up.
    Field { of: Mix, shift: u32, bits: u32 },
    /// One bit of `length` successive words, the first of them highest.
    Column { offset: usize, bit: u32, length: u32 },
    /// The XOR of these bits, each given by the offset of its word and its position.
    Parity { bits: Vec<(usize, u32)> },
    /// The number of ones in a word.
    Weight { offset: usize },
    /// The XOR of the majorities of these words.
    Majority { of: Vec<Mix> },
    /// The sum of the words at these offsets, each times its factor, modulo `modulus`.
    Remainder { terms: Vec<(usize, i64)>, modulus: u32 },
    /// The index of a word, modulo `period`.
    Place { offset: usize, period: u32 },
}

/// Whether most bits of a word are 1. A word of even width goes without its lowest bit, so that this is a fair coin.
#[inline(always)]
fn majority(word: u64, width: u32) -> bool {
    (word >> (1 - width % 2)).count_ones() > (width - 1) / 2
}

/// `word` rotated left by less than its `width`. It may have other bits above that width.
#[inline(always)]
pub(super) fn rotated(word: u64, by: u32, width: u32) -> u64 {
    word << by | word >> 1 >> (width - 1 - by)
}

impl Mix {
    pub fn word(offset: usize) -> Self {
        Self::Sum(vec![(offset, 1)])
    }

    /// The offset of its word, if it is just one word as it stands.
    fn plain_word(&self) -> Option<usize> {
        match self {
            Self::Sum(terms) if terms.len() == 1 && terms[0].1 == 1 => Some(terms[0].0),
            _ => None,
        }
    }

    fn offsets_mut(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Sum(terms) => terms.iter_mut().map(|term| &mut term.0).collect(),
            Self::Xor(terms) => terms.iter_mut().map(|term| &mut term.0).collect(),
        }
    }

    /// Whether the word at `offset` comes in it only in a way that can be undone.
    fn is_one_to_one_in(&self, offset: usize) -> bool {
        match self {
            Self::Sum(terms) => terms.iter().all(|term| term.0 != offset || term.1 % 2 != 0),
            Self::Xor(_) => true,
        }
    }

    /// Its words from place `from` on.
    fn compute(&self, sheet: &Sheet, from: usize, out: &mut [u64]) {
        if let Some(offset) = self.plain_word() {
            return sheet.load(from + offset, out);
        }
        let width = sheet.view.bits;
        out.fill(0);
        vectorised!({
            match self {
                Self::Sum(terms) => {
                    for &(offset, factor) in terms {
                        // Vectors multiply 64-bit words slowly.
                        match factor {
                            1 => sheet.zip_words(from + offset, out, |sum, word| *sum = sum.wrapping_add(word)),
                            -1 => sheet.zip_words(from + offset, out, |sum, word| *sum = sum.wrapping_sub(word)),
                            _ => sheet.zip_words(from + offset, out, |sum, word| {
                                *sum = sum.wrapping_add(word.wrapping_mul(factor as u64));
                            }),
                        }
                    }
                }
                Self::Xor(terms) => {
                    for &(offset, by) in terms {
                        sheet.zip_words(from + offset, out, |sum, word| *sum ^= rotated(word, by, width));
                    }
                }
            }
            out.iter_mut().for_each(|word| *word &= u64::MAX >> (64 - width));
        });
    }

    /// Joins each slot of `out` with its word at one place, from place `from` on.
    fn join(&self, sheet: &Sheet, from: usize, out: &mut [u8], join: impl Fn(u8, u64) -> u8) {
        let mut words = [0; BATCH];
        for (out, from) in out.chunks_mut(BATCH).zip((from..).step_by(BATCH)) {
            self.compute(sheet, from, &mut words[..out.len()]);
            vectorised!(out.iter_mut().zip(&words).for_each(|(slot, &word)| *slot = join(*slot, word)));
        }
    }

    fn describe(&self) -> String {
        match self {
            Self::Sum(terms) => formula(terms),
            Self::Xor(terms) => {
                let term = |&(offset, by): &(usize, u32)| match by {
                    0 => word_name(offset as u64),
                    _ => format!("rotl({}, {by})", word_name(offset as u64)),
                };
                Vec::from_iter(terms.iter().map(term)).join(" ^ ")
            }
        }
    }
}

fn remainders_of_sums(terms: &[(usize, i64)], modulus: u32, sheet: &Sheet, from: usize, out: &mut [u8]) {
    let (divisor, reach) = (Divisor::new(modulus), terms.iter().map(|term| term.0).max().unwrap_or(0));
    let (mut remainders, mut sums) = (vec![0; out.len() + reach], vec![0u32; out.len()]);
    divisor.of_words(sheet, from, &mut remainders);
    vectorised!({
        for &(offset, factor) in terms {
            let factor = factor.rem_euclid(modulus.into()) as u16;
            for (sum, remainder) in sums.iter_mut().zip(&remainders[offset..]) {
                *sum = sum.wrapping_add(remainder.wrapping_mul(factor).into());
            }
        }
        out.iter_mut().zip(&sums).for_each(|(value, &sum)| *value = divisor.of_small(sum) as u8);
    });
}

/// "x[n] - 3*x[n+2]".
fn formula(terms: &[(usize, i64)]) -> String {
    let term = |(index, &(offset, factor)): (usize, &(usize, i64))| {
        let sign = [["", "-"], [" + ", " - "]][usize::from(index > 0)][usize::from(factor < 0)];
        let size = if factor.abs() == 1 { String::new() } else { format!("{}*", factor.abs()) };
        format!("{sign}{size}{}", word_name(offset as u64))
    };
    terms.iter().enumerate().map(term).collect()
}

impl Quantity {
    /// Some bits of the word at `offset`.
    pub fn field(offset: usize, shift: u32, bits: u32) -> Self {
        Self::Field { of: Mix::word(offset), shift, bits }
    }

    /// The number of its values, in words of `width` bits.
    pub fn values(&self, width: u32) -> usize {
        match *self {
            Self::Field { bits, .. } | Self::Column { length: bits, .. } => 1 << bits,
            Self::Parity { .. } | Self::Majority { .. } => 2,
            Self::Weight { .. } => width as usize + 1,
            Self::Remainder { modulus: count, .. } | Self::Place { period: count, .. } => count as usize,
        }
    }

    /// Whether words of `width` bits have all the bits that it names, and enough values for its own.
    pub fn fits(&self, width: u32) -> bool {
        match *self {
            Self::Field { shift, bits, .. } => (1..=8).contains(&bits) && shift + bits <= width,
            Self::Column { bit, length, .. } => bit < width && (1..=8).contains(&length),
            Self::Parity { ref bits } => bits.iter().all(|&(_, bit)| bit < width),
            Self::Remainder { modulus, .. } => (2..=1 << width.min(8)).contains(&modulus),
            Self::Place { period, .. } => (1..=256).contains(&period),
            Self::Weight { .. } | Self::Majority { .. } => true,
        }
    }

    /// Every offset that it names.
    pub fn offsets_mut(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Field { of, .. } => of.offsets_mut(),
            Self::Column { offset, .. } | Self::Weight { offset } | Self::Place { offset, .. } => vec![offset],
            Self::Parity { bits } => bits.iter_mut().map(|bit| &mut bit.0).collect(),
            Self::Majority { of } => of.iter_mut().flat_map(Mix::offsets_mut).collect(),
            Self::Remainder { terms, .. } => terms.iter_mut().map(|term| &mut term.0).collect(),
        }
    }

    /// The bits on which it depends: an offset and a mask for each time that it reads a word.
    pub fn reads(&self) -> Vec<(usize, u64)> {
        match *self {
            Self::Field { ref of, shift, bits } if of.plain_word().is_some() => {
                Vec::from_iter(of.plain_word().map(|offset| (offset, ((1 << bits) - 1) << shift)))
            }
            Self::Column { offset, bit, length } => (0..length as usize).map(|at| (offset + at, 1 << bit)).collect(),
            Self::Parity { ref bits } => bits.iter().map(|&(offset, bit)| (offset, 1 << bit)).collect(),
            Self::Place { .. } => Vec::new(),
            _ => self.clone().offsets_mut().into_iter().map(|offset| (*offset, u64::MAX)).collect(),
        }
    }

    /// Whether it is uniform as long as the bits that it reads of the word at `offset` are, whatever all other bits are. A
    /// remainder is so only where that word lies below a multiple of the modulus.
    pub fn is_uniform_by(&self, offset: usize) -> bool {
        let masks = Vec::from_iter(self.reads().into_iter().filter(|read| read.0 == offset).map(|read| read.1));
        let is_read_once = masks.iter().try_fold(0, |all, mask| (all & mask == 0).then_some(all | mask)) > Some(0);
        is_read_once
            && match self {
                Self::Field { of, .. } => of.is_one_to_one_in(offset),
                Self::Parity { .. } => true,
                Self::Majority { of } => of.iter().all(|mix| mix.is_one_to_one_in(offset)),
                Self::Remainder { terms, modulus } => {
                    terms.iter().all(|term| term.0 != offset || term.1.gcd(&i64::from(*modulus)) == 1)
                }
                Self::Column { .. } | Self::Weight { .. } | Self::Place { .. } => false,
            }
    }

    /// Its values at the places from `from` on.
    pub fn compute(&self, sheet: &Sheet, from: usize, out: &mut [u8]) {
        let (width, one) = (sheet.view.bits, |shift| Field { shift, bits: 1 });
        out.fill(0);
        match *self {
            Self::Field { ref of, shift, bits } => match of.plain_word() {
                Some(offset) => sheet.join_field(from + offset, Field { shift, bits }, out, |_, field| field),
                None => of.join(sheet, from, out, |_, word| (word >> shift) as u8 & u8::MAX >> (8 - bits)),
            },
            Self::Column { offset, bit, length } => {
                for offset in offset..offset + length as usize {
                    sheet.join_field(from + offset, one(bit), out, |value, bit| value << 1 | bit);
                }
            }
            Self::Parity { ref bits } => {
                for &(offset, bit) in bits {
                    sheet.join_field(from + offset, one(bit), out, |value, bit| value ^ bit);
                }
            }
            Self::Weight { offset } => Mix::word(offset).join(sheet, from, out, |_, word| word.count_ones() as u8),
            Self::Majority { ref of } => {
                for mix in of {
                    mix.join(sheet, from, out, |value, word| value ^ u8::from(majority(word, width)));
                }
            }
            Self::Remainder { ref terms, modulus } => remainders_of_sums(terms, modulus, sheet, from, out),
            Self::Place { offset, period } => {
                let first = (sheet.first + (from + offset) as u64) % u64::from(period);
                let cycle =
                    Vec::from_iter((first..first + 8 * u64::from(period)).map(|n| (n % u64::from(period)) as u8));
                out.chunks_mut(cycle.len()).for_each(|out| out.copy_from_slice(&cycle[..out.len()]));
            }
        }
    }

    /// "bits 4 to 7 of x[n+1]".
    fn describe(&self, width: u32) -> String {
        let word = |offset: usize| word_name(offset as u64);
        match self {
            Self::Field { of, bits, .. } if *bits == width => of.describe(),
            Self::Field { of, shift, bits: 1 } => format!("bit {shift} of {}", of.describe()),
            Self::Field { of, shift, bits } => format!("bits {shift} to {} of {}", shift + bits - 1, of.describe()),
            &Self::Column { offset, bit, length } => {
                format!("bit {bit} of {} to {}", word(offset), word(offset + length as usize - 1))
            }
            Self::Parity { bits } => {
                Vec::from_iter(bits.iter().map(|&(offset, bit)| format!("bit {bit} of {}", word(offset)))).join(" ^ ")
            }
            &Self::Weight { offset } => format!("the number of ones in {}", word(offset)),
            Self::Majority { of } => {
                Vec::from_iter(of.iter().map(|mix| format!("maj({})", mix.describe()))).join(" ^ ")
            }
            Self::Remainder { terms, modulus } if terms.len() == 1 => format!("{} modulo {modulus}", formula(terms)),
            Self::Remainder { terms, modulus } => format!("({}) modulo {modulus}", formula(terms)),
            Self::Place { offset: 0, period } => format!("n modulo {period}"),
            Self::Place { offset, period } => format!("(n + {offset}) modulo {period}"),
        }
    }

    /// "bits 4 to 7 of x[n+1] are 9".
    pub fn describe_as(&self, value: usize, width: u32) -> String {
        let name = self.describe(width);
        match *self {
            Self::Field { bits: 2.., .. } if name.starts_with("bits") => format!("{name} are {value}"),
            Self::Column { length, .. } => format!("{name} reads {value:0digits$b}", digits = length as usize),
            _ => format!("{name} is {value}"),
        }
    }
}
