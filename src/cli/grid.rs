//! Plans the runs of `--sweep`, one for each cell of the grid.

use std::path::Path;

use anyhow::ensure;
use zluck::{Decoding, Options, PlannedRun};

use super::batch::{Batch, BatchFlags};
use super::cell::Cell;
use super::law_sources;
use super::source_flags::{SourceFlags, is_stdin};
use super::sweep::{Sweep, cells};

const ONE_PASS: &str = "--sweep makes several runs, and the standard input can be read only once: give --cmd";

pub struct Grid {
    /// Each cell, with the flags that name its source, and its law.
    cells: Vec<(Cell, SourceFlags, Decoding)>,
    options: Options,
    warnings: Vec<String>,
}

impl Grid {
    /// Refuses what is wrong with the grid as a whole.
    pub fn new(sweeps: &[Sweep], source: &SourceFlags, options: Options) -> anyhow::Result<Self> {
        for placeholder in sweeps.iter().map(Sweep::placeholder) {
            let is_used =
                source.templates().chain(law_sources::templates(&options.decoding)).any(|it| it.contains(&placeholder));
            ensure!(is_used, "--sweep has nothing to replace: write {placeholder} in --cmd, --gen or --dist");
        }
        let with_flags = |cell: Cell| {
            let (flags, decoding) = (source.with(&cell)?, law_sources::in_cell(options.decoding.clone(), &cell)?);
            Ok((cell, flags, decoding))
        };
        let cells: Vec<_> = cells(sweeps)?.into_iter().map(with_flags).collect::<anyhow::Result<_>>()?;
        let names_a_source = source.templates().next().is_some() || source.files().next().is_some();
        ensure!(names_a_source && !cells.iter().flat_map(|(_, flags, _)| flags.files()).any(is_stdin), ONE_PASS);
        Ok(Self { cells, options, warnings: sweeps.iter().filter_map(Sweep::warning).collect() })
    }

    /// The files that the runs may read.
    pub fn inputs(&self) -> Vec<&Path> {
        let mut inputs = Vec::from_iter(
            self.cells.iter().flat_map(|(_, flags, decoding)| [flags.inputs(), law_sources::inputs(decoding)].concat()),
        );
        inputs.sort();
        inputs.dedup();
        inputs
    }

    pub fn into_batch(mut self, flags: &BatchFlags) -> Batch {
        let files = self.cells.iter().flat_map(|(_, source, _)| source.files());
        let jobs = flags.divide(&mut self.options, self.cells.len(), files);
        let plan = |(cell, source, decoding): (Cell, SourceFlags, Decoding)| {
            let mut options = self.options.clone();
            options.decoding = decoding;
            let source = source.source().map_err(|error| format!("{error:#}"));
            PlannedRun::cell(cell.0, source.and_then(|source| source.ok_or(ONE_PASS.into())), options)
        };
        let mut batch = flags.batch(self.cells.into_iter().map(plan).collect(), jobs);
        batch.warnings.append(&mut self.warnings);
        batch
    }
}
