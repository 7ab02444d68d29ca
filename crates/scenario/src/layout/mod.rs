//! The `[layout]` section: stations and users in space, and the gains that follow from a model.

mod draws;
mod geometry;
mod hex;
mod links;
mod list;
pub(crate) mod propagation;

use draws::{Draws, Purpose};
use hex::Hex;
use links::{Links, Sites};
use propagation::Propagation;
use siee_core::Gains;

use crate::model::{Description, Ids, Positions};
use crate::resolve::Found;
use crate::source::Section;
use crate::table::Table;
use crate::{Error, Quantity, Result, limits};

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

#[derive(Clone, Copy)]
struct Place {
    position: [f64; 2],
    height: Option<f64>,
    azimuth: Option<f64>,
}

/// Stations or users, with what their list says of each.
#[derive(Default)]
struct Places {
    places: Vec<Place>,
    geographic: bool,
    ids: Option<Vec<String>>,
    hardware: Vec<[Option<f64>; 3]>,
    weights: Vec<Option<f64>>,
}

pub(crate) fn read(layout: Section<'_>, propagation: Section<'_>, about: &mut Description) -> Result<Found> {
    let propagation = Propagation::read(propagation)?;
    let seed = layout.optional("seed", |field| field.integer())?.unwrap_or(1);
    let (hex, stations) = read_stations(layout, about)?;
    let sites = Sites::new(&stations, hex.as_ref().map_or(&[], |hex| &hex.copies));
    let count = stations.places.len();

    let (users, home) = if let Some(field) = layout.get("users") {
        refuse_beside(layout, "users", &["users_per_station", "cell_radius"])?;
        let columns = layout.section("user_columns", list::USER_ROLES)?;
        let request = list::Request {
            columns,
            roles: list::USER_ROLES,
            id_names: list::USER_IDS,
            filter: None,
            heights: Propagation::USER_HEIGHTS,
        };
        let users = read_list(layout, "users", "user_sheet", &request, about)?;
        if users.geographic != stations.geographic {
            return Err(field.error("the stations and the users must both be in degrees, or both in metres"));
        }
        (users, None)
    } else {
        let each = layout
            .optional("users_per_station", |field| field.count(Gains::MAX_DIMENSION / count))?
            .unwrap_or(1);
        let radius = layout.optional("cell_radius", |field| field.positive(Some(Quantity::Length)))?;
        kept_gains(layout, count * each, count)?;
        let users = drop_users(
            &stations,
            &sites,
            hex.as_ref(),
            &DropRule { each, radius, nearest: propagation.least_drop_distance(), seed },
        );
        (users, Some((0..count * each).map(|user| (user / each) as u32).collect::<Vec<_>>()))
    };

    let links = Links { sites: &sites, users: &users, propagation: &propagation, seed };
    let gains;
    (gains, about.dropped) = match kept_gains(layout, users.places.len(), count)? {
        Some(kept) => links.sparse(kept, home.as_deref()).map(|(gains, dropped)| (gains, Some(dropped)))?,
        None => (links.dense()?, None),
    };
    let mut found = Found::new(gains);
    let serving = home.clone().filter(|home| home.len() == count).unwrap_or_else(|| found.strongest());
    let outside = serving
        .iter()
        .enumerate()
        .filter(|&(user, &station)| !propagation.range().contains(&links.distance(user, station as usize)))
        .count();
    if outside > 0 {
        about.warnings.push(format!("{outside} user(s) are nearer to their station, or farther from it, than the propagation model is stated for"));
    }

    let positions = |list: &Places| list.places.iter().map(|place| place.position).collect();
    about.positions = Some(Positions {
        geographic: stations.geographic,
        stations: positions(&stations),
        users: positions(&users),
    });
    about.station_ids = Ids::named(stations.ids, "station", &mut about.warnings);
    about.user_ids = Ids::named(users.ids, "user", &mut about.warnings);
    found.serving = Some(serving);
    found.home = home;
    found.hardware = stations.hardware;
    found.weights = users.weights;
    Ok(found)
}

fn read_stations(layout: Section<'_>, about: &mut Description) -> Result<(Option<Hex>, Places)> {
    if layout.get("hex").is_some() {
        refuse_beside(layout, "hex", &["sites", "sheet", "where", "columns"])?;
        let (hex, stations) =
            hex::read(layout.section("hex", &["stations", "spacing", "sectors", "wraparound"])?)?;
        return Ok((Some(hex), stations));
    }
    layout.require("sites", r#""sites.csv", or hex = { stations = 19, spacing = "500 m" }"#)?;
    let columns = layout.section("columns", list::SITE_ROLES)?;
    let filter = Some(layout.open_section("where")?);
    let request = list::Request {
        columns,
        roles: list::SITE_ROLES,
        id_names: list::SITE_IDS,
        filter,
        heights: Propagation::STATION_HEIGHTS,
    };
    Ok((None, read_list(layout, "sites", "sheet", &request, about)?))
}

fn read_list(
    layout: Section<'_>,
    key: &str,
    sheet_key: &str,
    request: &list::Request<'_>,
    about: &mut Description,
) -> Result<Places> {
    let path = layout.require(key, "a file")?.path()?;
    let sheet = layout.optional(sheet_key, |field| field.text())?;
    about.inputs.push(path.clone());
    about.reading(&path, |about| {
        list::read(&Table::open(&path, sheet.as_deref())?, request, &mut about.warnings)
    })
}

fn refuse_beside(layout: Section<'_>, key: &str, others: &[&str]) -> Result<()> {
    others
        .iter()
        .find_map(|other| layout.get(other))
        .map_or(Ok(()), |field| Err(field.error(format!("this key does not go with `{key}`"))))
}

/// How many gains each user keeps; `None` for all of them.
fn kept_gains(layout: Section<'_>, users: usize, stations: usize) -> Result<Option<usize>> {
    let chosen = layout.optional("interferers", |field| field.count(Gains::MAX_DIMENSION))?;
    let kept = chosen
        .or((users.saturating_mul(stations) > DENSE_PAIRS).then_some(INTERFERERS))
        .map(|others| others + 1)
        .filter(|&kept| kept < stations);
    let too_many = |_: Error| {
        layout
            .error(format!("{users} users would have more than the limit of {} gains", limits::ENTRIES))
            .hint("lower `interferers`")
    };
    limits::entries(&[users, kept.unwrap_or(stations)]).map_err(too_many)?;
    Ok(kept)
}

struct DropRule {
    each: usize,
    radius: Option<f64>,
    nearest: f64,
    seed: u64,
}

/// Drops users evenly over each station's cell: its hexagon, or a disc that reaches halfway to the
/// next site; with an azimuth, the third of that which it faces.
fn drop_users(stations: &Places, sites: &Sites<'_>, hex: Option<&Hex>, rule: &DropRule) -> Places {
    let hex = hex.filter(|_| rule.radius.is_none());
    let radii = match rule.radius.or(hex.map(|hex| hex.spacing / 3f64.sqrt())) {
        Some(radius) => vec![radius; stations.places.len()],
        None => sites
            .spacings()
            .into_iter()
            .map(|spacing| spacing.map_or(250.0, |spacing| spacing / 2.0).clamp(2.0 * rule.nearest, 2500.0))
            .collect(),
    };
    let user = |user: usize| {
        let station = &stations.places[user / rule.each];
        let radius = radii[user / rule.each];
        let nearest = rule.nearest.min(radius / 2.0);
        let mut draws = Draws::new(rule.seed, Purpose::Drop, user, 0);
        let offset = loop {
            let distance =
                (nearest * nearest + draws.uniform() * (radius * radius - nearest * nearest)).sqrt();
            let turn = draws.uniform() - 0.5;
            let (east, north) = libm::sincos(
                station.azimuth.map_or(360.0 * turn, |azimuth| azimuth + 120.0 * turn).to_radians(),
            );
            let offset = [distance * east, distance * north];
            if hex.is_none_or(|hex| hex.contains(offset)) {
                break offset;
            }
        };
        Place {
            position: geometry::moved(station.position, offset, stations.geographic),
            height: None,
            azimuth: None,
        }
    };
    Places {
        places: (0..stations.places.len() * rule.each).map(user).collect(),
        geographic: stations.geographic,
        ..Places::default()
    }
}
