//! The earlier part of a resumed run: it checks that this run is the same one, and brings the stream to where that ended.
//!
//! A file that is sought, or a generator that is restored, is checked by its first KiB and the last 512 bytes that were
//! tested. A command with `{offset}` is first started with 0, for its first KiB, and is then checked by the 512 bytes
//! that came next. If the data had ended there, it is also started a little before, to check the last ones. Data that
//! is read again is checked by its digest, and a device only by its name.

use std::sync::Arc;

use super::checkpoints::Checkpoints;
use super::intake::{Check, Intake, Place};
use super::options::Options;
use super::report::{Report, Stop, Verdict};
use super::state::{JudgeState, State};
use super::tallies::{Settings, Tallies};
use crate::arguments::{Arguments, value_in};
use crate::error::{Error, Result, refuse};
use crate::stream::{HEAD, Layout, Reentry, SourceInfo};
use crate::wording::{grouped, printable, size};

const NO_STATE: &str = "the tallies hold no state that this build of zluck can go on from";
const OR_AFRESH: &str = "or name another file of tallies to start afresh";

/// What the calling thread keeps of it.
#[derive(Clone)]
pub(super) struct Earlier {
    /// It has no tallies, since those are in the file already.
    pub report: Report,
    /// Absent if its data has to be tested again.
    pub judge: Option<JudgeState>,
    /// Whether it ended in a failure, which no more data can change.
    pub is_final: bool,
}

/// What the reader needs of it.
pub(super) struct WayBack {
    pub earlier: Earlier,
    settings: Settings,
    state: Option<State>,
    is_live: bool,
}

impl Earlier {
    /// The warning for a run that cannot use the saved state.
    pub fn warning(&self) -> Option<String> {
        let bytes = size(self.report.bytes);
        (self.judge.is_none() && !self.is_final).then(|| format!("{NO_STATE}, so their {bytes} are tested again"))
    }

    /// The result of the whole run, given the `report` of its latest part. One that has not caught up has no tallies, since
    /// they would replace those of more data.
    pub fn result(&self, mut report: Report) -> Report {
        if self.is_final {
            let mut report = self.report.clone();
            report.warnings.push("the run had failed already: this is its saved report, and nothing was tested".into());
            return report;
        }
        if report.values >= self.report.values {
            return report;
        }
        report.trace.tallies = None;
        let has_failed_sooner = self.judge.is_none() && report.stopped == Some(Stop::Failure);
        if has_failed_sooner { report } else { Report { stopped: report.stopped, ..self.report.clone() } }
    }
}

impl WayBack {
    /// `None` if the earlier run had no data. `is_live` says whether the source has no start to go back to.
    pub fn new(mut report: Report, options: &Options, is_live: bool) -> Result<Option<Self>> {
        let Some(Tallies { settings, state, .. }) = report.trace.tallies.take().map(Arc::unwrap_or_clone) else {
            refuse!("cannot resume a report that has no tallies: read it from their file");
        };
        let state = State::from_parts(state)?;
        let is_final = report.verdict == Verdict::Fail && report.stopped.is_some() && !options.keep_going;
        let earlier = Earlier { report, judge: state.as_ref().map(|state| state.judge.clone()), is_final };
        Ok((earlier.report.values > 0).then_some(Self { earlier, settings, state, is_live }))
    }

    /// Refuses other settings. Limits and threads may differ.
    pub fn check_settings(&self, options: &Options, layout: &Layout, source: &SourceInfo) -> Result<()> {
        let (mut before, mut now) = (self.settings.shared.clone(), Settings::new(options, Some(layout), source).shared);
        before.insert("--threshold".into(), self.earlier.report.threshold.to_string());
        now.insert("--threshold".into(), options.threshold.to_string());
        // Shards may differ in these, so the tallies' own settings lack them.
        if let Some(earlier_arguments) = &self.earlier.report.settings {
            let mut arguments = Arguments::default();
            options.decoding.add_arguments(&mut arguments);
            for flag in ["--skip-bytes", "--column"] {
                before.extend(value_in(earlier_arguments, flag).map(|value| (flag.into(), value.into())));
                now.extend(value_in(&arguments.0, flag).map(|value| (flag.into(), value.into())));
            }
        }
        let Some(name) = before.keys().chain(now.keys()).find(|&name| before.get(name) != now.get(name)) else {
            return Ok(());
        };
        let [before, now] = [&before, &now].map(|all| all.get(name).map_or("not given", String::as_str));
        let difference = printable(&format!("{name:.80} was {before:.200}, and is now {now:.200}"));
        refuse!("cannot resume with other settings: {difference}; give the same options, {OR_AFRESH}")
    }

    /// Brings `intake` to where the earlier run ended, and gives the state to go on from. Without a state the stream stays
    /// at its start, and is checked as it is tested again.
    ///
    /// `goes_on` is told of the values that have been read past, and says whether the run still goes on.
    pub fn catch_up(
        mut self,
        intake: &mut Intake,
        checkpoints: &Checkpoints,
        goes_on: impl Fn(u64) -> bool,
    ) -> Result<Option<State>> {
        let (state, source, cell) = (self.state.take(), intake.stream.info(), intake.stream.layout().cell as u64);
        let Report { values, ref head_digest, ref digest, .. } = self.earlier.report;
        let (first, other_start) =
            (checkpoints.block_end(0).min(values), self.another_stream(&source, "begins with other values"));
        let check = |values: u64, digest: &str, differs: Error| Check {
            bytes: values * cell,
            digest: digest.into(),
            differs,
            ends: self.too_short(&source),
        };
        intake.expect(check(first, head_digest, other_start.clone()));
        // The first values are always read, for the diagnosis of damage.
        let head = values.min(HEAD as u64).max(first);
        let is_reread = state.is_none() || intake.stream.reentry() == Reentry::Reread || head == values;
        if is_reread && !self.earlier.is_final {
            intake.expect(check(
                values,
                digest,
                self.another_stream(&source, "begins alike, but then has other values"),
            ));
        }
        let is_same_device = self.is_live && source.name == self.earlier.report.source.name;
        if state.is_none() && !self.earlier.is_final {
            if is_same_device {
                let name = printable(&source.name);
                refuse!(
                    "cannot resume: {NO_STATE}, and {name:?} cannot give its data again; go on into another file, and `zluck combine` the two"
                );
            }
            return Ok(None);
        }
        let has_new_values = match read_past(intake, 0..first, &goes_on) {
            // New values from a device are as good as the next ones would have been.
            Err(refusal) if is_same_device && refusal == other_start => true,
            read => read.map(|()| false)?,
        };
        let Some(state) = state.filter(|_| !self.earlier.is_final) else { return Ok(None) };
        if !has_new_values {
            read_past(intake, first..if is_reread { values } else { head }, &goes_on)?;
            if !is_reread {
                self.skip_to(&state.reader.place, (values - head) * cell, intake, &source)?;
            }
        }
        intake.go_on_from(state.reader.place.clone(), &state.reader.tail);
        Ok(Some(state))
    }

    /// Skips to `place`, which lies `bytes` bytes of cells on, and checks the values beside it.
    fn skip_to(&self, place: &Place, bytes: u64, intake: &mut Intake, source: &SourceInfo) -> Result<()> {
        let is_restarted = intake.stream.reentry() == Reentry::Restart;
        let before = &place.before[place.before.len().saturating_sub(bytes as usize)..];
        let (lead, expected) = match is_restarted {
            true if !place.after.is_empty() => (0, &place.after[..]),
            // Only a part is read, so that the producer is then started at the place itself.
            true => (before.len(), &before[..before.len() / 32 * 8]),
            false => (before.len(), before),
        };
        intake.skip(bytes - lead as u64, &place.bookmark)?;
        match intake.peek(expected.len())? {
            found if found == expected => intake.skip(lead as u64, &[]),
            found if expected.starts_with(found) => Err(self.too_short(source)),
            _ if is_restarted => refuse!(
                "cannot resume: {:?} gave other values than those at its {{offset}}; have it skip that many bytes, \
                 or leave {{offset}} out and zluck discards them",
                printable(&source.name)
            ),
            _ => Err(self.another_stream(source, "begins alike, but has other values where they ended")),
        }
    }

    fn another_stream(&self, source: &SourceInfo, how: &str) -> Error {
        let named = |source: &SourceInfo| {
            let seed = source.seed.map(|seed| format!(" with seed {seed}")).unwrap_or_default();
            format!("{:?}{seed}", printable(&source.name))
        };
        let (before, now) = (named(&self.earlier.report.source), named(source));
        let (now, remedy) = match before == now {
            true => ("it now".into(), "the source must give the same values each time, so give it the same seed"),
            false => (now, "give the same source"),
        };
        Error::new(format!(
            "cannot resume another stream: the tallies are of {before}, and {now} {how}; {remedy}, {OR_AFRESH}"
        ))
    }

    fn too_short(&self, source: &SourceInfo) -> Error {
        let values = grouped(self.earlier.report.values);
        self.another_stream(source, &format!("ends before the {values} values that they have counted"))
    }
}

/// Reads these values and drops them, unless the run ends first.
fn read_past(intake: &mut Intake, values: std::ops::Range<u64>, goes_on: &impl Fn(u64) -> bool) -> Result<()> {
    let (cell, mut buffer, mut count) = (intake.stream.layout().cell, vec![0; 1 << 18], values.start);
    while count < values.end {
        let wanted = (values.end - count).min((buffer.len() / cell) as u64) as usize * cell;
        match intake.read(&mut buffer[..wanted])? {
            0 => break,
            read => count += (read / cell) as u64,
        }
        if !goes_on(count) {
            refuse!("the run ended before it had caught up");
        }
    }
    Ok(())
}
