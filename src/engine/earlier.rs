//! The earlier part of a resumed run: it checks that this run is the same one, and brings the stream to where that ended.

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
        let (bytes, why) = (size(self.report.bytes), "hold no state that this build of zluck can go on from");
        (self.judge.is_none() && !self.is_final)
            .then(|| format!("the tallies {why}, so their {bytes} are tested again"))
    }

    /// Its own report in place of `report`, if that ended before it had caught up.
    pub fn unless_passed(&self, report: Report) -> Report {
        let has_failed = report.verdict == Verdict::Fail && report.stopped == Some(Stop::Failure);
        match report.values >= self.report.values || has_failed {
            true => report,
            false if self.is_final => self.report.clone(),
            false => Report { stopped: report.stopped, ..self.report.clone() },
        }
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
        let (Report { values, head_digest, digest, .. }, source) = (&self.earlier.report, intake.stream.info());
        let cell = intake.stream.layout().cell as u64;
        let check = |values: u64, digest: &str, how: &str| Check {
            bytes: values * cell,
            digest: digest.into(),
            differs: self.another_stream(&source, how),
            ends: self.too_short(&source),
        };
        let first = checkpoints.block_end(0).min(*values);
        intake.expect(check(first, head_digest, "begins with other values"));
        let whole = check(*values, digest, "begins alike, but then has other values");
        let (values, reentry) = (*values, intake.stream.reentry());
        if self.earlier.is_final {
            return if self.is_live { Ok(None) } else { read_past(intake, 0..first, &goes_on).map(|()| None) };
        }
        let Some(state) = self.state.take() else {
            intake.expect(whole);
            return Ok(None);
        };
        // The first values are always read, for the diagnosis of damage.
        let head = values.min(HEAD as u64).max(first);
        let is_reread = reentry == Reentry::Reread || head == values;
        if is_reread {
            intake.expect(whole);
        }
        let reader = &state.reader;
        let start = if is_reread { Vec::new() } else { intake.peek(reader.place.before.len())?.to_vec() };
        match read_past(intake, 0..first, &goes_on) {
            Err(refusal) if self.is_live && source.name == self.earlier.report.source.name => {
                // New values from a device are as good as the next ones would have been.
                if refusal != self.another_stream(&source, "begins with other values") {
                    return Err(refusal);
                }
            }
            Err(refusal) => return Err(refusal),
            Ok(()) if is_reread => read_past(intake, first..values, &goes_on)?,
            Ok(()) => {
                read_past(intake, first..head, &goes_on)?;
                self.skip_to(&reader.place, (values - head) * cell, intake, &source, &start)?;
            }
        }
        intake.go_on_from(reader.place.clone(), &reader.tail);
        Ok(Some(state))
    }

    /// Skips to `place`, which lies `bytes` bytes of cells on, and checks the values around it. `start` has the first cells
    /// of the stream.
    fn skip_to(&self, place: &Place, bytes: u64, intake: &mut Intake, source: &SourceInfo, start: &[u8]) -> Result<()> {
        if intake.stream.reentry() != Reentry::Restart {
            let before = &place.before[place.before.len().saturating_sub(bytes as usize)..];
            intake.skip(bytes - before.len() as u64, &place.bookmark)?;
            return match intake.peek(before.len())? {
                found if found == before => intake.skip(before.len() as u64, &[]),
                found if found.len() < before.len() => Err(self.too_short(source)),
                _ => Err(self.another_stream(source, "begins alike, but has other values where they ended")),
            };
        }
        intake.skip(bytes, &place.bookmark)?;
        let found = intake.peek(place.before.len().max(place.after.len()))?;
        let is_start = !found.is_empty() && start.starts_with(found);
        let how = match place.after.is_empty() {
            false if found.starts_with(&place.after) => return Ok(()),
            _ if is_start => "started from its first byte again",
            true => return Ok(()),
            false => "did not go on with the values that came next",
        };
        let name = printable(&source.name);
        refuse!(
            "cannot resume: {name:?} {how}; have it skip {{offset}} bytes, or leave that out and zluck discards them"
        )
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
