//! The one error type of the library.

use std::io;

/// Why a run could not give a verdict: bad usage, unreadable or malformed input, or a failed producer.
///
/// Its message is one line that gives the place, the cause and the remedy.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }

    /// An I/O failure while doing `what`, such as "cannot read capture.bin".
    pub(crate) fn io(what: impl std::fmt::Display, cause: &io::Error) -> Self {
        Self::new(format!("{what}: {cause}"))
    }
}

/// Returns early with a formatted [`Error`].
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::new(format!($($message)*)))
    };
}
pub(crate) use refuse;
