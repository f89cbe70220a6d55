//! Tests whether numbers of an unknown law are alike all along the stream: noise that fades, grows or drifts is not.
//!
//! Independent values of one law come in any order with equal chance. So the count of a band's values in a stretch is
//! hypergeometric, given their count in the whole stream. The bands and the stretches were chosen from the data, so the
//! bound is charged for every band between two of the values, and for every stretch that could have been suggested.

use serde_json::json;

use crate::battery::outcome::{Outcome, Score};
use crate::declared::{Band, Bands, Counts, STEP};
use crate::luck::{ln_chernoff, ln_hypergeometric_tail};
use crate::wording::{figure, grouped};

const ID: &str = "fit/change";
/// ln of the chance below which a detail of a finding is told.
const LN_TELLING: f64 = -15.0;

/// A stretch of the stream, with its counts about one band.
#[derive(Clone, Copy)]
struct Stretch<'a> {
    band: &'a Band,
    start: Counts,
    end: Counts,
}

pub(super) fn outcome(bands: &Bands) -> Outcome {
    let bands = bands.so_far();
    let stretches =
        bands.iter().flat_map(|band| band.stretches().map(move |[start, end]| Stretch { band, start, end }));
    let ranked = stretches
        .filter(|it| it.own().values > 0 && it.others().values > 0)
        .map(|it| (ln_rough_chance(it.own(), it.others()) + it.ln_tries(), it));
    let Some((_, worst)) = ranked.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Outcome::waiting(ID, format!("{} values", STEP + 1));
    };
    let own = worst.own();
    let ln_p = ln_chance(own, worst.others(), Counts::inside) + worst.ln_tries();
    let (score, seen) = (Score::bound(own.inside() as f64, ln_p.min(0.0)), worst.describe(precision(&bands)));
    if score.z_luck() <= 3.0 {
        return Outcome::scored(ID, score, seen);
    }
    let (first_sign, band) = (worst.first_sign(), worst.band);
    let mut remarks = Vec::from_iter(worst.change_of_spread().map(String::from));
    if first_sign < worst.start.values {
        remarks.push(format!("the change shows from about value number {} on", grouped(first_sign + 1)));
    }
    let witness = json!({
        "index": worst.start.values,
        "count": own.values,
        "first_sign": first_sign,
        "low": band.low.to_string(),
        "high": band.high.to_string(),
        "inside": own.inside(),
        "inside_in_all": band.all.inside(),
    });
    let explanation = if remarks.is_empty() { seen } else { format!("{seen}\n{}", remarks.join("; ")) };
    Outcome::scored(ID, score, explanation).with_witness(witness)
}

impl Stretch<'_> {
    fn own(self) -> Counts {
        self.end - self.start
    }

    fn others(self) -> Counts {
        self.band.all - self.own()
    }

    fn is_last(self) -> bool {
        self.end == self.band.all
    }

    /// ln of the charge. Both tails count, and half of the chance goes to the few stretches that end with the stream.
    fn ln_tries(self) -> f64 {
        let values = self.band.all.values as f64;
        let (bands, starts) = (values * (values + 1.0) / 2.0, (values / STEP as f64).ceil());
        let stretches = if self.is_last() { starts } else { starts * starts / 2.0 };
        (2.0 * bands * 2.0 * stretches).ln()
    }

    /// The index from which the values differ from those before, in the way that they do here. A slow change is clearest
    /// well after it has begun.
    fn first_sign(self) -> u64 {
        let is_fuller = |own: Counts, others: Counts| share(own, Counts::inside) > share(others, Counts::inside);
        let (direction, mut sign) = (is_fuller(self.own(), self.others()), self.start);
        loop {
            let earlier = self.band.milestones.iter().filter(|place| place.values < sign.values);
            let alike = earlier.filter(|&&place| is_fuller(sign - place, place) == direction);
            match alike.map(|&place| (ln_rough_chance(sign - place, place), place)).min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((ln_chance, place)) if ln_chance < LN_TELLING => sign = place,
                _ => return sign.values,
            }
        }
    }

    /// A change of level empties one side of a band and fills the other, so both sides must agree.
    fn change_of_spread(self) -> Option<&'static str> {
        let sides: [fn(Counts) -> u64; 2] = [|counts| counts.below, |counts| counts.above];
        let (own, others) = (self.own(), self.others());
        let is_clear = |side| ln_chance(own, others, side) < LN_TELLING;
        match sides.map(|side| is_clear(side).then(|| share(own, side) > share(others, side))) {
            [Some(false), Some(false)] => Some("the values spread less widely there"),
            [Some(true), Some(true)] => Some("the values spread more widely there"),
            _ => None,
        }
    }

    /// Tells of the inside of the band or of its outside, whichever the other values lie in less often.
    fn describe(self, precision: f64) -> String {
        let (band, own, others) = (self.band, self.own(), self.others());
        let is_inside = share(others, Counts::inside) <= 0.5;
        let counted = |counts: Counts| if is_inside { counts.inside() } else { counts.below + counts.above };
        let [low, high] = [band.low, band.high].map(|limit| figure(limit, precision));
        let [inside, outside] = match (band.low, band.high) {
            _ if band.low == band.high => [format!("are {low}"), format!("are not {low}")],
            (f64::NEG_INFINITY, _) => [format!("are {high} or less"), format!("are above {high}")],
            (_, f64::INFINITY) => [format!("are {low} or more"), format!("are below {low}")],
            _ => [format!("lie from {low} to {high}"), format!("are below {low} or above {high}")],
        };
        let percent = |counts| figure(100.0 * share(counts, counted), share(counts, counted).min(0.1));
        format!(
            "from about value number {} to {}, {} of {} values ({}%) {}, against {}% of the other {}",
            grouped(self.start.values + 1),
            if self.is_last() { "the last one read".into() } else { grouped(self.end.values) },
            grouped(counted(own)),
            grouped(own.values),
            percent(own),
            if is_inside { inside } else { outside },
            percent(others),
            grouped(others.values)
        )
    }
}

fn share(counts: Counts, of: impl Fn(Counts) -> u64) -> f64 {
    of(counts) as f64 / counts.values as f64
}

/// ln of the chance that the values `of` some kind are shared so unevenly between two parts of a stream.
fn ln_chance(own: Counts, others: Counts, of: impl Fn(Counts) -> u64) -> f64 {
    ln_hypergeometric_tail(own.values + others.values, of(own) + of(others), own.values, of(own))
}

/// About the same for the values inside the band, from the likelihood ratio. It is cheap enough to rank all stretches by.
fn ln_rough_chance(own: Counts, others: Counts) -> f64 {
    let chance = (own.inside() + others.inside()) as f64 / (own.values + others.values) as f64;
    // Of the two bounds, that for the side which has too few is 0.
    let ln_ratio = |part: Counts| {
        ln_chernoff(part.inside(), part.values, chance)
            + ln_chernoff(part.below + part.above, part.values, 1.0 - chance)
    };
    ln_ratio(own) + ln_ratio(others)
}

/// A precision that tells all limits of the `bands` apart, and leaves whole numbers as they are.
fn precision(bands: &[Band]) -> f64 {
    let mut limits = Vec::from_iter(bands.iter().flat_map(|band| [band.low, band.high]));
    limits.sort_unstable_by(f64::total_cmp);
    let gaps = limits.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| gap.is_normal());
    gaps.reduce(f64::min).map_or(0.0, |gap| (gap / 100.0).min(1.0))
}
