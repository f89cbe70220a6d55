//! The arguments that give a [`Decoding`].

use super::options::{Decoding, Format, TrustedSample};
use crate::arguments::Arguments;

impl Decoding {
    pub(crate) fn add_arguments(&self, arguments: &mut Arguments) {
        // Every field is named, so that a new option cannot be forgotten here.
        let Self {
            format,
            bits,
            range,
            wide,
            alphabet,
            words,
            column,
            skip_bytes,
            dist,
            same_as,
            settled: _,
            agreement: _,
            is_bytewise: _,
        } = self;
        arguments.value("--format", Some(format).filter(|&&format| format != Format::Auto));
        arguments.value("--bits", *bits);
        arguments.range("--range", range.as_ref());
        arguments.value("--range", wide.as_ref().map(|wide| format!("{:#x}..{:#x}", wide.low, wide.high)));
        arguments.value("--alphabet", alphabet.as_ref());
        arguments.value("--words", words.as_ref().and_then(|words| words.0.path.as_ref()).map(|path| path.display()));
        arguments.value("--dist", dist.as_ref());
        match same_as {
            Some(TrustedSample::File(path)) => arguments.value("--same-as", Some(path.display())),
            Some(TrustedSample::Command(command)) => arguments.value("--same-as-cmd", Some(command)),
            None => {}
        }
        arguments.value("--column", column.as_ref());
        arguments.size("--skip-bytes", Some(*skip_bytes).filter(|&bytes| bytes > 0));
    }
}
