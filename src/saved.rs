//! The state that a test or a generator saves, so that a later run can go on from it.
//!
//! It is MessagePack. Only a build of the same battery reads a test's state back, so its fields may change freely.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

/// Whatever derives `Serialize` and `Deserialize` has this. A type that also holds functions implements it for the rest.
pub(crate) trait Saved {
    fn save(&self) -> Vec<u8>;

    /// `self` is new, and was built as the one that was saved.
    fn restore(&mut self, saved: &[u8]) -> Result<()>;
}

impl<T: Serialize + DeserializeOwned> Saved for T {
    fn save(&self) -> Vec<u8> {
        to_bytes(self)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        from_bytes(saved).map(|restored| *self = restored)
    }
}

pub(crate) fn to_bytes(state: &impl Serialize) -> Vec<u8> {
    // Writing to memory cannot fail, and empty bytes would be refused when they are read.
    rmp_serde::to_vec_named(state).unwrap_or_default()
}

pub(crate) fn from_bytes<T: DeserializeOwned>(saved: &[u8]) -> Result<T> {
    rmp_serde::from_slice(saved).map_err(|cause| unfit(&cause.to_string()))
}

/// The error for a saved state that does not fit this run.
pub(crate) fn unfit(why: &str) -> Error {
    Error::new(format!("the saved state of the run cannot be used ({why}): remove the file of tallies to start afresh"))
}

/// Saves many 64-bit words as plain bytes, which is far quicker than number by number. Use it with `#[serde(with)]`.
pub(crate) mod words {
    use std::borrow::Borrow;

    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(words: &impl Borrow<Vec<u64>>, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(Vec::from_iter(words.borrow().iter().map(|word| word.to_le_bytes())).as_flattened())
    }

    pub fn deserialize<'a, D: Deserializer<'a>, T: From<Vec<u64>>>(input: D) -> Result<T, D::Error> {
        let bytes = <&[u8]>::deserialize(input)?;
        Ok(Vec::from_iter(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word))).into())
    }
}
