//! What a coordinator counts, and Prometheus's text format for it.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::sync::Mutex;
use std::time::Duration;

use crate::lock;

/// The upper ends of the rounds' buckets, in seconds.
const BUCKETS: [f64; 12] = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 10.0, 60.0];
const STATUSES: [&str; 7] =
    ["optimal", "not_converged", "infeasible", "incomplete", "simulated", "cancelled", "failed"];

/// What was refused.
#[derive(Clone, Copy)]
pub(crate) enum Refusal {
    Token,
    Answer,
    Submission,
    Connection,
    Host,
}

const REFUSALS: [&str; 5] = ["token", "answer", "submission", "connection", "host"];

/// Counted since the coordinator started.
#[derive(Default)]
pub(crate) struct Metrics(Mutex<Counts>);

#[derive(Default)]
struct Counts {
    runs: BTreeMap<String, u64>,
    refusals: [u64; REFUSALS.len()],
    rounds: u64,
    round_seconds: f64,
    rounds_within: [u64; BUCKETS.len()],
}

/// How things stand now.
pub(crate) struct Gauges {
    pub ready_agents: usize,
    pub late_agents: usize,
    pub queued: usize,
    pub running: usize,
}

impl Metrics {
    pub(crate) fn count_refusal(&self, refusal: Refusal) {
        lock(&self.0).refusals[refusal as usize] += 1;
    }

    /// Counts a run that has ended. One without a status has failed.
    pub(crate) fn count_run(&self, status: &str) {
        *lock(&self.0)
            .runs
            .entry(if status.is_empty() { "failed" } else { status }.to_owned())
            .or_default() += 1;
    }

    pub(crate) fn count_round(&self, time: Duration) {
        let mut counts = lock(&self.0);
        counts.rounds += 1;
        counts.round_seconds += time.as_secs_f64();
        for (count, end) in counts.rounds_within.iter_mut().zip(BUCKETS) {
            *count += u64::from(time.as_secs_f64() <= end);
        }
    }

    pub(crate) fn text(&self, now: &Gauges) -> String {
        let counts = lock(&self.0);
        let mut text = Text::default();
        text.family("siee_runs_total", "counter", "Runs that have ended, by their status.");
        for status in STATUSES {
            text.labelled("", "status", status, counts.runs.get(status).unwrap_or(&0));
        }
        text.family("siee_queued_runs", "gauge", "Runs that wait for their turn.");
        text.plain("", now.queued);
        text.family("siee_running_runs", "gauge", "Runs in progress.");
        text.plain("", now.running);
        text.family("siee_agents", "gauge", "Connected agents; a late one has an answer overdue.");
        text.labelled("", "state", "ready", now.ready_agents);
        text.labelled("", "state", "late", now.late_agents);
        text.family("siee_refusals_total", "counter", "What was refused, by its kind.");
        for (kind, count) in REFUSALS.into_iter().zip(counts.refusals) {
            text.labelled("", "kind", kind, count);
        }
        text.family("siee_rounds_total", "counter", "Exchanges with the agents.");
        text.plain("", counts.rounds);
        text.family(
            "siee_round_latency_seconds",
            "histogram",
            "From a round's questions to its last answer.",
        );
        for (end, count) in BUCKETS.into_iter().zip(counts.rounds_within) {
            text.labelled("_bucket", "le", end, count);
        }
        text.labelled("_bucket", "le", "+Inf", counts.rounds);
        text.plain("_sum", counts.round_seconds);
        text.plain("_count", counts.rounds);
        text.lines
    }
}

/// Prometheus's text. No name or label comes from a user, so nothing needs escaping.
#[derive(Default)]
pub(crate) struct Text {
    pub lines: String,
    family: &'static str,
}

impl Text {
    pub(crate) fn family(&mut self, name: &'static str, kind: &str, help: &str) {
        self.family = name;
        let _ = writeln!(self.lines, "# HELP {name} {help}\n# TYPE {name} {kind}");
    }

    pub(crate) fn plain(&mut self, suffix: &str, value: impl Display) {
        let _ = writeln!(self.lines, "{}{suffix} {value}", self.family);
    }

    pub(crate) fn labelled(&mut self, suffix: &str, name: &str, label: impl Display, value: impl Display) {
        self.plain(&format!("{suffix}{{{name}=\"{label}\"}}"), value);
    }
}
