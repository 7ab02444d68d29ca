//! Sentences about a plan.

use siee_core::Status;
use siee_plan::{Expectation, Period, Plan, Rival, RivalName};
use siee_scenario::{Handover, Metered, Safeguards};

use crate::figures::{beside, hours, loss, named, per_cent, plural, risk, rounded};
use crate::words;

/// Of the periods without optimal powers, this many are explained.
const EXPLAINED: usize = 6;
/// A model that is off the meters by more than this share needs calibrating.
const MOST_MISMATCH: f64 = 0.1;

/// The plan in a sentence.
pub fn plan_headline(plan: &Plan) -> String {
    let carried = plan.periods.iter().filter(|period| period.is_carried()).count();
    if carried == 0 {
        return "No plan was found that carries the demand of any period.".to_owned();
    }
    if let Some(expected) = plan.forecast.as_ref().filter(|_| carried == plan.periods.len()) {
        return headline_ahead(plan, expected);
    }
    let saving = |rival: &Rival| {
        let part = match rival.periods < plan.periods.len() {
            true => format!(" (in the {} that both carry)", plural(rival.periods, "period[s]")),
            false => String::new(),
        };
        format!("{} {}{part}", beside(rival.energy_kwh - rival.saved_kwh, rival.energy_kwh), rival.name)
    };
    let mut rivals: Vec<&Rival> = plan.rivals.iter().filter(|rival| rival.periods > 0).collect();
    // An operator who puts cells to sleep already gains only what the plan saves beside that.
    if let Some(operated) = rivals.iter().find(|rival| rival.name == RivalName::AsOperated) {
        rivals = vec![operated];
    }
    let savings: Vec<String> = rivals.into_iter().map(saving).collect();
    let savings = match &savings[..] {
        [] => String::new(),
        [only] => format!(": {only}"),
        [others @ .., last] => format!(": {} and {last}", others.join(", ")),
    };
    let start = if plan.interrupted { "Interrupted. The best plan so far" } else { "The best plan found" };
    let failed = match plan.periods.len() - carried {
        0 => String::new(),
        count => format!(" It does not carry {count} of the {} periods.", plan.periods.len()),
    };
    let span = match hours(plan.hours) {
        day if day == "24 h" => "a day".to_owned(),
        other => format!("in the {other} planned"),
    };
    format!(
        "{start} takes {} kWh {span}{savings}.{failed}{}",
        rounded(plan.energy_kwh, 4),
        traffic_cost(plan)
    )
}

/// A plan ahead is judged at its forecast, since the margin above that is traffic that seldom comes.
fn headline_ahead(plan: &Plan, expected: &Expectation) -> String {
    format!(
        "The best plan found for the {} from {} is expected to take {} kWh, {} all awake at full power. If \
         the forecast errs as it did in the last days, it loses {} of the traffic (all awake: {}).",
        hours(plan.hours),
        plan.periods[0].start,
        rounded(expected.energy_kwh, 4),
        beside(expected.energy_kwh, expected.full_power_energy_kwh),
        loss(expected.lost_share),
        loss(expected.full_power_lost_share)
    )
}

fn forecast(Expectation { summary, .. }: &Expectation) -> String {
    let whose = match (summary.is_own, summary.has_own_errors) {
        (false, _) => "The forecast",
        (true, true) => "Your forecast",
        (true, false) => "Your forecast covers less than a day of the past, so siee's sets the margins. That",
    };
    format!(
        "{whose} was {} off in the last days, where repeating the day before was {} off. There are {} of \
         loads, up to {}. At a `risk` of {}, each cell is planned for its forecast plus a margin that only \
         that share of the past errors exceeded. All figures but the expected ones are for the traffic with \
         that margin.",
        per_cent(summary.accuracy.error),
        per_cent(summary.accuracy.same_as_yesterday_error),
        hours(summary.history_hours),
        summary.last_known,
        risk(summary.risk)
    )
}

/// The traffic that the saving costs, as far as that is known.
fn traffic_cost(plan: &Plan) -> String {
    let Some(fresh) = plan.fresh_traffic else {
        return " It loses no more traffic than today at the users given; other users were not tried."
            .to_owned();
    };
    format!(
        " On a fresh drop of users it takes {} all awake at full power, and loses {} of the traffic (all \
         awake: {}).",
        beside(fresh.energy_kwh, fresh.full_power_energy_kwh),
        loss(fresh.lost_share),
        loss(fresh.full_power_lost_share)
    )
}

/// The saving from sleep and that from powers, and what the second rests on.
fn causes(plan: &Plan) -> Option<String> {
    let savings = plan.savings?;
    let whole = plan.rivals.iter().find(|rival| rival.name == RivalName::FullPower)?.energy_kwh;
    let [sleep, powers] = [savings.sleep_kwh, savings.powers_kwh]
        .map(|kwh| format!("{} kWh ({})", rounded(kwh, 3), per_cent(kwh / whole)));
    let needed = match savings.periods_needing_powers {
        0 => String::new(),
        count => format!(
            " In {}, these cells can sleep only together with the lower powers.",
            plural(count, "period[s]")
        ),
    };
    Some(format!(
        "Beside all awake at full power, sleep saves {sleep}, and lower powers a further {powers}. The \
         second assumes that a cell can lower the power of its data alone, and that its draw then falls as \
         `inverse_efficiency` says.{needed}"
    ))
}

fn beside_the_meters(plan: &Plan) -> Option<String> {
    let kwh = |watts: fn(Metered) -> f64| -> f64 {
        plan.periods.iter().filter_map(|period| Some(watts(period.metered?) * period.hours / 1000.0)).sum()
    };
    let [meter, model] = [kwh(|both| both.meter_w), kwh(|both| both.model_w)];
    let advice = match (model - meter).abs() > MOST_MISMATCH * meter {
        true => " The savings in kWh are as far off; `siee calibrate` fits the hardware to the meters.",
        false => "",
    };
    (meter > 0.0).then(|| {
        format!(
            "As operated, the stations with a meter take {} kWh by the model, which is {} the {} kWh that \
             their meters show.{advice}",
            rounded(model, 4),
            beside(model, meter),
            rounded(meter, 4)
        )
    })
}

fn uncarried_today(plan: &Plan) -> Option<String> {
    let uncarried: f64 =
        plan.periods.iter().filter_map(|period| Some(period.held.as_ref()?.uncarried_bps)).sum();
    let carried: f64 = plan.periods.iter().map(|period| period.outcome.totals.total_rate_bps).sum();
    (uncarried > 0.0).then(|| {
        let share = loss(uncarried / (uncarried + carried));
        format!(
            "Cells that are full with all awake lose {share} of the traffic, and the plan leaves that \
            as it is."
        )
    })
}

/// What else a reader of the plan should know, beside its warnings.
pub fn plan_remarks(plan: &Plan) -> Vec<String> {
    let mut remarks = unproven(plan);
    remarks.extend(plan.forecast.as_ref().map(forecast));
    remarks.extend(causes(plan));
    remarks.extend(beside_the_meters(plan));
    remarks.extend(uncarried_today(plan));
    remarks.extend(proof(plan));
    remarks.push(safeguards(&plan.safeguards, plan.hours / plan.periods.len() as f64));
    remarks.extend(coverage(plan));
    let dropped = plan.periods.iter().filter_map(|period| period.outcome.dropped_interference.as_ref());
    remarks.extend(dropped.max_by(|a, b| a.mean_share.total_cmp(&b.mean_share)).map(|dropped| {
        format!(
            "Each user keeps its {} strongest interferers on a carrier. The rest would be up to {} of \
             interference and noise, and the proofs are without them.",
            dropped.interferers_kept,
            per_cent(dropped.mean_share)
        )
    }));
    remarks
}

fn unproven(plan: &Plan) -> Vec<String> {
    let periods: Vec<&Period> =
        plan.periods.iter().filter(|period| period.outcome.status != Status::Optimal).collect();
    let explain = |period: &&Period| {
        let in_the_way = period.outcome.infeasibility.iter().flat_map(|shortfall| {
            let stations =
                named(shortfall.stations.iter()).map(|ids| format!(" Stations in the way: {ids}."));
            stations
                .into_iter()
                .chain(named(shortfall.users.iter()).map(|ids| format!(" Users in the way: {ids}.")))
        });
        let awake = if period.asleep == 0 { ", with all awake" } else { "" };
        let verdict = match (&period.outcome.infeasibility, period.outcome.status) {
            (Some(shortfall), Status::NotConverged) => format!(
                "No powers carry more than {} of the demand without handovers. The search found no choice \
                 that carries it all, though one may exist.",
                per_cent(shortfall.fraction_bound)
            ),
            _ => words::headline(&period.outcome),
        };
        format!("At {}{awake}: {verdict}{}", period.start, in_the_way.collect::<String>())
    };
    let others = named(periods.iter().skip(EXPLAINED).map(|period| &period.start));
    let others = others.map(|starts| format!("Other periods without optimal powers: {starts}."));
    periods.iter().take(EXPLAINED).map(explain).chain(others).collect()
}

fn proof(plan: &Plan) -> Option<String> {
    let proven = || plan.periods.iter().filter(|period| period.outcome.status == Status::Optimal);
    let gap = proven().map(|period| period.outcome.gap).reduce(f64::max)?;
    let [watts, bound] = [|one: &Period| one.outcome.objective, |one: &Period| one.lower_bound_w]
        .map(|read| proven().map(read).sum::<f64>());
    let choice = if plan.safeguards.handover == Handover::Steered { " and handovers" } else { "" };
    Some(format!(
        "The sleeping cells{choice} are the best found, and not proven best. For them, the powers are proven \
         optimal to within {gap:.1e}. No plan saves more than a further {}.",
        per_cent((1.0 - bound / watts).max(0.0))
    ))
}

pub(crate) fn safeguards(safeguards: &Safeguards, period_hours: f64) -> String {
    let least = |periods: usize, state: &str| {
        (periods > 1).then(|| format!("at least {} {state}", hours(period_hours * periods as f64)))
    };
    let all = [
        Some(plural(safeguards.always_on, "station[s] always on")),
        Some(plural(safeguards.users_with_floor, "user[s] with a minimum SINR")),
        Some(format!("loads of at most {}", per_cent(safeguards.max_load))),
        safeguards.max_coupling_loss_db.map(|loss| format!("handovers at a loss of at most {loss} dB")),
        least(safeguards.min_asleep_periods, "asleep"),
        least(safeguards.min_awake_periods, "awake"),
    ];
    format!("Safeguards: {}.", all.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

fn coverage(plan: &Plan) -> Option<String> {
    let Some(usual) = plan.all_awake_coverage else {
        return Some("Coverage is known only at the users given.".to_owned());
    };
    let worst = plan.periods.iter().filter_map(|period| Some(period.coverage?.covered)).reduce(f64::min)?;
    Some(format!(
        "Of a fresh drop of {} users, {} reach an SINR of {} dB in the worst period, and {} with all awake \
         at full power in the busiest.",
        usual.users,
        per_cent(worst),
        usual.min_sinr_db,
        per_cent(usual.covered)
    ))
}
