//! Recognises JSON, and chooses the path whose values are read.

use super::outline::Attempt;
use super::sample::Sample;
use crate::input::fault::{Gravity, quoted};
use crate::input::split::json::{Event, Json, Walker};

/// Text that is valid for so many values is JSON, and a mistake after them is reported.
const SURE: usize = 16;
const MOST_PATHS: usize = 1024;
/// A key that is found under so many others belongs to records that have names, and not to several kinds of value.
const MANY: usize = 8;

/// The values at one path.
struct Values<'a> {
    path: String,
    cells: Vec<&'a [u8]>,
}

impl Values<'_> {
    fn name(&self) -> String {
        quoted(self.path.trim_start_matches('.').as_bytes())
    }

    fn depth(&self) -> usize {
        self.path.matches('.').count()
    }
}

/// The splitter for the path that `name` ends, or else for the one path that `holds_data`, and a note that names it.
///
/// A plain list is left to the splitter that reads the lists of every language, unless it has escapes or `is_indented`.
pub fn find(
    sample: &Sample,
    name: Option<&str>,
    is_indented: bool,
    holds_data: impl Fn(&[&[u8]]) -> bool,
) -> Attempt<(Json, Option<String>)> {
    if !is_indented && memchr::memchr2(b'{', b'\\', sample.text).is_none() {
        return Ok(None);
    }
    let mut paths = paths(sample).unwrap_or_default();
    match name {
        Some(name) => {
            // As jq and JSONPath write it, too.
            let keys = name.trim_start_matches(['$', '.']).replace("[]", "").replace("[*]", "");
            let ending = format!(".{}", keys.trim_start_matches('.'));
            let is_exact = paths.iter().any(|it| it.path.ends_with(&ending));
            let fold = |path: &str| if is_exact { path.to_owned() } else { path.to_lowercase() };
            paths.retain(|it| fold(&it.path).ends_with(&fold(&ending)));
            // A document may have an id of its own, above those of its records.
            let has_many = paths.iter().any(|it| it.cells.len() >= MANY);
            paths.retain(|it| it.cells.len() > 1 || !has_many);
            let shallowest = paths.iter().map(Values::depth).min();
            paths.retain(|it| Some(it.depth()) == shallowest);
        }
        None => paths.retain(|it| holds_data(&it.cells)),
    }
    match &paths[..] {
        [only] => {
            let note = (!only.path.is_empty()).then(|| format!("read the values of the key {}", only.name()));
            Ok(Some((Json::new(only.path.clone(), name.is_some()), note)))
        }
        several if several.is_empty() || several.len() >= MANY && name.is_some() => Ok(None),
        several => {
            let names = Vec::from_iter(several.iter().take(12).map(Values::name));
            Err(format!("several keys hold values: {}; choose one with --column", names.join(", ")))
        }
    }
}

/// The values of the sample by their path, if most of it is JSON.
fn paths<'a>(sample: &Sample<'a>) -> Option<Vec<Values<'a>>> {
    let (mut walker, mut at, mut paths) = (Walker::default(), 0, Vec::<Values>::new());
    let (mut count, mut other_lines) = (0, 0);
    loop {
        match walker.next(sample.text, &mut at, sample.is_complete) {
            Ok(Some(Event::Value(_, span))) => {
                count += 1;
                match paths.iter().position(|it| it.path == walker.path) {
                    Some(known) => paths[known].cells.push(&sample.text[span]),
                    None if paths.len() == MOST_PATHS => return None,
                    None => paths.push(Values { path: walker.path.clone(), cells: vec![&sample.text[span]] }),
                }
            }
            Ok(Some(Event::Line { is_comment })) => other_lines += usize::from(!is_comment),
            Ok(Some(_)) => {}
            Err(fault) if fault.gravity == Gravity::Error && count < SURE => return None,
            Ok(None) | Err(_) => return (2 * other_lines <= sample.started_lines().count()).then_some(paths),
        }
    }
}
