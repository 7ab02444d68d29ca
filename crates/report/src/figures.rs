//! Numbers and ids, as people read them.

pub(crate) use siee_scenario::plural;
use siee_scenario::{Outcome, si};
use siee_study::{Metric, Policy};

pub(crate) fn dbm(watts: f64) -> f64 {
    10.0 * watts.log10() + 30.0
}

/// A plain number to this many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if !size.is_finite() => "∞".to_owned(),
        size if (1e-3..1e9).contains(&size) => {
            format!("{value:.*}", (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.*e}", digits - 1),
    }
}

/// A time in hours, without needless decimals.
pub(crate) fn hours(hours: f64) -> String {
    format!("{} h", (1e3 * hours).round() / 1e3 + 0.0)
}

/// A risk in per cent, without needless decimals.
pub(crate) fn risk(share: f64) -> String {
    format!("{}%", (1e5 * share).round() / 1e3)
}

/// An amount with its cents if it is small, and otherwise whole, with a narrow space between thousands.
pub(crate) fn money(amount: f64) -> String {
    if amount.abs() < 100.0 {
        return format!("{:.2}", (100.0 * amount).round() / 100.0 + 0.0);
    }
    let digits = format!("{:.0}", amount.abs());
    let mut text = if amount < 0.0 { "-".to_owned() } else { String::new() };
    for (at, digit) in digits.chars().enumerate() {
        text.extend((at > 0 && (digits.len() - at).is_multiple_of(3)).then_some('\u{202f}'));
        text.push(digit);
    }
    text
}

pub(crate) fn short_id(id: &str) -> String {
    if id.chars().count() <= 40 { id.to_owned() } else { id.chars().take(39).chain(['…']).collect() }
}

/// A value beside a reference, as a percentage or, past a doubling, as a factor.
pub(crate) fn change(value: f64, reference: f64) -> String {
    match value / reference {
        ratio if !ratio.is_finite() || !reference.is_finite() => "–".to_owned(),
        ratio if ratio >= 2.0 => format!("× {}", rounded(ratio, 3)),
        ratio if ratio < 0.01 && ratio > 0.0 => format!("÷ {}", rounded(ratio.recip(), 3)),
        ratio => format!("{:+.1}%", 100.0 * (ratio - 1.0)),
    }
}

/// As in `22.0% less than`.
pub(crate) fn beside(value: f64, reference: f64) -> String {
    match 100.0 * (1.0 - value / reference) {
        saved if saved.abs() < 0.05 => "as much as".to_owned(),
        saved if saved > 0.0 => format!("{:.1}% less than", saved.min(99.9)),
        saved if saved > -100.0 => format!("{:.1}% more than", -saved),
        _ => format!("{:.1} times as much as", value / reference),
    }
}

/// A share of the traffic that is lost. Even a hundredth of a per cent matters to an operator.
pub(crate) fn loss(share: f64) -> String {
    match 100.0 * share {
        ..1e-7 => "none".to_owned(),
        ..0.001 => "under 0.001%".to_owned(),
        per_cent => format!("{}%", rounded(per_cent, 2)),
    }
}

/// The first few ids, if there are any.
pub(crate) fn named<'a>(ids: impl Iterator<Item = &'a String>) -> Option<String> {
    const SHOWN: usize = 12;
    let ids: Vec<_> = ids.collect();
    let shown = ids.iter().take(SHOWN).map(|id| short_id(id)).collect::<Vec<_>>().join(", ");
    match ids.len() {
        0 => None,
        1..=SHOWN => Some(shown),
        count => Some(format!("{shown} and {} more", count - SHOWN)),
    }
}

/// A metric's value, with its unit if it has one.
pub(crate) fn figure(metric: &Metric, value: f64) -> String {
    match metric.unit {
        "" if value.fract() == 0.0 && value < 1e7 => value.to_string(),
        "" => rounded(value, 4),
        unit => si(value, unit),
    }
}

pub(crate) fn per_cent(share: f64) -> String {
    if share.is_finite() { format!("{:.1}%", 100.0 * share) } else { "∞".to_owned() }
}

/// A carrier for people. One that is named by its channel number is called by its frequency too.
pub(crate) fn carrier(name: &str, frequency: Option<f64>) -> String {
    let (before, last) = name.rsplit_once(' ').unwrap_or(("", name));
    let Some((hertz, number)) = frequency.zip(last.parse::<u32>().ok()) else { return short_id(name) };
    let channel = if f64::from(number) == hertz / 1e6 { String::new() } else { format!(" ({number})") };
    format!("{} {:.0} MHz{channel}", short_id(before), hertz / 1e6).trim_start().to_owned()
}

/// The same for one of an `outcome`'s carriers.
pub(crate) fn carrier_in(outcome: &Outcome, name: &str) -> String {
    carrier(name, outcome.carriers.iter().find(|one| one.name == name).and_then(|one| one.frequency_hz))
}

/// A policy's name in a table or a legend.
pub(crate) fn policy_name(policy: Policy) -> String {
    match policy {
        Policy::SumRate => "highest rate".to_owned(),
        Policy::SumEe => "highest sum EE".to_owned(),
        Policy::GlobalEe => "highest global EE".to_owned(),
        other => other.to_string().replace('_', " "),
    }
}

/// A policy in a sentence.
pub(crate) fn policy_in_words(policy: Policy) -> String {
    match policy {
        Policy::CommonPower => "the best common power".to_owned(),
        Policy::SumRate => "maximising the total rate".to_owned(),
        Policy::SumEe => "maximising the stations' summed efficiency".to_owned(),
        Policy::GlobalEe => "maximising the network's efficiency".to_owned(),
        other => policy_name(other),
    }
}
