//! The SP 800-22 report as text: the verdict, a line for each test or NIST's own layout, and what the stars mean.

use super::report::NistReport;
use super::row::{Row, passing_range};
use super::verdict::verdict_of;
use crate::engine::Verdict;
use crate::report::TableStyle;
use crate::standards::page::Page;
use crate::wording::{about, counted, grouped};

impl NistReport {
    /// The report as the command line prints it. The style's `all` gives the 188 rows in the layout of NIST's program.
    pub fn to_table(&self, style: TableStyle) -> String {
        let mut page = Page::new(style);
        let verdict = style.paint(Some(self.verdict.colour()), &self.verdict.name().to_uppercase());
        let (sequences, length) = (counted(self.sequences, "sequence"), grouped(self.length));
        page.headline(&format!("{verdict}  after {sequences} of {length} bits"), &self.source);
        page.remarks(&self.source, &self.warnings);
        if self.sequences == 0 {
            return page.text;
        }
        page.gap();
        if style.all {
            self.write_rows(&mut page);
        } else {
            self.write_summary(&mut page);
        }
        page.paragraph(&self.stars_in_words());
        page.paragraph(&self.verdict_in_words());
        page.text
    }

    fn write_summary(&self, page: &mut Page) {
        page.line("  test                     rows  fewest passed   least uniformity  starred");
        for rows in self.rows.chunk_by(|one, other| one.test == other.test) {
            let start = format!("  {:24}{:>5}", rows[0].test, rows.len());
            let share = |row: &&Row| row.passed as f64 / row.sequences as f64;
            let ran = rows.iter().filter(|row| row.sequences > 0);
            let proof = match verdict_of(rows.iter().map(|row| row.log10_p).fold(0.0, f64::min)) {
                Verdict::Fail => "  FAIL",
                Verdict::Inconclusive => "  in doubt",
                Verdict::Pass => "",
            };
            let Some(worst) = ran.min_by(|one, other| share(one).total_cmp(&share(other))) else {
                page.line(&format!("{start}  no sequence qualifies{proof}"));
                continue;
            };
            let passed = format!("{}/{}", worst.passed, worst.sequences);
            let uniformity = rows.iter().filter_map(|row| row.uniformity_p).reduce(f64::min);
            let uniformity = uniformity.map_or("-".into(), |p| format!("{p:.6}"));
            let few = star(rows.iter().any(|row| row.proportion_starred));
            let uneven = star(rows.iter().any(|row| row.uniformity_starred));
            let starred = rows.iter().filter(|row| row.is_starred()).count();
            page.line(&format!("{start}{passed:>15} {few}{uniformity:>17} {uneven}{starred:>7}{proof}"));
        }
    }

    fn write_rows(&self, page: &mut Page) {
        let rule = "-".repeat(78);
        page.line(&rule);
        page.line(" C1  C2  C3  C4  C5  C6  C7  C8  C9 C10  P-VALUE  PROPORTION  STATISTICAL TEST");
        page.line(&rule);
        for row in &self.rows {
            let histogram: String = row.histogram.iter().map(|count| format!("{count:3} ")).collect();
            let uniformity = row
                .uniformity_p
                .map_or("    ----    ".into(), |p| format!(" {p:8.6} {} ", star(row.uniformity_starred)));
            let proportion = match row.sequences {
                0 => " ------     ".into(),
                sequences => format!("{:4}/{sequences:<4} {}  ", row.passed, star(row.proportion_starred)),
            };
            page.line(&format!("{histogram}{uniformity}{proportion}{}", row.test));
        }
        page.line(&rule);
    }

    fn stars_in_words(&self) -> String {
        let (least, _) = passing_range(self.sequences);
        let expected = if self.expected_starred < 0.01 { "under 0.01".into() } else { about(self.expected_starred) };
        format!(
            "The standard stars {} of the {} rows. A good source gets {expected} on average, by the tests' \
             approximate laws. A star means that under {} of {} pass at the 1% level, or that their p-values are uneven.",
            self.starred,
            self.rows.len(),
            grouped(least),
            counted(self.sequences, "sequence"),
        )
    }

    fn verdict_in_words(&self) -> String {
        let strongest = self.rows.iter().min_by(|one, other| one.log10_p.total_cmp(&other.log10_p));
        let name = strongest.map(|row| format!("{} {}", row.test, row.case)).unwrap_or_default();
        let rarity = format!(
            "The strongest evidence is in {}: a good source gives as much with a chance under 1e{:.0}.",
            name.trim_end(),
            self.log10_p_overall.ceil()
        );
        match self.verdict {
            Verdict::Fail => format!(
                "{rarity} Plain `zluck` says what is wrong. A raw noise source always fails: `zluck entropy` is for that."
            ),
            Verdict::Inconclusive => format!("{rarity} That is rare but no proof yet: more sequences will settle it."),
            Verdict::Pass => "No row proves a fault, and stars alone never do. Plain `zluck` looks much deeper.".into(),
        }
    }
}

fn star(is_starred: bool) -> char {
    if is_starred { '*' } else { ' ' }
}
