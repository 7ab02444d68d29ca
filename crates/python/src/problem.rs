//! A scenario as the package hands it over.

use std::path::PathBuf;

use pyo3::prelude::*;
use siee_scenario::{Error, Matrix, Model, Source};

use crate::convert::{Gains, Key, invalid};

/// A scenario, and the gains that stand in for its `gains.file`, if any do.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Problem<'py> {
    file: Option<PathBuf>,
    gains: Option<Gains<'py>>,
    keys: Vec<(String, Key)>,
}

impl Problem<'_> {
    pub(crate) fn source(&self) -> PyResult<Source> {
        let mut source =
            self.file.as_deref().map_or_else(|| Ok(Source::in_si_units()), Source::open).map_err(invalid)?;
        self.keys.iter().try_for_each(|(name, key)| source.set_value(name, key.value())).map_err(invalid)?;
        Ok(source)
    }

    /// Copies what Python owns, so that the rest can be done without the GIL.
    pub(crate) fn parts(&self) -> PyResult<(Source, Option<Matrix>)> {
        Ok((self.source()?, self.gains.as_ref().map(Gains::matrix).transpose()?))
    }

    /// What builds the network, which needs no GIL.
    pub(crate) fn loader(&self) -> PyResult<impl FnOnce() -> Result<Model, Error> + Send + use<>> {
        let (source, matrix) = self.parts()?;
        Ok(move || matrix.map_or_else(|| source.resolve(), |matrix| source.resolve_with(matrix))?.build())
    }
}
