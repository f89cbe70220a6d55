//! Makes several runs at once, and collects their results in the order of the plan.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use super::PlannedRun;
use crate::engine::{Event, Report};
use crate::error::{Error, Result};
use crate::report::{Comparison, Outcome};
use crate::threads::lock;

/// What [`Comparison::of`] tells its observer.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum ComparisonEvent<'a> {
    /// Sent many times a second.
    #[non_exhaustive]
    Progress {
        /// How many runs have ended.
        ended: usize,
        /// The name of the first run that has not.
        running: &'a str,
        /// The random data that this run has read so far.
        bytes: u64,
    },
    /// The report of a run, or the message of its error. They come in the order of the plan, whichever run ends first.
    Ended(std::result::Result<&'a Report, &'a str>),
}

/// What a job sends about a run, beside that run's place in the plan.
enum News {
    Read(u64),
    Ended(Box<Outcome>),
}

impl Comparison {
    /// Makes the `runs`, up to `jobs` at once, and tells `observer` of them on the calling thread. Each has the threads
    /// and the memory of its own options, so `jobs` never changes a report. An error spoils only its own run. After an
    /// interrupt no further run starts.
    ///
    /// ```
    /// use zluck::{Comparison, Options, PlannedRun, Source};
    ///
    /// let plan = |name| Ok(PlannedRun::new(Source::generator(name, None)?, Options::default()));
    /// let runs = ["randu", "mt19937"].into_iter().map(plan).collect::<zluck::Result<_>>()?;
    /// let mut comparison = Comparison::of(runs, 2, |_| {})?;
    /// comparison.rank();
    /// assert_eq!(comparison.reports()[0].source.name, "mt19937");
    /// # Ok::<(), zluck::Error>(())
    /// ```
    ///
    /// # Errors
    /// No thread can be started.
    pub fn of(runs: Vec<PlannedRun>, jobs: usize, observer: impl FnMut(ComparisonEvent<'_>)) -> Result<Self> {
        let mut comparison = Self::planned(runs.iter().map(|run| run.sweep.clone()).collect());
        let names = Vec::from_iter(runs.iter().map(|run| run.name.clone()));
        let keeps_plots = !comparison.is_large_sweep();
        let waiting = Mutex::new(runs.into_iter().enumerate().take_while(|(_, run)| !run.options.is_interrupted()));
        let work = |news: Sender<(usize, News)>| {
            let next = || lock(&waiting).next();
            while let Some((place, run)) = next() {
                // A send fails only if the observer has panicked.
                let mut outcome = run.run(|event| {
                    if let Event::Progress { bytes, .. } = event {
                        let _ = news.send((place, News::Read(bytes)));
                    }
                });
                if let (Ok(report), false) = (&mut outcome, keeps_plots) {
                    report.trace.forget_plots();
                }
                if news.send((place, News::Ended(Box::new(outcome)))).is_err() {
                    return;
                }
            }
        };
        thread::scope(|scope| {
            let (sender, news) = channel();
            for job in 0..jobs.max(1).min(names.len()) {
                let sender = sender.clone();
                match thread::Builder::new().name("job".into()).spawn_scoped(scope, move || work(sender)) {
                    Ok(_) => {}
                    Err(cause) if job == 0 => return Err(Error::io("cannot start a thread", &cause)),
                    // The jobs that have started do all the runs.
                    Err(_) => break,
                }
            }
            drop(sender);
            comparison.collect(news, &names, observer);
            Ok(comparison)
        })
    }

    fn collect(
        &mut self,
        news: Receiver<(usize, News)>,
        names: &[String],
        mut observer: impl FnMut(ComparisonEvent<'_>),
    ) {
        let (mut due, mut bytes, mut early) = (0, 0, BTreeMap::new());
        for (place, news) in news {
            match news {
                News::Read(read) if place == due => bytes = read,
                News::Read(_) => {}
                News::Ended(outcome) => _ = early.insert(place, outcome),
            }
            while let Some(outcome) = early.remove(&due) {
                observer(ComparisonEvent::Ended(self.add(*outcome)));
                (due, bytes) = (due + 1, 0);
            }
            if let Some(running) = names.get(due) {
                observer(ComparisonEvent::Progress { ended: due + early.len(), running, bytes });
            }
        }
    }
}
