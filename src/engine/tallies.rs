//! The counts and settings that a run keeps for `--tallies`, so that `zluck combine` can add up several runs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::options::Options;

use crate::stream::{Layout, SourceInfo};
use crate::wording::size;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Tallies {
    pub settings: Settings,
    /// A packed sample of the data's content, by which `combine` notices shards that overlap.
    pub landmarks: Vec<u8>,
    /// The packed tally of each test that has one.
    pub tests: Vec<Vec<u8>>,
    /// The state from which the run can be resumed, in parts. Empty if it was not kept.
    pub state: Vec<Vec<u8>>,
}

/// The settings that determine what the counts mean.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    /// The settings on which all shards must agree, keyed by option name. A setting that the run does not know is left
    /// out.
    pub shared: BTreeMap<String, String>,
    /// The most values to test: with more, rounding could fail a good source.
    pub horizon: Option<u64>,
}

impl Settings {
    /// `layout` is absent if the run ended before its source was open.
    pub(super) fn new(options: &Options, layout: Option<&Layout>, source: &SourceInfo) -> Self {
        let selection = options.selection().unwrap_or_default();
        let list = |names: Vec<String>| if names.is_empty() { "none".into() } else { names.join(" ") };
        let tests = list(selection.names());
        let shared = [
            ("--tests", Some(tests)),
            ("--test", Some(list(selection.specs()))),
            ("--thorough", Some(if options.thorough { "on" } else { "off" }.into())),
            ("--dist", source.dist.clone()),
            ("the table of --dist or the sample of --same-as", source.law_digest.clone()),
            ("--memory", Some(size(options.memory))),
            // Raw binary of unknown word size can be combined with any format that gives the same values.
            ("--format", Some(source.format.clone()).filter(|format| format != "auto")),
            (
                "values (--format, --bits, --range, --alphabet)",
                layout.map(|layout| describe(layout) + &choice_of_bits(options)),
            ),
        ];
        Self {
            shared: shared.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect(),
            horizon: layout.map(|layout| layout.horizon).filter(|&horizon| horizon < u64::MAX),
        }
    }
}

/// Empty unless the options change the bits, so that shards of earlier releases still agree.
fn choice_of_bits(options: &Options) -> String {
    let reversed = if options.reverse_bits { " by --reverse-bits" } else { "" };
    let kept = options.keep_bits.as_ref().map(|bits| format!(" by --keep-bits {}..{}", bits.start(), bits.end()));
    reversed.to_owned() + &kept.unwrap_or_default()
}

fn describe(layout: &Layout) -> String {
    let values = match &layout.alphabet {
        Some(letters) => format!("the letters {}", String::from_iter(letters)),
        None if layout.is_binary() && layout.origin == 0 => format!("{} bits", layout.width()),
        None => format!("{} to {}", layout.show(0), layout.show(layout.max)),
    };
    if layout.rough_bits == 0 { values } else { format!("{values}, of which {} bits are fair", layout.fair_bits()) }
}
