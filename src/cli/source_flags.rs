//! The flags that say where the data comes from.

use std::path::PathBuf;

use anyhow::bail;
use zluck::Source;

#[derive(clap::Args, Debug, Clone)]
#[command(next_help_heading = "Source")]
pub struct SourceFlags {
    /// A file or device to test; - or nothing reads the standard input
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,

    /// A built-in generator (`zluck list generators`), such as lcg:a=16807,c=0,m=2147483647
    #[arg(long = "gen", value_name = "NAME[:KEY=VALUE,...]")]
    generator: Option<String>,

    /// The seed of --gen [default: 12345]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl SourceFlags {
    /// The source that the flags name, if they name one.
    pub fn source(&self) -> anyhow::Result<Option<Source>> {
        Ok(match (&self.file, &self.generator) {
            (Some(_), Some(_)) => bail!("a file and --gen each name a source: give only one"),
            (_, Some(spec)) => Some(Source::generator(spec, self.seed)?),
            _ if self.seed.is_some() => bail!("--seed needs --gen"),
            (Some(path), _) if path.as_os_str() == "-" => Some(Source::stdin()),
            (path, _) => path.as_ref().map(Source::file),
        })
    }
}
