//! Python's values as Rust's, and back.

use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use siee_core::Settings;
use siee_scenario::{Matrix, Model, StationRow, UserRow, Value};

pub(crate) fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// An array in C order, or SciPy's CSR as (shape, indptr, indices, data).
#[derive(FromPyObject)]
pub(crate) enum Gains<'py> {
    Dense(PyReadonlyArray2<'py, f64>),
    Sparse(
        (usize, usize),
        PyReadonlyArray1<'py, usize>,
        PyReadonlyArray1<'py, u32>,
        PyReadonlyArray1<'py, f64>,
    ),
}

impl Gains<'_> {
    pub(crate) fn matrix(&self) -> PyResult<Matrix> {
        Ok(match self {
            Self::Dense(array) => {
                Matrix::dense(array.as_array().nrows(), array.as_array().ncols(), array.to_vec()?)
            }
            Self::Sparse((rows, columns), offsets, indices, values) => {
                Matrix::compressed(*rows, *columns, offsets.to_vec()?, indices.to_vec()?, values.to_vec()?)
            }
        })
    }
}

/// The value of a scenario's key.
#[derive(FromPyObject)]
pub(crate) enum Key {
    Number(f64),
    Text(String),
    List(Vec<Key>),
}

impl Key {
    pub(crate) fn value(&self) -> Value {
        match self {
            Self::Number(number) => Value::Number(*number),
            Self::Text(text) => Value::Text(text.clone()),
            Self::List(items) => Value::List(items.iter().map(Self::value).collect()),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options<'py> {
    method: String,
    tol: f64,
    max_rounds: Option<i64>,
    warm_start: Option<PyReadonlyArray1<'py, f64>>,
}

impl Options<'_> {
    pub(crate) fn settings(&self) -> PyResult<Settings> {
        let mut settings = Settings::new(self.method.parse().map_err(invalid)?);
        settings.tolerance = self.tol;
        settings.max_rounds = self.max_rounds.map(|rounds| rounds.clamp(0, u32::MAX.into()) as u32);
        settings.warm_start = self.warm_start.as_ref().map(|power| power.to_vec()).transpose()?;
        Ok(settings)
    }
}

/// Stations and users as an array a field.
#[derive(Default)]
pub(crate) struct Columns {
    figures: [Vec<f64>; 5],
    serving: Vec<i64>,
    /// Empty without traffic.
    load: Vec<f64>,
}

impl Columns {
    const NAMES: [&str; 5] = ["power", "drawn", "sinr_db", "rate", "energy_per_bit"];

    pub(crate) fn new(model: &Model, stations: &[StationRow], users: &[UserRow]) -> Self {
        let serving = model.network.channel().serving().iter().map(|&station| station.into()).collect();
        Self::with_serving(serving, stations, users)
    }

    pub(crate) fn with_serving(serving: Vec<i64>, stations: &[StationRow], users: &[UserRow]) -> Self {
        let of_stations = |read: fn(&StationRow) -> f64| stations.iter().map(read).collect();
        let of_users = |read: fn(&UserRow) -> f64| users.iter().map(read).collect();
        Self {
            figures: [
                of_stations(|row| row.power_w),
                of_stations(|row| row.drawn_w),
                of_users(|row| row.sinr_db),
                of_users(|row| row.rate_bps),
                of_users(|row| row.energy_per_bit_j),
            ],
            serving,
            load: stations.iter().filter_map(|row| row.load).collect(),
        }
    }

    /// Those of many networks, one after another.
    pub(crate) fn joined<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        parts.fold(Self::default(), |mut all, part| {
            for (all, part) in all.figures.iter_mut().zip(&part.figures) {
                all.extend(part);
            }
            all.serving.extend(&part.serving);
            all.load.extend(&part.load);
            all
        })
    }

    pub(crate) fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let fields = PyDict::new(py);
        for (name, values) in Self::NAMES.into_iter().zip(self.figures) {
            fields.set_item(name, values.into_pyarray(py))?;
        }
        fields.set_item("serving", self.serving.into_pyarray(py))?;
        if !self.load.is_empty() {
            fields.set_item("load", self.load.into_pyarray(py))?;
        }
        Ok(fields)
    }
}

pub(crate) fn set_ids(
    fields: &Bound<'_, PyDict>,
    stations: &[StationRow],
    users: &[UserRow],
) -> PyResult<()> {
    fields.set_item("station_ids", stations.iter().map(|station| &station.id).collect::<Vec<_>>())?;
    fields.set_item("user_ids", users.iter().map(|user| &user.id).collect::<Vec<_>>())
}

/// Adds all that is not an array, as the JSON that the command line prints.
pub(crate) fn with_json(
    fields: Bound<'_, PyDict>,
    json: serde_json::Result<String>,
) -> PyResult<Bound<'_, PyDict>> {
    fields.set_item("json", json.map_err(invalid)?)?;
    Ok(fields)
}

/// The hours in a time with its unit.
pub(crate) fn hours(time: &str) -> PyResult<f64> {
    Ok(siee_scenario::Quantity::Time.parse(time).map_err(invalid)? / 3600.0)
}
