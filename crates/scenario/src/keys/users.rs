//! The `[users]` section: who serves each user, its weight and minimum rate or SINR, and who is left out.

use siee_core::{Gains, Users};
use siee_files::{listed, plural, quoted};
use siee_radio::to_decibels;

use super::radio::find_carrier;
use super::sections::Sections;
use super::traffic;
use crate::network::{Description, Ids, Scenario, usual_serving};
use crate::source::{Field, Section};
use crate::tables::Input;
use crate::{Quantity, Result};

const DIAGONAL_WARNING: &str = "most users hear another station better than their own; \
    check `rows` and `unit` under [gains], or set serving = \"strongest\" under [users]";
/// A user is stranded if another station is this many times as strong as its own.
const STRANDED: f64 = 10.0;

pub(crate) fn read(sections: &Sections<'_>, input: &mut Input, about: &mut Description) -> Result<Users> {
    let section = sections.users;
    let count = input.gains.users();
    let mut users = Users::default();
    let weights =
        section.optional("weight", |field| field.each(count, "users", |item| item.positive(None)))?;
    users.weight = input.listed_or(|own| own.weight, weights, 1.0);
    let floors = section.optional("min_sinr", |field| field.each(count, "users", read_min_sinr))?;
    users.min_sinr = input.listed_or(|own| own.min_sinr, floors, 0.0);
    users.serving = read_serving(section, input, about)?;
    if about.carriers.is_some() || section.get("leave_out_below").is_some() {
        users.serving.get_or_insert_with(|| usual_serving(&input.gains));
    }
    let bandwidth = |user: usize| {
        users.serving.as_ref().map_or(about.bandwidth, |serving| about.bandwidth_of(serving[user] as usize))
    };
    let floors = section.optional("min_rate", |field| field.each(count, "users", read_floor))?;
    users.min_rate =
        floors.map(|floors| floors.iter().enumerate().map(|(user, rate)| rate / bandwidth(user)).collect());
    users.traffic = sections
        .traffic
        .map(|own| traffic::read(own, sections, input, &about.user_ids, &bandwidth))
        .transpose()?;
    Ok(users)
}

/// In a list, a user without a floor has `-inf dB`, or `none`.
fn read_min_sinr(item: Field<'_>) -> Result<f64> {
    let word = item.text()?.to_lowercase().replace(' ', "");
    if ["none", "-inf", "-infdb"].contains(&word.as_str()) {
        Ok(0.0)
    } else {
        item.positive(Some(Quantity::Ratio))
    }
}

fn read_floor(item: Field<'_>) -> Result<f64> {
    match item.quantity(Quantity::Rate)? {
        rate if rate >= 0.0 => Ok(rate),
        _ => Err(item.unexpected("a rate of zero or above")),
    }
}

/// Each user's station. `None` means that [`usual_serving`](crate::network::matrix::usual_serving) decides.
fn read_serving(
    section: Section<'_>,
    input: &mut Input,
    about: &mut Description,
) -> Result<Option<Vec<u32>>> {
    let field = section.get("serving");
    let rule =
        field.and_then(|field| field.choice(&[("strongest", Rule::Strongest), ("home", Rule::Home)]).ok());
    if let Some(carriers) = read_carriers(section, input, about)? {
        if let Some(field) = field.filter(|_| rule != Some(Rule::Strongest)) {
            return Err(field.error("users have a `carrier`, or a station to serve them, but not both"));
        }
        return Ok(Some(strongest_on(&carriers, &input.gains, about)));
    }
    match (field, rule) {
        (_, Some(Rule::Strongest)) => Ok(Some(input.strongest())),
        (Some(field), Some(Rule::Home)) => input
            .home
            .clone()
            .map(Some)
            .ok_or_else(|| field.error("only users dropped by a layout have a home station")),
        (Some(field), None) => read_stations_by_id(field, &input.gains, &about.station_ids).map(Some),
        (None, _) => {
            warn_of_default_serving(input, &mut about.warnings);
            Ok(input.serving.take())
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Strongest,
    Home,
}

fn read_stations_by_id(field: Field<'_>, gains: &Gains, ids: &Ids) -> Result<Vec<u32>> {
    let numbers = ids.numbers(gains.stations());
    field.each(gains.users(), "users", |item| {
        let id = item.text()?;
        numbers.get(id.as_str()).map(|&station| station as u32).ok_or_else(|| {
            item.error(format!("there is no station {}", quoted(&id))).hint(
                r#"give each user a station's id, which by default counts from 1, or write "strongest""#,
            )
        })
    })
}

/// The carrier of each user that has one, if any has.
fn read_carriers(
    section: Section<'_>,
    input: &Input,
    about: &Description,
) -> Result<Option<Vec<Option<u32>>>> {
    let names = about.carrier_names();
    if let Some(field) = section.get("carrier") {
        if input.home.is_some() {
            return Err(
                field.error("a dropped user stays on the carrier of the station that it was dropped around")
            );
        }
        let number = |item: Field<'_>| Ok(Some(find_carrier(&names, &item.text()?, item)? as u32));
        return field.each(input.gains.users(), "users", number).map(Some);
    }
    if names.is_empty() || input.user_carriers.iter().all(Option::is_none) {
        return Ok(None);
    }
    let number = |(user, name): (usize, &Option<String>)| {
        let Some(name) = name else { return Ok(None) };
        let at = names.iter().position(|other| other.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let user = quoted(&about.user_ids.get(user));
            let cause =
                format!("the list puts user {user} on the carrier {}, which has no station", quoted(name));
            section.error(cause).hint(format!("the carriers are {}", listed(&names)))
        })?;
        Ok(Some(at as u32))
    };
    input.user_carriers.iter().enumerate().map(number).collect::<Result<_>>().map(Some)
}

/// Each user's strongest station on its carrier. One that hears none there gets the carrier's first,
/// and is refused when the channel is built.
fn strongest_on(wanted: &[Option<u32>], gains: &Gains, about: &Description) -> Vec<u32> {
    let of_station = about.carriers.as_ref().map_or(&[][..], |carriers| &carriers.of_station);
    let strongest = |(user, wanted): (usize, &Option<u32>)| {
        let is_allowed = |station: usize| wanted.is_none_or(|carrier| of_station[station] == carrier);
        let heard = gains.heard_by(user).filter(|&(station, _)| is_allowed(station));
        let best = heard.min_by(|a, b| b.1.total_cmp(&a.1)).map(|(station, _)| station);
        best.or_else(|| (0..gains.stations()).find(|&station| is_allowed(station))).unwrap_or(0) as u32
    };
    wanted.iter().enumerate().map(strongest).collect()
}

fn warn_of_default_serving(input: &Input, warnings: &mut Vec<String>) {
    let gains = &input.gains;
    if gains.users() != gains.stations() {
        return;
    }
    if input.home.is_some() {
        let is_stranded = |&user: &usize| {
            let own = gains.get(user, user);
            gains.heard_by(user).any(|(_, gain)| gain > STRANDED * own)
        };
        let stranded = (0..gains.users()).filter(is_stranded).count();
        if stranded > 0 {
            warnings.push(format!(
                "{} dropped around, though another is over 10 dB stronger; such users inflate the saving, \
                 and serving = \"strongest\" under [users] hands them over",
                plural(stranded, "user[s] stay[s|] with the station that [it was|they were]")
            ));
        }
    } else if input.serving.is_none() {
        let sample = (0..gains.users()).step_by(gains.users().div_ceil(100));
        let elsewhere = sample.clone().filter(|&user| gains.strongest(user) != Some(user)).count();
        if 2 * elsewhere > sample.len() {
            warnings.push(DIAGONAL_WARNING.to_owned());
        }
    }
}

/// Leaves out the users whose station, at full power, reaches them less than `least_snr` times the noise.
pub(crate) fn leave_out(scenario: &mut Scenario, least_snr: f64, field: Field<'_>) -> Result<()> {
    let Scenario { gains, noise, users, hardware, about } = scenario;
    let serving = users.serving.clone().unwrap_or_else(|| usual_serving(gains));
    let is_covered = |&user: &usize| {
        let station = serving[user] as usize;
        gains.get(user, station) * hardware[station].max_power()
            >= least_snr * about.noise_of(station, *noise)
    };
    let (kept, left_out): (Vec<usize>, Vec<usize>) = (0..gains.users()).partition(is_covered);
    if kept.is_empty() {
        return Err(field.error("this leaves out every user"));
    }
    if left_out.is_empty() {
        return Ok(());
    }
    about.warnings.push(format!(
        "left out {} of {} users, whose signal at full power is less than {:.1} dB above the noise: {}",
        left_out.len(),
        gains.users(),
        to_decibels(least_snr),
        listed(left_out.iter().map(|&user| quoted(&about.user_ids.get(user))))
    ));
    about.keep_users(&kept, gains.stations());
    *gains = gains.of_users(&kept)?;
    users.serving = Some(kept.iter().map(|&user| serving[user]).collect());
    let demand = users.traffic.as_mut().map(|traffic| &mut traffic.demand);
    for list in
        [&mut users.weight, &mut users.min_rate, &mut users.min_sinr].into_iter().flatten().chain(demand)
    {
        *list = kept.iter().map(|&user| list[user]).collect();
    }
    Ok(())
}
