//! Reads the file of `--dist table:file=…`: values with their weights, or points of a CDF.

use std::collections::HashMap;
use std::fs::File;

use super::grid::{Grid, Row, read_text};
use super::number::{Number, quoted};
use crate::declared::{LawTable, MOST_WEIGHTS};
use crate::error::{Error, Result, refuse};
use crate::input::read::labels::plain_label;
use crate::input::split::shape::LoneComma;
use crate::wording::{figure, printable};

const WEIGHT_HEADINGS: [&str; 9] =
    ["weight", "weights", "p", "prob", "probability", "chance", "count", "frequency", "pmf"];
const VALUE_HEADINGS: [&str; 6] = ["value", "values", "label", "item", "name", "x"];
/// From this many entries between 0 and 1 on, a CDF is more likely computed and rounded than chosen.
const MANY_ENTRIES: usize = 5;

pub(in crate::input) fn read_law(path: &str) -> Result<LawTable> {
    let name = printable(path);
    let file = File::open(path).map_err(|cause| Error::io(format!("cannot open {name}"), &cause))?;
    let text = read_text(&name, file)?;
    let grid = Grid::new(&name, &text, LoneComma::Separator)?;
    if grid.rows.len() > MOST_WEIGHTS + 1 {
        refuse!("{name} has more than 65,536 rows: merge the rarest");
    }
    let is_pair = grid.rows.iter().all(|row| row.cells.len() <= 2) && grid.rows[0].cells.len() == 2;
    // Of two columns, the one that is not named is the other.
    let beside = |column: usize, headings: &[&str]| grid.headed(headings).or(is_pair.then(|| 1 - column.min(1)));
    let of_cdf = grid.headed(&["cdf"]).and_then(|cdf| Some((beside(cdf, &["x", "value"])?, cdf)));
    let weights = grid.headed(&WEIGHT_HEADINGS).or((is_pair && grid.heading.is_empty()).then_some(1));
    match (weights.and_then(|weight| Some((beside(weight, &VALUE_HEADINGS)?, weight))), of_cdf) {
        (Some((value, weight)), _) if value != weight => read_weights(&grid, &name, value, weight),
        (_, Some((x, cdf))) => read_cdf(&grid, &name, x, cdf),
        _ => refuse!("{name} needs a heading that names its columns: value and weight, or x and cdf"),
    }
}

fn read_weights(grid: &Grid, name: &str, value_column: usize, weight_column: usize) -> Result<LawTable> {
    let label = |row: &Row| plain_label(row.cells.get(value_column).copied().unwrap_or("").as_bytes());
    // Were it a label, to pass over its row here and its lines in the data would leave it untested.
    let has_weight = |row: &&Row| {
        row.cells.len() == grid.rows[0].cells.len()
            && row.cells.get(weight_column).is_some_and(|cell| Number::parse(cell).is_some())
    };
    if let Some(row) = grid.hashed.iter().find(has_weight).filter(|_| value_column == 0) {
        let why = "this may be a row or a comment: put its label in double quotes, or a blank after the #";
        return Err(grid.error(row.line, why));
    }
    let (mut rows, mut weights) = (&grid.rows[..], Vec::new());
    for (line, Number { value, .. }) in grid.numbers(&[weight_column])? {
        if !(0.0..=1e100).contains(&value) {
            return Err(grid.error(line, format!("the weight is {}: give a number of 0 or more", figure(value, 0.0))));
        }
        weights.push(value);
    }
    // A row of totals would take half of all the chance.
    let (sum, last) = (weights.iter().sum::<f64>(), &rows[rows.len() - 1]);
    let is_total = ["total", "sum"].contains(&&*label(last).to_lowercase());
    if weights.pop_if(|weight| is_total && (2.0 * *weight / sum - 1.0).abs() < 1e-3).is_some() {
        rows = &rows[..weights.len()];
    }
    if sum < 1e-100 {
        refuse!("{name} has no weight above 0: give some value a chance");
    }
    // A label such as 1/2 or 10% is no number that a sampler prints.
    let are_numbers =
        rows.iter().map(label).all(|label| Number::parse(&label).is_some() && !label.contains(['/', '%']));
    let numbers = are_numbers.then(|| grid.parse(rows.iter().map(|row| (row, value_column)))).transpose()?;
    let mut lines = HashMap::new();
    for (index, row) in rows.iter().enumerate() {
        let key = numbers.as_ref().map_or_else(|| label(row), |numbers| figure(numbers[index].1.value, 0.0));
        if key.is_empty() {
            return Err(grid.error(row.line, "the value is empty: name it, or take the row out"));
        } else if let Some(earlier) = lines.insert(key, row.line) {
            let why = format!("{} is listed on line {earlier} too: keep one, with both weights", quoted(&label(row)));
            return Err(grid.error(row.line, why));
        }
    }
    Ok(match numbers {
        Some(numbers) => LawTable::Numbers(numbers.iter().map(|number| number.1.value).zip(weights).collect()),
        None => LawTable::Labels(rows.iter().map(label).zip(weights).collect()),
    })
}

fn read_cdf(grid: &Grid, name: &str, x_column: usize, cdf_column: usize) -> Result<LawTable> {
    let numbers = grid.numbers(&[x_column, cdf_column])?;
    let mut points: Vec<(f64, f64)> = Vec::new();
    for &[(line, x), (_, cdf)] in numbers.as_chunks().0 {
        // A running sum of doubles may end just beside 1.
        let (x, cdf) = (x.value, if (cdf.value - 1.0).abs() < 1e-12 { 1.0 } else { cdf.value });
        let [shown_x, shown_cdf] = [x, cdf].map(|number| figure(number, 0.0));
        let why = match points.last() {
            _ if !(0.0..=1.0).contains(&cdf) => format!("the cdf is {shown_cdf}: give a chance from 0 to 1"),
            _ if x.abs() > 1e200 => format!("x is {shown_x}: give a number within ±1e200"),
            Some(&(earlier, _)) if x <= earlier => format!("x does not rise at {shown_x}: sort the rows, each x once"),
            Some(&(_, earlier)) if cdf < earlier => {
                format!("the cdf falls from {} to {shown_cdf}: a CDF never falls", figure(earlier, 0.0))
            }
            _ => {
                points.push((x, cdf));
                continue;
            }
        };
        return Err(grid.error(line, why));
    }
    if points.len() < 2 {
        refuse!("{name} has only one row: give the cdf at two x or more");
    }
    // The CDF is taken to be as precise as most of its entries are written.
    let inner = numbers.iter().skip(1).step_by(2).filter(|cdf| cdf.1.value > 0.0 && cdf.1.value < 1.0);
    let mut roundings = Vec::from_iter(inner.map(|cdf| cdf.1.rounding));
    roundings.sort_by(f64::total_cmp);
    // Short entries such as 0.25 may be exact. Rounding shows in flat stretches, where it has hidden a small chance.
    let (is_flat, is_long) = (points.windows(2).any(|it| it[0].1 == it[1].1), roundings.len() >= MANY_ENTRIES);
    let is_rounded = |rounding: &f64| match *rounding {
        ..5.1e-4 => true,
        5.1e-4..5.1e-3 => is_flat || is_long,
        _ => is_flat && is_long,
    };
    let rounding = roundings.get(roundings.len() / 2).copied().filter(is_rounded).unwrap_or(0.0);
    Ok(LawTable::Cdf { points, rounding })
}
