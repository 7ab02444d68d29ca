//! The counters that have arrived so far, and the files in which more of them arrive.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use crate::Result;
use crate::keys::Sections;
use crate::keys::counters::{self, Counters};
use crate::network::Description;
use crate::source::{Field, Source};
use crate::tables::Timeline;
use crate::tables::counters::Grid;

/// A network's counters as they stand at one time.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Counted {
    pub(super) counters: Arc<Counters>,
    pub(super) own_forecast: Option<Arc<Grid>>,
    /// It may go on after the counters, and so know when the clocks will change.
    pub(super) timeline: Timeline,
}

/// A scenario's `loads` and `forecast`, to be read again as files are added.
#[doc(hidden)]
pub struct CounterFiles {
    source: Source,
    about: Description,
    stations: usize,
    /// Each file's size and time when it was last read.
    seen: Vec<(PathBuf, Option<(u64, SystemTime)>)>,
}

impl Counted {
    /// The number of periods.
    pub fn periods(&self) -> usize {
        self.counters.loads.timeline.len()
    }

    /// Only the first `periods`.
    #[must_use]
    pub fn first(&self, periods: usize) -> Self {
        let mut counters = self.counters.during(0..periods);
        let values = self.counters.loads.values.iter();
        counters.loads.values = values.map(|own| own[..periods].to_vec()).collect();
        Self { counters: Arc::new(counters), ..self.clone() }
    }

    /// The same with one more period, in which the stations had these `values`, and some were `asleep`.
    #[must_use]
    pub fn followed_by(&self, values: &[f64], asleep: &[bool]) -> Self {
        let periods = self.periods();
        let mut counters = self.counters.expecting(self.timeline.during(0..periods + 1), Vec::new());
        for (station, (&value, &asleep)) in values.iter().zip(asleep).enumerate() {
            let loads = &self.counters.loads;
            let slept = (0..periods).map(|period| loads.asleep_share(station, period));
            counters.loads.asleep.push(slept.chain([f64::from(asleep)]).collect());
            counters.loads.values.push([&loads.values[station][..], &[Some(value)]].concat());
            counters.filled.push([&self.counters.filled[station][..], &[value]].concat());
        }
        Self { counters: Arc::new(counters), ..self.clone() }
    }
}

impl CounterFiles {
    /// The files of a `source` whose network has so many `stations`.
    pub(super) fn new(source: &Source, about: &Description, stations: usize) -> Result<Self> {
        let mut source = source.clone();
        // The meters play no part in a forecast, so a fault in their files must not stop one.
        source.set("traffic.energy=")?;
        Ok(Self { source, about: about.clone(), stations, seen: Vec::new() })
    }

    /// Reads all files, if any has come, gone or changed since the last call.
    pub fn read_if_changed(&mut self) -> Result<Option<Counted>> {
        let sections = Sections::of(&self.source)?;
        let Some(traffic) = sections.traffic else { return Ok(None) };
        let mut now = Vec::new();
        for key in ["loads", "forecast"] {
            for path in traffic.optional(key, Field::paths)?.unwrap_or_default() {
                let mark = path.metadata().and_then(|about| Ok((about.len(), about.modified()?))).ok();
                now.push((path, mark));
            }
        }
        if now == self.seen {
            return Ok(None);
        }
        self.seen = now;
        let mut about = self.about.clone();
        let counters = counters::read(&sections, traffic, Some(self.stations), &mut Vec::new(), &mut about)?;
        let own_forecast = traffic.optional("forecast", |field| counters.read_forecast(field, &mut about))?;
        Ok(Some(Counted {
            timeline: counters.loads.timeline.clone(),
            counters: Arc::new(counters),
            own_forecast: own_forecast.map(Arc::new),
        }))
    }
}
