//! Strips a constant prefix from every token before it is decoded.

use super::counter::Spelled;
use super::repeats::Token;
use super::values::{Reading, Taken, Values};
use crate::input::fault::{Fault, quoted};
use crate::input::unwrap::reader::Remark;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Prefix {
    /// The part that could not be data, such as `sk_live_`.
    pub label: Vec<u8>,
    /// Constant symbols of the alphabet after the label, such as `AKIA`. They could also be the high digits of a
    /// counter.
    pub symbols: Vec<u8>,
}

impl Prefix {
    /// `token` without as much of the prefix as it has.
    pub fn strip<'a>(&self, token: &'a [u8]) -> &'a [u8] {
        token.strip_prefix(&*self.label).map_or(token, |rest| rest.strip_prefix(&*self.symbols).unwrap_or(rest))
    }

    pub fn strip_all<'a>(&self, tokens: &[&'a [u8]]) -> Vec<&'a [u8]> {
        tokens.iter().map(|token| self.strip(token)).collect()
    }

    /// Wraps a reading of bare tokens so that it strips this prefix first.
    pub fn before(self, mut reading: Reading) -> Reading {
        let whole = [&*self.label, &self.symbols].concat();
        if whole.is_empty() {
            return reading;
        }
        let note = format!("the constant prefix {} is set aside", quoted(&whole));
        reading.remarks.insert(0, Remark::note(0, note));
        if !self.symbols.is_empty() {
            let caveat = "could have been random: unless that is meant as a prefix, it is the fault itself";
            reading.remarks.push(Remark::warning(0, format!("the constant {} {caveat}", quoted(&self.symbols))));
        }
        reading.shape.iter_mut().for_each(|shape| shape.prefix = String::from_utf8_lossy(&whole).chars().count());
        let prefixed = Prefixed { prefix: self, bare: reading.values, cut: 0, is_midway: false, has_warned: false };
        Reading { values: Box::new(prefixed), ..reading }
    }
}

struct Prefixed {
    prefix: Prefix,
    bare: Box<dyn Values>,
    /// The number of bytes stripped from the last field.
    cut: usize,
    is_midway: bool,
    has_warned: bool,
}

impl Values for Prefixed {
    fn take(&mut self, field: &[u8], ends: bool, out: &mut Vec<u8>) -> Taken {
        let (Prefix { label, symbols }, begins) = (&self.prefix, !std::mem::replace(&mut self.is_midway, !ends));
        let is_cut_short =
            field.len() <= label.len() + symbols.len() && label.iter().chain(symbols).zip(field).all(|(a, b)| a == b);
        if begins && (!field.starts_with(label) || is_cut_short) {
            let (token, prefix) = (quoted(field), quoted(&[&label[..], symbols].concat()));
            let why =
                format!("{token} is no token with the prefix {prefix} of the first ones; test each kind by itself");
            return Err(Fault::new(0, why).cut_short_if(is_cut_short));
        }
        self.cut = if begins { field.len() - self.prefix.strip(field).len() } else { 0 };
        let taken = self.bare.take(&field[self.cut..], ends, out);
        let warning = taken.map_err(|fault| Fault { offset: self.cut + fault.offset, ..fault })?;
        let is_unlike =
            begins && self.cut < label.len() + symbols.len() && !std::mem::replace(&mut self.has_warned, true);
        let unlike = "this token lacks the prefix of the first ones, so it and any others like it are tested whole";
        Ok(warning.or(is_unlike.then_some(unlike)))
    }

    fn token(&self, field: &[u8], bytes: &[u8]) -> Option<Token> {
        self.bare.token(&field[self.cut..], bytes)
    }

    fn spell(&self, bytes: &[u8], symbols: &mut Vec<u32>) -> Option<Spelled> {
        self.bare.spell(bytes, symbols)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Option<String> {
        self.bare.finish(out)
    }
}
