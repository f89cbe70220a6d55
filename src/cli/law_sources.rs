//! The files and the command from which a run takes its law.

use std::path::Path;

use zluck::{Decoding, TrustedSample};

use super::cell::Cell;
use super::source_flags::named_in;

/// The files that the law may be read from: its table, or its trusted sample.
pub fn inputs(decoding: &Decoding) -> Vec<&Path> {
    let parameters = decoding.dist.iter().filter_map(|dist| dist.split_once(':')).flat_map(|(_, list)| list.split(','));
    let tables = parameters.filter_map(|parameter| parameter.trim().strip_prefix("file=")).map(Path::new);
    match &decoding.same_as {
        Some(TrustedSample::File(path)) => vec![path],
        Some(TrustedSample::Command(command)) => named_in(command).collect(),
        _ => tables.collect(),
    }
}

/// The texts in which a sweep puts its values.
pub fn templates(decoding: &Decoding) -> impl Iterator<Item = &str> {
    let trusted = match &decoding.same_as {
        Some(TrustedSample::File(path)) => path.to_str(),
        Some(TrustedSample::Command(command)) => Some(command.as_str()),
        _ => None,
    };
    decoding.dist.as_deref().into_iter().chain(trusted)
}

/// The options for one run of a sweep.
pub fn in_cell(mut decoding: Decoding, cell: &Cell) -> anyhow::Result<Decoding> {
    decoding.dist = decoding.dist.map(|dist| cell.in_text(&dist));
    match &mut decoding.same_as {
        Some(TrustedSample::File(path)) => *path = path.to_str().map_or(path.clone(), |text| cell.in_text(text).into()),
        Some(TrustedSample::Command(command)) => *command = cell.in_command(command)?,
        _ => {}
    }
    Ok(decoding)
}
