//! A built-in generator as a stream.

use std::time::{Duration, Instant};

use serde_bytes::ByteBuf;

use crate::error::Result;
use crate::generators::{self, Generator};
use crate::saved::{Saved, from_bytes, to_bytes};
use crate::spec::Spec;
use crate::stream::{Layout, Reentry, SourceInfo, Stream, discard};

/// How long a generator's speed is measured for.
const TIMING: Duration = Duration::from_millis(10);

pub(super) struct Generated {
    spec: Spec,
    seed: u64,
    generator: Generator,
    /// The values given so far.
    values: u64,
}

impl Generated {
    pub fn start(spec: Spec, seed: u64) -> Result<Self> {
        Ok(Self { generator: generators::start(&spec, seed)?, spec, seed, values: 0 })
    }

    /// The memory that it takes, as far as its parameters can make that large.
    pub fn state_bytes(&self) -> u64 {
        (self.generator.state_bytes + self.spec.to_string().len()) as u64
    }

    /// Whether its values differ from run to run.
    pub fn is_live(&self) -> bool {
        self.spec.name == "os"
    }

    /// Times a twin, so that this one's output is not used up. The fastest batch is the one least disturbed.
    pub fn speed(&self) -> Option<f64> {
        let mut twin = generators::start(&self.spec, self.seed).ok()?;
        let (mut cells, started, mut fastest) = (vec![0; 1 << 16], Instant::now(), Duration::MAX);
        while started.elapsed() < TIMING {
            let batch = Instant::now();
            twin.fill(&mut cells).ok()?;
            fastest = fastest.min(batch.elapsed());
        }
        let bytes = twin.layout.bytes_of((cells.len() / twin.layout.cell) as u64);
        Some(bytes as f64 / fastest.as_secs_f64()).filter(|speed| speed.is_finite())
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
        let (name, format) = (self.spec.to_string(), format!("u{}", 8 * layout.cell));
        SourceInfo {
            name,
            format,
            description,
            seed: self.generator.seeded.then_some(self.seed),
            ..SourceInfo::default()
        }
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.values += (buffer.len() / self.generator.layout.cell) as u64;
        self.generator.fill(buffer).map(|()| buffer.len())
    }

    fn reentry(&self) -> Reentry {
        Reentry::Skip
    }

    fn bookmark(&self) -> Vec<u8> {
        to_bytes(&(self.values, ByteBuf::from(self.generator.save())))
    }

    fn skip(&mut self, values: u64, bookmark: &[u8]) -> Result<()> {
        let target = self.values + values;
        // Without a bookmark on the way, the values are made and dropped.
        if let Ok((place, state)) = from_bytes::<(u64, ByteBuf)>(bookmark)
            && (self.values..=target).contains(&place)
            && self.generator.restore(&state).is_ok()
        {
            self.values = place;
        }
        discard(self, target - self.values)
    }
}
