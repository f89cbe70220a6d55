//! What `entropy` and `nist` share: the source, its format, the threads and `--json`.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::ensure;
use zluck::Source;
use zluck::standards::Settings;

use super::input_flags::InputFlags;
use super::source_flags::SourceFlags;

#[derive(clap::Args, Debug)]
pub struct StandardFlags {
    /// Print the report as JSON
    #[arg(long)]
    pub json: bool,

    /// Never changes a result [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    #[command(flatten)]
    pub source: SourceFlags,

    #[command(flatten)]
    input: InputFlags,
}

impl StandardFlags {
    pub fn source(&self) -> anyhow::Result<Source> {
        let named = self.source.source()?;
        ensure!(named.is_some() || !std::io::stdin().is_terminal(), "give a file, or pipe the data in (see --help)");
        Ok(named.unwrap_or_else(Source::stdin))
    }

    pub fn settings(&self, interrupt: Arc<AtomicBool>) -> Settings {
        let mut settings = Settings::default();
        (settings.decoding, settings.threads) = (self.input.decoding(), self.threads);
        settings.interrupt = Some(interrupt);
        settings
    }
}
