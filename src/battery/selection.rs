//! Chooses the tests of a run from `--tests`, `--skip` and `--test`.

use serde::Serialize;

use super::probe::{Plan, Probe};
use super::{Custom, Family, Group, statistical, structure};
use crate::error::{Error, Result, refuse};
use crate::spec::Spec;

/// A family of tests, as `zluck list tests` shows it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FamilyInfo {
    /// The name that `--tests` and `--skip` take.
    pub name: &'static str,
    /// What a failure in it means.
    pub group: Group,
    /// What it looks at, in a line.
    pub summary: &'static str,
    /// The keys that `--test` takes for it.
    pub keys: &'static [&'static str],
}

/// Every family of tests.
pub fn families() -> Vec<FamilyInfo> {
    let info = |(Label { group, .. }, family): (Label, &Family)| FamilyInfo {
        name: family.name,
        group,
        summary: family.summary,
        keys: family.custom.map_or(&[], |(keys, _)| keys),
    };
    every_family().map(info).collect()
}

/// Where a probe belongs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Label {
    pub family: &'static str,
    pub group: Group,
}

impl Label {
    fn answers_to(self, name: &str) -> bool {
        ["all", self.family, self.group.name()].iter().any(|own| own.eq_ignore_ascii_case(name.trim()))
    }
}

fn every_family() -> impl Iterator<Item = (Label, &'static Family)> {
    let groups = [(Group::Statistical, statistical::FAMILIES), (Group::Structure, structure::FAMILIES)];
    groups.into_iter().flat_map(|(group, all)| all.iter().map(move |one| (Label { family: one.name, group }, one)))
}

fn unknown(name: &str, also: &str) -> Error {
    let names: Vec<_> = every_family().map(|(label, _)| label.family).collect();
    Error::new(format!("there is no test {name:?}: the families are {}{also}", names.join(", ")))
}

/// The tests chosen, before the layout of the data is known.
#[derive(Clone, Default)]
pub(crate) struct Selection {
    pub families: Vec<(Label, &'static Family)>,
    custom: Vec<(Label, Custom, Spec)>,
}

impl Selection {
    pub fn new(tests: &[String], skip: &[String], specs: &[String]) -> Result<Self> {
        let is_known = |name: &&String| every_family().any(|(label, _)| label.answers_to(name));
        if let Some(name) = tests.iter().chain(skip).find(|name| !is_known(name)) {
            return Err(unknown(name, ", in the groups statistical and structure"));
        }
        let mut selection = Self::default();
        let mut wanted = tests.to_vec();
        for text in specs {
            let spec = Spec::parse(text)?;
            let found = every_family().find(|(label, _)| label.family == spec.name);
            let (label, family) = found.ok_or_else(|| unknown(&spec.name, ""))?;
            spec.allow(family.custom.map_or(&[], |(keys, _)| keys))?;
            match family.custom.filter(|_| spec.has_params()) {
                None => wanted.push(spec.name),
                Some(_) if selection.custom.iter().any(|(.., seen)| *seen == spec) => {}
                Some((_, build)) => selection.custom.push((label, build, spec)),
            }
        }
        let is_default = wanted.is_empty() && selection.custom.is_empty();
        let is_in = |names: &[String], label: Label| names.iter().any(|name| label.answers_to(name));
        let is_chosen = |label| (is_default || is_in(&wanted, label)) && !is_in(skip, label);
        selection.families = every_family().filter(|&(label, _)| is_chosen(label)).collect();
        if selection.families.is_empty() && selection.custom.is_empty() {
            refuse!("--skip {} leaves no test to run: skip less", skip.join(","));
        }
        Ok(selection)
    }

    /// The tests with parameters, in an order that does not depend on how they were given.
    pub fn specs(&self) -> Vec<String> {
        let mut specs: Vec<String> = self.custom.iter().map(|(.., spec)| spec.to_string()).collect();
        specs.sort();
        specs
    }

    pub fn probes(&self, plan: &Plan) -> Result<Vec<(Label, Box<dyn Probe>)>> {
        let mut probes = Vec::new();
        for (label, family) in &self.families {
            probes.extend((family.probes)(plan).into_iter().map(|probe| (*label, probe)));
        }
        for (label, build, spec) in &self.custom {
            probes.push((*label, build(spec, plan)?));
        }
        Ok(probes)
    }
}
