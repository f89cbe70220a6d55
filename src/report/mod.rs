//! Renders a report or a comparison: as text, HTML, JUnit XML or a `--tallies` file. It also derives the JSON schema.

mod comparison;
mod comparison_table;
mod grid;
pub(crate) mod html;
mod junit;
mod left_out;
pub(crate) mod markup;
mod saved_state;
#[cfg(test)]
mod schema;
mod standing;
mod table;
pub(crate) mod tallies;

pub use comparison::Comparison;
pub(crate) use comparison::{Outcome, Refusal};
pub use table::TableStyle;
pub(crate) use table::wrap;

pub use crate::stream::SourceInfo;
