//! From a scenario as written to a day in numbers.

use siee_core::Hardware;

use super::model::{Day, Demand, Held, Period};
use super::safeguards::{Safeguards, Tariff};
use super::{camping, measured, safeguards};
use crate::keys::{Resolved, Sections, layout};
use crate::network::{RadioUnit, Scenario, usual_serving};
use crate::source::{Section, Source};
use crate::tables::Timeline;
use crate::tables::counters::{loads, profile};
use crate::{Matrix, Result, size};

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

    fn resolve_day_from(&self, matrix: Option<Matrix>) -> Result<Day> {
        let sections = Sections { fits_demand: self.has("traffic.loads"), ..Sections::of(self)? };
        let traffic = sections.traffic.ok_or_else(|| {
            let error = sections.root.error("a plan needs [traffic]");
            error.hint(r#"add it with demand = "1 Mbit/s" and profile = "daily", or with loads = "FILE""#)
        })?;
        let tariff = Tariff::read(sections.plan)?;
        let Resolved { mut scenario, listed, .. } = self.resolve_from(&sections, matrix)?;
        scenario.hardware = safeguards::with_sleep_powers(&sections, &scenario, &listed)?;
        scenario.users.serving.get_or_insert_with(|| usual_serving(&scenario.gains));
        layout::hear_all_carriers(sections.layout, &mut scenario)?;

        let (timeline, demands) = read_demands(traffic, &mut scenario)?;
        let gains = &scenario.gains;
        size::check_plan(gains.stations(), gains.users(), gains.values().len(), demands.len())
            .map_err(|error| error.in_file(&self.file))?;
        let period_minutes = timeline.step();
        let safeguards = Safeguards::read(sections.plan, &scenario, period_minutes)?;
        let offsets = camping::read_offsets(&sections, &scenario, &listed)?;
        let period = |(at, demand): (usize, Demand)| Period {
            start: timeline.label(at),
            held: Held::default(),
            demand,
        };
        let periods = demands.into_iter().enumerate().map(period).collect();
        let rsrp_per_gain = Vec::new();
        let mut day =
            Day { network: scenario, periods, period_minutes, safeguards, tariff, offsets, rsrp_per_gain };

        let mut warnings = day.follow_hardware()?;
        warnings.extend(day.safeguards.warnings().chain(day.missed_limits_warning()?));
        let is_free_asleep = |unit: &RadioUnit| unit.sleep_power == 0.0;
        warnings.extend(day.radio_units().iter().any(is_free_asleep).then(|| NO_UNIT_SLEEP.to_owned()));
        day.network.about.warnings.extend(warnings);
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

    /// Checks the network, works out what depends on its hardware, and returns what is doubtful about it.
    fn follow_hardware(&mut self) -> Result<Vec<String>> {
        let warnings = self.all_awake(0)?.build()?.about.warnings;
        self.rank_stations();
        self.hold_limits()?;
        Ok(warnings)
    }
}

fn read_demands(traffic: Section<'_>, scenario: &mut Scenario) -> Result<(Timeline, Vec<Demand>)> {
    let about = &mut scenario.about;
    match (traffic.get("profile"), traffic.get("loads")) {
        (Some(_), Some(field)) => Err(field.error("give `profile` or `loads`, but not both")),
        (None, Some(field)) => {
            let path = field.path()?;
            let stations = scenario.gains.stations();
            let table = about.reading(&path, |about, reading| {
                loads::read(&path, traffic, &about.station_ids, stations, reading, &mut about.warnings)
            })?;
            let demands = measured::fit_demand(scenario, table.loads).map_err(|error| field.locate(error))?;
            Ok((table.timeline, demands))
        }
        (Some(field), None) => {
            let (timeline, shares) = profile::read(field, traffic, about)?;
            Ok((timeline, shares.into_iter().map(Demand::Share).collect()))
        }
        (None, None) => {
            about.warnings.push(NO_PROFILE.to_owned());
            Ok((Timeline::of_a_day(1), vec![Demand::Share(1.0)]))
        }
    }
}
