//! Says in words which tests a pass has left out.

use crate::battery::{Group, families};
use crate::engine::{Report, TestResult, Verdict};
use crate::wording::printable;

impl Report {
    /// Such as "the structure tests (linear, rank, stride, lag, lattice)". Only a pass needs this: a failure stands
    /// whatever else was run.
    pub(super) fn left_out_of_pass(&self) -> Option<String> {
        if self.verdict != Verdict::Pass || self.left_out.is_empty() {
            return None;
        }
        let families = families();
        let is_left_out = |name: &str| self.left_out.iter().any(|other| other == name);
        if 2 * families.iter().filter(|family| is_left_out(family.name)).count() > families.len() {
            return Some(printable(&format!("all tests but {}", self.tests_run().join(", "))));
        }
        let mut names = self.left_out.clone();
        let structure = Vec::from_iter(families.iter().filter(|it| it.group == Group::Structure).map(|it| it.name));
        if structure.iter().all(|name| is_left_out(name)) {
            names.retain(|name| !structure.contains(&name.as_str()));
            names.push(format!("the structure tests ({})", structure.join(", ")));
        }
        Some(printable(&names.join(", ")))
    }

    /// The families that ran, whole or in part, and the tests that `--test` built.
    fn tests_run(&self) -> Vec<String> {
        let name = |test: &TestResult| {
            let is_partial = self.left_out.iter().any(|name| name.split(['/', ' ']).next() == Some(&test.family));
            match (test.id.contains(':'), is_partial) {
                (true, _) => test.id.clone(),
                (false, true) => format!("part of {}", test.family),
                (false, false) => test.family.clone(),
            }
        };
        let mut names = Vec::new();
        for name in self.tests.iter().map(name) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }
}
