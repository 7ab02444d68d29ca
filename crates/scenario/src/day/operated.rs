//! The network as its operator ran it: the model's watts for the measured loads and sleep, and the meters'.

use serde::Serialize;

use super::model::Day;
use crate::Result;
use crate::keys::counters::Counters;

/// The mean watts in one period of the stations whose meters were read in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Metered {
    /// By the meters.
    pub meter_w: f64,
    /// By the scenario's hardware, at the measured loads and sleep.
    pub model_w: f64,
}

/// What the counters say of one period, on the scenario's hardware.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Operated {
    /// What the whole network drew; `None` if no cell ever slept, since that is all awake at full power.
    pub watts: Option<f64>,
    /// `None` if no meter was read.
    pub metered: Option<Metered>,
}

impl Day {
    /// Whether its demand was fitted to counters.
    pub fn is_measured(&self) -> bool {
        self.counters.is_some()
    }

    /// The share of a period in which each station slept, by the counters; `None` if no cell ever did.
    #[doc(hidden)]
    pub fn asleep_as_operated(&self, period: usize) -> Option<Vec<f64>> {
        let asleep = &self.counters.as_ref()?.loads.asleep;
        (!asleep.is_empty() && !self.repeats()).then(|| asleep.iter().map(|own| own[period]).collect())
    }

    /// Each period as it was operated.
    pub fn operated(&self) -> Result<Vec<Operated>> {
        let mut operated = vec![Operated::default(); self.periods.len()];
        let has_more =
            |counters: &&Counters| !(counters.loads.asleep.is_empty() && counters.meters.is_empty());
        let Some(counters) = self.counters.as_deref().filter(has_more).filter(|_| !self.repeats()) else {
            return Ok(operated);
        };
        let drawn: Vec<Vec<f64>> = (0..operated.len())
            .map(|period| self.drawn_as_operated(counters, period))
            .collect::<Result<_>>()?;
        if !counters.loads.asleep.is_empty() {
            operated
                .iter_mut()
                .zip(&drawn)
                .for_each(|(period, drawn)| period.watts = Some(drawn.iter().sum()));
        }
        for meter in &counters.meters {
            let mut sums = vec![(0.0, 0.0); operated.len()];
            for (periods, watts) in &meter.readings {
                sums[periods.clone()]
                    .iter_mut()
                    .for_each(|(sum, count)| (*sum, *count) = (*sum + watts, *count + 1.0));
            }
            for (period, (sum, count)) in sums.into_iter().enumerate().filter(|(_, (_, count))| *count > 0.0)
            {
                let metered = operated[period].metered.get_or_insert_default();
                metered.meter_w += sum / count;
                metered.model_w += meter.stations.iter().map(|&station| drawn[period][station]).sum::<f64>();
            }
        }
        Ok(operated)
    }

    /// Each station's watts, with an equal share of its radio unit's. A unit slept for as long as the one of
    /// its cells that slept least.
    fn drawn_as_operated(&self, counters: &Counters, period: usize) -> Result<Vec<f64>> {
        let hardware = &self.network.hardware;
        let loads = if counters.loads.are_rates {
            self.replay(period, &counters.mostly_asleep(period), &self.full_power())?.loads
        } else {
            counters.values_in(period)
        };
        let asleep = |station: usize| counters.loads.asleep_share(station, period);
        let mixed = |share: f64, asleep: f64, awake: f64| share * asleep + (1.0 - share) * awake;
        let of_station = |station: usize| {
            let own = hardware[station];
            mixed(asleep(station), self.sleep_powers[station], own.idle_power().unwrap_or(0.0))
                + loads[station].min(1.0) * own.above_idle(own.max_power())
        };
        let mut drawn: Vec<f64> = (0..hardware.len()).map(of_station).collect();
        for unit in self.radio_units() {
            let share = unit.stations.iter().map(|&station| asleep(station as usize)).fold(1.0, f64::min);
            let each = mixed(share, unit.sleep_power, unit.power) / unit.stations.len() as f64;
            unit.stations.iter().for_each(|&station| drawn[station as usize] += each);
        }
        Ok(drawn)
    }
}
