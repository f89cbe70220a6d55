//! Parses `--dist`.

use std::sync::{Arc, LazyLock};

use serde::Serialize;

use super::distribution::Distribution;
use super::keys::{COMMON_KEYS, Keys};
use super::named::{NAMED, Named};
use super::table::LawTable;
use super::two_sample::{Names, Trusted};
use crate::error::{Error, Result, refuse};
use crate::spec::Spec;

/// A law that `--dist` takes.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct DistributionInfo {
    /// Its name.
    pub name: &'static str,
    /// The keys of its parameters. A law of numbers also takes `min`, `max` and `shift`.
    pub keys: &'static [&'static str],
    /// What it describes, in a line.
    pub summary: &'static str,
}

/// Every law that `--dist` takes.
pub fn distributions() -> &'static [DistributionInfo] {
    static ALL: LazyLock<Vec<DistributionInfo>> = LazyLock::new(|| {
        let others: [(_, &[&str], _); 4] = [
            ("table", &["file"], "a file with columns value and weight, of any labels; or with columns x and cdf"),
            ("permutation", &[], "one shuffle a line, of any labels"),
            ("subset", &[], "one draw without replacement from --range a line, sorted or not"),
            ("any", &[], "numbers of an unknown law: only their independence is tested"),
        ];
        let rows = NAMED.iter().map(|law| (law.name, law.keys, law.summary)).chain(others);
        rows.map(|(name, keys, summary)| DistributionInfo { name, keys, summary }).collect()
    });
    &ALL
}

#[derive(Debug, Clone)]
pub(crate) enum Declared {
    /// With a digest of its content, if its declaration does not say all of it.
    Numbers(Box<Distribution>, Option<u128>),
    Any,
    /// The law of a trusted sample.
    SameAs(Arc<Trusted>),
    /// What the trusted sample itself is read under: numbers or labels, perhaps in rows.
    Trusted(Arc<Names>),
    Permutation,
    Subset,
}

impl Declared {
    /// `read_table` is given the path of a table's file.
    pub fn parse(text: &str, read_table: impl FnOnce(&str) -> Result<LawTable>) -> Result<Self> {
        let spec = Spec::parse(text)?;
        let Some(info) = distributions().iter().find(|info| info.name == spec.name) else {
            let names = Vec::from_iter(distributions().iter().map(|info| info.name)).join(", ");
            refuse!("--dist {:?} is no known law: the laws are {names}; for others see --same-as", spec.name);
        };
        let common = COMMON_KEYS.into_iter().filter(|key| !info.keys.is_empty() && !info.keys.contains(key));
        let keys = Vec::from_iter(info.keys.iter().copied().chain(common));
        let parsed = spec.allow(&keys).and_then(|()| Self::of(&spec, read_table));
        parsed.map_err(|cause| Error::new(format!("--dist {cause}")))
    }

    fn of(spec: &Spec, read_table: impl FnOnce(&str) -> Result<LawTable>) -> Result<Self> {
        let mut keys = Keys::new(spec);
        Ok(match (Named::find(&spec.name), spec.name.as_str()) {
            (Some(named), _) => Self::Numbers(Box::new(named.with(&mut keys)?), None),
            (_, "table") => {
                let path = spec.text("file").ok_or_else(|| keys.missing("file"))?;
                let table = read_table(path).map_err(|cause| Error::new(format!("table: {cause}")))?;
                let digest = table.digest();
                Self::Numbers(Box::new(table.into_law(&mut keys)?), Some(digest))
            }
            (_, "permutation") => Self::Permutation,
            (_, "subset") => Self::Subset,
            _ => Self::Any,
        })
    }

    pub fn distribution(&self) -> Option<&Distribution> {
        if let Self::Numbers(distribution, _) = self { Some(distribution) } else { None }
    }

    /// Whether the data is lines of items, rather than numbers.
    pub fn has_hands(&self) -> bool {
        matches!(self, Self::Permutation | Self::Subset)
    }

    pub fn is_subset(&self) -> bool {
        matches!(self, Self::Subset)
    }

    /// Whether the values are labels, and so must be text.
    pub fn has_labels(&self) -> bool {
        matches!(self, Self::SameAs(trusted) if trusted.has_labels)
            || self.distribution().and_then(Distribution::listed).is_some_and(|listed| listed.has_labels())
    }

    /// The labels of two samples that are compared. Any other law has none.
    pub fn names(&self) -> Option<&Arc<Names>> {
        match self {
            Self::SameAs(trusted) => Some(&trusted.names),
            Self::Trusted(names) => Some(names),
            _ => None,
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::super::keys::MOST_WEIGHTS;
    use super::*;

    fn parse(text: &str) -> Result<Declared> {
        Declared::parse(text, |_| unreachable!("no table is named"))
    }

    pub fn law(text: &str) -> Distribution {
        parse(text).unwrap().distribution().unwrap().clone()
    }

    #[test]
    fn an_impossible_parameter_is_named_with_what_it_may_be() {
        for (text, words) in [
            ("normal:sd=0", "sd=\"0\" is not a number from 1e-100"),
            ("normal:sd=nan", "sd=\"nan\""),
            ("normal:sigma=2", "it takes mean, sd, min, max, shift"),
            ("gamma", "needs its shape"),
            ("binomial:n=2.5,p=0.5", "whole number"),
            ("binomial:n=10,p=1.5", "from 0 to 1"),
            ("categorical:p=1/-2", "the weight of 1"),
            ("categorical:p=0/0", "not all 0"),
            (&format!("categorical:p={}1", "1/".repeat(MOST_WEIGHTS)), "at most 65,536"),
            ("zipf", "the laws are normal"),
            ("uniform:min=3,max=3", "above its min"),
            ("triangular:min=0,mode=2,max=1", "mode=\"2\" is not a number from 0 to 1"),
            ("hypergeometric:good=3,bad=4,draws=8", "from 0 to 7"),
            ("normal:min=2,max=1", "min above its max"),
            ("exponential:max=-1", "no chance"),
            ("poisson:mean=3,min=1.2,max=1.8", "no chance"),
            ("normal:min=1,max=1.000000000001", "too little chance"),
            ("normal:shift=1e20", "too narrow"),
            ("any:min=0", "takes no parameters"),
            ("table", "needs its file"),
        ] {
            let message = parse(text).unwrap_err().to_string();
            assert!(message.starts_with("--dist ") && message.contains(words), "{message}");
        }
    }
}
