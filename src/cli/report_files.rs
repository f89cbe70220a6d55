//! `--html`, `--junit` and `--tallies`: files written whole or not at all, and over nothing but their own kind.
//!
//! A file is written as a draft in the same directory, which is then renamed. A symbolic link is followed. A path that
//! is also an input is refused, under any name or link: a file to test, the file on stdin, or a file that a `--cmd`
//! names.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf, Prefix};

use anyhow::{Context, bail, ensure};
use same_file::Handle;
use tempfile::NamedTempFile;
use twox_hash::XxHash3_128;
use zluck::Report;

use super::output::is_closed_pipe;
use super::source_flags::is_stdin;

#[derive(clap::Args, Debug)]
pub struct ReportFiles {
    /// Write one self-contained page with the verdict and plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write JUnit XML for a CI server
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

/// A kind of report file, and how one that zluck wrote begins.
#[derive(Clone, Copy)]
struct Kind {
    flag: &'static str,
    name: &'static str,
    first: &'static str,
    mark: &'static str,
}

const HTML: Kind = Kind { flag: "--html", name: "an HTML", first: "<!DOCTYPE html>", mark: "<title>zluck: " };
const JUNIT: Kind = Kind { flag: "--junit", name: "a JUnit", first: "<?xml ", mark: "<testsuites name=\"zluck\"" };
const TALLIES: Kind = Kind { flag: "--tallies", name: "a tallied", first: "zluck tallies ", mark: "" };

impl Kind {
    /// Refuses a file that holds anything but an earlier report of this kind: it may be the only copy of a capture.
    fn check_replaceable(self, file: &File) -> anyhow::Result<()> {
        let mut start = Vec::new();
        file.take(4096).read_to_end(&mut start)?;
        let text = String::from_utf8_lossy(&start);
        let is_text = std::str::from_utf8(&start).map_or_else(|error| error.error_len().is_none(), |_| true);
        ensure!(
            start.is_empty() || (text.starts_with(self.first) && text.contains(self.mark)),
            "it would overwrite {} that is not {} report of zluck's; remove it or choose another name",
            if is_text { "text" } else { "binary data" },
            self.name
        );
        Ok(())
    }
}

impl ReportFiles {
    /// Refuses, before the run, what would be lost or could not be written after it.
    pub fn check(&self, inputs: &[&Path], tallies: Option<&Path>) -> anyhow::Result<()> {
        let mut places: Vec<(PathBuf, Kind)> = Vec::new();
        for (kind, path) in [(HTML, self.html.as_deref()), (JUNIT, self.junit.as_deref()), (TALLIES, tallies)] {
            let Some(path) = path else { continue };
            let place = check_flag(kind, path, inputs)?;
            if let Some((_, other)) = places.iter().find(|(other, _)| Some(other) == place.as_ref()) {
                bail!("{} and {} name the same file: give two", other.flag, kind.flag);
            }
            places.extend(place.map(|place| (place, kind)));
        }
        Ok(())
    }

    /// Writes each file that was asked for, even if another fails.
    pub fn write(
        &self,
        html: &dyn Fn() -> String,
        junit: &dyn Fn() -> String,
        tallies: Option<(&Path, &Report)>,
    ) -> anyhow::Result<()> {
        let save = |kind, path: Option<&Path>, text: &dyn Fn() -> String| {
            path.map_or(Ok(()), |path| write(kind, path, &|out| out.write_all(text().as_bytes())))
        };
        let tallies = tallies.map_or(Ok(()), |(path, report)| write_tallies(path, report));
        tallies.and(save(HTML, self.html.as_deref(), html)).and(save(JUNIT, self.junit.as_deref(), junit))
    }
}

/// A report has no tallies if it added nothing to the file that it was resumed from.
pub fn write_tallies(path: &Path, report: &Report) -> anyhow::Result<()> {
    report.tallies_writer().map_or(Ok(()), |contents| write(TALLIES, path, &contents))
}

/// Refuses, before the run, a page that would destroy something or could not be written.
pub fn check_html(path: &Path, inputs: &[&Path]) -> anyhow::Result<()> {
    check_flag(HTML, path, inputs).map(drop)
}

pub fn write_html(path: &Path, page: &str) -> anyhow::Result<()> {
    write(HTML, path, &|out| out.write_all(page.as_bytes()))
}

fn check_flag(kind: Kind, path: &Path, inputs: &[&Path]) -> anyhow::Result<Option<PathBuf>> {
    check(kind, path, inputs).with_context(|| format!("cannot write {} {}", kind.flag, path.display()))
}

/// Returns the regular file that writing to `path` will replace or create, if it is not a device or a pipe.
fn check(kind: Kind, path: &Path, inputs: &[&Path]) -> anyhow::Result<Option<PathBuf>> {
    ensure!(!is_stdin(path), "stdout is for the table or the JSON; name a file");
    if is_windows_device(path) {
        return Ok(None);
    }
    let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    ensure!(!path.is_dir() && !ends_as_folder, "it is a directory; name a file in it");
    if let Some(input) =
        inputs.iter().find(|input| !is_stdin(input) && !is_windows_device(input) && is_same(path, input))
    {
        bail!("it would overwrite the input {}; choose another name", input.display());
    }
    if is_special(path) {
        return Ok(None);
    }
    if path.exists() {
        let file = OpenOptions::new().read(true).write(true).open(path)?;
        let handle = Some(Handle::from_file(file.try_clone()?)?);
        ensure!(handle != Handle::stdin().ok(), "it would overwrite the input on stdin; choose another name");
        ensure!(handle != Handle::stdout().ok(), "stdout goes there too; choose another name");
        kind.check_replaceable(&file)?;
    }
    let place = resolved(path).context("its directory cannot be reached")?;
    remove_stale_drafts(&place);
    draft(&place).map_err(|error| io::Error::from(error.kind())).context("no file can be made in its directory")?;
    Ok(Some(place))
}

/// A device or a pipe is written to, never replaced.
pub fn is_special(path: &Path) -> bool {
    is_windows_device(path) || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// `NUL`, `COM3` or `\\.\pipe\name`. Only the name can tell: Windows opens a pipe to read its metadata, which uses up the
/// connection, and then calls it a file.
fn is_windows_device(path: &Path) -> bool {
    let is_device =
        |part: Component<'_>| matches!(part, Component::Prefix(it) if matches!(it.kind(), Prefix::DeviceNS(_)));
    std::path::absolute(path).is_ok_and(|path| path.components().any(is_device))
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

/// A file beside `place`, with the usual permissions, that is removed unless it is renamed. It is locked while it is open.
fn draft(place: &Path) -> io::Result<NamedTempFile> {
    let create = |path: &Path| File::create_new(path).inspect(|file| _ = file.try_lock());
    tempfile::Builder::new().prefix(&draft_prefix(place)).make_in(place.parent().unwrap_or(place), create)
}

/// It differs from file to file, so that no run takes the draft of another for its own.
fn draft_prefix(place: &Path) -> String {
    let name = place.file_name().unwrap_or_default().as_encoded_bytes();
    format!(".zluck-{:016x}-", XxHash3_128::oneshot(name) as u64)
}

/// Removes the drafts of `place` that runs left when they were killed. Those that are still being written are locked.
fn remove_stale_drafts(place: &Path) {
    let (prefix, entries) = (draft_prefix(place), fs::read_dir(place.parent().unwrap_or(place)));
    for entry in entries.into_iter().flatten().flatten() {
        let is_draft = entry.file_name().as_encoded_bytes().starts_with(prefix.as_bytes());
        if is_draft && OpenOptions::new().write(true).open(entry.path()).is_ok_and(|file| file.try_lock().is_ok()) {
            // It only takes up room, so a failure is no reason to stop.
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Writes the contents of a file.
type Contents<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

fn write(kind: Kind, path: &Path, contents: Contents<'_>) -> anyhow::Result<()> {
    replace(kind, path, contents).with_context(|| format!("cannot write {}", path.display()))
}

fn replace(kind: Kind, path: &Path, contents: Contents<'_>) -> anyhow::Result<()> {
    if is_special(path) {
        return match OpenOptions::new().write(true).open(path).and_then(|mut device| contents(&mut device)) {
            Err(error) if is_closed_pipe(&error) => Ok(()),
            written => Ok(written?),
        };
    }
    let place = resolved(path)?;
    let draft = draft(&place)?;
    if let Ok(old) = File::open(&place) {
        // It may have been written during the run, as by `tee`.
        kind.check_replaceable(&old)?;
        draft.as_file().set_permissions(old.metadata()?.permissions())?;
    }
    contents(&mut draft.as_file())?;
    draft.as_file().sync_all()?;
    Ok(draft.persist(place).map(drop).map_err(|failure| failure.error)?)
}
