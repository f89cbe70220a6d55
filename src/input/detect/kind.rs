//! The kinds of data that fields of text can hold, and the characters that each is written in.

use crate::input::read::digits::JOINERS;
use crate::input::spelling::{self, Spelling};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Bits,
    Hex,
    Base32,
    Base64,
    Uuid,
    Ulid,
    Int(Spelling),
    /// Integers of a range beyond 64 bits, in this radix.
    Wide(u32),
    Float,
    /// Unbroken decimal digits, as of π or of dice.
    Digits,
    Alphabet,
    /// Words of a list, alone or as passphrases.
    Words,
    /// The lines of a dump.
    Dump,
    /// Lines of bytes as Python prints them.
    Literals,
}

impl Kind {
    /// Whether each field is one number.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Int(_) | Self::Wide(_) | Self::Float)
    }

    /// Whether rows of it are more likely a table than one stream.
    pub fn is_decimal(self) -> bool {
        matches!(self, Self::Int(Spelling { radix: 10, .. }) | Self::Wide(_) | Self::Float)
    }

    /// Whether each field is a UUID or a ULID.
    pub fn is_id(self) -> bool {
        matches!(self, Self::Uuid | Self::Ulid)
    }

    /// Whether fields of this kind may have a prefix such as `sk_live_` that is recognised without `--alphabet`.
    pub fn takes_label(self) -> bool {
        self.is_id() || matches!(self, Self::Hex | Self::Base32 | Self::Base64)
    }
}

pub fn is_bit(byte: u8) -> bool {
    b"01 :_-".contains(&byte)
}

pub fn is_hex(byte: u8) -> bool {
    byte.is_ascii_hexdigit() || JOINERS.contains(&byte) || b" \\x".contains(&byte)
}

pub fn is_base64(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+/-_=\\".contains(&byte)
}

pub fn is_number(field: &[u8]) -> bool {
    spelling::decimal(field).is_some() || Spelling::DECIMAL.integer(field).is_some()
}
