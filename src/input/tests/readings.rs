//! Where two readings of the same bytes are possible, the one that explains them better is used.

use base64::prelude::*;

use super::*;

#[test]
fn octal_is_told_from_decimal_and_long_numbers_from_digits() {
    for bits in [8, 16, 32, 64] {
        let (values, digits) = (words(bits, 600), bits.div_ceil(3) as usize);
        for text in
            [lines(values.iter().map(|it| format!("{it:o}"))), lines(values.iter().map(|it| format!("{it:0digits$o}")))]
        {
            let decoded = read(text, &auto());
            assert!(decoded.values() == values && decoded.account.contains("octal"), "{}", decoded.account);
        }
    }
    let halves = words(64, 1200);
    let numbers = || halves.chunks(2).map(|it| u128::from(it[1]) << 64 | u128::from(it[0]));
    for text in [
        lines(numbers()),
        lines(numbers().map(|it| format!("{it:039}"))),
        lines(numbers().map(|it| format!("{it:043o}"))),
    ] {
        assert!(read(text, &auto()).values() == halves);
    }
    assert!(read(lines(numbers().map(|it| it >> 1)), &auto()).error.unwrap().contains("127 bits; give their --range"));
    let digits = below(10, 39_000);
    assert!(read(lines(digits.chunks(39).map(|row| joined(row, ""))), &auto()).values() == digits);
}

#[test]
fn a_footer_or_a_radix_prefix_does_not_change_the_reading_of_a_few_values() {
    let halves = words(61, 40);
    assert!(read(lines(halves.chunks(2).map(uuid)) + "Done (ok).\n", &auto()).values() == halves);
    let values = words(32, 6);
    assert!(read(lines(values.iter().map(|it| format!("{it:#010x}"))), &auto()).values() == values);
    assert!(read(lines(values.iter().map(|it| format!("({it})"))), &auto()).values() == values);
    let flips = lines(below(2, 800));
    assert!(read(format!("{flips}Done, and all is well.\n"), &auto()).cells == read(flips, &auto()).cells);
    assert_eq!(read("0".repeat(800), &range(0, 1)).cells, [0; 100]);
    let small = below(3, 300);
    assert!(
        read(lines(small.iter().map(|it| format!("{it:#b}"))), &Decoding { bits: Some(31), ..auto() }).values()
            == small
    );
}

#[test]
fn raw_numbers_get_the_type_in_which_the_law_explains_them() {
    let flags = Vec::from_iter(below(500, 20_000).iter().map(|&it| f64::from(it == 0)));
    let stores: [fn(f64) -> Vec<u8>; 8] = [
        |it| (it as u8).to_le_bytes().into(),
        |it| (it as u16).to_be_bytes().into(),
        |it| (it as u32).to_le_bytes().into(),
        |it| (it as u64).to_le_bytes().into(),
        |it| (it as f32).to_le_bytes().into(),
        |it| (it as f32).to_be_bytes().into(),
        |it| it.to_le_bytes().into(),
        |it| it.to_be_bytes().into(),
    ];
    for store in stores {
        let decoded = read(Vec::from_iter(flags.iter().copied().flat_map(store)), &law("binomial:n=1,p=0.002"));
        assert!(decoded.numbers() == flags, "{}", decoded.account);
    }
    let waits = Vec::from_iter(words(53, 2000).iter().map(|&it| -(it as f64 / 2f64.powi(53)).ln()));
    let stored = Vec::from_iter(waits.iter().flat_map(|it| it.to_be_bytes()));
    for decoding in [law("exponential"), Decoding { format: Format::F64, ..law("any") }] {
        assert!(read(&stored, &decoding).numbers() == waits);
    }
    for scale in [1e-35, 1.0, 1e35] {
        let singles = Vec::from_iter(waits.iter().map(|wait| (wait * scale) as f32));
        let stored = Vec::from_iter(singles.iter().flat_map(|it| it.to_le_bytes()));
        assert_eq!(read(stored, &Decoding { format: Format::F32, ..law("any") }).numbers()[0], f64::from(singles[0]));
    }
    assert!(read(bytes(9000), &law("normal")).error.unwrap().contains("give --format"));
}

#[test]
fn signed_formats_keep_their_sign() {
    let values = words(12, 2000);
    let stored = Vec::from_iter(values.iter().flat_map(|&it| (it as i16 - 2048).to_be_bytes()));
    assert!(read(&stored, &Decoding { bits: Some(12), ..format(Format::I16Be) }).values() == values);
    let numbers = read(&stored, &Decoding { format: Format::I16Be, ..law("any") }).numbers();
    assert!(numbers.iter().zip(&values).all(|(number, &value)| *number == value as f64 - 2048.0));
    assert!(read(&stored, &Decoding { format: Format::I8, ..range(0, 200) }).error.unwrap().contains("does not fit"));
}

#[test]
fn the_law_tells_thousands_from_decimals() {
    let counts = Vec::from_iter(below(400, 900).iter().map(|&it| 1300.0 + it as f64));
    for mark in [",", ".", "'", " ", "\u{a0}"] {
        let text = lines(counts.iter().map(|it| format!("1{mark}{}", it - 1000.0)));
        assert!(read(&text, &law("uniform:min=1300,max=1700")).numbers() == counts, "{mark}");
        if ",.".contains(mark) {
            let small = read(&text, &law("uniform:min=1.3,max=1.7")).numbers();
            assert!(small.iter().zip(&counts).all(|(small, count)| *small == count / 1000.0), "{mark}");
        }
    }
}

#[test]
fn a_rare_comma_does_not_split_its_number() {
    for place in [3, 8000] {
        let mut counts = below(1000, 9000);
        counts[place] = 1000;
        let text = lines(&counts).replace("1000", "1,000");
        assert!(read(&text, &range(0, 1000)).values() == counts, "{place}");
        assert_eq!(read(&text, &law("uniform:min=0,max=1000")).numbers()[place], 1000.0);
    }
}

#[test]
fn parentheses_are_a_sign_unless_they_enclose_every_value() {
    let numbers = Vec::from_iter(below(2000, 900).iter().map(|&it| (it as f64 - 999.5) / 4.0));
    let cells = Vec::from_iter(numbers.iter().map(|it| if *it < 0.0 { format!("({})", -it) } else { it.to_string() }));
    assert!(read(lines(&cells), &law("any")).numbers() == numbers);
    let table = lines(cells.iter().map(|cell| format!("x;{}", cell.replace('.', ","))));
    assert!(read(table, &Decoding { column: Some("2".into()), ..law("any") }).numbers() == numbers);
    let losses = lines(numbers.iter().map(|it| format!("({})", it.abs())));
    assert!(read(losses, &law("uniform:min=-250,max=0")).numbers().iter().all(|&loss| loss < 0.0));
    let values = words(32, 60);
    for text in [lines(values.iter().map(|it| format!("({it})"))), format!("c({})", joined(&values, ", "))] {
        assert!(read(text, &auto()).values() == values);
    }
}

#[test]
fn a_row_that_numbers_the_columns_is_a_heading_only_where_data_would_seldom_be_so() {
    let dice = Vec::from_iter(below(6, 900).iter().map(|it| it + 1));
    let frame = format!("0,1,2\n{}", lines(dice.chunks(3).map(|row| joined(row, ","))));
    let count = |decoding| read(&frame, &Decoding { column: Some("all".into()), ..decoding }).values().len();
    assert_eq!(
        [range(1, 6), law("binomial:n=6,p=0.9"), range(0, 6), law("poisson:mean=1")].map(count),
        [900, 900, 903, 903]
    );

    let series = format!("0\n{}", lines(words(53, 900).iter().map(|&it| it as f64 / 2f64.powi(53))));
    assert!(read(series.repeat(2), &auto()).values() == words(53, 900).repeat(2));

    let keys = words(32, 3000);
    let deck =
        |keys: &[u64]| Vec::from_iter(keys.iter().map(|key| keys.iter().filter(|other| *other < key).count() as u64));
    let decks = Vec::from_iter(keys.chunks(10).map(deck));
    let plain = lines(decks.iter().map(|deck| joined(deck, ",")));
    let indexed = lines(decks.iter().zip(0..).map(|(deck, row)| format!("{row},{}", joined(deck, ","))));
    for text in [format!("{}\n{plain}", joined(0..10, ",")), format!(",{}\n{indexed}", joined(0..10, ",")), indexed] {
        assert!(read(text, &law("permutation")).values() == decks.concat());
    }
    for hashed in [plain.replace('0', "#0"), lines(decks.iter().map(|deck| format!("#{}", joined(deck, " #"))))] {
        assert_eq!(read(format!("# decks\n{hashed}"), &law("permutation")).values().len(), 3000);
    }
}

#[test]
fn short_tokens_lose_their_prefix() {
    let data = bytes(4800);
    for (prefix, length) in [("user_", 8), ("u-", 4), ("2024-", 6), ("user", 6), ("ID", 12)] {
        let text = lines(data.chunks(length).map(|it| format!("{prefix}{}", BASE64_URL_SAFE_NO_PAD.encode(it))));
        let decoded = read(text, &auto());
        assert!(decoded.cells == data && decoded.account.contains(prefix), "{prefix}: {}", decoded.account);
    }
    let stuck = lines(data.chunks(6).map(|it| format!("k3X9{}", BASE64_URL_SAFE_NO_PAD.encode(it))));
    assert_eq!(read(stuck, &auto()).cells.len(), 7200);
}

#[test]
fn a_finer_clock_is_set_aside_or_named_and_a_stuck_field_is_not() {
    let uuids = |rand_a: fn(u64) -> u64, gap: u64| {
        let times = below(gap, 9000).into_iter().scan(0, |time, step| Some(std::mem::replace(time, *time + step + 1)));
        let uuid = |(ns, random): (u64, u64)| {
            format!("{:012x}7{:03x}{:x}", ns / 1_000_000, rand_a(ns % 1_000_000), 2 << 62 | random)
        };
        read(lines(times.zip(words(62, 9000)).map(uuid)), &format(Format::Uuid))
    };
    assert!(uuids(|ns| ns / 1000 * 4096 / 1000, 1 << 30).values() == words(62, 9000));
    assert!(uuids(|ns| ns * 4096 / 1_000_000, 30_000_000).error.unwrap().contains("--bits 62"));
    assert!(uuids(|_| 0, 1 << 30).account.contains("74 random bits"));
}

#[test]
fn columns_of_an_array_are_chosen_by_number() {
    let values = words(16, 3000);
    let file =
        npy("<u2", "False", "(1000, 3)", &Vec::from_iter(values.iter().flat_map(|&it| (it as u16).to_le_bytes())));
    let chosen = |columns: std::ops::Range<usize>| {
        Vec::from_iter(values.chunks(3).flat_map(|row| row[columns.clone()].to_vec()))
    };
    assert!(read_cut(&file, &column("2"), &[7]).values() == chosen(1..2));
    assert!(read(&file, &column("2..3")).values() == chosen(1..3));
    assert!(read(&file, &column("4")).error.unwrap().contains("has 3 columns"));
}
