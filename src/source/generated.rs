//! A built-in generator as a stream.

use crate::error::Result;
use crate::generators::{self, Generator};
use crate::report::SourceInfo;
use crate::spec::Spec;
use crate::stream::{Layout, Stream};

pub(super) struct Generated {
    name: String,
    seed: u64,
    generator: Generator,
}

impl Generated {
    pub fn start(spec: &Spec, seed: u64) -> Result<Self> {
        Ok(Self { name: spec.to_string(), seed, generator: generators::start(spec, seed)? })
    }
}

impl Stream for Generated {
    fn layout(&self) -> Layout {
        self.generator.layout.clone()
    }

    fn info(&self) -> SourceInfo {
        let layout = &self.generator.layout;
        let description = match layout.origin == 0 && layout.is_binary() {
            true => format!("{}-bit words", layout.width()),
            false => format!("values from {} to {}", layout.show(0), layout.show(layout.max)),
        };
        let (name, format) = (self.name.clone(), format!("u{}", 8 * layout.cell));
        SourceInfo { name, format, description, seed: self.generator.seeded.then_some(self.seed), notes: Vec::new() }
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.generator.fill(buffer).map(|()| buffer.len())
    }
}
