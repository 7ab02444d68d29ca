//! A resolved scenario as a stream of messages, and back.

use std::sync::Arc;
use std::time::Duration;

use siee_core::{Gains, Hardware, Method, Settings, Traffic, Users};
use siee_proto::v1::{self as pb, upload};
use siee_scenario::{Carrier, Carriers, Description, Dropped, Model, Positions, Reading, Scenario};

use super::{cells, wire};
use crate::error::input;
use crate::{Launch, Result};

/// Numbers in one message: 1 MiB of them.
const NUMBERS: usize = 1 << 17;
const IDS: usize = 1 << 10;

pub(crate) fn header(scenario: &Scenario, launch: &Launch, key: &str) -> pb::Header {
    let about = &scenario.about;
    let gains = &scenario.gains;
    let settings = &launch.settings;
    let has_several_carriers = about.several_carriers().is_some();
    let users = &scenario.users;
    let is_extended =
        users.traffic.is_some() || users.min_sinr.is_some() || has_min_powers(&scenario.hardware);
    let max_load = users.traffic.as_ref().map(|traffic| traffic.max_load);
    pb::Header {
        name: about.name.clone(),
        key: key.to_owned(),
        stations: gains.stations() as u32,
        users: gains.users() as u32,
        sparse_entries: gains.pattern().map(|_| gains.values().len() as u64),
        extensions: is_extended.then_some(pb::Extensions { bandwidth_hz: about.bandwidth, max_load }),
        bandwidth_hz: if has_several_carriers || is_extended { 0.0 } else { about.bandwidth },
        noise_w: if has_several_carriers { 0.0 } else { scenario.noise },
        settings: Some(pb::Settings {
            method: match settings.method {
                _ if cells::are_real(scenario) => pb::Method::AdmmWithCells,
                Method::Paper => pb::Method::Paper,
                _ => pb::Method::Admm,
            }
            .into(),
            tolerance: Some(settings.tolerance),
            max_rounds: settings.max_rounds,
            theta: settings.theta,
            delta1: Some(settings.delta1),
            delta2: Some(settings.delta2),
            agents: launch.agents.try_into().unwrap_or(u32::MAX),
            deadline_seconds: Some(launch.deadline.as_secs_f64()),
        }),
        warnings: about.warnings.clone(),
        geographic: about.positions.as_ref().is_some_and(|positions| positions.geographic),
        prepare_seconds: about.seconds,
        interferers_kept: about.dropped.as_ref().map_or(0, |dropped| dropped.interferers_kept as u32),
    }
}

/// Refuses what the messages cannot say: the paper's method on real cells.
pub(crate) fn check(scenario: &Scenario, launch: &Launch) -> Result<()> {
    match launch.settings.method == Method::Paper && cells::are_real(scenario) {
        true => {
            Err(siee_core::Error::Unsupported("has only ideal cells, with Shannon's rate as their link")
                .into())
        }
        false => Ok(()),
    }
}

fn has_min_powers(hardware: &[Hardware]) -> bool {
    hardware.iter().any(|station| station.min_power() > 0.0)
}

/// The whole upload. Parts are cut only as they are sent, so the gains are never held twice.
pub(crate) fn messages(
    scenario: Arc<Scenario>,
    launch: &Launch,
    key: &str,
) -> impl Iterator<Item = pb::Upload> + Send + 'static + use<> {
    let header = header(&scenario, launch, key);
    let warm_start = launch.settings.warm_start.clone().unwrap_or_default();
    let has_least = has_min_powers(&scenario.hardware);
    let cells = cells::encode(&scenario);
    let parts = (0..)
        .map(move |number| part(&scenario, &warm_start, &cells, has_least, number))
        .take_while(|part| *part != pb::Part::default());
    [upload::Message::Header(header)]
        .into_iter()
        .chain(parts.map(upload::Message::Part))
        .map(|message| pb::Upload { message: Some(message) })
}

/// The piece with this `number` of every list. The few long lists get large pieces and the many short ones
/// small pieces, which keeps a message below gRPC's limit.
fn part(
    Scenario { gains, users, hardware, about, .. }: &Scenario,
    warm_start: &[f64],
    cells: &[pb::Cell],
    has_min_powers: bool,
    number: usize,
) -> pb::Part {
    fn piece<T>(list: &[T], size: usize, number: usize) -> &[T] {
        list.chunks(size).nth(number).unwrap_or_default()
    }
    let short = |list: &[f64]| piece(list, IDS, number).to_vec();
    let of_hardware = |value: fn(&Hardware) -> f64| piece(hardware, IDS, number).iter().map(value).collect();
    let (offsets, columns) = gains.pattern().unwrap_or_default();
    let positions = about.positions.as_ref();
    let dropped = about.dropped.as_ref();
    let carriers = about.carriers.as_ref();
    pb::Part {
        gains: piece(gains.values(), NUMBERS, number).to_vec(),
        row_lengths: offsets
            .windows(2)
            .skip(number * IDS)
            .take(IDS)
            .map(|row| (row[1] - row[0]) as u32)
            .collect(),
        columns: piece(columns, NUMBERS, number).to_vec(),
        max_power_w: of_hardware(Hardware::max_power),
        circuit_power_w: of_hardware(Hardware::circuit_power),
        inverse_efficiency: of_hardware(Hardware::inverse_efficiency),
        min_power_w: if has_min_powers { of_hardware(Hardware::min_power) } else { Vec::new() },
        idle_power_w: piece(hardware, IDS, number)
            .iter()
            .filter(|_| users.traffic.is_some())
            .filter_map(Hardware::idle_power)
            .collect(),
        asleep: (number * IDS..).zip(piece(hardware, IDS, number)).filter_map(sleeping_station).collect(),
        cells: piece(cells, IDS, number).to_vec(),
        min_sinr: short(users.min_sinr.as_deref().unwrap_or_default()),
        demand_bps_per_hz: short(users.traffic.as_ref().map_or(&[], |traffic| &traffic.demand)),
        weight: short(users.weight.as_deref().unwrap_or_default()),
        min_rate_bps_per_hz: short(users.min_rate.as_deref().unwrap_or_default()),
        serving: piece(users.serving.as_deref().unwrap_or_default(), IDS, number).to_vec(),
        warm_start_w: short(warm_start),
        station_ids: piece(about.station_ids.given(), IDS, number).to_vec(),
        user_ids: piece(about.user_ids.given(), IDS, number).to_vec(),
        station_positions: short(positions.map_or(&[], |positions| positions.stations.as_flattened())),
        station_azimuths: piece(&about.azimuths, IDS, number)
            .iter()
            .map(|one| one.unwrap_or(f64::NAN))
            .collect(),
        user_positions: short(positions.map_or(&[], |positions| positions.users.as_flattened())),
        dropped_users: piece(dropped.map_or(&[], |dropped| &dropped.users), IDS, number).to_vec(),
        dropped_gains: piece(dropped.map_or(&[], |dropped| &dropped.gains), NUMBERS, number).to_vec(),
        carriers: piece(carriers.map_or(&[], |carriers| &carriers.list), IDS, number)
            .iter()
            .map(carrier_message)
            .collect(),
        carrier: piece(carriers.map_or(&[], |carriers| &carriers.of_station), IDS, number).to_vec(),
        files_json: piece(&about.files, 1, number).iter().flat_map(serde_json::to_string).collect(),
    }
}

fn sleeping_station((station, hardware): (usize, &Hardware)) -> Option<pb::SleepingStation> {
    let awake_idle_power_w = hardware.with_asleep(false).idle_power().filter(|_| hardware.is_asleep())?;
    Some(pb::SleepingStation { station: station as u32, awake_idle_power_w })
}

fn carrier_message(carrier: &Carrier) -> pb::Carrier {
    pb::Carrier {
        name: carrier.name.clone(),
        frequency_hz: carrier.frequency,
        bandwidth_hz: carrier.bandwidth,
        noise_w: carrier.noise,
    }
}

fn carrier(message: pb::Carrier) -> Carrier {
    let mut carrier = Carrier::new(message.name, message.bandwidth_hz, message.noise_w);
    carrier.frequency = message.frequency_hz;
    carrier
}

/// The memory that a part takes once it is decoded. That is more than its encoded size, because of short
/// integers and strings.
pub(crate) fn decoded_size(part: &pb::Part) -> usize {
    let integers = part.row_lengths.len()
        + part.columns.len()
        + part.serving.len()
        + part.dropped_users.len()
        + part.carrier.len();
    prost::Message::encoded_len(part)
        + 3 * integers
        + size_of::<String>() * (part.station_ids.len() + part.user_ids.len())
        + size_of::<Carrier>() * part.carriers.len()
        + size_of::<pb::SleepingStation>() * part.asleep.len()
        + size_of::<pb::Cell>() * part.cells.len()
        + size_of::<Reading>() * part.files_json.len()
}

/// Checks and builds what was uploaded; `whole` is all the parts merged.
pub(crate) fn assemble(header: pb::Header, whole: pb::Part) -> Result<(Model, Launch)> {
    fn given<T>(list: Vec<T>) -> Option<Vec<T>> {
        Some(list).filter(|list| !list.is_empty())
    }
    let stations = header.stations as usize;
    let count = header.users as usize;
    let gains = match header.sparse_entries {
        None if whole.row_lengths.is_empty() && whole.columns.is_empty() => {
            Gains::dense(count, stations, whole.gains)?
        }
        Some(entries) if whole.row_lengths.len() == count && whole.gains.len() as u64 == entries => {
            Gains::sparse(stations, offsets(&whole.row_lengths), whole.columns, whole.gains)?
        }
        _ => {
            return Err(input(
                "the gains, row_lengths and columns do not fit the header's users and sparse_entries",
            )
            .into());
        }
    };
    let lists = wire::HardwareLists {
        max_power: &whole.max_power_w,
        circuit_power: &whole.circuit_power_w,
        inverse_efficiency: &whole.inverse_efficiency,
        min_power: &whole.min_power_w,
        idle_power: &whole.idle_power_w,
    };
    let mut hardware = lists.hardware(stations).map_err(input)?;
    for pb::SleepingStation { station, awake_idle_power_w } in whole.asleep {
        let own = hardware.get_mut(station as usize).ok_or_else(|| input("`asleep` names no station"))?;
        let asleep = own.with_sleep_power(own.idle_power().unwrap_or(0.0))?.with_asleep(true);
        *own = asleep.with_idle_power(awake_idle_power_w)?;
    }
    let mut users = Users::default();
    users.weight = given(whole.weight);
    users.min_rate = given(whole.min_rate_bps_per_hz);
    users.serving = given(whole.serving);

    users.min_sinr = given(whole.min_sinr);
    users.traffic = given(whole.demand_bps_per_hz).map(Traffic::new);
    match (&mut users.traffic, header.extensions.and_then(|extensions| extensions.max_load)) {
        (Some(traffic), Some(max_load)) => traffic.max_load = max_load,
        (None, Some(_)) => return Err(input("max_load needs a demand").into()),
        (_, None) => {}
    }

    let bandwidth = header.extensions.map_or(header.bandwidth_hz, |extensions| extensions.bandwidth_hz);
    let mut about = Description::new(header.name, bandwidth);
    let pairs = |list: &[f64]| list.as_chunks().0.to_vec();
    about.station_ids = whole.station_ids.into();
    about.user_ids = whole.user_ids.into();
    about.positions = given(whole.station_positions).map(|stations| Positions {
        geographic: header.geographic,
        stations: pairs(&stations),
        users: pairs(&whole.user_positions),
    });
    about.azimuths =
        whole.station_azimuths.iter().map(|&one| Some(one).filter(|one| !one.is_nan())).collect();
    about.dropped = given(whole.dropped_users).map(|users| Dropped {
        interferers_kept: header.interferers_kept as usize,
        users,
        gains: whole.dropped_gains,
    });
    let mut noise = header.noise_w;
    if !whole.carriers.is_empty() || !whole.carrier.is_empty() {
        about.carriers =
            Some(Carriers::new(whole.carriers.into_iter().map(carrier).collect(), whole.carrier));
    }
    if let Some(first) = about.several_carriers().map(|carriers| &carriers.list[0]) {
        noise = first.noise;
        about.bandwidth = first.bandwidth;
    }
    for json in &whole.files_json {
        about.files.push(serde_json::from_str(json).map_err(|error| input(format!("files_json: {error}")))?);
    }
    about.warnings = header.warnings;
    about.seconds = Duration::try_from_secs_f64(header.prepare_seconds).unwrap_or_default().as_secs_f64();

    let mut launch = launch(header.settings.unwrap_or_default())?;
    launch.settings.warm_start = given(whole.warm_start_w);
    let mut scenario = Scenario::new(gains, noise, users, hardware, about);
    cells::decode(&whole.cells, &mut scenario)?;
    let model = scenario.build()?;
    launch.validate(&model)?;
    Ok((model, launch))
}

fn offsets(row_lengths: &[u32]) -> Vec<usize> {
    let mut offsets = vec![0];
    let mut end = 0;
    for &length in row_lengths {
        end += length as usize;
        offsets.push(end);
    }
    offsets
}

fn launch(given: pb::Settings) -> Result<Launch> {
    let mut settings = Settings::new(
        match pb::Method::try_from(given.method).map_err(|_| input("the method is unknown"))? {
            pb::Method::Admm | pb::Method::AdmmWithCells => Method::Admm,
            pb::Method::Paper => Method::Paper,
        },
    );
    settings.max_rounds = given.max_rounds;
    settings.theta = given.theta;
    settings.tolerance = given.tolerance.unwrap_or(settings.tolerance);
    settings.delta1 = given.delta1.unwrap_or(settings.delta1);
    settings.delta2 = given.delta2.unwrap_or(settings.delta2);
    let usual = Launch::new(settings);
    let deadline = given
        .deadline_seconds
        .map_or(usual.deadline, |seconds| Duration::try_from_secs_f64(seconds).unwrap_or_default());
    Ok(Launch { agents: given.agents as usize, deadline, ..usual })
}
