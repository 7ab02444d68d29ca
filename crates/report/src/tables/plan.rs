//! The tables of a plan.

use siee_plan::{Period, Plan, Rival};
use siee_scenario::{Tariff, si};

use super::table::Table;
use crate::figures::{change, hours, loss, money, per_cent, plural, rounded, short_id};

const HOURS_A_YEAR: f64 = 8760.0;

/// The energy of the plan and of each baseline, and then what the plan saves beside each. It has the cost and
/// the CO₂ where the scenario has a tariff.
pub fn rival_table(plan: &Plan) -> Table {
    let Tariff { price_per_kwh, co2_g_per_kwh, .. } = plan.tariff;
    let currency = plan.tariff.currency.as_ref().map_or("cost".to_owned(), |currency| short_id(currency));
    let row = |name: String, kwh: f64| {
        let cells = [
            Some(name),
            Some(rounded(kwh, 4)),
            price_per_kwh.map(|price| money(price * kwh)),
            co2_g_per_kwh.map(|grams| rounded(grams * kwh / 1000.0, 3)),
            Some(money(price_per_kwh.unwrap_or(1.0) * kwh * HOURS_A_YEAR / plan.hours)),
        ];
        cells.into_iter().flatten().collect::<Vec<String>>()
    };
    let name = |rival: &Rival| match rival.periods == plan.periods.len() {
        true => rival.name.to_string(),
        false => format!("{}, in {}", rival.name, plural(rival.periods, "period[s]")),
    };
    let rivals = || plan.rivals.iter().filter(|rival| rival.periods > 0);
    let mut rows = vec![row("the plan".to_owned(), plan.energy_kwh)];
    rows.extend(rivals().map(|rival| row(name(rival), rival.energy_kwh)));
    rows.push(row("a lower bound on any plan".to_owned(), plan.lower_bound_kwh));
    rows.extend(
        rivals().map(|rival| row(format!("the plan's saving beside {}", name(rival)), rival.saved_kwh)),
    );

    let demand = if plan.forecast.is_some() { ", with the forecast's margin" } else { "" };
    let span = format!("over {}{demand}", hours(plan.hours));
    let a_year = format!("{} a year", if price_per_kwh.is_some() { &currency } else { "kWh" });
    let header = [
        Some(span.as_str()),
        Some("kWh"),
        price_per_kwh.map(|_| currency.as_str()),
        co2_g_per_kwh.map(|_| "kg CO₂"),
        Some(&a_year),
    ];
    let mut table = Table::new(&header.into_iter().flatten().collect::<Vec<_>>(), rows);
    table.note = format!("A year's figure takes all of the year to be like these {}.", hours(plan.hours));
    if plan.rivals.iter().any(|rival| rival.periods < plan.periods.len()) {
        table.note += " A baseline counts only in the periods that both it and the plan carry, if any.";
    }
    table
}

/// A row for each period, or for an even spread of at most `most`.
pub fn period_table(plan: &Plan, most: usize) -> Table {
    let mut header =
        vec!["start", "asleep", "handovers", "plan", "threshold rule", "change", "all awake", "full power"];
    header.extend(plan.all_awake_coverage.map(|_| "covered"));
    header.extend(plan.fresh_traffic.map(|_| "lost"));
    let watts = |watts: Option<f64>| watts.map_or("–".to_owned(), |watts| si(watts, "W"));
    let row = |period: &Period| {
        let ours = period.is_carried().then_some(period.outcome.objective);
        let rivals = period.rivals_w;
        let mut row = vec![
            period.start.clone(),
            period.asleep.to_string(),
            period.handovers.to_string(),
            ours.map_or("not carried".to_owned(), |ours| si(ours, "W")),
            watts(rivals.threshold_rule),
            ours.zip(rivals.threshold_rule).map_or("–".to_owned(), |(ours, theirs)| change(ours, theirs)),
            watts(rivals.all_awake),
            watts(rivals.full_power),
        ];
        row.extend(period.coverage.map(|coverage| per_cent(coverage.covered)));
        row.extend(period.fresh_load.map(|fresh| loss(fresh.lost_share)));
        row
    };
    let stride = plan.periods.len().div_ceil(most.max(1)).max(1);
    let mut table = Table::new(&header, plan.periods.iter().step_by(stride).map(row));
    if stride > 1 {
        table.note = format!("{} of {} periods; periods.csv has all.", table.rows.len(), plan.periods.len());
    }
    table
}
