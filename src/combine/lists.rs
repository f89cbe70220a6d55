//! Reads files of p-values or of "z df" pairs.
//!
//! A bare `0` or `1.0` is taken to have as many digits as the rest of its list, but counts for at most 4 standard
//! deviations.

use super::Numbers;
use super::book::Sum;
use crate::engine::Status;
use crate::error::{Result, refuse};
use crate::input::table::{Grid, LoneComma, Number};
use crate::wording::counted;

const P_HEADINGS: [&str; 5] = ["p_value", "p_values", "p_val", "p_vals", "p"];
const Z_HEADINGS: [&str; 4] = ["book_z_luck", "z_luck", "z_l", "z"];
const DF_HEADINGS: [&str; 3] = ["df", "dof", "degrees_of_freedom"];

/// The tail of a normal law at 4 standard deviations, which the book counts for a p-value of 0 or 1.
const BOOKS_TAIL: f64 = 3.167_124_183_312e-5;

pub(super) fn read(
    name: &str,
    text: &str,
    numbers: Option<Numbers>,
    column: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<Sum> {
    let lone_comma = if numbers == Some(Numbers::Pairs) { LoneComma::Separator } else { LoneComma::Decimal };
    let grid = Grid::new(name, text, lone_comma)?;
    let (numbers, columns) = match column {
        Some(column) => (Numbers::PValues, vec![grid.chosen(column)?]),
        None => recognise(name, &grid, numbers)?,
    };
    if numbers == Numbers::Pairs {
        return pairs(&grid, &columns);
    }
    let (sum, guessed) = p_values(&grid, &columns)?;
    if guessed > 0 {
        let guessed = counted(guessed, "p-value");
        warnings
            .push(format!("{name}: {guessed} of exactly 0 or 1 counted as 4 standard deviations; give more digits"));
    }
    Ok(sum)
}

/// What the table holds, and in which columns: from `--format` if it is given, or else from the heading or the shape.
fn recognise(name: &str, grid: &Grid, given: Option<Numbers>) -> Result<(Numbers, Vec<usize>)> {
    let (numeric, z_column) = (grid.numeric_columns(), grid.headed(&Z_HEADINGS));
    if let (Some(z), Some(df), None | Some(Numbers::Pairs)) = (z_column, grid.headed(&DF_HEADINGS), given) {
        return Ok((Numbers::Pairs, vec![z, df]));
    }
    if let (Some(p), None | Some(Numbers::PValues)) = (grid.headed(&P_HEADINGS), given) {
        return Ok((Numbers::PValues, vec![p]));
    }
    let is_one_row = grid.rows.len() == 1 && grid.heading.is_empty();
    let ends_in_fraction = grid.rows[0].cells.last().is_some_and(|cell| cell.starts_with(['0', '.']));
    let numbers = match (given, numeric.len()) {
        (_, 0) => refuse!("{name} holds no numbers"),
        (Some(Numbers::PValues), _) => Numbers::PValues,
        (Some(Numbers::Pairs), 2) => Numbers::Pairs,
        (Some(Numbers::Pairs), count) => {
            refuse!("{name} has {} of numbers: pairs need two", counted(count as u64, "column"))
        }
        (None, 1) if z_column.is_some() => refuse!("{name} has a column of z but none of df: add one"),
        (None, 1) => Numbers::PValues,
        (None, count) if is_one_row && (count > 2 || ends_in_fraction) => Numbers::PValues,
        (None, 2) if grid.heading.len() < 2 => Numbers::Pairs,
        (None, count) => refuse!(
            "{name} has {count} columns of numbers, none headed p, or z and df: choose the p-values with --column, \
             or give --format p-values or --format pairs"
        ),
    };
    Ok((numbers, numeric))
}

/// The sum, and the count of p-values whose precision had to be guessed.
fn p_values(grid: &Grid, columns: &[usize]) -> Result<(Sum, u64)> {
    // Where the values fill several columns, the last row may be short.
    let places = grid.rows.iter().flat_map(|row| {
        columns.iter().filter(|&&column| column == columns[0] || column < row.cells.len()).map(move |&it| (row, it))
    });
    let numbers = grid.parse(places)?;
    let usual = usual_rounding(numbers.iter().map(|(_, p)| p));
    let (mut sum, mut guessed) = (Sum::default(), 0);
    for (line, p) in numbers {
        if !(0.0..=1.0).contains(&p.value) {
            let remedy = "for \"z df\" pairs give --format pairs";
            return Err(grid.error(line, format!("{} is not a p-value, which is from 0 to 1; {remedy}", p.value)));
        }
        // A bare `0` or `1.0` has lost its trailing zeros, so it is taken to be as precise as the rest. But it may also
        // be the end of a discrete law, so it never counts for more than the book's 4 standard deviations.
        let is_at_an_end = p.ln == f64::NEG_INFINITY || p.value == 1.0;
        if is_at_an_end && !(f64::MIN_POSITIVE..0.01).contains(&p.rounding) {
            let is_guess = usual < BOOKS_TAIL;
            guessed += u64::from(is_guess);
            sum.add_p_value(Number { rounding: usual.max(BOOKS_TAIL), ..p }, is_guess.then_some(Status::Fail), line);
        } else {
            sum.add_p_value(p, None, line);
        }
    }
    Ok((sum, guessed))
}

/// The median rounding of the numbers from 0.1 to 1, where decimals and significant digits agree; 0 without any.
fn usual_rounding<'a>(numbers: impl Iterator<Item = &'a Number>) -> f64 {
    let mut roundings: Vec<f64> = numbers.filter(|p| (0.1..1.0).contains(&p.value)).map(|p| p.rounding).collect();
    roundings.sort_unstable_by(f64::total_cmp);
    roundings.get(roundings.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}

fn pairs(grid: &Grid, columns: &[usize]) -> Result<Sum> {
    let mut sum = Sum::default();
    for &[(line, z_luck), (_, df)] in grid.numbers(columns)?.as_chunks().0 {
        let df = df.value;
        if !((1.0..=1e15).contains(&df) && df.fract() == 0.0) {
            let remedy = "for p-values give --column or --format p-values";
            return Err(grid.error(line, format!("df is {df}, not a whole number from 1 to 1e15; {remedy}")));
        }
        sum.add_pair(z_luck, df as u64, line).ok_or_else(|| {
            let (z_luck, least) = (z_luck.value as f32, -(df - 0.5).sqrt());
            grid.error(line, format!("z cannot be {z_luck}: the book's z-luck for {df} df is from {least:.4} to 1e100"))
        })?;
    }
    Ok(sum)
}

#[cfg(test)]
mod tests {
    use crate::combine::{Combined, Combiner, Numbers, Rule};
    use crate::stream::Layout;
    use crate::testing::good_values;
    use crate::{Result, Status, Verdict};

    fn combine(text: &str) -> Result<Combined> {
        Combiner::default().read("list", text.as_bytes())?.finish()
    }

    fn book_z_luck(text: &str) -> f64 {
        combine(text).unwrap().groups[0].book_z_luck.unwrap()
    }

    #[test]
    fn p_values_are_normal_deviates() {
        // Φ(1), Φ(−2), and two that count as ±4.
        let expected = 37f64.sqrt() - 3.5f64.sqrt();
        for text in [
            "0.841344746069\n0.022750131948\n0\n1",
            "0.841344746069 0.022750131948 0 1",
            "[0.841344746069, 0.022750131948, 0, 1]",
            "n;P-Value;result\n1;0,841344746069;ok\n2;0,022750131948;ok\n3;0;bad\n4;1;bad",
        ] {
            assert!((book_z_luck(text) - expected).abs() < 1e-9, "{text}");
        }
        let combined = combine("0.3\n0.004\n0.9999999\n0").unwrap();
        assert_eq!((combined.groups[0].weak, combined.groups[0].failed, combined.warnings.len()), (1, 2, 1));
    }

    #[test]
    fn pairs_follow_the_books_rule() {
        let expected = (1.5 + 9.5f64.sqrt()).hypot(-0.5 + 29.5f64.sqrt()) - 39.5f64.sqrt();
        for text in ["1.5 10\n-0.5 30", "df,z_L\n10,1.5\n30,-0.5", "1,5 10\n-0,5 30", "[(1.5, 10), (-0.5, 30)]"] {
            assert!((book_z_luck(text) - expected).abs() < 1e-12, "{text}");
        }
        let whole = Combiner::default().numbers(Numbers::Pairs).read("list", &b"0,5"[..]).unwrap().finish().unwrap();
        assert_eq!(whole.groups[0].df, Some(5));
    }

    #[test]
    fn rounding_is_not_too_regular_but_many_middling_values_are() {
        assert_eq!(combine("0.5").unwrap().verdict, Verdict::Pass);
        assert_eq!(combine("-0.71 1").unwrap().verdict, Verdict::Pass);
        let middling = combine(&"0.5\n".repeat(200)).unwrap();
        assert!(middling.verdict == Verdict::Fail && middling.groups[0].z_luck < -10.0);
    }

    #[test]
    fn one_impossible_result_is_not_diluted() {
        let uniform: String = (0..20_000).map(|rank| format!("{}\n", (f64::from(rank) + 0.5) / 20_000.0)).collect();
        assert_eq!(combine(&uniform).unwrap().verdict, Verdict::Pass);
        let combined = combine(&format!("{uniform}1e-60")).unwrap();
        assert!(combined.groups[0].z_luck < 2.0 && combined.verdict == Verdict::Fail);
        assert_eq!(combined.groups[0].worst.as_deref(), Some("line 20001"));
        assert!(book_z_luck("1e-999") > 66.0);
    }

    /// `count` uniform p-values, each as `print` writes it.
    fn printed(count: usize, print: impl Fn(f64) -> String) -> String {
        let values = good_values(&Layout::bits(53), 1, count);
        values.into_iter().map(|value| print(value as f64 / 2f64.powi(53)) + "\n").collect()
    }

    #[test]
    fn good_p_values_pass_however_they_are_rounded() {
        let spellings: [fn(f64) -> String; 7] = [
            |p| format!("{p:.1}"),
            |p| format!("{p:.2}"),
            |p| format!("{}", (p * 100.0).round() / 100.0),
            |p| format!("{:?}", (p * 1000.0).round() / 1000.0),
            |p| format!("{p:.1e}"),
            |p| format!("{:.0}%", 100.0 * p),
            |p| format!("{p}"),
        ];
        for print in spellings {
            let combined = combine(&printed(40_000, print)).unwrap();
            assert!(
                combined.groups[0].z_luck.abs() < 2.5 && combined.warnings.is_empty(),
                "{}: {combined}",
                print(0.0)
            );
        }
    }

    #[test]
    fn the_ones_of_a_discrete_test_are_no_crowd() {
        let stepped = printed(40_000, |p| format!("{:.6}", (p * 1250.0).ceil() / 1250.0));
        assert_eq!(combine(&stepped).unwrap().verdict, Verdict::Pass);
    }

    #[test]
    fn a_zero_counts_for_as_much_as_its_digits_say() {
        let verdict = |zero: &str| combine(&format!("{zero}\n").repeat(4)).unwrap().verdict;
        let zeros = ["0.00", "0.000000", "1.000000", "0.00000000000000"].map(verdict);
        assert_eq!(zeros, [Verdict::Pass, Verdict::Inconclusive, Verdict::Inconclusive, Verdict::Fail]);
        // Alone, p < 5e-9 is two-sided 1e-8, and erfc(3.9683) = 2e-8.
        assert!((combine("0.00000000").unwrap().groups[0].z_luck - 3.9683).abs() < 1e-4);
        assert_eq!(combine(&"0\n".repeat(20)).unwrap().verdict, Verdict::Fail);
    }

    #[test]
    fn p_values_that_are_not_uniform_fail_though_their_sum_is_usual() {
        let flaws: [fn(f64) -> f64; 3] =
            [|p| p / 2.0, |p| 1.0 - p / 2.0, |p| if (0.4..0.6).contains(&p) { 0.4 } else { p }];
        for (flaw, words) in flaws.into_iter().zip(["10,000 of 10,000 lie within 0.500 of 0", "of 1", "0.400 of 0"]) {
            let combined = combine(&printed(10_000, |p| format!("{:.6}", flaw(p)))).unwrap();
            assert!(combined.verdict == Verdict::Fail && combined.groups[0].rule == Rule::Uniformity, "{combined}");
            assert!(combined.warnings[0].ends_with(words), "{combined}");
        }
    }

    #[test]
    fn a_sum_that_is_too_rare_for_a_pass_is_inconclusive_and_says_so() {
        let combined = combine("1.0e-14").unwrap();
        assert_eq!((combined.verdict, combined.groups[0].status), (Verdict::Inconclusive, Status::Pass));
        assert!(combined.warnings[0].contains("too rare for a pass"), "{combined}");
        assert_eq!(combine("1.0e-8").unwrap().verdict, Verdict::Pass);
    }

    #[test]
    fn doubtful_tables_are_refused() {
        for (text, cause) in [
            ("0.5\n1.5", "list, line 2: 1.5 is not a p-value"),
            ("1 0.53\n2 0.77", "line 1: df is 0.53"),
            ("-3 4", "z cannot be -3"),
            ("chi2,df\n3.5,4", "none headed p"),
            ("z\n0.5", "none of df"),
            (" \n", "is empty"),
        ] {
            assert!(combine(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
