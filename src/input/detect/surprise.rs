//! How well a declared law explains a number: the bits that it takes to write the number down, given the law.

use crate::declared::Distribution;

/// A value that takes this many bits more than its own spelling is not explained at all.
pub const STRAY: f64 = 16.0;
/// A rare reading is used only where it saves this many bits. For good data that happens with a chance under 1e-9.
pub const RARE: f64 = 30.0;
/// The same for a reading that is merely less usual, such as taking a first row of numbers for a heading.
pub const UNUSUAL: f64 = 9.0;

/// −log2 of the chance that `law` gives `number`, where numbers are written in steps of `step`.
pub fn surprise(law: &Distribution, number: f64, step: f64) -> f64 {
    // The chance of a very short interval is lost to rounding, so it is scaled from that of a longer one.
    let chance_of = |middle: f64, width: f64| {
        let reach = (width / 2.0).max(middle.abs() / f64::from(1 << 24));
        law.split_at(middle - reach).mass_to(law.split_at(middle + reach)) * (width / 2.0 / reach)
    };
    let chance = match law.listed() {
        _ if number.is_nan() || number.abs() > 1e290 => 0.0,
        Some(listed) => listed.row_of(number, 1e-6 * number.abs()).map_or(0.0, |row| chance_of(row as f64 + 0.5, 1.0)),
        None if law.is_discrete() => f64::from(law.is_on_its_grid(number)) * chance_of(number + 0.5, 1.0),
        None => chance_of(number, step),
    };
    -chance.log2()
}
