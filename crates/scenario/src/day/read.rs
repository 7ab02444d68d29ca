//! From a scenario as written to a day in numbers.

use super::model::{Day, Demand, Period};
use super::safeguards::{Safeguards, Tariff};
use super::{measured, safeguards};
use crate::keys::{Resolved, Sections, layout};
use crate::network::{Scenario, usual_serving};
use crate::source::{Section, Source};
use crate::tables::Timeline;
use crate::tables::counters::{loads, profile};
use crate::{Matrix, Result, size};

const NO_PROFILE: &str = "[traffic] has no `profile` and no `loads`, so the demand is the same all day; \
    profile = \"daily\" gives a usual day";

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
        let period = |(at, demand): (usize, Demand)| Period { start: timeline.label(at), demand };
        let periods = demands.into_iter().enumerate().map(period).collect();
        let mut day = Day { network: scenario, periods, period_minutes, safeguards, tariff };

        // Building finds what is wrong with the network, and what is doubtful.
        let awake =
            day.scenario(0, day.usual_serving(), &vec![false; day.network.hardware.len()])?.build()?;
        day.network.about.warnings.extend(awake.about.warnings.into_iter().chain(day.safeguards.warnings()));
        Ok(day)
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
            let factors =
                measured::fit_demand(scenario, &table.loads).map_err(|error| field.locate(error))?;
            Ok((table.timeline, factors.into_iter().map(Demand::Fitted).collect()))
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
