//! Recognises two common bugs from the shape of uneven counts: rounding in place of flooring, and modulo bias.

use crate::luck::Tails;

/// A line to add to an explanation, if `counts` of values that should be equally likely have a known shape.
pub(super) fn cause_of(counts: &[u64]) -> Option<&'static str> {
    let (cells, total) = (counts.len(), counts.iter().sum::<u64>() as f64);
    let fits = |weight: &dyn Fn(usize) -> f64| {
        let unit = total / (0..cells).map(weight).sum::<f64>();
        let term = |cell: usize| (counts[cell] as f64 - unit * weight(cell)).powi(2) / (unit * weight(cell));
        let chi2: f64 = (0..cells).map(term).sum();
        chi2 < cells as f64 || Tails::chi2(cells as f64 - 1.0, chi2).ln_upper > -9.0
    };
    // Two counts have no shape.
    if cells < 3 {
        return None;
    } else if fits(&|cell| if cell == 0 || cell == cells - 1 { 0.5 } else { 1.0 }) {
        return Some("\ntypical of rounding, which gives each end half a share: take the floor over one more step");
    }
    // Modulo bias favours the first few values equally. The favoured ones end where the cumulative excess peaks.
    let excess = counts.iter().scan(0.0, |sum, &count| {
        *sum += count as f64 - total / cells as f64;
        Some(*sum)
    });
    let (last, peak) = excess.enumerate().take(cells - 1).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let [favoured, other] =
        [(last + 1) as f64, (last + 1) as f64 - cells as f64].map(|it| total / cells as f64 + peak / it);
    // Each of the others comes from a whole number of the source's values, and a favoured one from one more.
    let shares = other / (favoured - other);
    let fits_shares = |shares: f64| shares >= 1.0 && fits(&|cell| shares + f64::from(cell <= last));
    let is_step = peak > 0.0 && (fits_shares(shares.floor()) || fits_shares(shares.ceil()));
    is_step.then_some("\ntypical of modulo bias: draw again instead of taking a remainder")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_slip_is_told_by_its_shape() {
        let says = |counts: &[u64], word: &str| cause_of(counts).is_some_and(|cause| cause.contains(word));
        assert!(says(&[610, 1190, 1220, 1180, 1205, 595], "rounding"));
        assert!(says(&[1510, 1490, 740, 760, 755, 745], "modulo"));
        assert_eq!(cause_of(&[17_500, 10_000, 10_000, 10_000, 10_000, 10_000]), None);
        assert_eq!(cause_of(&[2000, 1000]), None);
        for other in
            [[0, 1200, 1200, 1200, 1200, 1200], [1200, 1200, 1200, 1200, 1200, 0], [900, 1500, 1500, 700, 700, 700]]
        {
            assert_eq!(cause_of(&other), None);
        }
    }
}
