//! From a scenario as written to a day in numbers.

use std::sync::Arc;

use siee_core::Hardware;
use siee_files::{listed, quoted};

use super::model::{Day, Period};
use super::safeguards::{Safeguards, Tariff};
use super::{camping, safeguards};
use crate::keys::counters::Counters;
use crate::keys::{Resolved, Sections, control, layout};
use crate::network::{Description, usual_serving};
use crate::source::{Field, Section, Source};
use crate::tables::counters::profile;
use crate::tables::{Timeline, each_station};
use crate::{Matrix, Quantity, Result, size};

const NO_USERS_HINT: &str = "raise users_per_station under [layout], or set serving = \"home\" under [users]";

const NO_PROFILE: &str = "[traffic] has no `profile` and no `loads`, so the demand is the same all day; \
    profile = \"daily\" gives a usual day";

const NO_UNIT_SLEEP: &str = "some radio units draw nothing asleep, where measured ones draw about 60% of \
    their idle power; set unit_sleep_power under [stations]";

impl Source {
    /// Like [`resolve`](Self::resolve), with the demand over time and the safeguards of a plan.
    pub fn resolve_day(&self) -> Result<Day> {
        self.resolve_day_from(None)
    }

    /// Like [`resolve_day`](Self::resolve_day), with a matrix in place of `gains.file`.
    pub fn resolve_day_with(&self, gains: Matrix) -> Result<Day> {
        self.resolve_day_from(Some(gains))
    }

    /// The network and its demand over time, for a replay. It is [`resolve_day`](Self::resolve_day) without
    /// what only a plan needs. The `gains` stand in place of `gains.file`.
    pub fn resolve_demand(&self, gains: Option<Matrix>) -> Result<Day> {
        let mut day = self.read_day(gains)?;
        day.fit_demand()?;
        let warnings = day.all_awake(0)?.build()?.about.warnings;
        day.network.about.warnings.extend(warnings);
        Ok(day)
    }

    fn resolve_day_from(&self, matrix: Option<Matrix>) -> Result<Day> {
        let mut day = self.read_day(matrix)?;
        day.check_size().map_err(|error| error.in_file(&self.file))?;
        day.fit_demand()?;
        let mut warnings = day.follow_hardware()?;
        warnings.extend(day.safeguards.warnings().chain(day.missed_limits_warning()?));
        day.network.about.warnings.extend(warnings);
        Ok(day)
    }

    /// The day as written, whose demand is not yet fitted to its counters.
    pub(super) fn read_day(&self, matrix: Option<Matrix>) -> Result<Day> {
        let sections = Sections { fits_demand: self.has("traffic.loads"), ..Sections::of(self)? };
        let traffic = sections.traffic.ok_or_else(|| {
            let error = sections.root.error("a plan needs [traffic]");
            error.hint(r#"add it with demand = "1 Mbit/s" and profile = "daily", or with loads = "FILE""#)
        })?;
        let tariff = Tariff::read(sections.plan)?;
        let Resolved { mut scenario, listed, counters, .. } = self.resolve_from(&sections, matrix)?;
        let watts = |item: Field<'_>| item.not_negative(Quantity::Power);
        let sleep_powers = each_station(
            sections.stations,
            "sleep_power",
            scenario.hardware.len(),
            &listed,
            &watts,
            |own| own.sleep_power,
        )?;
        scenario.hardware = safeguards::with_sleep_powers(&sections, &scenario, &listed, &sleep_powers)?;
        let control = sections.control.map(|section| control::read(section, &mut scenario)).transpose()?;
        scenario.users.serving.get_or_insert_with(|| usual_serving(&scenario.gains));
        layout::hear_all_carriers(sections.layout, &mut scenario)?;

        let (timeline, shares) = read_periods(traffic, counters.as_ref(), &mut scenario.about)?;
        let safeguards = Safeguards::read(sections.plan, &scenario, timeline.step())?;
        let offsets = camping::read_offsets(&sections, &scenario, &listed)?;
        let mut day = Day {
            network: scenario,
            periods: Period::all(&timeline, |period| shares[period]),
            timeline,
            safeguards,
            tariff,
            offsets,
            rsrp_per_gain: Vec::new(),
            counters: counters.map(Arc::new),
            // Zero makes the operator's own sleep look best, and so never overstates a plan's saving.
            sleep_powers: sleep_powers.into_iter().map(|watts| watts.unwrap_or(0.0)).collect(),
            control: control.map(Arc::from),
            start: None,
            outlook: None,
        };
        traffic.optional("loads", |field| day.check_users_for_counters(field))?;
        day.rank_stations();
        if day.radio_units().iter().any(|unit| unit.sleep_power == 0.0) {
            day.network.about.warnings.push(NO_UNIT_SLEEP.to_owned());
        }
        Ok(day)
    }
}

impl Day {
    /// The same day and demand on other hardware, one for every station.
    pub fn with_hardware(mut self, hardware: Vec<Hardware>) -> Result<Self> {
        self.network.hardware = hardware;
        self.follow_hardware()?;
        Ok(self)
    }

    /// Refuses a day whose plan would not fit into the memory.
    pub(super) fn check_size(&self) -> Result<()> {
        let gains = &self.network.gains;
        size::check_plan(gains.stations(), gains.users(), gains.values().len(), self.periods.len())
    }

    /// Checks that the demand can be fitted to the counters that a `field` names.
    fn check_users_for_counters(&self, field: Field<'_>) -> Result<()> {
        self.network.clone().build()?;
        let ids = &self.network.about.station_ids;
        let unused: Vec<String> =
            self.loaded_without_users().into_iter().map(|station| quoted(&ids.get(station))).collect();
        if !unused.is_empty() {
            let cause = format!("these stations have a load, but no user to give it to: {}", listed(unused));
            return Err(field.error(cause).hint(NO_USERS_HINT));
        }
        Ok(())
    }

    /// Checks the network, works out what depends on its hardware, and returns what is doubtful about it.
    pub(super) fn follow_hardware(&mut self) -> Result<Vec<String>> {
        let warnings = self.all_awake(0)?.build()?.about.warnings;
        self.rank_stations();
        self.hold_limits()?;
        Ok(warnings)
    }
}

/// The periods, each with its share of the demand unless it was measured itself.
fn read_periods(
    traffic: Section<'_>,
    counters: Option<&Counters>,
    about: &mut Description,
) -> Result<(Timeline, Vec<Option<f64>>)> {
    if let Some(field) = traffic.get("energy").filter(|_| counters.is_none()) {
        return Err(
            field.error("`energy` is compared with the model at the measured `loads`, and there are none")
        );
    }
    match (traffic.get("profile"), counters.map(|counters| &counters.loads)) {
        (Some(field), Some(loads)) if !loads.is_one_each => Err(field
            .error("give `profile` or `loads`, but not both")
            .hint("a profile scales only a table with one load for each cell, such as the busy hour's")),
        (None, Some(loads)) => Ok((loads.timeline.clone(), vec![None; loads.timeline.len()])),
        (Some(field), _) => {
            let (timeline, shares) = profile::read(field, traffic, about)?;
            Ok((timeline, shares.into_iter().map(Some).collect()))
        }
        (None, None) => {
            about.warnings.push(NO_PROFILE.to_owned());
            Ok((Timeline::of_a_day(1), vec![Some(1.0)]))
        }
    }
}
