//! Follows candidates on later data, for tests of every kind.
//!
//! A candidate is something that looks wrong but is not proved: a lag that a search suggests, or a costly counter whose
//! score is high on its share. It gets every byte until it has had enough to show itself, and for as long as it then does.
//!
//! That cannot bias a score, since a candidate sees only data that came after it was chosen. The p-value of a test's
//! k-th candidate at its j-th look is multiplied by 2·k(k + 1)·j(j + 1).
//!
//! Beyond its opening, each counter is reviewed once in each doubling, and so are `spectrum/bits` and
//! `spectrum/weights`. If its |z_L| is above 2.8, a fresh copy of it becomes a candidate. `serial/w32/fields` instead
//! names its leading pairs of fields, even if those are far from suspicious. The other monitors that sample have no
//! candidates.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::alarm::Alarm;
use crate::battery::outcome::Outcome;
use crate::battery::pearson::ln_nth_try;
use crate::block::Chunk;
use crate::error::Result;
use crate::saved::{Saved, from_bytes, to_bytes};

/// A candidate is dropped when its |z_L| on fresh data is below this, which chance exceeds one time in 30 at most.
const PLAUSIBLE: f64 = 1.5;
/// Its outcome takes the place of its test's only beyond this |z_L|, so that good data keeps the test's own law.
const REPORTED: f64 = 4.0;
/// The most candidates of one test at a time. Only a source that is far from random has as many.
const MOST_CANDIDATES: usize = 16;

/// The count of one candidate. It is given every later chunk, in order.
pub(crate) trait Suspect: Saved + Send {
    fn count(&mut self, chunk: &Chunk);

    /// The result, as if it were the only test. `id` is that of its [`Candidate`].
    fn outcome(&self, id: &str) -> Outcome;
}

/// Makes a suspect again from what it saved.
pub(crate) type Revive = fn(&[u8]) -> Result<Box<dyn Suspect>>;

/// The [`Revive`] of a suspect that saves all of itself.
pub(crate) fn revive<S: Suspect + DeserializeOwned + 'static>(saved: &[u8]) -> Result<Box<dyn Suspect>> {
    Ok(Box::new(from_bytes::<S>(saved)?))
}

pub(crate) struct Candidate {
    /// The test whose outcome it may become.
    pub id: String,
    /// Tells it from the test's other candidates, so that none is followed twice.
    pub name: String,
    /// The values that it needs to show itself. Four times those in which it stood out will do.
    pub patience: u64,
    pub suspect: Box<dyn Suspect>,
}

impl std::fmt::Debug for Candidate {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.name)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedCandidate {
    pub id: String,
    pub name: String,
    patience: u64,
    #[serde(with = "serde_bytes")]
    pub suspect: Vec<u8>,
}

impl Candidate {
    pub(super) fn save(&self) -> SavedCandidate {
        let Self { id, name, patience, suspect } = self;
        SavedCandidate { id: id.clone(), name: name.clone(), patience: *patience, suspect: suspect.save() }
    }
}

impl SavedCandidate {
    pub fn with_suspect(&self, suspect: Box<dyn Suspect>) -> Candidate {
        Candidate { id: self.id.clone(), name: self.name.clone(), patience: self.patience, suspect }
    }
}

#[derive(Serialize, Deserialize)]
struct Followed<C = Candidate> {
    candidate: C,
    number: u64,
    looks: u64,
    seen: u64,
    next_look: u64,
}

impl<C> Followed<C> {
    fn with<Other>(&self, candidate: Other) -> Followed<Other> {
        let Self { number, looks, seen, next_look, .. } = *self;
        Followed { candidate, number, looks, seen, next_look }
    }
}

#[derive(Serialize, Deserialize)]
struct SavedFollower {
    followed: Vec<Followed<SavedCandidate>>,
    by_test: BTreeMap<String, Record>,
    has_proof: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Record {
    candidates: u64,
    /// The most extreme outcome of any of them, after its charge.
    best: Option<Outcome>,
}

pub(super) struct Follower {
    followed: Vec<Followed>,
    by_test: BTreeMap<String, Record>,
    alarm: Alarm,
    has_proof: bool,
}

impl Follower {
    pub fn new(alarm: Alarm) -> Self {
        Self { followed: Vec::new(), by_test: BTreeMap::new(), alarm, has_proof: false }
    }

    pub fn admit(&mut self, candidates: impl IntoIterator<Item = Candidate>) {
        for candidate in candidates {
            let mut rivals = self.followed.iter().map(|it| &it.candidate).filter(|rival| rival.id == candidate.id);
            if rivals.clone().count() < MOST_CANDIDATES && rivals.all(|rival| rival.name != candidate.name) {
                let record = self.by_test.entry(candidate.id.clone()).or_default();
                record.candidates += 1;
                let (number, next_look) = (record.candidates, candidate.patience);
                self.followed.push(Followed { candidate, number, looks: 0, seen: 0, next_look });
            }
        }
    }

    /// A search has convicted the source. Like a candidate's proof, that raises the alarm at the next chunk.
    pub fn note_proof(&mut self) {
        self.has_proof = true;
    }

    pub fn count(&mut self, chunk: &Chunk) {
        for mut followed in std::mem::take(&mut self.followed) {
            followed.candidate.suspect.count(chunk);
            followed.seen += chunk.span().end - chunk.span().start;
            if followed.seen >= followed.next_look {
                followed.next_look = followed.seen + followed.seen / 4;
                if self.look_at(&mut followed) < PLAUSIBLE {
                    continue;
                }
            }
            self.followed.push(followed);
        }
        if self.has_proof {
            self.alarm.raise(chunk.span().end);
        }
    }

    /// Scores a candidate, and gives its |z_L| before the charge.
    fn look_at(&mut self, followed: &mut Followed) -> f64 {
        let Candidate { id, suspect, .. } = &followed.candidate;
        let mut outcome = suspect.outcome(id).having_seen(followed.seen);
        let size = outcome.size();
        followed.looks += 1;
        if let Ok(score) = &mut outcome.score {
            score.charge(LN_2 + ln_nth_try(followed.number) + ln_nth_try(followed.looks));
        }
        self.has_proof |= self.alarm.is_proof(&outcome);
        let best = &mut self.by_test.entry(id.clone()).or_default().best;
        if outcome.size() > best.as_ref().map_or(REPORTED, Outcome::size) {
            *best = Some(outcome);
        }
        size
    }

    /// Looks at every candidate, as at a checkpoint.
    pub fn look_at_all(&mut self) {
        let mut all = std::mem::take(&mut self.followed);
        all.iter_mut().filter(|followed| followed.seen > 0).for_each(|followed| _ = self.look_at(followed));
        self.followed = all;
    }

    /// For each test whose candidates have shown something, the most extreme outcome.
    pub fn outcomes(&self) -> Vec<Outcome> {
        self.by_test.values().filter_map(|record| record.best.clone()).collect()
    }

    pub fn save(&self) -> Vec<u8> {
        let followed = self.followed.iter().map(|followed| followed.with(followed.candidate.save())).collect();
        to_bytes(&SavedFollower { followed, by_test: self.by_test.clone(), has_proof: self.has_proof })
    }

    pub fn restored(saved: &[u8], alarm: Alarm, revive: impl Fn(&SavedCandidate) -> Result<Candidate>) -> Result<Self> {
        let SavedFollower { followed, by_test, has_proof } = from_bytes(saved)?;
        let followed = followed.iter().map(|it| Ok(it.with(revive(&it.candidate)?))).collect::<Result<_>>()?;
        Ok(Self { followed, by_test, alarm, has_proof })
    }
}
