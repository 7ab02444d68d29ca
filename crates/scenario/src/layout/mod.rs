//! The `[layout]` section: stations and users in space, and the gains that follow from a model.

mod hex;
mod list;
mod propagation;

use list::{List, Request};
pub(crate) use propagation::KEYS as PROPAGATION_KEYS;
use siee_core::Gains;
use siee_files::{limits, table};
use siee_radio::{DropRule, LeftOut, Links, Place, Propagation, Sites};

use crate::description::{Description, Dropped, Ids, Positions};
use crate::input::Input;
use crate::source::{Field, Section};
use crate::{Quantity, Result};

pub(crate) const KEYS: &[&str] = &[
    "hex",
    "sites",
    "sheet",
    "where",
    "columns",
    "users",
    "user_sheet",
    "user_columns",
    "users_per_station",
    "cell_radius",
    "seed",
    "interferers",
];

/// Up to this many pairs, every gain is kept.
const DENSE_PAIRS: usize = 1 << 22;
const INTERFERERS: usize = 64;

pub(crate) fn read(layout: Section<'_>, propagation: Section<'_>, about: &mut Description) -> Result<Input> {
    let propagation = propagation::read(propagation)?;
    let seed = layout.optional("seed", Field::integer)?.unwrap_or(1);
    let (sites, stations) = read_stations(layout, about)?;
    let users = match layout.get("users") {
        Some(field) => read_users(layout, field, &sites, about)?,
        None => drop_users(layout, &sites, &propagation, seed)?,
    };

    let links = Links { sites: &sites, users: &users.places, propagation: &propagation, seed };
    let mut input = Input::new(compute_gains(layout, &links, users.home.as_deref(), about)?);
    let serving = match &users.home {
        Some(home) if home.len() == sites.stations().len() => home.clone(),
        _ => input.strongest(),
    };
    warn_of_range(&links, &serving, &mut about.warnings);

    let positions = |places: &[Place]| places.iter().map(|place| place.position).collect();
    about.positions = Some(Positions {
        geographic: sites.is_geographic(),
        stations: positions(sites.stations()),
        users: positions(&users.places),
    });
    about.station_ids = Ids::named(stations.ids, "station", &mut about.warnings);
    about.user_ids = Ids::named(users.ids, "user", &mut about.warnings);
    input.serving = Some(serving);
    input.home = users.home;
    input.hardware = stations.hardware;
    input.weights = users.weights;
    Ok(input)
}

/// The stations' places, and what else their list says of them.
fn read_stations(layout: Section<'_>, about: &mut Description) -> Result<(Sites, List)> {
    if layout.get("hex").is_some() {
        refuse_beside(layout, "hex", &["sites", "sheet", "where", "columns"])?;
        return Ok((Sites::on_grid(hex::read(layout)?), List::default()));
    }
    let file = layout.require("sites", r#""sites.csv", or hex = { stations = 19, spacing = "500 m" }"#)?;
    let request = Request {
        columns: layout.section("columns", list::SITE_ROLES)?,
        roles: list::SITE_ROLES,
        id_names: list::SITE_IDS,
        filter: Some(layout.open_section("where")?),
        heights: Propagation::STATION_HEIGHTS,
    };
    let mut list = read_list(file, layout.get("sheet"), &request, about)?;
    Ok((Sites::listed(std::mem::take(&mut list.places), list.geographic), list))
}

fn read_users(layout: Section<'_>, file: Field<'_>, sites: &Sites, about: &mut Description) -> Result<List> {
    refuse_beside(layout, "users", &["users_per_station", "cell_radius"])?;
    let request = Request {
        columns: layout.section("user_columns", list::USER_ROLES)?,
        roles: list::USER_ROLES,
        id_names: list::USER_IDS,
        filter: None,
        heights: Propagation::USER_HEIGHTS,
    };
    let users = read_list(file, layout.get("user_sheet"), &request, about)?;
    if users.geographic != sites.is_geographic() {
        return Err(file.error("the stations and the users must both be in degrees, or both in metres"));
    }
    Ok(users)
}

fn drop_users(layout: Section<'_>, sites: &Sites, propagation: &Propagation, seed: u64) -> Result<List> {
    let stations = sites.stations().len();
    let most = Gains::MAX_DIMENSION / stations;
    let users_per_station = layout.optional("users_per_station", |field| field.count(most))?.unwrap_or(1);
    let radius = layout.optional("cell_radius", |field| field.positive(Some(Quantity::Length)))?;
    let users = stations * users_per_station;
    // Too many gains are refused before the users take any memory.
    kept_gains(layout, users, stations)?;
    let rule = DropRule { users_per_station, radius, nearest: propagation.least_drop_distance(), seed };
    let home = (0..users).map(|user| (user / users_per_station) as u32).collect();
    Ok(List { places: rule.drop_users(sites), home: Some(home), ..List::default() })
}

fn read_list(
    file: Field<'_>,
    sheet: Option<Field<'_>>,
    request: &Request<'_>,
    about: &mut Description,
) -> Result<List> {
    let path = file.path()?;
    let sheet = sheet.map(Field::text).transpose()?;
    about.inputs.push(path.clone());
    about.reading(&path, |about| {
        list::read(&table::open(&path, sheet.as_deref())?, request, &mut about.warnings)
    })
}

fn refuse_beside(layout: Section<'_>, key: &str, others: &[&str]) -> Result<()> {
    match others.iter().find_map(|other| layout.get(other)) {
        Some(field) => Err(field.error(format!("this key does not go with `{key}`"))),
        None => Ok(()),
    }
}

fn compute_gains(
    layout: Section<'_>,
    links: &Links<'_>,
    home: Option<&[u32]>,
    about: &mut Description,
) -> Result<Gains> {
    let Some(kept) = kept_gains(layout, links.users.len(), links.sites.stations().len())? else {
        return Ok(links.dense()?);
    };
    let (kept_gains, LeftOut { users, gains }) = links.sparse(kept, home)?;
    about.dropped = Some(Dropped { interferers_kept: kept - 1, users, gains });
    Ok(kept_gains)
}

/// How many gains each user keeps; `None` for all of them.
fn kept_gains(layout: Section<'_>, users: usize, stations: usize) -> Result<Option<usize>> {
    let chosen = layout.optional("interferers", |field| field.count(Gains::MAX_DIMENSION))?;
    let usual = (users.saturating_mul(stations) > DENSE_PAIRS).then_some(INTERFERERS);
    let kept = chosen.or(usual).map(|others| others + 1).filter(|&kept| kept < stations);
    if limits::entries(&[users, kept.unwrap_or(stations)]).is_err() {
        let cause = format!("{users} users would have more than the limit of {} gains", limits::ENTRIES);
        return Err(layout.error(cause).hint("lower `interferers`"));
    }
    Ok(kept)
}

fn warn_of_range(links: &Links<'_>, serving: &[u32], warnings: &mut Vec<String>) {
    let distances = serving.iter().enumerate().map(|(user, &station)| links.distance(user, station as usize));
    let outside = distances.filter(|distance| !links.propagation.range().contains(distance)).count();
    if outside > 0 {
        warnings.push(format!(
            "{outside} user(s) are nearer to their station, or farther from it, \
             than the propagation model is stated for"
        ));
    }
}
