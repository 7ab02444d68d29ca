//! `siee._native`: carries arrays and keys to the Rust crates, and their results back.
//!
//! The package in `../siee` is the interface; it coerces arguments and wraps these dictionaries.

mod convert;
mod plan;
mod problem;
mod scores;
mod worker;

use numpy::{PyArrayMethods, PyReadonlyArray1, PyReadonlyArray3};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;
use siee_core::{Settings, Status};
use siee_scenario::{Allocation, Error, Matrix};
use siee_study::{Comparison, Policy};

use convert::{Columns, Options};
use problem::Problem;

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
    fields
        .set_item("station_ids", outcome.stations.drain(..).map(|station| station.id).collect::<Vec<_>>())?;
    fields.set_item("user_ids", outcome.users.drain(..).map(|user| user.id).collect::<Vec<_>>())?;
    convert::with_json(fields, serde_json::to_string(&outcome))
}

#[pyfunction]
fn solve_batch<'py>(
    py: Python<'py>,
    gains: PyReadonlyArray3<'py, f64>,
    problem: Problem<'py>,
    options: Options<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (count, rows, width) = gains.as_array().dim();
    let values = gains.to_vec()?;
    let source = problem.source()?;
    let settings = options.settings()?;
    let one = move |at: usize, stop: &worker::Stop| -> Result<(Status, [f64; 2], usize, Columns), Error> {
        let matrix = Matrix::dense(rows, width, values[at * rows * width..][..rows * width].to_vec());
        let model = source.resolve_with(matrix)?.build()?;
        let found = model.network.solve_observed(&settings, |_| stop.check())?;
        let Allocation { stations, users, .. } = model.allocation(&found.power);
        Ok((
            found.status,
            [found.objective, found.gap],
            found.trace.len(),
            Columns::new(&model, &stations, &users),
        ))
    };
    let solved: Vec<_> = worker::run(py, move |stop| {
        let wanted = (0..count).into_par_iter().filter(|_| stop.check().is_continue());
        // Collected before any error is picked, so that it is always the first network's.
        let all: Vec<_> = wanted
            .map(|at| one(at, stop).map_err(|error| Error::new(error).at(format!("gains[{at}]"))))
            .collect();
        all.into_iter().collect()
    })?;
    let fields = Columns::joined(solved.iter().map(|one| &one.3)).into_dict(py)?;
    fields.set_item("status", solved.iter().map(|one| one.0.to_string()).collect::<Vec<_>>())?;
    fields.set_item("objective", solved.iter().map(|one| one.1[0]).collect::<Vec<_>>())?;
    fields.set_item("gap", solved.iter().map(|one| one.1[1]).collect::<Vec<_>>())?;
    fields.set_item("rounds", solved.iter().map(|one| one.2).collect::<Vec<_>>())?;
    Ok(fields)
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
    (found.allocation.stations, found.allocation.users) = Default::default();
    let fields = columns.into_dict(py)?;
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
    let (model, mut comparison) = worker::run(py, move |stop| {
        let model = load()?;
        let comparison =
            Comparison::new(&model, &model.solve_observed(&settings, |_| stop.check())?, Policy::ALL);
        Ok((model, comparison))
    })?;
    let fields = PyDict::new(py);
    for (policy, score) in &mut comparison.policies {
        let stations = std::mem::take(&mut score.allocation.stations);
        let users = std::mem::take(&mut score.allocation.users);
        fields.set_item(policy.to_string(), Columns::new(&model, &stations, &users).into_dict(py)?)?;
    }
    convert::with_json(fields, serde_json::to_string(&comparison))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("COMPLEX_GAINS", Error::complex_gains().to_string())?;
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(solve_batch, module)?)?;
    module.add_function(wrap_pyfunction!(plan::plan, module)?)?;
    module.add_function(wrap_pyfunction!(scores::replay, module)?)?;
    module.add_function(wrap_pyfunction!(scores::backtest, module)?)?;
    module.add_function(wrap_pyfunction!(verify, module)?)?;
    module.add_function(wrap_pyfunction!(compare, module)?)
}
