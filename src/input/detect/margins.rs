//! Tells titles and footers from lines of data. A damaged line still counts as data, so that it is reported.

use super::judge::Judge;
use super::kind::Kind;
use super::prefix::LEAST_SYMBOLS;
use super::sample::Sample;
use crate::input::majority::share;
use crate::input::prose::{has_word, is_missing, is_written};
use crate::input::read::prefixed::Prefix;
use crate::input::read::text::Role;
use crate::input::split::splitter::Splitter;

/// What a line of data looks like.
pub struct Pattern {
    judge: Judge,
    splitter: Splitter,
    kind: Kind,
    prefix: Prefix,
    /// The lengths that fields of data have.
    lengths: std::ops::RangeInclusive<usize>,
}

impl Pattern {
    /// `body` is fields that are known to be data.
    pub fn new(judge: &Judge, splitter: &Splitter, kind: Kind, body: &[&[u8]]) -> Self {
        let mut sorted: Vec<_> = body.iter().map(|field| field.len()).collect();
        sorted.sort_unstable();
        let lengths = match sorted.len() {
            ..8 => sorted.last().map_or(0, |&longest| longest.min(16))..=usize::MAX,
            count => sorted[count / 8]..=sorted[count - 1],
        };
        Self { judge: judge.clone(), splitter: splitter.clone(), kind, prefix: judge.prefix(kind, body), lengths }
    }

    /// Whether `field` is a value, a missing one, or one with a wrong character.
    fn is_value(&self, field: &[u8]) -> bool {
        if !field.starts_with(&self.prefix.label) && field.len() < self.prefix.label.len() + LEAST_SYMBOLS {
            return is_missing(field);
        }
        let odd = field.iter().filter(|&&byte| !self.judge.is_symbol(self.kind, byte)).count();
        let is_marred =
            odd <= 1 + field.len() / 16 && (field.len() >= 6 || field.len() >= 2 && field[0].is_ascii_digit());
        self.judge.fits(self.kind, self.prefix.strip(field)) || is_missing(field) || is_marred && !has_word(field)
    }

    pub fn role(&self, line: &[u8], is_above: bool) -> Role {
        let (fields, is_sound) = self.splitter.fields(line, true);
        // Ordinary words use these symbols too, so only their length tells them from data. The last line of data may be
        // short, so below the data a line needs several words to count as prose.
        let is_spelled =
            matches!(self.kind, Kind::Base32 | Kind::Base64 | Kind::Alphabet) && (is_above || fields.len() > 1);
        let is_misfit = is_spelled && has_word(line) && share(&fields, |it| self.lengths.contains(&it.len())) < 0.5;
        let is_row =
            matches!(self.splitter, Splitter::Rows(_)) && is_sound && line.first().is_some_and(u8::is_ascii_digit);
        let is_quoted = memchr::memchr_iter(b'"', line).count() % 2 == 1;
        if fields.is_empty() && is_sound {
            Role::Blank
        } else if share(&fields, |field| self.is_value(field)) >= 0.75 && !is_misfit {
            Role::Data
        } else if is_above || !is_row && !is_quoted && (has_word(line) || !line.iter().any(is_written)) {
            Role::Prose
        } else {
            Role::Data
        }
    }

    /// Where the data begins, and the last line of words above it.
    pub fn below_title<'a>(&self, sample: &Sample<'a>) -> (usize, Option<&'a [u8]>) {
        // Start at the first field, so that a line inside a block comment is never judged out of context.
        let first = sample.fields(&self.splitter, 0).first().map_or(0, |field| sample.offset(field));
        let (mut lines, mut heading) = (sample.started_lines().filter(|line| sample.end(line) > first), None);
        let data = lines.find(|line| {
            let role = self.role(line, true);
            heading = if role == Role::Prose { Some(*line) } else { heading };
            role == Role::Data
        });
        let Some(line) = data else { return (0, None) };
        // A long line can begin with a label.
        let (fields, _) = self.splitter.fields(line, true);
        let is_label =
            |field: &&&[u8]| line.len() > 256 && (field.ends_with(b":") && has_word(field) || **field == b"=");
        let label = fields.iter().take(8).rfind(is_label);
        (label.map_or(sample.offset(line), |label| sample.end(label)), heading)
    }
}
