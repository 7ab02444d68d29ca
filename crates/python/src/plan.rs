//! A day's plan, as arrays over periods.

use std::collections::HashMap;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use siee_plan::{Draft, Observer, Period};

use crate::convert::{self, Columns, Options};
use crate::problem::Problem;
use crate::worker::{self, Stop};

impl Observer for Stop {
    fn is_stopped(&self) -> bool {
        self.check().is_break()
    }
}

#[pyfunction]
pub(crate) fn plan<'py>(
    py: Python<'py>,
    problem: Problem<'py>,
    options: Options<'py>,
    ahead: Option<&str>,
    start: Option<String>,
) -> PyResult<Bound<'py, PyDict>> {
    let (source, gains) = problem.parts()?;
    let ahead = ahead.map(convert::hours).transpose()?;
    let settings = options.settings()?;
    let (mut plan, page) = worker::run(py, move |stop| {
        let day = match (ahead, gains) {
            (Some(hours), gains) => source.resolve_history(gains)?.ahead(hours, start.as_deref())?,
            (None, Some(gains)) => source.resolve_day_with(gains)?,
            (None, None) => source.resolve_day()?,
        };
        siee_plan::validate(&day, &settings)?;
        let plan = Draft::search(&day, stop)?.prove_here(&settings, stop)?;
        let page = siee_report::plan_page(&plan);
        Ok((plan, page))
    })?;
    let columns: Vec<Columns> = plan.periods.iter().map(columns).collect();
    let fields = Columns::joined(columns.iter()).into_dict(py)?;
    let stations = plan.periods.iter().flat_map(|period| &period.outcome.stations);
    let asleep: Vec<bool> = stations.map(|station| station.asleep == Some(true)).collect();
    fields.set_item("asleep", asleep.into_pyarray(py))?;
    let first = &plan.periods[0].outcome;
    convert::set_ids(&fields, &first.stations, &first.users)?;
    fields.set_item("headline", siee_report::plan_headline(&plan))?;
    fields.set_item("_report", page)?;
    for period in &mut plan.periods {
        period.outcome.stations.clear();
        period.outcome.users.clear();
    }
    convert::with_json(fields, serde_json::to_string(&plan))
}

fn columns(period: &Period) -> Columns {
    let stations = &period.outcome.stations;
    let numbers: HashMap<&str, i64> = stations.iter().map(|station| station.id.as_str()).zip(0..).collect();
    let serving = period.outcome.users.iter().map(|user| numbers[user.station.as_str()]).collect();
    Columns::with_serving(serving, stations, &period.outcome.users)
}
