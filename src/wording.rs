//! Formats sizes, counts and untrusted text for reports.

/// A size in the largest binary unit that it fills, such as `96 KiB` or `7.63 MiB`.
pub(crate) fn size(bytes: u64) -> String {
    const UNITS: [&str; 7] = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let step = bytes.max(1).ilog2() / 10;
    let amount = bytes as f64 / (1u64 << (10 * step)) as f64;
    let decimals = usize::from(amount < 100.0) + usize::from(amount < 10.0);
    let digits = format!("{amount:.decimals$}");
    let digits = if decimals > 0 { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits };
    format!("{digits} {}", if bytes == 1 { "byte" } else { UNITS[step as usize] })
}

/// A count with thousands separators, such as `65,536`.
pub(crate) fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// An expected count, rounded to the digits that matter.
pub(crate) fn about(expected: f64) -> String {
    match expected {
        100.0.. => grouped(expected.round() as u64),
        1.0.. => format!("{expected:.1}"),
        0.01.. => format!("{expected:.2}"),
        _ => format!("{expected:.0e}"),
    }
}

/// A number to the decimal place of `precision`, or in full if that is 0.
pub(crate) fn figure(number: f64, precision: f64) -> String {
    let mut rounded = number;
    if precision > 0.0 && number != 0.0 && number.is_finite() {
        let place = (precision.log10() + 1e-9).floor();
        let digits = (number.abs().log10().floor() - place).min(16.0);
        rounded = if digits < 0.0 { 0.0 } else { format!("{number:.*e}", digits as usize).parse().unwrap_or(number) };
    }
    // Adding zero turns −0 into 0.
    if rounded == 0.0 || (1e-4..1e19).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A positive `size`, rounded up to so many significant `digits`.
pub(crate) fn rounded_up(size: f64, digits: i32) -> f64 {
    let power = (size.log10().floor() as i32).saturating_sub(digits - 1);
    format!("{}e{power}", (size / 10f64.powi(power)).ceil()).parse().unwrap_or(f64::INFINITY)
}

/// `count` of `noun`, which takes an s in the plural.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// "a", "a and b", or "a, b and c".
pub(crate) fn listed(items: impl Iterator<Item = String>) -> String {
    match Vec::from_iter(items).split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
        None => String::new(),
    }
}

/// `text` with everything escaped that could act on a terminal.
pub(crate) fn printable(text: &str) -> String {
    let escape = |letter: char| match letter {
        '\\' | '"' | '\'' => letter.to_string(),
        _ => letter.escape_debug().to_string(),
    };
    text.chars().map(escape).collect()
}

/// `label` with the brackets that it lacks. Its reader takes those at its ends off, even that of `Sword (rare)`.
pub(crate) fn with_brackets_paired(label: &str) -> String {
    let (mut openers, mut closers) = (Vec::new(), Vec::new());
    for letter in label.chars() {
        for (open, close) in [('(', ')'), ('[', ']'), ('{', '}')] {
            if letter == open {
                closers.push(close);
            } else if letter == close && closers.pop().is_none() {
                openers.push(open);
            }
        }
    }
    openers.into_iter().rev().chain(label.chars()).chain(closers.into_iter().rev()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_counts_read_naturally() {
        let sizes = [0, 1, 1000, 1024, 96 << 10, 8_000_000, 100 << 20, u64::MAX].map(size);
        assert_eq!(sizes, ["0 bytes", "1 byte", "1000 bytes", "1 KiB", "96 KiB", "7.63 MiB", "100 MiB", "16 EiB"]);
        let figures = [(3.39998, 0.01), (-0.004, 0.1), (1234.5, 20.0), (2.54e-9, 1e-10), (0.1, 0.0)];
        assert_eq!(figures.map(|(number, precision)| figure(number, precision)), ["3.4", "0", "1230", "2.5e-9", "0.1"]);
        assert_eq!([7, 1005, 1 << 20].map(grouped), ["7", "1,005", "1,048,576"]);
        assert_eq!([2e-9, 0.25, 31.96, 4096.4].map(about), ["2e-9", "0.25", "32.0", "4,096"]);
    }
}
