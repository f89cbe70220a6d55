//! The forms of a report, and of several side by side: the table, HTML and JUnit, and the schema of the JSON.

mod comparison;
mod html;
mod junit;
mod markup;
#[cfg(test)]
mod schema;
mod table;

pub use comparison::Comparison;
pub use table::TableStyle;

pub use crate::stream::SourceInfo;
