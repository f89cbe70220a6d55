//! Decodes the bytes of a source into values, in three stages that each stream:
//!
//! 1. [`unwrap`] removes compression, NumPy headers and terminal escape codes, and converts text to UTF-8.
//! 2. [`split`] splits text into fields. `zluck luck` and `zluck combine` use it too, through [`table`].
//! 3. [`read`] decodes fields or raw words into values.
//!
//! [`detect`] configures the stages from a sample of the input. The sample's length depends only on the bytes, so the
//! result is the same however the input is divided into reads.

mod advice;
mod arguments;
mod chosen_bits;
mod column;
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
pub(crate) use chosen_bits::choose_bits;
pub(crate) use detect::label_lines::LABELS;
pub(crate) use encode::encode;
pub(crate) use floats::precision::Agreement;
pub(crate) use open::decode;
pub use options::{Decoding, Format, TrustedSample};
pub(crate) use restrict::restrict;
pub(crate) use unwrap::reader::Input;
pub use word_list::WordList;
