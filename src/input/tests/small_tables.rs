//! Whole small tables, as `zluck luck` and `zluck combine` read them.

use proptest::prelude::*;

use crate::input::table::{Table, parse_number};
use crate::testing::seeded_cases;

fn table(text: &str) -> Table {
    Table::read("t.csv", text.as_bytes()).unwrap()
}

#[test]
fn a_list_is_the_same_however_it_is_written() {
    for text in [
        "0.25\n0.5\n1",
        "\u{feff}0.25\r\n\r\n0.5\r\n1\r\n\x1a",
        "0.25\r0.5\r1",
        "# three\np\n2.5E-1 # first\n1/2\n100%",
        "Run 3, 2024\n0.25\n0.5\n1",
        "Run 3, 2024\np value\n0,25\n0,5\n1",
        "0,25\n0,5\n1",
        "\"0,25\"\n\"0,5\"\n\"1\"",
        "0.25, 0.5, 1",
        "0.25,\n0.5,\n1",
        "0,25;0,5;1",
        "0,25 0,5 1",
        "[0.25, 0.5,\n 1]",
        "```csv\n0.25\n0.5\n1\n```",
        "sep=;\ntest;p\na;0,25\nb c;0,5\n;\nd;1;",
        "\"\",\"x\"\n\"1\",0.25\n\"2\",0.5\n\"3\",1",
        "| test | p |\n|---|---|\n| a | 0.25 |\n| b | 0.5 |\n| c | 1 |",
    ] {
        assert_eq!(table(text).list(), Ok(vec![0.25, 0.5, 1.0]), "{text:?}");
    }
}

#[test]
fn thousands_marks_are_dropped_where_they_are_plain() {
    for text in ["2,000.5", "2.000,5", "2\u{a0}000,5", "2'000.5"] {
        assert_eq!(parse_number(text), Ok(2000.5));
    }
    assert!(parse_number("2,00.5").is_err() && parse_number("1.2.3").is_err());
}

#[test]
fn utf16_is_read_with_or_without_its_mark() {
    for text in ["\u{feff}0.25\r\n1", "0.25\n1"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
            assert_eq!(Table::read("t", &bytes[..]).unwrap().list(), Ok(vec![0.25, 1.0]));
        }
    }
}

#[test]
fn a_matrix_is_the_same_however_it_is_written() {
    for text in [
        "2,1\n1,3",
        "2 1\n1 3",
        "2,0 1,0\n1,0 3,0",
        "x;y\n2,0;1\n1;3",
        ",x,y\nx,2,1\ny,1,3",
        ",0,1\n0,2,1\n1,1,3",
        "x y\nx 2 1\ny 1 3",
        "[[2. 1.]\n [1. 3.]]",
        "[\n [\n  2,\n  1\n ],\n [1, 3]\n]",
    ] {
        assert_eq!(table(text).matrix(), Ok(vec![vec![2.0, 1.0], vec![1.0, 3.0]]), "{text:?}");
    }
}

#[test]
fn outcomes_keep_their_labels() {
    for (text, labels) in [
        ("0.25\n0.75", ["1", "2"]),
        ("0.25,0.75", ["1", "2"]),
        ("0,0.25\n1,0.75", ["0", "1"]),
        ("zero 0.25\n1 0.75", ["zero", "1"]),
        ("two tails: 1/4\nother: 3/4", ["two tails", "other"]),
        ("a,b\n0.25,0.75", ["a", "b"]),
        ("a,0.25\nb,0.75\nTotal,1", ["a", "b"]),
        ("face,p,note\n\"a, b\",0.25,rare\nc,0.75,", ["a, b", "c"]),
    ] {
        assert_eq!(table(text).outcomes(), Ok(vec![(labels[0].into(), 0.25), (labels[1].into(), 0.75)]), "{text:?}");
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    for (text, message) in [
        ("", "t.csv holds no numbers"),
        ("0.5x\n0.5", "t.csv, line 1: column 1 holds '0.5x'"),
        ("NaN\n0.5", "line 1: column 1 holds 'NaN'"),
        ("0.5\n#N/A\n0.5", "line 2: column 1 holds '#N/A'"),
        ("0.5\n\noops\x1b[2J\n0.5", "line 3: column 1 holds 'oops"),
        ("test,p\na,\nb,0.5", "line 2: column 2 is empty"),
        ("test,p\na,about 0.3\nb,0.5", "line 2: column 2 holds 'about 0.3'"),
        ("#DIV/0!,a\n0.5,b", "line 1: column 1 holds '#DIV/0!'"),
        ("a;1,234\nb;56", "line 1: the comma of '1,234' is ambiguous"),
        ("1,0.5\n2,0.5", "choose one with --column"),
    ] {
        let error = table(text).list().unwrap_err().to_string();
        assert!(error.contains(message) && !error.contains('\x1b'), "{error}");
    }
    assert!(table("1,2\n3").matrix().unwrap_err().to_string().contains("line 2: column 2 is empty"));
    assert!(table("a 0.5\na 0.5").outcomes().unwrap_err().to_string().contains("listed twice"));
    assert_eq!(table("n,ln p\n1,-3\n2,-4").column("LN_P").list(), Ok(vec![-3.0, -4.0]));
}

proptest! {
    #![proptest_config(seeded_cases(3000))]

    #[test]
    fn any_text_gives_finite_numbers_or_one_line(text in "[-0-2.,;e/%\"a é#|\t\n\\[\\]]{0,24}") {
        let table = table(&text);
        let chances = table.outcomes().map(|all| all.into_iter().map(|(_, chance)| chance).collect());
        for result in [table.list(), table.matrix().map(|rows| rows.concat()), chances] {
            match result {
                Ok(numbers) => prop_assert!(numbers.iter().all(|number| number.is_finite())),
                Err(error) => prop_assert!(!error.to_string().contains('\n')),
            }
        }
    }
}
