//! Replays and backtests, as JSON for the package to wrap.

use std::path::PathBuf;

use pyo3::prelude::*;
use siee_plan::{Backtest, BacktestOptions, Replay, Users};
use siee_scenario::Schedule;

use crate::problem::Problem;
use crate::report::Document;
use crate::worker;

/// The schedule is in a `file`, or else it is a plan's `json`.
#[pyfunction]
pub(crate) fn replay(
    py: Python<'_>,
    problem: Problem<'_>,
    file: Option<PathBuf>,
    json: String,
    daily: bool,
    same_users: bool,
) -> PyResult<Document> {
    let (source, gains) = problem.parts()?;
    let replay = worker::run(py, move |_| {
        let day = source.resolve_demand(gains)?;
        let schedule = match file {
            Some(file) => Schedule::read(&file, &day, daily)?,
            None => Schedule::from_json(&json, &day, daily)?,
        };
        Replay::new(&day, &schedule, if same_users { Users::Given } else { Users::Fresh })
    })?;
    Document::new(
        serde_json::to_string(&replay),
        siee_report::replay_headline(&replay),
        siee_report::replay_page(&replay),
    )
}

#[pyfunction]
pub(crate) fn backtest(
    py: Python<'_>,
    problem: Problem<'_>,
    ahead: &str,
    start: Option<String>,
    risks: Option<Vec<f64>>,
) -> PyResult<Document> {
    let (source, gains) = problem.parts()?;
    let mut options = BacktestOptions::default();
    options.ahead_hours = crate::convert::hours(ahead)?;
    options.from = start;
    options.risks = risks.unwrap_or(options.risks);
    let backtest =
        worker::run(py, move |stop| Backtest::run(&source.resolve_history(gains)?, &options, stop))?;
    Document::new(
        serde_json::to_string(&backtest),
        siee_report::backtest_headline(&backtest),
        siee_report::backtest_page(&backtest),
    )
}
