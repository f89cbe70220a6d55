//! `--sweep`: the values of a parameter, and the grid that several form.

use anyhow::{bail, ensure};

use super::cell::Cell;

/// The most runs of a grid. Every report is kept to the end, at about 200 KiB each.
const MOST_CELLS: usize = 1 << 14;

#[derive(Debug, Clone)]
pub struct Sweep {
    key: String,
    values: Vec<String>,
}

impl Sweep {
    /// Reads `KEY=A,B,...`, whose values are any text, or `KEY:A..B`, whose values are whole numbers.
    pub fn parse(text: &str) -> Result<Self, String> {
        let at = text.find(['=', ':']).ok_or("give a name and its values, such as mean=0.5,10,1e6 or rotate:0..63")?;
        let (key, has_ranges) = (text[..at].trim(), text[at..].starts_with(':'));
        let items = Vec::from_iter(text[at + 1..].split(',').map(|item| item.trim().to_owned()));
        match key {
            "seed" => Err("{seed} belongs to --seed and --seeds: choose another name".into()),
            _ if key.is_empty() || !key.chars().all(|it| it.is_alphanumeric() || it == '_') => {
                Err("a name has letters, digits and _ alone".into())
            }
            _ if items.iter().any(String::is_empty) => Err("a value is empty: put one between each two commas".into()),
            _ => Ok(Self { key: key.into(), values: if has_ranges { numbers_in(&items)? } else { items } }),
        }
    }

    pub fn placeholder(&self) -> String {
        format!("{{{}}}", self.key)
    }

    /// For a value that looks like a range, and is not taken as one.
    pub fn warning(&self) -> Option<String> {
        let (key, value) =
            (&self.key, self.values.iter().find(|value| value.contains("..") && range(value).is_some())?);
        let values = self.values.join(",");
        Some(format!(
            "warning: --sweep {key}={values} makes one run with the text {value}; \
             for a run with each number of a range, write --sweep {key}:{values}"
        ))
    }
}

/// The first number, the last and the step of `N`, `A..B` or `A..B/STEP`.
fn range(text: &str) -> Option<(i128, i128, usize)> {
    let (ends, step) = text.split_once('/').unwrap_or((text, "1"));
    let (first, last) = ends.split_once("..=").or(ends.split_once("..")).unwrap_or((ends, ends));
    Some((first.trim().parse().ok()?, last.trim().parse().ok()?, step.trim().parse().ok().filter(|&step| step > 0)?))
}

fn numbers_in(ranges: &[String]) -> Result<Vec<String>, String> {
    let mut numbers = Vec::new();
    for text in ranges {
        let Some((first, last, step)) = range(text) else {
            return Err(format!(
                "{text:?} is no range of whole numbers such as 0..63 or 0..56/8; other values follow ="
            ));
        };
        if first > last {
            return Err(format!("{text} holds no number: give the lower end first"));
        }
        numbers.extend((first..=last).step_by(step).take(MOST_CELLS + 1).map(|number| number.to_string()));
        if numbers.len() > MOST_CELLS {
            return Err(format!("that is more than the limit of {MOST_CELLS} runs: give a shorter range, or a step"));
        }
    }
    Ok(numbers)
}

/// Every combination of values. The last sweep changes fastest.
pub fn cells(sweeps: &[Sweep]) -> anyhow::Result<Vec<Cell>> {
    for (place, Sweep { key, .. }) in sweeps.iter().enumerate() {
        let is_repeated = sweeps[..place].iter().any(|earlier| earlier.key == *key);
        ensure!(!is_repeated, "--sweep {key} is given twice: list all its values in one, as in {key}=1,2,3");
    }
    let counts = Vec::from_iter(sweeps.iter().map(|sweep| sweep.values.len()));
    if sweeps.len() > 1 && counts.iter().fold(1usize, |product, &count| product.saturating_mul(count)) > MOST_CELLS {
        let shape = counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ");
        bail!("a grid of {shape} is more than the limit of {MOST_CELLS} runs: give fewer values, or split it up");
    }
    let mut cells = vec![Vec::new()];
    for Sweep { key, values } in sweeps {
        let with = |cell: &[(String, String)], value: &String| [cell, &[(key.clone(), value.clone())]].concat();
        cells = cells.iter().flat_map(|cell| values.iter().map(|value| with(cell, value))).collect();
    }
    Ok(cells.into_iter().map(Cell).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_colon_brings_ranges_and_an_equals_sign_text() {
        let values = |text| Sweep::parse(text).map(|sweep| sweep.values.join(" "));
        assert_eq!(values("r:-1..2, 7,10..=30/10").unwrap(), "-1 0 1 2 7 10 20 30");
        assert_eq!(values("r=0..3,a:b").unwrap(), "0..3 a:b");
        for wrong in ["r:3..0", "r:0..3/0", "r:a..b", "r:0.5..2", "r:0..99999999999999999999", "r:", "seed:1..2", "r"] {
            assert!(values(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn only_text_that_looks_like_a_range_is_warned_of() {
        let is_warned = |text| Sweep::parse(text).unwrap().warning().is_some();
        assert_eq!(
            ["r=0..3", "r=9,0..3", "r:0..3", "r=1,2", "r=../a"].map(is_warned),
            [true, true, false, false, false]
        );
    }
}
