//! Divides the space of rows into regions, again and again, at the medians of the trusted rows.
//!
//! m trusted rows make m + 1 *blocks*, whose chances have the law of the gaps between m uniform numbers (Tukey, 1947).
//! That holds for any law of the rows, if the feature of each cut is chosen without looking at them, and ties are
//! broken at random.

/// A number that is computed from a row.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Feature {
    Column(usize),
    /// Of the standard scores of these columns.
    Product(Vec<usize>),
    /// Of the standard scores of all columns.
    Sum,
    SumOfSquares,
}

/// A row, with the standard score of each value, and the random number that breaks its ties.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub values: &'a [f64],
    pub scores: &'a [f64],
    pub tie: u32,
}

impl Feature {
    /// The steps in which all but a column are taken, per unit.
    const STEPS: f64 = 64.0;

    #[inline(always)]
    fn of(&self, point: Point) -> f64 {
        let exact: f64 = match self {
            Self::Column(column) => return point.values[*column],
            Self::Product(columns) => columns.iter().map(|&column| point.scores[column]).product(),
            Self::Sum => point.scores.iter().sum(),
            Self::SumOfSquares => point.scores.iter().map(|score| score * score).sum(),
        };
        // On a sphere or a simplex a feature can be constant but for its rounding errors, which are no part of the law.
        ((exact * Self::STEPS + 0.382) as i64) as f64 / Self::STEPS
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Region {
    pub blocks: u32,
    pub depth: u32,
    pub parent: u32,
    pub cut: Option<Cut>,
}

/// Where a region is divided: at one of the trusted rows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cut {
    pub value: f64,
    tie: u32,
    /// Whether other trusted rows have the same value, which then lies on both sides.
    pub is_tied: bool,
    /// The index of the region below the cut. That above it comes next.
    pub below: u32,
}

/// The cuts that bound a region in one feature.
pub(crate) struct Side<'a> {
    pub feature: &'a Feature,
    pub from: Option<Cut>,
    pub to: Option<Cut>,
}

/// All that lies below the cut of one region.
pub(crate) struct Below {
    pub region: usize,
    pub blocks: u64,
    pub count: u64,
}

#[derive(Debug)]
pub(crate) struct Partition {
    /// The cuts at each depth use the next of these, round and round.
    pub features: Vec<Feature>,
    /// The whole space first, and each region after its parent.
    pub regions: Vec<Region>,
}

impl Partition {
    /// Halves the trusted `rows` to this `depth`. The two tails of a single column are halved to their last row.
    pub(super) fn new<'a>(features: Vec<Feature>, depth: u32, rows: &[u32], point: impl Fn(u32) -> Point<'a>) -> Self {
        let whole = Region { blocks: rows.len() as u32 + 1, depth: 0, parent: 0, cut: None };
        let (mut regions, has_tails) = (vec![whole], matches!(features[..], [Feature::Column(_)]));
        let mut keyed = Vec::from_iter(rows.iter().map(|&row| (0.0, point(row).tie, row)));
        let (count, mut waiting) = (keyed.len(), vec![(0, 0..keyed.len())]);
        while let Some((index, span)) = waiting.pop() {
            let Region { depth: own_depth, .. } = regions[index];
            let is_tail = has_tails && (span.start == 0 || span.end == count);
            if span.is_empty() || own_depth >= depth && !is_tail {
                continue;
            }
            let (rows, feature) = (&mut keyed[span.clone()], &features[own_depth as usize % features.len()]);
            if own_depth == 0 || features.len() > 1 {
                rows.iter_mut().for_each(|row| row.0 = feature.of(point(row.2)));
            }
            let half = rows.len() / 2;
            let (value, tie, _) = *rows.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).1;
            let is_tied = rows.iter().filter(|row| row.0 == value).nth(1).is_some();
            regions[index].cut = Some(Cut { value, tie, is_tied, below: regions.len() as u32 });
            for part in [span.start..span.start + half, span.start + half + 1..span.end] {
                waiting.push((regions.len(), part.clone()));
                regions.push(Region {
                    blocks: part.len() as u32 + 1,
                    depth: own_depth + 1,
                    parent: index as u32,
                    cut: None,
                });
            }
        }
        Self { features, regions }
    }

    /// The smallest region that holds `point`.
    #[inline]
    pub(super) fn leaf_of(&self, point: Point) -> usize {
        let (mut index, mut turn, mut value) = (0, 0, self.features[0].of(point));
        while let Some(cut) = &self.regions[index].cut {
            let is_above = (value > cut.value) | (value == cut.value) & (point.tie > cut.tie);
            index = cut.below as usize + usize::from(is_above);
            if self.features.len() > 1 {
                turn = if turn + 1 == self.features.len() { 0 } else { turn + 1 };
                value = self.features[turn].of(point);
            }
        }
        index
    }

    /// The column that it divides, if it looks at no other.
    pub fn column(&self) -> Option<usize> {
        if let [Feature::Column(column)] = self.features[..] { Some(column) } else { None }
    }

    /// For a partition by one feature, what lies below each cut. `counts` has the new rows of each region.
    pub fn below_cuts(&self, counts: &[u64]) -> Vec<Below> {
        // The blocks and the new rows that lie below each region.
        let mut before = vec![(0, 0); counts.len()];
        let below_cut = |(region, own): (usize, &Region)| {
            let part = own.cut?.below as usize;
            let (blocks, count) =
                (before[region].0 + u64::from(self.regions[part].blocks), before[region].1 + counts[part]);
            (before[part], before[part + 1]) = (before[region], (blocks, count));
            Some(Below { region, blocks, count })
        };
        self.regions.iter().enumerate().filter_map(below_cut).collect()
    }

    /// What bounds a region, in each feature that does.
    pub fn sides(&self, mut region: usize) -> Vec<Side<'_>> {
        let mut sides = Vec::from_iter(self.features.iter().map(|feature| Side { feature, from: None, to: None }));
        while region > 0 {
            let parent = self.regions[region].parent as usize;
            let Region { depth, cut, .. } = self.regions[parent];
            let side = &mut sides[depth as usize % self.features.len()];
            let bound = if cut.is_some_and(|cut| cut.below as usize == region) { &mut side.to } else { &mut side.from };
            (*bound, region) = (bound.or(cut), parent);
        }
        sides.retain(|side| side.from.is_some() || side.to.is_some());
        sides
    }
}
