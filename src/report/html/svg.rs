//! The few SVG shapes that the plots need. Colours and strokes come from the page's style sheet.
//!
//! A unit is about half a pixel, so whole numbers are fine enough and keep the page small.

use crate::report::markup::escaped;

/// The size of a plot that stands beside others.
pub(super) const SMALL: (i32, i32) = (640, 560);

/// The height of a line of text, and the width of an average letter.
pub(super) const LINE: i32 = 28;
pub(super) const LETTER: i32 = 14;

/// Fractions of a panel's width and height, from its lower left corner.
pub(crate) type Point = (f64, f64);

/// The rectangle in which data is drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Panel {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Panel {
    /// The panel of a whole small plot, and the upper and lower panels of one that shows magnified differences below.
    pub const WHOLE: Self = Self { left: 92, top: 14, right: 612, bottom: 480 };
    pub const UPPER: Self = Self { bottom: 296, ..Self::WHOLE };
    pub const LOWER: Self = Self { top: 328, ..Self::WHOLE };

    pub fn at(self, (x, y): Point) -> (i32, i32) {
        let along = |share: f64, length: i32| (share.clamp(0.0, 1.0) * f64::from(length)).round() as i32;
        (self.left + along(x, self.right - self.left), self.bottom - along(y, self.bottom - self.top))
    }

    /// Path data for a line through `points`. With round caps, a single point is a dot.
    pub fn line(self, points: impl IntoIterator<Item = Point>) -> String {
        let mut places: Vec<_> = points.into_iter().map(|point| self.at(point)).collect();
        places.dedup();
        match places[..] {
            [] => String::new(),
            [(x, y)] => format!("M{x} {y}h0"),
            [(x, y), ..] => format!("M{x} {y}l{}", steps(&places).collect::<Vec<_>>().join(" ").replace(" -", "-")),
        }
    }

    /// Path data for a dot at each of `points`.
    pub fn dots(self, points: impl IntoIterator<Item = Point>) -> String {
        let mut places: Vec<_> = points.into_iter().map(|point| self.at(point)).chain([(0, 0)]).collect();
        places.sort_unstable();
        places.dedup();
        steps(&places).fold(String::new(), |data, step| data + "m" + &step.replace(" -", "-") + "h0")
    }

    /// Path data for a circle.
    pub fn disc(self, centre: Point, radius: i32) -> String {
        let ((x, y), across) = (self.at(centre), 2 * radius);
        format!("M{} {y}a1 1 0 0 0 {across} 0a1 1 0 0 0 -{across} 0", x - radius)
    }

    /// Path data for the rectangle with these opposite corners.
    pub fn rectangle(self, from: Point, to: Point) -> String {
        let ((left, bottom), (right, top)) = (self.at(from), self.at(to));
        format!("M{left} {bottom}V{top}H{right}V{bottom}z")
    }
}

fn steps(places: &[(i32, i32)]) -> impl Iterator<Item = String> {
    places.windows(2).map(|pair| format!("{} {}", pair[1].0 - pair[0].0, pair[1].1 - pair[0].1))
}

/// The marks along one side of a panel: their place as a fraction, and their text.
pub(crate) type Ticks = Vec<(f64, String)>;

/// Drops each tick that would crowd an earlier one.
pub(super) fn spaced(ticks: impl Iterator<Item = (f64, String)>, gap: f64) -> Ticks {
    ticks.fold(Ticks::new(), |mut kept, tick| {
        if kept.iter().all(|(place, _)| (place - tick.0).abs() >= gap) {
            kept.push(tick);
        }
        kept
    })
}

pub(crate) struct Svg(String);

impl Svg {
    /// `label` is what a screen reader says.
    pub fn new((width, height): (i32, i32), label: &str) -> Self {
        Self(format!(r#"<svg viewBox="0 0 {width} {height}" role="img" aria-label="{}">"#, escaped(label)))
    }

    pub fn path(&mut self, class: &str, data: &str) {
        self.0 += &format!(r#"<path class="{class}" d="{data}"/>"#);
    }

    /// A path with `tip` as its tooltip.
    pub fn path_with_tip(&mut self, class: &str, data: &str, tip: &str) {
        self.0 += &format!(r#"<path class="{class}" d="{data}"><title>{}</title></path>"#, escaped(tip));
    }

    /// Text centred on a place, unless `class` has `start` or `end`.
    pub fn text(&mut self, class: &str, (x, y): (i32, i32), text: &str) {
        self.0 += &format!(r#"<text class="{class}" x="{x}" y="{y}" dy=".35em">{}</text>"#, escaped(text));
    }

    /// The ticks and the title below a panel.
    pub fn x_axis(&mut self, panel: Panel, ticks: &Ticks, title: &str) {
        for (place, text) in ticks {
            let (x, y) = panel.at((*place, 0.0));
            self.path("axis", &format!("M{x} {y}v7"));
            self.text("", (x, y + 24), text);
        }
        self.text("", ((panel.left + panel.right) / 2, panel.bottom + 30 + LINE), title);
    }

    /// A panel's frame, with ticks on its left and their grid lines.
    pub fn y_axis(&mut self, panel: Panel, ticks: &Ticks) {
        for (place, text) in ticks {
            let (x, y) = panel.at((0.0, *place));
            self.path("grid", &panel.line([(0.0, *place), (1.0, *place)]));
            self.text("end", (x - 10, y), text);
        }
        self.path("axis", &panel.rectangle((0.0, 0.0), (1.0, 1.0)));
    }

    /// The plot with its heading and a caption, both of them plain text.
    pub fn figure(self, heading: &str, caption: &str) -> String {
        let (heading, caption) = (escaped(heading), escaped(caption));
        format!("<figure><h3>{heading}</h3>{}</svg><figcaption>{caption}</figcaption></figure>\n", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_become_relative_steps_from_the_lower_left() {
        let panel = Panel { left: 10, top: 0, right: 110, bottom: 50 };
        assert_eq!(panel.line([(0.0, 0.0), (0.5, 1.0), (0.5, 1.0), (7.0, 0.5)]), "M10 50l50-50 50 25");
        assert_eq!(panel.line([(1.0, 1.0)]), "M110 0h0");
        assert_eq!(panel.dots([(1.0, 1.0), (0.0, 0.0)]), "m10 50h0m100-50h0");
    }
}
