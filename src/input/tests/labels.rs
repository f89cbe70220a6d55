//! Labels, and the tables and trusted samples that they are read against.

use std::sync::Arc;

use super::*;
use crate::declared::{Declared, LawTable, Names};
use crate::input::table::read_law;

fn file_of(text: &str) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

fn under_table(table: &str, text: &str) -> Decoded {
    let file = file_of(table);
    read(text, &Decoding { dist: Some(format!("table:file={}", file.path().display())), ..auto() })
}

/// The labels and numbers that `text` gives as a trusted sample.
fn as_trusted(text: &str) -> Result<Vec<String>, String> {
    let (names, mut decoding) = (Arc::new(Names::default()), auto());
    decoding.settle(Declared::Trusted(names.clone()));
    let decoded = read(text, &decoding);
    let name = |bits| names.label(f64::from_bits(bits)).unwrap_or_else(|| f64::from_bits(bits).to_string());
    decoded.error.clone().map_or_else(|| Ok(decoded.values().into_iter().map(name).collect()), Err)
}

/// Enough draws from `labels` to outlast the sample that detection sees.
fn draws<'a>(labels: &[&'a str]) -> Vec<&'a str> {
    good_values(&Layout::range(0, labels.len() as u64 - 1), 1, 7000).iter().map(|&row| labels[row as usize]).collect()
}

fn lines(labels: &[&str]) -> String {
    labels.join("\n") + "\n"
}

#[test]
fn a_label_of_a_table_stays_whole_wherever_it_stands() {
    for labels in
        [["gold", "coin", "gold coin"], ["Sword", "rare", "Sword (rare)"], ["a", "b", "a,b"], ["#1", "#2", "x"]]
    {
        let table = format!("value,weight\n{}", String::from_iter(labels.map(|label| format!("{label:?},1\n"))));
        let drawn = draws(&labels);
        let rows = drawn.iter().map(|label| labels.iter().position(|it| it == label).unwrap() as f64);
        let rows = Vec::from_iter(rows.map(f64::to_bits));
        let numbered = drawn.iter().enumerate().map(|(index, label)| format!("{index}\t{label}\n")).collect();
        for text in
            [lines(&drawn), format!("# loot\n#\n#\n# seed 1\n{}", lines(&drawn)), numbered, format!("{drawn:?}")]
        {
            assert!(under_table(&table, &text).values() == rows, "{}", &text[..60]);
        }
    }
}

#[test]
fn a_trusted_sample_keeps_labels_that_look_like_comments_or_numbers() {
    for labels in [
        &["#1", "#2", "x", "y"][..],
        &["#1", "#2"],
        &["1", "2", "3", "5+"],
        &["<3", "3", "4-9"],
        &["Sword (rare)", "[old] bow"],
    ] {
        let drawn = draws(labels);
        assert!(as_trusted(&lines(&drawn)).unwrap() == drawn, "{labels:?}");
        assert!(as_trusted(&format!("{drawn:?}")).unwrap() == drawn, "{labels:?} in quotes");
        let has_brackets = labels[0].contains('(');
        assert!(has_brackets || as_trusted(&drawn.join(",")).unwrap() == drawn, "{labels:?} in a list");
    }
}

#[test]
fn comments_stay_comments() {
    for labels in [["x", "y"], ["1", "2"]] {
        let drawn = draws(&labels);
        let batches = drawn.chunks(20).enumerate().map(|(index, batch)| format!("# batch {index}\n{}", lines(batch)));
        assert!(as_trusted(&format!("#seed 1\n{}", String::from_iter(batches))).unwrap() == drawn);
    }
    assert_eq!(as_trusted(&"#batch\n1\n2\n".repeat(50)).unwrap(), ["1", "2"].repeat(50));
}

#[test]
fn what_may_be_a_label_or_not_is_refused_with_a_remedy() {
    let text = lines(&draws(&["#1", "x", "y"]));
    for (error, words) in [
        (under_table("value,weight\n#1,1\nx,1\ny,1\n", &text).error, "line 2: this may be a row or a comment"),
        (under_table("value,weight\nx,1\ny,1\n", &text).error, "too many to pass over as comments"),
        (as_trusted(&lines(&draws(&["# 1", "x", "y"]))).err(), "too many to pass over as comments"),
        (as_trusted(&lines(&draws(&["#1", "2", "3"]))).err(), "too many to pass over as comments"),
        (as_trusted(&lines(&draws(&["1,995", "2,004"]))).err(), "give --format int or --format float"),
        (as_trusted(&(lines(&draws(&["1", "2"])) + "5+\n1\n")).err(), "put a letter before each"),
    ] {
        assert!(error.as_ref().is_some_and(|error| error.contains(words)), "{words}: {error:?}");
    }
    let drawn = draws(&["#1", "2", "3"]);
    assert!(as_trusted(&String::from_iter(drawn.iter().map(|label| format!("{label:?}\n")))).unwrap() == drawn);
}

#[test]
fn values_of_a_table_that_print_alike_are_refused() {
    for (values, printed, is_refused) in [
        (["1e-9", "0.001", "0.333"], &["0.00", "0.33"][..], true),
        (["0.1", "0.101", "0.25"], &["0.10", "0.25"], true),
        (["0.5", "1234.1", "1234.2"], &["0.5", "1234"], true),
        (["0.001", "0.011", "0.333"], &["0.00", "0.01", "0.33"], false),
        (["0.1", "0.12", "0.5"], &["0.1", "0.5"], false),
    ] {
        let table = format!("value,weight\n{}", String::from_iter(values.map(|value| format!("{value},1\n"))));
        let error = under_table(&table, &lines(&draws(printed))).error;
        assert_eq!(error.map(|error| error.contains("print more digits")), is_refused.then_some(true), "{values:?}");
    }
}

#[test]
fn a_short_cdf_is_rounded_if_it_is_flat_or_long() {
    for (cdf, expected) in [
        ("0 0.25 0.75 1", 0.0),
        ("0 0.1 0.2 0.3 0.5 0.7 1", 0.0),
        ("0.00 0.00 0.16 0.84 1.00", 0.005),
        ("0.00 0.02 0.16 0.50 0.84 0.98 1.00", 0.005),
        ("0.0 0.0 0.1 0.3 0.5 0.7 0.9 1.0", 0.05),
    ] {
        let rows = cdf.split(' ').enumerate().map(|(x, cdf)| format!("{x},{cdf}\n"));
        let file = file_of(&format!("x,cdf\n{}", String::from_iter(rows)));
        let table = read_law(file.path().to_str().unwrap()).unwrap();
        assert!(matches!(table, LawTable::Cdf { rounding, .. } if (rounding - expected).abs() < 1e-9), "{table:?}");
    }
}
