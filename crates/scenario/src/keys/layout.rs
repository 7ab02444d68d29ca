//! The `[layout]` section: stations and users in space, and the gains that follow from a model.

use std::sync::Arc;

use siee_core::Gains;
use siee_files::{limits, plural};
use siee_radio::{Buildings, DropRule, LeftOut, Links, PathLoss, Place, Propagation, Sites, wrap_longitude};

use crate::keys::sections::Sections;
use crate::keys::{hex, propagation, radio};
use crate::network::{Description, Dropped, Ids, Layout, Positions, Scenario, UserDrop};
use crate::source::{Field, Section};
use crate::tables::{InDoubt, Input, List, join_tables, open_table, read_sites, read_users};
use crate::{Quantity, Result, size};

/// Up to this many pairs, every gain is kept.
const DENSE_PAIRS: usize = 1 << 22;
const INTERFERERS: usize = 64;

const TILT_WARNING: &str = "an electrical tilt steers a column of elements, and has no effect on a single \
    one; set `elements` under [propagation], as 10 for a macro sector";

/// The users, with the stations that they were dropped around and by which rule, unless they are listed.
struct Users {
    list: List,
    drop: Option<(Vec<u32>, DropRule)>,
}

pub(crate) fn read(sections: &Sections<'_>, about: &mut Description) -> Result<Input> {
    let layout = sections.layout;
    let model = propagation::read(sections.propagation)?;
    let seed = layout.optional("seed", Field::integer)?.unwrap_or(1);
    let (sites, stations) = read_stations(sections, &model, about)?;
    let carriers = about.carriers.as_ref();
    let models = propagation::for_each_carrier(sections.propagation, &model, carriers, &mut about.warnings)?;
    let Users { list: users, drop } = match layout.get("users") {
        Some(file) => list_users(sections, file, &sites, about)?,
        None => drop_users(sections, &sites, &model, seed)?,
    };
    let (home, rule) = drop.unzip();

    let kept = kept_gains(layout, &carrier_sizes(&sites), users.places.len(), home.is_some())?;
    let nearest = model.least_drop_distance();
    let rule = rule.unwrap_or(DropRule { buildings: Buildings::default(), radius: None, nearest, seed });
    let layout = Layout { sites: Arc::new(sites), models, rule, kept };
    let sites = &layout.sites;
    let links = layout.links(&users.places, home.as_deref());
    let mut input = Input::new(compute_gains(&links, kept, about)?);
    let serving = match &home {
        Some(home) if home.len() == sites.stations().len() => home.clone(),
        _ => input.strongest(),
    };
    warn_of_antennas(sites, &model, &mut about.warnings);
    warn_of_range(&links, &serving, &mut about.warnings);

    about.positions = Some(positions(sites, &users.places));
    if sites.has_azimuths() {
        about.azimuths = sites.stations().iter().map(|station| station.azimuth).collect();
    }
    about.station_ids = Ids::named(stations.ids, "station", &mut about.warnings);
    about.user_ids = Ids::named(users.ids, "user", &mut about.warnings);
    let users_per_station = users.places.len() / sites.stations().len();
    let drop = |_| UserDrop { layout: layout.clone(), users_per_station, remaining: None, least_snr: 0.0 };
    about.drop = home.as_ref().map(drop);
    input.layout = Some((layout, users.places));
    input.serving = Some(serving);
    input.home = home;
    input.hardware = stations.hardware;
    input.requirements = users.requirements;
    input.user_carriers = users.user_carriers;
    Ok(input)
}

/// Gives dropped users their gains on the other carriers too.
pub(crate) fn hear_all_carriers(layout: Section<'_>, scenario: &mut Scenario) -> Result<()> {
    let about = &mut scenario.about;
    let Some(drop) = about.drop.clone() else { return Ok(()) };
    let Layout { sites, rule, .. } = &drop.layout;
    if sites.carriers().len() <= 1 {
        return Ok(());
    }
    let mut home = homes(sites.stations().len(), drop.users_per_station);
    let users = rule.drop_users(sites, &home);
    let kept = kept_gains(layout, &carrier_sizes(sites), users.len(), false)?;
    // Each user must keep the gain of the station that serves it.
    for (user, &station) in scenario.users.serving.iter().flatten().enumerate() {
        home[drop.remaining.as_ref().map_or(user, |remaining| remaining[user])] = station;
    }
    let links = Links { across_carriers: true, ..drop.layout.links(&users, Some(&home)) };
    scenario.gains = compute_gains(&links, kept, about)?;
    if let Some(remaining) = &drop.remaining {
        scenario.gains = scenario.gains.of_users(remaining)?;
        about.keep_sampled_users(remaining, scenario.gains.stations());
    }
    Ok(())
}

/// The station that each user is dropped around.
fn homes(stations: usize, users_per_station: usize) -> Vec<u32> {
    (0..stations * users_per_station).map(|user| (user / users_per_station) as u32).collect()
}

/// The stations on their carriers, and what else their list says of them.
fn read_stations(
    sections: &Sections<'_>,
    model: &Propagation,
    about: &mut Description,
) -> Result<(Sites, List)> {
    let layout = sections.layout;
    let frequency = propagation::read_frequency(sections.propagation, model)?;
    let mut list = List::default();
    let mut sites = if layout.get("hex").is_some() {
        refuse_beside(layout, "hex", &["sites", "sheet", "where", "columns"])?;
        let hex = hex::read(layout)?;
        // Too large a grid is refused before it is laid out.
        let stations = hex.sites * hex.sectors;
        let are_dropped = layout.get("users").is_none();
        kept_gains(layout, &[stations], if are_dropped { stations } else { 1 }, are_dropped)?;
        Sites::on_grid(hex)
    } else {
        let paths = layout
            .require("sites", r#""sites.csv", or hex = { stations = 19, spacing = "500 m" }"#)?
            .items(Field::path)?;
        let (path, joined) = paths.split_first().ok_or_else(|| layout.error("`sites` names no file"))?;
        about.inputs.extend_from_slice(joined);
        let in_doubt = if model.path_loss == PathLoss::PowerLaw { InDoubt::Metres } else { InDoubt::Degrees };
        list = about.reading(path, |about, reading| {
            let table = open_table(path, layout, "sheet", reading, &mut about.warnings)?;
            let table = join_tables(table, joined, layout, reading, &mut about.warnings)?;
            read_sites(&table, layout, in_doubt, reading, &mut about.warnings)
        })?;
        Sites::listed(std::mem::take(&mut list.places), list.geographic)
    };
    let listed = std::mem::take(&mut list.carriers);
    about.carriers =
        radio::read_carriers(sections, listed, sites.stations().len(), frequency, &mut about.warnings)?;
    if let Some(carriers) = &about.carriers {
        sites = sites.on_carriers(&carriers.of_station);
    }
    Ok((sites, list))
}

fn list_users(
    sections: &Sections<'_>,
    file: Field<'_>,
    sites: &Sites,
    about: &mut Description,
) -> Result<Users> {
    let layout = sections.layout;
    refuse_beside(layout, "users", &["users_per_station", "cell_radius"])?;
    if propagation::read_buildings(sections.propagation)?.indoor > 0.0 {
        return Err(file
            .error("`indoor` under [propagation] is a share of dropped users, and these are listed")
            .hint("remove `indoor`, or drop the users"));
    }
    let path = file.path()?;
    let geographic = sites.is_geographic();
    let list = about.reading(&path, |about, reading| {
        let table = open_table(&path, layout, "user_sheet", reading, &mut about.warnings)?;
        let has_traffic = sections.traffic.is_some();
        read_users(&table, layout, InDoubt::Known { geographic }, has_traffic, reading, &mut about.warnings)
    })?;
    if list.geographic != geographic {
        return Err(file.error("the stations and the users must both be in degrees, or both in metres"));
    }
    Ok(Users { list, drop: None })
}

fn drop_users(sections: &Sections<'_>, sites: &Sites, model: &Propagation, seed: u64) -> Result<Users> {
    let layout = sections.layout;
    let stations = sites.stations().len();
    let most = Gains::MAX_DIMENSION / stations;
    let each = layout.optional("users_per_station", |field| field.count(most))?.unwrap_or(1);
    let rule = DropRule {
        buildings: propagation::read_buildings(sections.propagation)?,
        radius: layout.optional("cell_radius", |field| field.positive(Some(Quantity::Length)))?,
        nearest: model.least_drop_distance(),
        seed,
    };
    // Too many gains are refused before the users take any memory.
    kept_gains(layout, &carrier_sizes(sites), stations * each, true)?;
    let home = homes(stations, each);
    Ok(Users {
        list: List { places: rule.drop_users(sites, &home), ..List::default() },
        drop: Some((home, rule)),
    })
}

fn refuse_beside(layout: Section<'_>, key: &str, others: &[&str]) -> Result<()> {
    match others.iter().find_map(|other| layout.get(other)) {
        Some(field) => Err(field.error(format!("this key does not go with `{key}`"))),
        None => Ok(()),
    }
}

fn carrier_sizes(sites: &Sites) -> Vec<usize> {
    sites.carriers().iter().map(Vec::len).collect()
}

/// How many gains each user keeps on a carrier, given their `sizes`; `None` for all of them.
fn kept_gains(
    layout: Section<'_>,
    sizes: &[usize],
    users: usize,
    are_dropped: bool,
) -> Result<Option<usize>> {
    let stations: usize = sizes.iter().sum();
    let sizes = || sizes.iter().copied();
    // A dropped user hears only its own carrier.
    let users_of = |size: usize| if are_dropped { users / stations * size } else { users };
    let pairs = |kept: usize| {
        sizes()
            .fold(0usize, |pairs, size| pairs.saturating_add(users_of(size).saturating_mul(size.min(kept))))
    };

    let chosen = layout.optional("interferers", |field| field.count(Gains::MAX_DIMENSION))?;
    let usual = (pairs(usize::MAX) > DENSE_PAIRS).then_some(INTERFERERS);
    let kept = chosen.or(usual).map(|others| others + 1).filter(|&kept| sizes().any(|size| kept < size));
    let gains = pairs(kept.unwrap_or(usize::MAX));
    if gains > limits::ENTRIES {
        let cause = format!("{users} users would have more than the limit of {} gains", limits::ENTRIES);
        return Err(layout.error(cause).hint("lower `interferers`"));
    }
    size::check_network(stations, users, gains).map_err(|error| {
        layout.error(error).hint("lower `interferers`, or the number of stations or users")
    })?;
    Ok(kept)
}

fn compute_gains(links: &Links<'_>, kept: Option<usize>, about: &mut Description) -> Result<Gains> {
    let matrix = links.matrix(kept)?;
    if let Some(kept) = kept {
        let LeftOut { users, gains } = links.sample_left_out(&matrix);
        about.dropped = Some(Dropped { interferers_kept: kept - 1, users, gains });
    }
    Ok(matrix)
}

pub(crate) fn positions(sites: &Sites, users: &[Place]) -> Positions {
    let geographic = sites.is_geographic();
    let position =
        |&Place { position: [x, y], .. }: &Place| [if geographic { wrap_longitude(x) } else { x }, y];
    Positions {
        geographic,
        stations: sites.stations().iter().map(position).collect(),
        users: users.iter().map(position).collect(),
    }
}

fn warn_of_antennas(sites: &Sites, model: &Propagation, warnings: &mut Vec<String>) {
    let without_azimuth = sites.count_colocated_without_azimuth();
    if without_azimuth > 0 {
        warnings.push(format!(
            "{} no azimuth, so each jams the others' users; name a column for `azimuth` or `carrier`, or \
             keep one of each with `where`",
            plural(
                without_azimuth,
                "station[s] share[s|] a position and a carrier with another but [has|have]"
            )
        ));
    }
    let tilt = |station: &Place| station.electrical_tilt.unwrap_or(model.antenna.electrical_tilt);
    if model.antenna.elements == 1 && sites.stations().iter().any(|station| tilt(station) != 0.0) {
        warnings.push(TILT_WARNING.to_owned());
    }
}

fn warn_of_range(links: &Links<'_>, serving: &[u32], warnings: &mut Vec<String>) {
    let outside = (0..serving.len()).filter(|&user| !links.is_in_range(user, serving[user] as usize)).count();
    if outside > 0 {
        warnings.push(format!(
            "{} station, or farther from it, than the propagation model is stated for",
            plural(outside, "user[s] [is|are] nearer to [its|their]")
        ));
    }
}
