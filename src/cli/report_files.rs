//! `--html` and `--junit`: files that are written whole or not at all, and never over an input.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use same_file::Handle;
use tempfile::NamedTempFile;
use zluck::Verdict;

use super::source_flags::is_stdin;

#[derive(clap::Args, Debug)]
pub struct ReportFiles {
    /// Write one self-contained page with the verdict and plots
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    html: Option<PathBuf>,

    /// Write JUnit XML for a CI server
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    junit: Option<PathBuf>,
}

/// The files that a shell command may read or run: any of its words, bare or between quotes.
pub fn named_in(command: &str) -> impl Iterator<Item = &Path> {
    let words = command.split(|letter: char| letter.is_whitespace() || "'\"<>|&;()=".contains(letter));
    words.chain(command.split(['\'', '"'])).map(Path::new)
}

impl ReportFiles {
    /// Refuses, before the run, what would be lost or could not be written after it.
    pub fn check(&self, inputs: &[&Path]) -> anyhow::Result<()> {
        let mut places = Vec::new();
        for (flag, path) in [("--html", &self.html), ("--junit", &self.junit)] {
            let Some(path) = path else { continue };
            let place = check(path, inputs).with_context(|| format!("cannot write {flag} {}", path.display()))?;
            ensure!(place.is_none() || !places.contains(&place), "--html and --junit name the same file: give two");
            places.push(place);
        }
        Ok(())
    }

    /// `junit` is told the verdict that the user hopes for.
    pub fn write(
        &self,
        expect_fail: bool,
        html: impl FnOnce() -> String,
        junit: impl FnOnce(Verdict) -> String,
    ) -> anyhow::Result<()> {
        let save = |path: &Option<PathBuf>, render: Box<dyn FnOnce() -> String + '_>| match path {
            Some(path) => write(path, &render()).with_context(|| format!("cannot write {}", path.display())),
            None => Ok(()),
        };
        let expected = if expect_fail { Verdict::Fail } else { Verdict::Pass };
        save(&self.html, Box::new(html)).and(save(&self.junit, Box::new(|| junit(expected))))
    }
}

/// Returns the regular file that writing to `path` will replace or create, if it is not a device or a pipe.
fn check(path: &Path, inputs: &[&Path]) -> anyhow::Result<Option<PathBuf>> {
    ensure!(!is_stdin(path), "stdout is for the table or the JSON; name a file");
    let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    ensure!(!path.is_dir() && !ends_as_folder, "it is a directory; name a file in it");
    if let Some(input) = inputs.iter().find(|input| !is_stdin(input) && is_same(path, input)) {
        bail!("it would overwrite the input {}; choose another name", input.display());
    }
    if is_special(path) {
        return Ok(None);
    }
    if path.exists() {
        let mut file = OpenOptions::new().read(true).write(true).open(path)?;
        let mut start = Vec::new();
        (&mut file).take(4096).read_to_end(&mut start)?;
        let handle = Some(Handle::from_file(file)?);
        ensure!(handle != Handle::stdin().ok(), "it would overwrite the input on stdin; choose another name");
        ensure!(handle != Handle::stdout().ok(), "stdout goes there too; choose another name");
        // This catches a capture that comes through a pipe, or a forgotten name as in `--html *.bin`.
        let is_text = std::str::from_utf8(&start).map_or_else(|error| error.error_len().is_none(), |_| true);
        ensure!(is_text, "it would overwrite binary data, which may be an input; remove it or choose another name");
    }
    let place = resolved(path).context("its directory cannot be reached")?;
    draft(&place).map_err(|error| io::Error::from(error.kind())).context("no file can be made in its directory")?;
    Ok(Some(place))
}

/// A device or a pipe is written to, never replaced.
fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

fn is_same(one: &Path, other: &Path) -> bool {
    // Only regular files are opened, because opening a pipe can block.
    if one.is_file() && other.is_file() {
        return same_file::is_same_file(one, other).unwrap_or(false);
    }
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

/// The absolute path behind any symbolic links, even if no file is there yet.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    match path.canonicalize() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            match fs::read_link(path) {
                Ok(target) => resolved(&folder.join(target)),
                Err(_) => Ok(folder.canonicalize()?.join(path.file_name().ok_or(error)?)),
            }
        }
        found => found,
    }
}

/// A file beside `place`, with the usual permissions, that is removed unless it is renamed.
fn draft(place: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".zluck-").make_in(place.parent().unwrap_or(place), |path| File::create_new(path))
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    if is_special(path) {
        return match fs::write(path, text) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => written,
        };
    }
    let place = resolved(path)?;
    let draft = draft(&place)?;
    if let Ok(old) = fs::metadata(&place) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().write_all(text.as_bytes())?;
    draft.as_file().sync_all()?;
    draft.persist(place).map(drop).map_err(|failure| failure.error)
}
