//! The reports of results.

use std::io::Write;
use std::path::PathBuf;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use siee_scenario::{Outcome, write_atomically};

use crate::convert::invalid;

/// A solve's report, which is made only when it is asked for, since that takes longer than a small solve.
#[pyclass(frozen, module = "siee._native")]
pub(crate) struct OutcomeReport(pub Outcome);

#[pymethods]
impl OutcomeReport {
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        Outcome::from_json(json.as_bytes()).map(Self).map_err(invalid)
    }

    /// With this, a result can be pickled, as `multiprocessing` and Dask need.
    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((serde_json::to_string(&self.0).map_err(invalid)?,))
    }

    fn __str__(&self, py: Python<'_>) -> String {
        py.detach(|| siee_report::outcome_page(&self.0, None))
    }
}

/// A result as the command line's JSON, with its headline and its report.
#[derive(IntoPyObject)]
pub(crate) struct Document {
    json: String,
    headline: String,
    #[pyo3(item("_report"))]
    report: String,
}

impl Document {
    pub(crate) fn new(json: serde_json::Result<String>, headline: String, report: String) -> PyResult<Self> {
        Ok(Self { json: json.map_err(invalid)?, headline, report })
    }
}

/// Writes a file whole, or not at all.
#[pyfunction]
pub(crate) fn write_text(path: PathBuf, text: &str) -> PyResult<()> {
    write_atomically(&path, |out| out.write_all(text.as_bytes()))
        .map_err(|error| PyOSError::new_err(format!("{}: cannot be written: {error}", path.display())))
}
