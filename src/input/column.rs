//! What `--column` names.

use std::ops::Range;

use crate::error::{Result, refuse};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Choice<'a> {
    All,
    /// Columns counted from 0.
    Span(Range<usize>),
    /// A heading, a key, or a path of keys.
    Name(&'a str),
}

impl<'a> Choice<'a> {
    pub fn parse(column: &'a str) -> Result<Self> {
        let column = column.trim();
        let (first, last) = column.split_once("..").unwrap_or((column, column));
        Ok(match (first.parse::<usize>(), last.parse()) {
            (Ok(first), Ok(last)) if (1..=last).contains(&first) => Self::Span(first - 1..last),
            (Ok(_), Ok(_)) => refuse!("--column {column} names no column; they are counted from 1"),
            _ if column.is_empty() => refuse!("--column is empty: give a name, or a number counted from 1"),
            _ if column.eq_ignore_ascii_case("all") => Self::All,
            _ => Self::Name(column),
        })
    }

    pub fn name(&self) -> Option<&'a str> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }

    /// The columns, unless they go by a name.
    pub fn span(&self) -> Option<Range<usize>> {
        match self {
            Self::All => Some(0..usize::MAX),
            Self::Span(span) => Some(span.clone()),
            Self::Name(_) => None,
        }
    }
}
