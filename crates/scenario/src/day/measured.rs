//! Fits the users' demand to what the cells measured, also while some of them slept or had a lower power.
//!
//! Which cells slept fixes the cell of each phone. The loads fix the interference, and so each user's rate.
//! The only unknown left is one factor for each station on the demand of the users that it served.

use std::f64::consts::LN_2;
use std::sync::Arc;

use siee_core::Network;

use super::model::{Day, Period};
use super::schedule::Setting;
use crate::Result;
use crate::keys::counters::Counters;
use crate::mean::mean;
use crate::tables::counters::Grid;

/// What the stations measured in one period.
struct Measured<'a> {
    /// Each station's load, or its bit/s if they `are_rates`.
    values: &'a [f64],
    /// The power of each station's data; empty for full power.
    power: &'a [f64],
    /// The users of one station share its value in proportion to their usual demand times these; empty for 1.
    weights: &'a [f64],
    are_rates: bool,
}

impl Measured<'_> {
    fn weight(&self, user: usize) -> f64 {
        self.weights.get(user).copied().unwrap_or(1.0)
    }
}

/// The network while some cells are asleep.
struct State {
    asleep: Vec<bool>,
    /// The users that hear an awake cell, with that cell and their usual demand in bit/s.
    users: Vec<usize>,
    serving: Vec<u32>,
    rates: Vec<f64>,
    /// `None` if there are no such users.
    network: Option<Network>,
}

impl State {
    fn new(day: &Day, asleep: Vec<bool>) -> Result<Self> {
        let usual = day.scaled_demand(|_| 1.0);
        let camp = |user: usize| Some((user, day.camps_on(user, |station| asleep[station])? as u32));
        let (users, serving): (Vec<usize>, Vec<u32>) = (0..usual.len()).filter_map(camp).unzip();
        let rates: Vec<f64> = users.iter().map(|&user| usual[user]).collect();
        let build =
            || Ok::<_, crate::Error>(day.of_users(&users, &serving, &rates, &asleep)?.build()?.network);
        let network = (!users.is_empty()).then(build).transpose()?;
        Ok(Self { asleep, users, serving, rates, network })
    }

    /// The load, or the bit/s, that each station has with its users' usual demand, while the stations' loads
    /// or bit/s are those that were `measured`.
    fn usual_values(&self, measured: &Measured<'_>) -> Vec<f64> {
        let &Measured { values, power, are_rates, .. } = measured;
        let mut usual = vec![0.0; values.len()];
        if are_rates {
            for ((&user, &station), rate) in self.users.iter().zip(&self.serving).zip(&self.rates) {
                usual[station as usize] += measured.weight(user) * rate;
            }
        } else if let Some(network) = &self.network {
            let channel = network.channel();
            let mut sent = network.full_power();
            sent.iter_mut().zip(power).for_each(|(full, &power)| *full = full.min(power));
            for (user, sinr) in channel.sinr_at(&sent, Some(values)).into_iter().enumerate() {
                let station = self.serving[user] as usize;
                let demand = measured.weight(self.users[user]) * channel.demand(user).unwrap_or(0.0);
                usual[station] += demand * LN_2 / channel.link_curve(station).accurate_nats(sinr);
            }
        }
        usual
    }

    /// Adds to the `factors` of the users on the stations that `count` what gives those their values.
    fn fit(&self, measured: &Measured<'_>, count: impl Fn(usize) -> bool, factors: &mut [f64]) {
        let usual = self.usual_values(measured);
        for (&user, &station) in self.users.iter().zip(&self.serving) {
            let station = station as usize;
            if count(station) && usual[station] > 0.0 {
                factors[user] += measured.weight(user) * measured.values[station] / usual[station];
            }
        }
    }
}

impl Counters {
    /// Which stations slept for most of a period.
    pub(super) fn mostly_asleep(&self, period: usize) -> Vec<bool> {
        (0..self.filled.len()).map(|station| self.loads.was_asleep(station, period)).collect()
    }

    pub(super) fn values_in(&self, period: usize) -> Vec<f64> {
        self.filled.iter().map(|own| own[period]).collect()
    }
}

/// Fits one period after another, and builds the network anew only when other cells sleep.
struct Fitter {
    all_awake: State,
    sleeping: Option<State>,
}

impl Fitter {
    fn new(day: &Day) -> Result<Self> {
        let all_awake = State::new(day, vec![false; day.network.hardware.len()])?;
        Ok(Self { all_awake, sleeping: None })
    }

    /// What each user's demand is multiplied by, so that the stations have the `measured` values while some
    /// are `asleep`. What a sleeping cell carried in part of the period is added to its own users' demand.
    fn factors(&mut self, day: &Day, measured: &Measured<'_>, asleep: Vec<bool>) -> Result<Vec<f64>> {
        let mut factors = vec![0.0; day.usual_serving().len()];
        if asleep.contains(&true) {
            let at_full_power = Measured { power: &[], ..*measured };
            self.all_awake.fit(&at_full_power, |station| asleep[station], &mut factors);
            let state = self.sleeping.take().filter(|state| state.asleep == asleep);
            let state = self.sleeping.insert(state.map_or_else(|| State::new(day, asleep), Ok)?);
            state.fit(measured, |_| true, &mut factors);
        } else {
            self.all_awake.fit(measured, |_| true, &mut factors);
        }
        Ok(factors)
    }

    /// The users' weights by which a cell's value is shared among its own users and those that it took: as
    /// the cells' values with all awake were in the `last_day`. A quiet cell then stays quiet while it
    /// sleeps.
    fn weights(&self, day: &Day, last_day: &[&[Option<f64>]], are_rates: bool) -> Vec<f64> {
        let means: Vec<Option<f64>> =
            last_day.iter().map(|own| mean(own.iter().copied()).filter(|mean| *mean > 0.0)).collect();
        let Some(least) = means.iter().flatten().copied().reduce(f64::min) else { return Vec::new() };
        let values: Vec<f64> = means.into_iter().map(|mean| mean.unwrap_or(least)).collect();
        let mut weights = vec![0.0; day.usual_serving().len()];
        self.all_awake.fit(
            &Measured { values: &values, power: &[], weights: &[], are_rates },
            |_| true,
            &mut weights,
        );
        weights
    }

    /// The values that the stations would have had with all awake at full power, where they had the
    /// `measured` ones while some were `asleep`.
    fn with_all_awake(&mut self, day: &Day, measured: &Measured<'_>, asleep: Vec<bool>) -> Result<Vec<f64>> {
        let factors = self.factors(day, measured, asleep)?;
        let demand = day.scaled_demand(|user| factors[user]);
        if !measured.are_rates {
            return Ok(day.carry(&demand, &self.all_awake.asleep, &day.full_power())?.loads);
        }
        let mut rates = vec![0.0; measured.values.len()];
        day.usual_serving().iter().zip(demand).for_each(|(&station, rate)| rates[station as usize] += rate);
        Ok(rates)
    }
}

/// Each station's values as they would have been with all awake at full power. A period's cells were as the
/// table says, and as the setting says that was `in_force` then, if any. Periods that are `known` are not
/// fitted again. A missing value interferes as the station's last one did, so that nothing is taken from a
/// later period.
pub(super) fn with_all_awake(
    day: &Day,
    counters: &Counters,
    in_force: &dyn Fn(usize) -> Option<Setting>,
    known: &dyn Fn(usize) -> Option<Vec<Option<f64>>>,
) -> Result<Grid> {
    let loads = &counters.loads;
    let full_power = day.full_power();
    let mut all = loads.values.clone();
    let mut fitter = Fitter::new(day)?;
    let mut latest = vec![0.0; all.len()];
    for period in 0..loads.timeline.len() {
        let mut asleep = counters.mostly_asleep(period);
        let mut power = full_power.clone();
        let setting = in_force(period);
        let is_operated = setting.is_some();
        if let Some(setting) = setting {
            asleep.iter_mut().zip(setting.asleep).for_each(|(slept, told)| *slept |= told);
            power = setting.power;
        }
        for (station, latest) in latest.iter_mut().enumerate() {
            *latest = loads.get(station, period).unwrap_or(if asleep[station] { 0.0 } else { *latest });
        }
        if let Some(values) = known(period) {
            all.iter_mut().zip(values).for_each(|(own, value)| own[period] = value);
        } else if asleep.contains(&true) || power != full_power {
            let are_rates = loads.are_rates;
            let first = period.saturating_sub(loads.timeline.periods_a_day().unwrap_or(period));
            let last_day: Vec<&[Option<f64>]> = all.iter().map(|own| &own[first..period]).collect();
            let weights = if is_operated { fitter.weights(day, &last_day, are_rates) } else { Vec::new() };
            let measured = Measured { values: &latest, power: &power, weights: &weights, are_rates };
            let values = fitter.with_all_awake(day, &measured, asleep)?;
            for (station, (own, value)) in all.iter_mut().zip(values).enumerate() {
                own[period] = loads.get(station, period).map(|_| value);
            }
        }
    }
    Ok(all)
}

impl Day {
    /// Sets each period's factors, if the day has counters. A cell that slept for most of a period counts as
    /// asleep.
    pub(super) fn fit_demand(&mut self) -> Result<()> {
        let Some(counters) = self.counters.clone() else { return Ok(()) };
        let mut fitter = Fitter::new(self)?;
        for period in 0..self.periods.len() {
            // A profile scales the one period that was measured.
            let at = if self.repeats() { 0 } else { period };
            let values = counters.values_in(at);
            let are_rates = counters.loads.are_rates;
            let measured = Measured { values: &values, power: &[], weights: &[], are_rates };
            self.periods[period].factors = fitter.factors(self, &measured, counters.mostly_asleep(at))?;
        }
        Ok(())
    }

    /// The same network, with the periods and the demand of other `counters`.
    pub(super) fn with_counters(&self, counters: Counters) -> Result<Self> {
        let timeline = counters.loads.timeline.clone();
        let mut day = Self {
            network: self.network.clone(),
            periods: Period::all(&timeline, |_| None),
            timeline,
            safeguards: self.safeguards.clone(),
            tariff: self.tariff.clone(),
            offsets: self.offsets.clone(),
            rsrp_per_gain: self.rsrp_per_gain.clone(),
            counters: Some(Arc::new(counters)),
            sleep_powers: self.sleep_powers.clone(),
            control: self.control.clone(),
            start: None,
            outlook: None,
        };
        day.fit_demand()?;
        Ok(day)
    }

    /// The stations that carried traffic, but have no user with a demand to give it to.
    pub(super) fn loaded_without_users(&self) -> Vec<usize> {
        let Some(counters) = &self.counters else { return Vec::new() };
        let mut has_users = vec![false; counters.filled.len()];
        for (rate, &station) in self.scaled_demand(|_| 1.0).into_iter().zip(self.usual_serving()) {
            has_users[station as usize] |= rate > 0.0;
        }
        let is_loaded = |station: usize| counters.filled[station].iter().any(|&value| value > 0.0);
        (0..has_users.len()).filter(|&station| !has_users[station] && is_loaded(station)).collect()
    }
}
