//! Majority votes over a sample. Detection goes by most of the sample, so that one bad value changes no decision.

/// The share of a sample that counts as most of it.
pub const MOST: f64 = 0.75;

/// The share of `items` for which `holds`; 0 if there are none.
pub fn share<T>(items: &[T], holds: impl Fn(&T) -> bool) -> f64 {
    items.iter().filter(|item| holds(item)).count() as f64 / items.len().max(1) as f64
}

/// The commonest of `items`, and its share.
pub fn commonest<T: Ord + Clone>(items: impl Iterator<Item = T>) -> Option<(T, f64)> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    let run = items.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
    Some((run[0].clone(), run.len() as f64 / items.len() as f64))
}
