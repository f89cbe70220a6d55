//! Reads the trusted sample of `--same-as`.

use std::sync::Arc;

use super::{Kind, Source};
use crate::declared::{Declared, Names, Trusted};
use crate::error::{Error, Result, refuse};
use crate::input::{Decoding, LABELS, TrustedSample};
use crate::wording::{grouped, printable};

/// The memory that one trusted number may take, with its copies while the regions are made, and all else.
const BYTES_A_NUMBER: u64 = 128;
/// Its producer's group, which no stream of a source has.
const GROUP: u64 = u64::MAX;

impl Source {
    /// Reads the trusted sample that `decoding` names, if it has not been read yet. This source's closer ends a command
    /// for it too.
    pub(crate) fn read_trusted(&self, decoding: &mut Decoding, memory: u64) -> Result<()> {
        let kind = match decoding.same_as.clone().filter(|_| decoding.settled.is_none()) {
            Some(TrustedSample::File(path)) => Kind::File(path),
            Some(TrustedSample::Command(command)) => Kind::Command(command),
            None => return Ok(()),
        };
        let mut held = self.held.clone();
        // The speed is that of the new sample's port.
        held.ports.baud = None;
        let trusted = Self { kind, held }.into_trusted(decoding, memory)?;
        decoding.settle(trusted);
        Ok(())
    }

    /// The law of whatever this source is a sample of. `decoding` is that of the new sample.
    pub(crate) fn into_trusted(self, decoding: &Decoding, memory: u64) -> Result<Declared> {
        let (name, is_command, names) = (self.info().name, self.is_command(), Arc::new(Names::default()));
        let mut own = Decoding { skip_bytes: 0, ..decoding.clone() };
        own.settle(Declared::Trusted(names.clone()));
        let in_trusted = |cause: Error| Error::new(format!("--same-as: {cause}"));
        let mut stream = self.kind.open(&own, &self.held, GROUP).map_err(in_trusted)?;
        let (columns, has_labels) = (stream.layout().columns(), stream.info().format == LABELS);
        let most = (memory / BYTES_A_NUMBER).min(u32::MAX.into()) as usize / columns.len() * columns.len();
        let (mut numbers, mut cells) = (Vec::new(), vec![0u64; 1 << 13]);
        while numbers.len() <= most {
            let wanted = cells.len().min(most + 1 - numbers.len());
            match stream.read(bytemuck::cast_slice_mut(&mut cells[..wanted])).map_err(in_trusted)? / 8 {
                0 => break,
                read => numbers.extend(cells[..read].iter().map(|&cell| f64::from_bits(u64::from_le(cell)))),
            }
        }
        self.held.producers.end(GROUP).map_err(in_trusted)?;
        let (is_cut, shown) = (numbers.len() > most, printable(&name));
        numbers.truncate(most);
        numbers.shrink_to_fit();
        if numbers.len() < columns.len() {
            refuse!("--same-as: {shown} holds no values: give a sample of the trusted code");
        } else if let Some(index) = numbers.iter().position(|number| number.is_nan()) {
            refuse!("--same-as: {shown}, value {}: NaN has no rank, so take it out", grouped(index as u64 + 1));
        } else if is_cut && halves_differ(&numbers, columns.len()) {
            refuse!(
                "--same-as: {shown} is sorted or grouped, and only its start fits in memory: shuffle it, or give more --memory"
            );
        }
        // A command may give other values each time, and is still the same trusted code.
        let identity = if is_command { name.as_bytes() } else { bytemuck::cast_slice(&numbers) };
        let (digest, are_rows_asked) = (twox_hash::XxHash3_128::oneshot(identity), own.asks_for_rows());
        let warnings = stream.warnings().iter().map(|warning| format!("{shown}: {warning}")).collect();
        let trusted = Trusted { name, digest, numbers, is_cut, columns, are_rows_asked, has_labels, names, warnings };
        Ok(Declared::SameAs(Arc::new(trusted)))
    }
}

/// Whether some column of these rows has another law in their first half than in their second, by 8 standard deviations.
fn halves_differ(numbers: &[f64], width: usize) -> bool {
    const PIVOTS: usize = 16;
    let rows = numbers.len() / width / 2;
    let (first, second) = (&numbers[..rows * width], &numbers[rows * width..2 * rows * width]);
    (0..width).any(|column| {
        let up_to =
            |half: &[f64], pivot: f64| half.iter().skip(column).step_by(width).filter(|&&it| it <= pivot).count();
        let mut pivots = numbers.iter().skip(column).step_by(width * (2 * rows / PIVOTS).max(1));
        pivots
            .any(|&pivot| up_to(first, pivot).abs_diff(up_to(second, pivot)) as f64 > 8.0 * (rows as f64 / 2.0).sqrt())
    })
}
