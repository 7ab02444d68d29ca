//! `siee._native`: carries arrays and keys to the Rust crates, and their results back.
//!
//! The package in `../siee` is the interface; it coerces arguments and wraps these dictionaries.

mod batch;
mod convert;
mod plan;
mod problem;
mod report;
mod scores;
mod simulate;
mod worker;

use std::ffi::OsString;

use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use siee_core::Settings;
use siee_scenario::Error;
use siee_study::{Comparison, Policy};

use convert::{Columns, Options};
use problem::Problem;
use report::OutcomeReport;

#[pyfunction]
fn solve<'py>(py: Python<'py>, problem: Problem<'py>, options: Options<'py>) -> PyResult<Bound<'py, PyDict>> {
    let load = problem.loader()?;
    let settings = options.settings()?;
    let (columns, mut outcome) = worker::run(py, move |stop| {
        let model = load()?;
        let mut outcome = model.solve_observed(&settings, |_| stop.check())?;
        outcome.fresh_drop = model.fresh_drop(&outcome);
        Ok((Columns::new(&model, &outcome.stations, &outcome.users), outcome))
    })?;
    let fields = columns.into_dict(py)?;
    let carriers = outcome.stations.iter().map(|station| station.carrier.as_deref());
    fields.set_item("carrier", carriers.collect::<Option<Vec<_>>>())?;
    convert::set_ids(&fields, &outcome.stations, &outcome.users)?;
    fields.set_item("headline", siee_report::headline(&outcome))?;
    // The rows have become arrays, so the JSON is made without them.
    let rows = (std::mem::take(&mut outcome.stations), std::mem::take(&mut outcome.users));
    let json = serde_json::to_string(&outcome);
    (outcome.stations, outcome.users) = rows;
    fields.set_item("_report", OutcomeReport(outcome))?;
    convert::with_json(fields, json)
}

#[pyfunction]
fn verify<'py>(
    py: Python<'py>,
    problem: Problem<'py>,
    power: PyReadonlyArray1<'py, f64>,
    tolerance: f64,
) -> PyResult<Bound<'py, PyDict>> {
    let load = problem.loader()?;
    let power = power.to_vec()?;
    let (columns, mut found, warnings) = worker::run(py, move |_| {
        let model = load()?;
        let found = model.verify(&power, tolerance)?;
        Ok((
            Columns::new(&model, &found.allocation.stations, &found.allocation.users),
            found,
            model.about.warnings,
        ))
    })?;
    let fields = columns.into_dict(py)?;
    convert::set_ids(&fields, &found.allocation.stations, &found.allocation.users)?;
    (found.allocation.stations, found.allocation.users) = Default::default();
    fields.set_item("warnings", warnings)?;
    convert::with_json(fields, serde_json::to_string(&found))
}

#[pyfunction]
fn compare<'py>(
    py: Python<'py>,
    problem: Problem<'py>,
    options: Options<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (load, settings): (_, Settings) = (problem.loader()?, options.settings()?);
    let (model, mut comparison, page) = worker::run(py, move |stop| {
        let model = load()?;
        let mut outcome = model.solve_observed(&settings, |_| stop.check())?;
        outcome.fresh_drop = model.fresh_drop(&outcome);
        let comparison = Comparison::new(&model, &outcome, Policy::ALL);
        let page = siee_report::comparison_page(&outcome, &model, &comparison);
        Ok((model, comparison, page))
    })?;
    let fields = PyDict::new(py);
    fields.set_item("headline", siee_report::comparison_verdict(&comparison).join(" "))?;
    fields.set_item("_report", page)?;
    for (policy, score) in &mut comparison.policies {
        let stations = std::mem::take(&mut score.allocation.stations);
        let users = std::mem::take(&mut score.allocation.users);
        let own = Columns::new(&model, &stations, &users).into_dict(py)?;
        convert::set_ids(&own, &stations, &users)?;
        fields.set_item(policy.to_string(), own)?;
    }
    convert::with_json(fields, serde_json::to_string(&comparison))
}

/// The ids of a scenario's stations and users.
#[pyfunction]
fn ids(py: Python<'_>, problem: Problem<'_>) -> PyResult<[Vec<String>; 2]> {
    let (source, gains) = problem.parts()?;
    worker::run(py, move |_| source.ids(gains))
}

/// Runs the `siee` command, and gives its exit status.
#[pyfunction]
fn command(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| siee_cli::main_within(launcher, arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("COMPLEX_GAINS", Error::complex_gains().to_string())?;
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_class::<OutcomeReport>()?;
    module.add_function(wrap_pyfunction!(batch::solve_batch, module)?)?;
    module.add_function(wrap_pyfunction!(batch::verify_batch, module)?)?;
    module.add_function(wrap_pyfunction!(simulate::simulate, module)?)?;
    module.add_function(wrap_pyfunction!(report::write_text, module)?)?;
    module.add_function(wrap_pyfunction!(ids, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(plan::plan, module)?)?;
    module.add_function(wrap_pyfunction!(scores::replay, module)?)?;
    module.add_function(wrap_pyfunction!(scores::backtest, module)?)?;
    module.add_function(wrap_pyfunction!(verify, module)?)?;
    module.add_function(wrap_pyfunction!(compare, module)?)
}
