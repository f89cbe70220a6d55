//! The file that `--tallies` writes: a report, and the counts behind it.
//!
//! Every release reads the versions of earlier ones. A file is of version 2 if it has a state from which the run can be
//! resumed. It has none if the run has failed, under `--save-every never`, or if it is written to a pipe. Numbers are
//! little-endian.
//!
//! | bytes | versions 1 and 2 |
//! |---|---|
//! | 16 | `zluck tallies 1` or `zluck tallies 2`, and a newline |
//! | 4 | The length of the body |
//! | | The body: parts of at most 64 MiB in all, each after its length in 4 bytes, together as raw deflate |
//! | 16 | XXH3-128 of all that comes before |
//! | | **Version 2 goes on:** |
//! | 2 | The number of parts of the state |
//! | | Each part, after its length in 8 bytes |
//! | 16 | XXH3-128 of all from the first checksum on |
//!
//! The parts of the body are the JSON report, the settings as JSON, the hashes of the sampled stretches, and then one
//! tally a test. A tally begins with a line of JSON: the test's `id`, the `rule` that scores and describes it, its
//! number of `cases`, an `amount` (a real number that some rules add up, such as a Poisson mean), the number of its
//! `cells`, and the `least` of its counts. The counts follow in LEB128, each with `least` subtracted.
//!
//! The first part of the state is a fingerprint of the battery's code, and only a build with the same one reads the
//! others. `combine` checks the state and passes over it.

use std::io::{self, Read, Write};
use std::sync::Arc;

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use twox_hash::XxHash3_128;

use super::saved_state;
use crate::engine::{Report, Tallies};
use crate::error::{Error, Result, refuse};
use crate::wording::size;

/// How every version begins. The number of the version and a newline follow.
pub(crate) const MAGIC: &[u8] = b"zluck tallies ";
/// A file without a saved state is written as version 1, which earlier releases can pool too.
const VERSION: u32 = 2;
/// The most that a file may hold once it is inflated. The default battery needs under 12 MiB.
pub(crate) const LARGEST: usize = 64 << 20;
/// The most JSON that is read for one report, since parsing takes many times that much memory. Real reports are well
/// under 1 MiB.
pub(crate) const LARGEST_REPORT: usize = 16 << 20;

impl Report {
    /// The report and the counts behind it, as `--tallies` writes them and [`Combiner`](crate::combine::Combiner)
    /// reads them. `None` unless the run had [`Options::tallies`](crate::Options::tallies).
    pub fn to_tallies(&self) -> Option<Vec<u8>> {
        let mut file = Vec::new();
        // Writing to memory cannot fail.
        self.tallies_writer()?(&mut file).ok().map(|()| file)
    }

    /// A function that writes the same to a file. It makes no copy of the saved state, which can be large.
    pub fn tallies_writer(&self) -> Option<impl Fn(&mut dyn Write) -> io::Result<()>> {
        let tallies = self.trace.tallies.as_ref()?;
        Some(move |out: &mut dyn Write| {
            let counts = sealed(if tallies.state.is_empty() { 1 } else { VERSION }, &body(self, tallies)?);
            out.write_all(&counts)?;
            if tallies.state.is_empty() { Ok(()) } else { saved_state::write(&tallies.state, &counts, out) }
        })
    }

    /// Reads a file of tallies, for [`resume`](crate::resume). `name` is for messages.
    ///
    /// # Errors
    /// It cannot be read, or is not the whole tallies of one run.
    pub fn from_tallies(name: &str, mut file: impl Read) -> Result<Self> {
        let report = read_keeping(name, &mut file, true)?.ok_or_else(|| Error::new(format!("{name} is empty")))?;
        if file.read(&mut [0]).is_ok_and(|read| read > 0) {
            refuse!("{name} has more than the tallies of one run: give the file that the run wrote");
        }
        Ok(report)
    }
}

fn body(report: &Report, tallies: &Tallies) -> io::Result<Vec<u8>> {
    let texts = [serde_json::to_vec(report)?, serde_json::to_vec(&tallies.settings)?];
    // Counts are noisy, so a higher compression level would gain nothing.
    let (mut deflater, mut room) = (DeflateEncoder::new(Vec::new(), Compression::new(2)), LARGEST);
    for part in texts.iter().chain([&tallies.landmarks]).chain(&tallies.tests) {
        // A part that does not fit, such as a custom test's huge table, is left out. `combine` then uses that test's
        // score.
        if let Some(rest) = room.checked_sub(4 + part.len()) {
            deflater.write_all(&(part.len() as u32).to_le_bytes())?;
            deflater.write_all(part)?;
            room = rest;
        }
    }
    deflater.finish()
}

fn sealed(version: u32, body: &[u8]) -> Vec<u8> {
    let mut file = [MAGIC, format!("{version}\n").as_bytes(), &(body.len() as u32).to_le_bytes(), body].concat();
    file.extend(XxHash3_128::oneshot(&file).to_le_bytes());
    file
}

/// Whether `bytes`, the first `MAGIC.len()` bytes of a file, begin a tallies file, even a truncated or slightly damaged
/// one.
pub(crate) fn is_start(bytes: &[u8]) -> bool {
    let wrong = bytes.iter().zip(MAGIC).filter(|(byte, right)| byte != right).count();
    !bytes.is_empty() && wrong <= usize::from(bytes.len() == MAGIC.len())
}

/// Reads the next file of tallies from `reader`, to its last byte. `None` is the end of the input. A saved state is checked
/// and dropped.
pub(crate) fn read(name: &str, reader: &mut impl Read) -> Result<Option<Report>> {
    read_keeping(name, reader, false)
}

fn read_keeping(name: &str, reader: &mut impl Read, keeps_state: bool) -> Result<Option<Report>> {
    let mut file = Vec::new();
    let mut take = |count: usize| {
        let start = file.len();
        let read = reader.take(count as u64).read_to_end(&mut file);
        read.map(|_| file[start..].to_vec()).map_err(|cause| Error::io(format!("cannot read {name}"), &cause))
    };
    let cut = || Error::new(format!("{name} is cut short: copy it again, or run that shard again"));
    let damaged = |why: &str| Error::new(format!("{name} is damaged: {why}; copy it again, or run that shard again"));

    let heading = take(MAGIC.len() + 2)?;
    let has_state = match heading.strip_prefix(MAGIC) {
        _ if heading.is_empty() => return Ok(None),
        Some(b"1\n") => false,
        Some(b"2\n") => true,
        Some([b'3'..=b'9', b'\n'] | [b'1'..=b'9', b'0'..=b'9']) => {
            refuse!("{name} has tallies of a version after {VERSION}: open it with a newer zluck")
        }
        Some(b"1\r" | b"2\r") => return Err(damaged("it was copied as text, which changed its line ends")),
        Some([_, _]) => return Err(damaged("it has no version")),
        None if !MAGIC.starts_with(&heading) => return Err(damaged("it does not begin as tallies do")),
        _ => return Err(cut()),
    };
    let length = u32::from_le_bytes(take(4)?.try_into().map_err(|_| cut())?) as usize;
    if length > 2 * LARGEST {
        return Err(damaged("its length is impossible"));
    }
    let body = take(length)?;
    let checksum = u128::from_le_bytes(take(16)?.try_into().map_err(|_| cut())?);
    if XxHash3_128::oneshot(&file[..file.len() - 16]) != checksum {
        return Err(damaged("its checksum does not match"));
    }
    let state = match has_state.then(|| saved_state::read(reader, &file, keeps_state)) {
        None => Vec::new(),
        Some(Ok(state)) => state,
        Some(Err(cause)) if cause.kind() == io::ErrorKind::UnexpectedEof => return Err(cut()),
        Some(Err(cause)) if cause.kind() == io::ErrorKind::InvalidData => return Err(damaged(&cause.to_string())),
        Some(Err(cause)) => return Err(Error::io(format!("cannot read {name}"), &cause)),
    };
    unpack(&body, state).map(Some).map_err(|why| damaged(&why))
}

fn unpack(body: &[u8], state: Vec<Vec<u8>>) -> std::result::Result<Report, String> {
    let mut inflated = Vec::new();
    DeflateDecoder::new(body).take(LARGEST as u64 + 1).read_to_end(&mut inflated).map_err(|_| "it does not inflate")?;
    if inflated.len() > LARGEST {
        return Err(format!("it holds more than the limit of {}", size(LARGEST as u64)));
    }
    let (mut rest, mut parts) = (&inflated[..], Vec::new());
    while !rest.is_empty() {
        let (length, after) = rest.split_first_chunk().ok_or("a part has no length")?;
        let (part, after) = after.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or("a part is too long")?;
        if parts.len() > 1 << 16 {
            return Err("it has too many parts".into());
        }
        parts.push(part);
        rest = after;
    }
    let [report, settings, landmarks, tests @ ..] = &parts[..] else { return Err("it lacks a part".into()) };
    if report.len().max(settings.len()) > LARGEST_REPORT {
        return Err("its report is too large".into());
    }
    let mut report: Report = serde_json::from_slice(report).map_err(|_| "its report cannot be read")?;
    report.trace.tallies = Some(Arc::new(Tallies {
        settings: serde_json::from_slice(settings).map_err(|_| "its settings cannot be read")?,
        landmarks: landmarks.to_vec(),
        tests: tests.iter().map(|test| test.to_vec()).collect(),
        state,
    }));
    Ok(report)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::combine::Combiner;
    use crate::testing::seeded_cases;
    use crate::{Options, Source, run};

    fn report() -> Report {
        let options = Options { tests: vec!["gap".into()], max_bytes: Some(4096), tallies: true, ..Options::default() };
        run(Source::generator("chacha8", None).unwrap(), &options).unwrap()
    }

    fn refusal(file: &[u8]) -> String {
        Combiner::default().read("shard", file).and_then(Combiner::finish).unwrap_err().to_string()
    }

    fn deflated(bytes: &[u8]) -> Vec<u8> {
        let mut deflater = DeflateEncoder::new(Vec::new(), Compression::fast());
        deflater.write_all(bytes).unwrap();
        deflater.finish().unwrap()
    }

    #[test]
    fn what_is_written_is_read_back() {
        let report = report();
        let reread = read("shard", &mut &report.to_tallies().unwrap()[..]).unwrap().unwrap();
        assert_eq!((&reread.tests, &reread.trace.tallies), (&report.tests, &report.trace.tallies));
    }

    #[test]
    fn every_cut_and_every_changed_byte_is_refused_by_name() {
        let file = report().to_tallies().unwrap();
        for at in 1..file.len() {
            assert!(refusal(&file[..at]).starts_with("shard is cut short"), "{at}");
        }
        for at in 0..file.len() {
            let mut changed = file.clone();
            changed[at] ^= 1 << (at % 8);
            let refusal = refusal(&changed);
            assert!(
                ["shard is damaged", "shard is cut", "shard has tallies"].iter().any(|it| refusal.starts_with(it)),
                "{refusal}"
            );
        }
        assert!(refusal(&[&file, &b"PASS\n"[..]].concat()).starts_with("shard (part 2) is damaged"));
        assert!(refusal(b"zluck tallies 3\nanything").contains("a newer zluck"));
    }

    #[test]
    fn a_saved_state_is_read_back_and_any_cut_or_change_in_it_is_refused() {
        let (mut report, counts) = (report(), report().to_tallies().unwrap().len());
        Arc::make_mut(report.trace.tallies.as_mut().unwrap()).state = vec![b"one".to_vec(), Vec::new(), vec![7; 40]];
        let file = report.to_tallies().unwrap();
        assert_eq!(Report::from_tallies("run", &file[..]).unwrap().trace.tallies, report.trace.tallies);
        assert!(Combiner::default().read("shard", &file[..]).is_ok());
        for at in counts - 20..file.len() {
            let mut changed = file.clone();
            changed[at] ^= 1 << (at % 8);
            assert!(refusal(&file[..at]).starts_with("shard is cut short"), "{at}");
            assert!(["shard is damaged", "shard is cut"].iter().any(|it| refusal(&changed).starts_with(it)), "{at}");
        }
    }

    #[test]
    fn a_small_file_cannot_inflate_without_limit() {
        assert!(refusal(&sealed(1, &deflated(&vec![0; LARGEST + 1]))).contains("more than the limit"));
        assert!(refusal(&sealed(1, &deflated(&vec![0; 1 << 20]))).contains("too many parts"));
    }

    #[test]
    fn any_content_under_a_good_checksum_gives_finite_figures_or_an_error() {
        let (file, mut content) = (report().to_tallies().unwrap(), Vec::new());
        DeflateDecoder::new(&file[MAGIC.len() + 6..]).read_to_end(&mut content).unwrap();
        proptest!(seeded_cases(1000), |(at: prop::sample::Index, byte in prop_oneof![any::<u8>(), b'0'..=b'9'])| {
            let mut changed = content.clone();
            *at.get_mut(&mut changed) = byte;
            let combined = Combiner::default().read("shard", &sealed(1, &deflated(&changed))[..]).and_then(Combiner::finish);
            prop_assert!(combined.iter().flat_map(|combined| &combined.groups).all(|group| group.z_luck.is_finite()));
        });
    }
}
