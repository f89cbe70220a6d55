//! What the first values say about how the data was captured or declared.

use crate::report::SourceInfo;
use crate::stream::Layout;

/// An observation, its likely cause and the remedy.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Diagnosis {
    pub text: String,
    /// The data is not what the source produced, so it cannot pass.
    pub damaged: bool,
}

/// Examines `head`, the first values tested. A good source gets a diagnosis with a chance under 1e-15.
pub(crate) fn diagnose(layout: &Layout, _info: &SourceInfo, head: &[u64]) -> Vec<Diagnosis> {
    let used = 64 - head.iter().fold(0, |any, value| any | value).leading_zeros();
    let padded = head.len() >= 64 && layout.is_binary() && (1..layout.width()).contains(&used);
    let text = format!("only the low {used} bits of each value vary: give --bits {used}");
    padded.then_some(Diagnosis { text, damaged: false }).into_iter().collect()
}
