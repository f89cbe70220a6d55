//! The operating system's generator.

use super::generator::Generator;
use crate::error::{Error, Result};
use crate::spec::Spec;
use crate::stream::Layout;

pub(super) fn system(_: &Spec, _: u64) -> Result<Generator> {
    let mut generator = Generator::bulk(Layout::bits(32), (), |(), cells| {
        getrandom::fill(cells).map_err(|cause| Error::new(format!("the operating system gave no random data: {cause}")))
    });
    generator.seeded = false;
    Ok(generator)
}
