//! Chooses the tests of a run from `--tests`, `--skip` and `--test`.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::families::{Custom, FAMILIES, Family};
use super::kinds::{Battery, Test, Tests};
use super::monitors::landmarks::Landmarks;
use super::plan::Plan;
use super::{budget, decoded};
use crate::error::{Error, Result, refuse};
use crate::spec::Spec;

fn unknown(name: &str, also: &str) -> Error {
    let names: Vec<_> = FAMILIES.iter().map(|family| family.name).collect();
    Error::new(format!("there is no test {name:?}: the families are {}{also}", names.join(", ")))
}

/// Whether `name` stands for the test or the family `id`: as `all`, as its group, or as its id or the start of that. A start
/// ends where a part of the id does, so `monkey/w32/low1` does not take in a `monkey/w32/low16`.
fn covers(name: &str, id: &str) -> bool {
    let is_start = id.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
    is_start || name == "all" || Family::of(id).is_some_and(|family| family.group.name() == name)
}

/// The tests chosen, before the layout of the data is known.
#[derive(Clone, Default)]
pub(crate) struct Selection {
    /// Names of default tests, in lower case.
    wanted: Vec<String>,
    skipped: Vec<String>,
    custom: Vec<(Custom, Spec)>,
}

impl Selection {
    pub fn new(tests: &[String], skip: &[String], specs: &[String]) -> Result<Self> {
        let tidied = |given: &String| {
            let name = given.trim().trim_end_matches('/').to_ascii_lowercase();
            let is_part = name.contains('/') && Family::of(&name).is_some();
            let is_known = is_part || FAMILIES.iter().any(|family| covers(&name, family.name));
            is_known.then_some(name).ok_or_else(|| unknown(given, ", in the groups statistical and structure"))
        };
        let [wanted, skipped] = [tests, skip].map(|names| names.iter().map(tidied).collect::<Result<Vec<_>>>());
        let mut selection = Self { wanted: wanted?, skipped: skipped?, custom: Vec::new() };
        for text in specs {
            let spec = Spec::parse(text)?;
            let family =
                FAMILIES.iter().find(|family| family.name == spec.name).ok_or_else(|| unknown(&spec.name, ""))?;
            spec.allow(family.keys)?;
            match family.custom.filter(|_| spec.has_params()) {
                None => selection.wanted.push(spec.name),
                Some(_) if selection.custom.iter().any(|(_, seen)| *seen == spec) => {}
                Some(build) => selection.custom.push((build, spec)),
            }
        }
        if selection.wanted.is_empty() && selection.custom.is_empty() {
            selection.wanted.push("all".into());
        }
        if !selection.has_default_tests() && selection.custom.is_empty() {
            refuse!("--skip {} leaves no test to run: skip less", skip.join(","));
        }
        Ok(selection)
    }

    /// Only the tests that `--test` builds have a colon in their ids, and nothing leaves those out.
    pub fn is_chosen(&self, id: &str) -> bool {
        let is_in = |names: &[String]| names.iter().any(|name| covers(name, id));
        id.contains(':') || (is_in(&self.wanted) && !is_in(&self.skipped))
    }

    pub fn has_default_tests(&self) -> bool {
        !self.names().is_empty()
    }

    /// The default tests, spelled the same however they were asked for: the families, then any parts of others, then the
    /// parts that are left out. A choice of every family is `all`, so that shards still agree when a release adds one.
    pub fn names(&self) -> Vec<String> {
        let mut names =
            Vec::from_iter(FAMILIES.iter().map(|it| it.name.to_owned()).filter(|name| self.is_chosen(name)));
        if names.len() == FAMILIES.len() {
            names = vec!["all".into()];
        }
        let is_whole = |part: &str| Family::of(part).is_some_and(|family| self.is_chosen(family.name));
        let mut parts =
            Vec::from_iter(parts_among(&self.wanted).filter(|it| self.is_chosen(it) && !is_whole(it)).cloned());
        if !names.is_empty() || !parts.is_empty() {
            parts.extend(parts_among(&self.skipped).map(|part| format!("without:{part}")));
        }
        parts.sort();
        parts.dedup();
        [names, parts].concat()
    }

    /// What the choice leaves out of the default battery, family by family.
    pub fn left_out(&self) -> Vec<String> {
        let mut names = Vec::new();
        for family in FAMILIES.iter().map(|family| family.name) {
            let parts = |given| BTreeSet::from_iter(parts_among(given).filter(|part| covers(family, part)).cloned());
            let chosen = Vec::from_iter(parts(&self.wanted).into_iter().filter(|part| self.is_chosen(part)));
            match (self.is_chosen(family), chosen.is_empty()) {
                (true, _) => names.extend(parts(&self.skipped)),
                (false, true) => names.push(family.into()),
                (false, false) => {
                    names.push(format!("{family} except {}", chosen.join(",")));
                    names.extend(parts(&self.skipped));
                }
            }
        }
        names
    }

    /// The tests with parameters, in an order that does not depend on how they were given.
    pub fn specs(&self) -> Vec<String> {
        let mut specs: Vec<String> = self.custom.iter().map(|(_, spec)| spec.to_string()).collect();
        specs.sort();
        specs
    }

    /// The tests that give a chosen outcome on this data, and warnings about the choice.
    pub fn tests(&self, plan: &Plan) -> Result<(Tests, Vec<String>)> {
        let (mut tests, mut warnings) = (budget::tests(plan), Vec::new());
        if self.names() != ["all"] {
            let mut ids = Vec::new();
            tests.retain(|test| {
                let own = test.ids();
                let is_chosen = own.iter().any(|id| self.is_chosen(id));
                ids.extend(own);
                is_chosen
            });
            let complaint = |part: &String| {
                let is_known = decoded::may_give(part) || ids.iter().any(|id| covers(part, id));
                (!is_known).then(|| {
                    format!("no test of this data has the id {part:?}, or one that begins so: --all lists the ids")
                })
            };
            if let Some(complaint) = parts_among(&self.wanted).find_map(complaint) {
                refuse!("--tests: {complaint}");
            }
            warnings.extend(parts_among(&self.skipped).filter_map(complaint).map(|it| format!("--skip: {it}")));
        }
        for (build, spec) in &self.custom {
            tests.push(build(spec, plan)?);
        }
        Ok((tests, warnings))
    }

    /// With `keeps_tallies`, each outcome carries its counts, and one more outcome follows: that of [`Landmarks`].
    /// Outcomes of no family are not tests, and are always kept.
    pub fn battery(&self, plan: &Plan, mut tests: Tests, keeps_tallies: bool) -> Battery {
        tests.extend(keeps_tallies.then(|| Test::monitor(Landmarks::new(&plan.layout))));
        let selection = self.clone();
        Battery::new(
            plan,
            tests,
            Arc::new(move |id| Family::of(id).is_none() || selection.is_chosen(id)),
            keeps_tallies,
        )
    }
}

/// The names that stand for less than a family.
fn parts_among(names: &[String]) -> impl Iterator<Item = &String> {
    names.iter().filter(|name| name.contains('/'))
}
