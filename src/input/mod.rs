//! Bytes become values in three stages, each of which streams:
//!
//! 1. [`unwrap`] takes off compression, the header of an array, the text's encoding and a terminal's noise.
//! 2. [`split`] cuts text into fields. It is the table reader of every command, through [`table`] for small files.
//! 3. [`read`] turns fields or raw words into values.
//!
//! [`detect`] sets them up from a sample, whose length depends on the bytes alone: reads of any size give one result.

mod advice;
mod detect;
mod encode;
mod fault;
mod floats;
mod majority;
mod open;
mod options;
mod prose;
mod read;
mod restrict;
mod spelling;
mod split;
pub(crate) mod table;
#[cfg(test)]
mod tests;
mod unwrap;
mod wide_range;
mod word_file;
mod word_list;

pub(crate) use advice::diagnose::{Diagnosis, diagnose};
pub(crate) use encode::encode;
pub(crate) use floats::precision::Agreement;
pub(crate) use open::decode;
pub use options::{Decoding, Format};
pub(crate) use restrict::restrict;
pub(crate) use unwrap::reader::Input;
pub use word_list::WordList;
