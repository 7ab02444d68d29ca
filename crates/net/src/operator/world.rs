//! Where the loop gets its time and its counters from.

use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use siee_plan::operate::Truth;
use siee_scenario::{Counted, CounterFiles, History, Source};

use crate::{Result, lock, offload};

/// The folder of counters is looked at this often.
const POLL: Duration = Duration::from_secs(2);

/// What has happened since the loop last asked.
#[derive(Default)]
pub struct News {
    /// All counters so far if more have come, or why they cannot be read.
    pub counted: Option<std::result::Result<Counted, siee_scenario::Error>>,
    /// In a simulation, the score of the period that has just passed.
    pub truth: Option<Truth>,
}

/// The time, and the counters. The loop `is_settled` once it has planned the present period, and every cell
/// is as planned.
#[tonic::async_trait]
pub trait World: Send {
    /// In seconds since 1970.
    fn now(&self) -> i64;

    /// Whether the loop is to end.
    fn is_over(&self) -> bool {
        false
    }

    /// What is new.
    async fn news(&mut self, is_settled: bool) -> Result<News>;

    /// Waits until there may be news, but for a few seconds at most.
    async fn wait(&mut self, _is_settled: bool) {
        tokio::time::sleep(POLL).await;
    }
}

/// This machine's clock, and the files that arrive where the scenario's `loads` are.
pub struct Arrivals(Arc<Mutex<CounterFiles>>);

/// The one period after the last counters, whenever those end.
pub struct Once {
    counted: Option<Counted>,
    now: i64,
    is_over: bool,
}

impl Arrivals {
    /// For a `history` that was read from this `source`.
    pub fn new(history: &History, source: &Source) -> Result<Self> {
        history.check_time_zone()?;
        Ok(Self(Arc::new(Mutex::new(history.files(source)?))))
    }
}

#[tonic::async_trait]
impl World for Arrivals {
    fn now(&self) -> i64 {
        SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs() as i64)
    }

    async fn news(&mut self, _: bool) -> Result<News> {
        let files = self.0.clone();
        let counted = offload(true, move || lock(&files).read_if_changed()).await.transpose();
        Ok(News { counted, truth: None })
    }
}

impl Once {
    /// Refuses a `history` that is too short for a forecast.
    pub fn new(history: &History) -> Result<Self> {
        let next = history.periods();
        history.forecast(next, next..next + 1)?;
        Ok(Self { counted: Some(history.counted().clone()), now: history.time_of(next), is_over: false })
    }
}

#[tonic::async_trait]
impl World for Once {
    fn now(&self) -> i64 {
        self.now
    }

    fn is_over(&self) -> bool {
        self.is_over
    }

    async fn news(&mut self, is_settled: bool) -> Result<News> {
        self.is_over = is_settled;
        Ok(News { counted: self.counted.take().map(Ok), truth: None })
    }

    async fn wait(&mut self, _: bool) {}
}
