//! Plots the CDF of the values less that of their law, with the band that chance allows. It shows a fault of 1% or
//! less, which a Q-Q plot hides.

use super::sample::STRAY;
use super::svg::{Panel, SMALL, Svg, Ticks, spaced};
use crate::declared::{Histogram, TwoSamples};
use crate::wording::{counted, figure};

/// The most points with which the curve is drawn.
const PLACES: f64 = 400.0;

/// A point at which the two CDFs are compared.
struct Residual {
    /// The law's CDF.
    chance: f64,
    excess: f64,
    /// The value there, as the axis shows it.
    value: String,
}

pub(super) fn of_law(histogram: &Histogram) -> Option<String> {
    let (bins, values) = (&histogram.bins, Some(histogram.values).filter(|&values| values > 0)?);
    let (counts, law) = (histogram.counts_below(), &bins.distribution);
    let precision = (law.quantile(0.7) - law.quantile(0.3)) / 20.0;
    let residual = |edge: usize| {
        let (_, count, chance) = counts.scored(0..edge);
        let start = bins.start(edge);
        let value = match law.listed() {
            Some(listed) => listed.name((start - 1.0) as usize).trim_matches('"').into(),
            // The count below an edge is that up to the value before it.
            None if law.is_discrete() => figure(start - 1.0, 0.0),
            None => figure(start, precision),
        };
        Residual { chance, excess: count as f64 / values as f64 - chance, value }
    };
    let subject = format!("The CDF of {} less the law's", counted(values, "value"));
    plot(&Vec::from_iter((1..bins.len()).map(residual)), values as f64, "Residuals", &subject)
}

/// A plot for each of the columns that differ most.
pub(super) fn of_samples(samples: &TwoSamples) -> String {
    const MOST_PLOTS: usize = 6;
    let (reference, mut columns) = (&samples.reference, Vec::new());
    for (partition, counts) in samples.counts().into_iter().filter(|_| samples.rows > 0) {
        let Some(column) = partition.column().filter(|&column| !reference.has_labels(column)) else { continue };
        let mut cuts = partition.below_cuts(&counts);
        cuts.sort_by_key(|cut| cut.blocks);
        let residuals = Vec::from_iter(cuts.iter().filter_map(|below| {
            let chance = below.blocks as f64 / f64::from(partition.regions[0].blocks);
            let value = figure(partition.regions[below.region].cut?.value, reference.spread(column) / 10.0);
            Some(Residual { chance, excess: below.count as f64 / samples.rows as f64 - chance, value })
        }));
        columns.push((column, residuals));
    }
    columns.sort_by(|a, b| widest(&b.1).total_cmp(&widest(&a.1)));
    let subject = format!("The CDF of {} less the trusted sample's", counted(samples.rows, "value"));
    let plot_of = |(column, residuals): &(usize, Vec<Residual>)| {
        let heading = if reference.width() > 1 {
            format!("Residuals of column {}", reference.columns[*column])
        } else {
            "Residuals".into()
        };
        plot(residuals, samples.effective_size(), &heading, &subject)
    };
    columns.iter().take(MOST_PLOTS).filter_map(plot_of).collect()
}

fn widest(residuals: &[Residual]) -> f64 {
    residuals.iter().map(|residual| residual.excess.abs()).fold(0.0, f64::max)
}

/// `residuals` are in rising order, and as uncertain as the shares of so many `trials` are.
fn plot(residuals: &[Residual], trials: f64, heading: &str, subject: &str) -> Option<String> {
    residuals.iter().find(|residual| residual.chance > 0.0 && residual.chance < 1.0)?;
    // The inequality of Dvoretzky, Kiefer and Wolfowitz.
    let (band, widest) = (((2.0 / STRAY).ln() / (2.0 * trials)).sqrt(), widest(residuals));
    let reach = (1.35 * band).max(1.15 * widest);
    let y = |excess: f64| 0.5 + 0.5 * excess / reach;
    let mut svg = Svg::new(SMALL, "residuals from the law");
    svg.path("band", &Panel::WHOLE.rectangle((0.0, y(-band)), (1.0, y(band))));
    let percent = |excess: f64| format!("{}%", figure(100.0 * excess, 10.0 * excess.abs()).replace('-', "−"));
    let marks = [0.0, widest.max(band), -widest.max(band), band, -band].map(|excess| (y(excess), percent(excess)));
    svg.y_axis(Panel::WHOLE, &spaced(marks.into_iter(), 0.08));
    svg.x_axis(Panel::WHOLE, &ticks(residuals), "value, spaced by its chance");
    // Of the residuals that share a place, the widest is drawn.
    let places = residuals.chunk_by(|a, b| (a.chance * PLACES) as i32 == (b.chance * PLACES) as i32);
    let drawn = places.filter_map(|place| place.iter().max_by(|a, b| a.excess.abs().total_cmp(&b.excess.abs())));
    let points = [(0.0, 0.5)].into_iter().chain(drawn.map(|it| (it.chance, y(it.excess)))).chain([(1.0, 0.5)]);
    svg.path(if widest > band { "curve stray" } else { "curve" }, &Panel::WHOLE.line(points));
    Some(svg.figure(heading, &format!("{subject}. For a good sampler it stays within the band 99 times in 100.")))
}

fn ticks(residuals: &[Residual]) -> Ticks {
    let inner = residuals.iter().filter(|residual| residual.chance > 0.0 && residual.chance < 1.0);
    let nearest =
        |chance: f64| inner.clone().min_by(|a, b| (a.chance - chance).abs().total_cmp(&(b.chance - chance).abs()));
    let marks = [0.5, 0.1, 0.9, 0.3, 0.7].into_iter().filter_map(nearest);
    let ticks = Vec::from_iter(marks.map(|it| (it.chance, it.value.chars().take(14).collect::<String>())));
    let longest = ticks.iter().map(|tick| tick.1.chars().count()).max().unwrap_or(0);
    spaced(ticks.into_iter(), 0.028 * (longest + 1) as f64)
}
