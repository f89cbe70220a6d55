//! Takes a law from a Python object with a `cdf`.

use pyo3::prelude::*;

use super::refusal;
use crate::declared::{Declared, Foreign};
use crate::error::Error;
use crate::input::Decoding;

/// The class of this name in `python/zluck/_laws.py`.
#[derive(FromPyObject)]
pub(super) struct Law {
    name: String,
    tails: Py<PyAny>,
    support: (f64, f64),
    quartiles: Option<(f64, f64)>,
    is_discrete: bool,
    has_exact_steps: bool,
}

impl Law {
    /// Tabulates it, and makes it the law of `decoding`. An exception from its CDF is raised as it is.
    pub fn declare(self, py: Python<'_>, decoding: &mut Decoding) -> PyResult<()> {
        let (Self { name, tails, support, quartiles, is_discrete, has_exact_steps }, mut exception) = (self, None);
        let mut tails = |points: &[f64]| {
            let found = py.check_signals().and_then(|()| tails.bind(py).call1((points,))?.extract());
            found.map_err(|raised| Error::new(exception.insert(raised).to_string()))
        };
        let law = Foreign { tails: &mut tails, support, quartiles, is_discrete, has_exact_steps }.tabulated();
        let law = law.map_err(|cause| exception.unwrap_or_else(|| refusal(cause)))?;
        // Its name may not give its parameters, but these do.
        let quantiles = Vec::from_iter((1..16).map(|step| law.quantile(f64::from(step) / 16.0) as f32));
        let digest = twox_hash::XxHash3_128::oneshot(bytemuck::cast_slice(&quantiles));
        decoding.dist = Some(name);
        decoding.settle(Declared::Numbers(Box::new(law), Some(digest)));
        Ok(())
    }
}
