//! The arguments that name a [`Source`].

use super::parts::Parts;
use super::several::Several;
use super::{Kind, Source};
use crate::arguments::Arguments;

impl Source {
    /// There are none for data that has no name on a command line: the standard input, or what a caller supplies.
    pub(crate) fn arguments(&self) -> Arguments {
        let mut arguments = Arguments::default();
        match &self.kind {
            Kind::Stdin | Kind::Input(_) => {}
            Kind::File(path) => arguments.file(path),
            Kind::Command(command) | Kind::Started(command, _) => arguments.value("--cmd", Some(command)),
            Kind::Generator(_) => {
                let info = self.info();
                arguments.value("--gen", Some(info.name));
                arguments.value("--seed", info.seed);
            }
            Kind::Several(several) => match of_several(several) {
                Some(words) => arguments = words,
                None => return arguments,
            },
        }
        if let Some(baud) = self.held.ports.baud {
            arguments.flag("-", matches!(self.kind, Kind::Stdin));
            arguments.value("--baud", Some(baud));
        }
        arguments
    }
}

/// `None` if a stream is of a kind that `--interleave` does not take.
fn of_several(several: &Several) -> Option<Arguments> {
    let mut arguments = Arguments::default();
    match &several.parts {
        Parts::Seeds(seeds) => seeds.add_arguments(&mut arguments),
        Parts::List(sources) => {
            arguments.flag("--interleave", true);
            for source in sources {
                match &source.kind {
                    Kind::File(path) => arguments.file(path),
                    Kind::Stdin => arguments.flag("-", true),
                    _ => return None,
                }
            }
        }
    }
    arguments.value("--take", several.take);
    Some(arguments)
}
