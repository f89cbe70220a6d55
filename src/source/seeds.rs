//! One generator or command, started from each of a range of seeds.

use std::ops::RangeInclusive;

use super::Source;
use super::placeholder::{SEED, pieces};
use crate::arguments::Arguments;
use crate::error::{Result, refuse};

pub(super) enum Template {
    Generator(String),
    /// The text between the placeholders.
    Command(Vec<String>),
}

impl Template {
    pub fn command(command: &str) -> Result<Self> {
        let pieces = pieces(command, SEED);
        if pieces.len() < 2 {
            refuse!("the command {command:?} would not see the seed: write {SEED} where the number goes");
        }
        Ok(Self::Command(pieces))
    }

    fn text(&self) -> String {
        match self {
            Self::Generator(spec) => spec.clone(),
            Self::Command(pieces) => pieces.join(SEED),
        }
    }

    fn source(&self, seed: i128) -> Result<Source> {
        match self {
            Self::Generator(spec) if spec.contains(SEED) => {
                Source::generator(&spec.replace(SEED, &seed.to_string()), None)
            }
            Self::Generator(spec) => Source::generator(spec, Some(seed as u64)),
            Self::Command(pieces) => Ok(Source::command(pieces.join(&seed.to_string()))),
        }
    }
}

pub(super) struct Seeds {
    template: Template,
    range: RangeInclusive<i128>,
}

impl Seeds {
    pub fn new(template: Template, range: RangeInclusive<i128>) -> Result<Self> {
        if range.is_empty() {
            refuse!("--seeds {}..{} holds no seed: give the lower end first", range.start(), range.end());
        }
        if *range.start() < i64::MIN.into() || *range.end() > u64::MAX.into() {
            refuse!("--seeds {}..{} is out of range: seeds are from -2^63 to 2^64 - 1", range.start(), range.end());
        }
        Ok(Self { template, range })
    }

    pub fn count(&self) -> u64 {
        u64::try_from(self.range.end() - self.range.start() + 1).unwrap_or(u64::MAX)
    }

    pub fn are_commands(&self) -> bool {
        matches!(self.template, Template::Command(_))
    }

    pub fn name(&self) -> String {
        format!("{}, seeds {}..{}", self.template.text(), self.range.start(), self.range.end())
    }

    pub fn add_arguments(&self, arguments: &mut Arguments) {
        arguments.value(if self.are_commands() { "--cmd" } else { "--gen" }, Some(self.template.text()));
        arguments.range("--seeds", Some(&self.range));
    }

    pub fn label(&self, index: u64) -> String {
        format!("seed {}", self.range.start() + i128::from(index))
    }

    pub fn source(&self, index: u64) -> Result<Source> {
        self.template.source(self.range.start() + i128::from(index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_placeholder_is_replaced_and_a_shell_variable_is_not() {
        let name =
            |command| Template::command(command).and_then(|template| template.source(7)).map(|it| it.info().name);
        assert_eq!(name("seed={seed}; run ${seed} {seed}{seed}").unwrap(), "seed=7; run ${seed} 77");
        assert!(name("run ${seed}").unwrap_err().to_string().contains("write {seed}"));
    }
}
