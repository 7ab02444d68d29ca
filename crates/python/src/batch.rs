//! Many networks of one shape, on all cores.

use numpy::{PyArrayMethods, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;
use siee_core::Status;
use siee_scenario::{Allocation, Error, Matrix, Model};

use crate::convert::{Columns, Options};
use crate::problem::Problem;
use crate::worker::{self, Stop};

/// What was found for one network.
struct Found {
    status: Status,
    objective: f64,
    gap: f64,
    /// A solve's rounds, or a verification's lower bound.
    extra: f64,
    columns: Columns,
}

#[pyfunction]
pub(crate) fn solve_batch<'py>(
    py: Python<'py>,
    gains: PyReadonlyArray3<'py, f64>,
    problem: Problem<'py>,
    options: Options<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let settings = options.settings()?;
    for_each(py, &gains, &problem, "rounds", move |_, model, stop| {
        let found = model.network.solve_observed(&settings, |_| stop.check())?;
        let Allocation { stations, users, .. } = model.allocation(&found.power);
        let (status, objective, gap) = (found.status, found.objective, found.gap);
        Ok(Found {
            status,
            objective,
            gap,
            extra: found.trace.len() as f64,
            columns: Columns::new(model, &stations, &users),
        })
    })
}

/// The `power` has a row for each network.
#[pyfunction]
pub(crate) fn verify_batch<'py>(
    py: Python<'py>,
    gains: PyReadonlyArray3<'py, f64>,
    problem: Problem<'py>,
    power: PyReadonlyArray2<'py, f64>,
    tolerance: f64,
) -> PyResult<Bound<'py, PyDict>> {
    let (width, power) = (power.as_array().ncols(), power.to_vec()?);
    for_each(py, &gains, &problem, "lower_bound", move |at, model, _| {
        let found = model.verify(&power[at * width..][..width], tolerance)?;
        let Allocation { stations, users, totals, .. } = &found.allocation;
        let columns = Columns::new(model, stations, users);
        Ok(Found {
            status: found.status,
            objective: totals.objective,
            gap: found.gap,
            extra: found.lower_bound,
            columns,
        })
    })
}

/// Has `find` work on each network, and gives the results as lists and arrays. `extra` names that figure.
fn for_each<'py>(
    py: Python<'py>,
    gains: &PyReadonlyArray3<'py, f64>,
    problem: &Problem<'py>,
    extra: &str,
    find: impl Fn(usize, &Model, &Stop) -> Result<Found, Error> + Send + Sync + 'static,
) -> PyResult<Bound<'py, PyDict>> {
    let (count, rows, width) = gains.as_array().dim();
    let (values, source) = (gains.to_vec()?, problem.source()?);
    let one = move |at: usize, stop: &Stop| {
        let matrix = Matrix::dense(rows, width, values[at * rows * width..][..rows * width].to_vec());
        find(at, &source.resolve_with(matrix)?.build()?, stop)
    };
    let all: Vec<Found> = worker::run(py, move |stop| {
        let wanted = (0..count).into_par_iter().filter(|_| stop.check().is_continue());
        // Collected before any error is picked, so that it is always the first network's.
        let all: Vec<_> = wanted
            .map(|at| one(at, stop).map_err(|error| Error::new(error).at(format!("gains[{at}]"))))
            .collect();
        all.into_iter().collect()
    })?;
    let figures = |read: fn(&Found) -> f64| all.iter().map(read).collect::<Vec<_>>();
    let fields = Columns::joined(all.iter().map(|one| &one.columns)).into_dict(py)?;
    fields.set_item("status", all.iter().map(|one| one.status.to_string()).collect::<Vec<_>>())?;
    fields.set_item("objective", figures(|one| one.objective))?;
    fields.set_item("gap", figures(|one| one.gap))?;
    fields.set_item(extra, figures(|one| one.extra))?;
    Ok(fields)
}
