//! Where the data comes from.

mod generated;
mod pipe;

use std::io::Read;
use std::path::PathBuf;

use generated::Generated;

use crate::error::Result;
use crate::generators::DEFAULT_SEED;
use crate::input::{Decoding, Input, decode, restrict};
use crate::report::SourceInfo;
use crate::spec::Spec;
use crate::stream::Stream;

/// Data to test. Nothing is opened or started until a run begins.
pub struct Source {
    kind: Kind,
}

enum Kind {
    Stdin,
    File(PathBuf),
    Reader(String, Box<dyn Read + Send>),
    Generator(Generated),
}

impl Source {
    /// The standard input. Redirected from a regular file, it counts as that file.
    pub fn stdin() -> Self {
        Self { kind: Kind::Stdin }
    }

    /// A file, a device or a named pipe.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { kind: Kind::File(path.into()) }
    }

    /// Any bytes, under the name that the report will give them.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self { kind: Kind::Reader(name.into(), Box::new(reader)) }
    }

    /// A built-in generator, such as `mt19937` or `lcg:a=16807,m=2^31-1`. The default seed is 12345.
    ///
    /// # Errors
    /// The name or a parameter is unknown, or the generator would be degenerate.
    pub fn generator(spec: &str, seed: Option<u64>) -> Result<Self> {
        Ok(Self { kind: Kind::Generator(Generated::start(&Spec::parse(spec)?, seed.unwrap_or(DEFAULT_SEED))?) })
    }

    /// What is known before opening.
    pub(crate) fn info(&self) -> SourceInfo {
        let name = match &self.kind {
            Kind::Stdin => "stdin".into(),
            Kind::File(path) => path.display().to_string(),
            Kind::Reader(name, _) => name.clone(),
            Kind::Generator(generated) => return generated.info(),
        };
        SourceInfo { name, format: "auto".into(), description: "no data".into(), ..SourceInfo::default() }
    }

    /// A handle that ends whatever processes the source starts, when it is dropped.
    pub(crate) fn closer(&self) -> Closer {
        Closer {}
    }

    /// Opens and decodes the source. This can block until a producer writes.
    pub(crate) fn open(self, decoding: &Decoding) -> Result<Box<dyn Stream>> {
        match self.kind {
            Kind::Stdin => decode(pipe::stdin(), decoding),
            Kind::File(path) => decode(Input::open(&path)?, decoding),
            Kind::Reader(name, reader) => decode(Input::reader(name, reader), decoding),
            Kind::Generator(generated) => restrict(Box::new(generated), decoding),
        }
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Source").field(&self.info().name).finish()
    }
}

/// Ends and reaps the processes of a source when it is dropped.
pub(crate) struct Closer {}
