//! The forms of a report, and of several side by side: the table, HTML, JUnit, the file of tallies, and the
//! schema of the JSON.

mod comparison;
mod html;
mod junit;
mod markup;
#[cfg(test)]
mod schema;
mod table;
pub(crate) mod tallies;

pub use comparison::Comparison;
pub use table::TableStyle;
pub(crate) use table::wrap;

pub use crate::stream::SourceInfo;
