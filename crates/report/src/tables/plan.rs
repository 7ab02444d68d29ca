//! The tables of a plan.

use siee_plan::{Period, Plan, Rival};
use siee_scenario::si;

use super::table::Table;
use crate::figures::{change, hours, loss, per_cent, rounded, short_id};

/// The plan's energy beside each baseline's, with cost and CO₂ where the scenario has a tariff.
pub fn rival_table(plan: &Plan) -> Table {
    let tariff = &plan.tariff;
    let cost = tariff.currency.as_ref().map_or("cost".to_owned(), |currency| short_id(currency));
    let units = [
        Some(("kWh".to_owned(), 1.0)),
        tariff.price_per_kwh.map(|price| (cost, price)),
        tariff.co2_g_per_kwh.map(|grams| ("kg CO₂".to_owned(), grams / 1000.0)),
    ];
    let units: Vec<(String, f64)> = units.into_iter().flatten().collect();
    let row = |name: String, kwh: f64, saved: Option<f64>| {
        let amounts =
            units.iter().flat_map(|(_, factor)| [Some(kwh), saved].map(|kwh| kwh.map(|kwh| factor * kwh)));
        let cells = amounts.map(|amount| amount.map_or_else(String::new, |amount| rounded(amount, 4)));
        [name].into_iter().chain(cells).collect::<Vec<String>>()
    };
    let of_rival = |rival: &Rival| match rival.periods {
        0 => vec![format!("{} (carries none)", rival.name)],
        all if all == plan.periods.len() => {
            row(rival.name.to_string(), rival.energy_kwh, Some(rival.saved_kwh))
        }
        some => row(format!("{}, {some} period(s)", rival.name), rival.energy_kwh, Some(rival.saved_kwh)),
    };
    let mut rows = vec![row("the plan".to_owned(), plan.energy_kwh, None)];
    rows.extend(plan.rivals.iter().map(of_rival));
    rows.push(row("a lower bound on any plan".to_owned(), plan.lower_bound_kwh, None));

    let span = format!("over {}", hours(plan.hours));
    let mut header = vec![span.as_str()];
    header.extend(units.iter().flat_map(|(unit, _)| [unit.as_str(), "saved"]));
    for row in &mut rows {
        row.resize(header.len(), String::new());
    }
    let mut table = Table::new(&header, rows);
    if plan.rivals.iter().any(|rival| rival.periods < plan.periods.len()) {
        table.note = "A baseline counts only in the periods that both it and the plan carry.".to_owned();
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
