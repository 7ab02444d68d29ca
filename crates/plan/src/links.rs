//! Who hears whom, by user and by station, in the form that the search reads.
//!
//! A power is a share of its station's limit here, and a gain is the SNR at that limit, so the noise is 1.

use std::ops::Range;

use siee_scenario::Day;

use crate::choice::{idle_power, sleep_saving};

pub(crate) struct Links {
    pub stations: Vec<Station>,
    pub max_load: f64,
    /// For each user, as is the next.
    pub floors: Vec<f64>,
    pub usual_serving: Vec<u32>,
    /// User after user, carrier after carrier, from the strongest down.
    heard: Vec<Heard>,
    layers: Vec<Layer>,
    first_layer: Vec<usize>,
    audiences: Vec<Vec<Listener>>,
}

pub(crate) struct Station {
    pub carrier: u32,
    pub bandwidth: f64,
    /// φP: what sending at the limit draws, beside the circuit.
    pub sent: f64,
    /// Q − S
    pub circuit: f64,
    pub least: f64,
    pub idle: f64,
    pub may_sleep: bool,
    /// What sleep saves beside idling.
    pub saving: f64,
}

/// A station that a user hears.
#[derive(Clone, Copy)]
pub(crate) struct Heard {
    /// With `BARRED` set if it must not serve this user.
    marked_station: u32,
    snr: f32,
}

/// No station's number reaches this bit.
const BARRED: u32 = 1 << 31;

/// A user who hears a station.
#[derive(Clone, Copy)]
pub(crate) struct Listener {
    user: u32,
    snr: f32,
}

/// What a user hears on one carrier.
struct Layer {
    carrier: u32,
    heard: Range<usize>,
}

impl Heard {
    pub(crate) fn station(self) -> usize {
        (self.marked_station & !BARRED) as usize
    }

    pub(crate) fn snr(self) -> f64 {
        self.snr.into()
    }

    pub(crate) fn may_serve(self) -> bool {
        self.marked_station & BARRED == 0
    }
}

impl Listener {
    pub(crate) fn user(self) -> usize {
        self.user as usize
    }

    pub(crate) fn snr(self) -> f64 {
        self.snr.into()
    }
}

impl Station {
    fn of(day: &Day, station: usize) -> Self {
        let hardware = &day.network().hardware[station];
        Self {
            carrier: day.carrier(station),
            bandwidth: day.bandwidth(station),
            sent: hardware.inverse_efficiency() * hardware.max_power(),
            circuit: hardware.above_idle(0.0),
            least: hardware.min_power() / hardware.max_power(),
            idle: idle_power(day, station),
            may_sleep: day.sleep_power(station).is_some(),
            saving: sleep_saving(day, station),
        }
    }

    /// What it draws while it does not send.
    pub(crate) fn resting(&self, asleep: bool) -> f64 {
        if asleep { self.idle - self.saving } else { self.idle }
    }

    /// What it draws at its busiest.
    pub(crate) fn most_watts(&self) -> f64 {
        self.idle + self.circuit + self.sent
    }
}

impl Links {
    pub(crate) fn new(day: &Day) -> Self {
        let gains = &day.network().gains;
        let mut links = Self {
            stations: (0..gains.stations()).map(|station| Station::of(day, station)).collect(),
            max_load: day.safeguards().max_load,
            floors: (0..gains.users()).map(|user| day.min_sinr(user)).collect(),
            usual_serving: day.usual_serving().to_vec(),
            heard: Vec::new(),
            layers: Vec::new(),
            first_layer: vec![0],
            audiences: vec![Vec::new(); gains.stations()],
        };
        let hardware = day.network().hardware.iter().enumerate();
        let snr_per_gain: Vec<f64> =
            hardware.map(|(station, own)| own.max_power() / day.noise(station)).collect();
        for user in 0..gains.users() {
            let usual = day.usual_serving()[user] as usize;
            let heard = |(station, gain): (usize, f64)| {
                let snr = gain * snr_per_gain[station];
                let may_serve =
                    station == usual || snr >= day.min_sinr(user) && day.may_serve(usual, station, gain);
                let marked_station = station as u32 | if may_serve { 0 } else { BARRED };
                Heard { marked_station, snr: (snr as f32).min(f32::MAX) }
            };
            links.add_user(user, gains.heard_by(user).map(heard).filter(|one| one.snr.is_normal()).collect());
        }
        links
    }

    fn add_user(&mut self, user: usize, mut heard: Vec<Heard>) {
        let carrier = |one: &Heard| self.stations[one.station()].carrier;
        heard.sort_by_cached_key(|one| u64::from(carrier(one)) << 32 | u64::from(!one.snr.to_bits()));
        for layer in heard.chunk_by(|a, b| carrier(a) == carrier(b)) {
            // A carrier that the user can never be on is never heard.
            if layer.iter().any(|one| one.may_serve()) {
                let start = self.heard.len();
                self.heard.extend(layer);
                self.layers.push(Layer { carrier: carrier(&layer[0]), heard: start..self.heard.len() });
                for one in layer {
                    self.audiences[one.station()].push(Listener { user: user as u32, snr: one.snr });
                }
            }
        }
        self.first_layer.push(self.layers.len());
    }

    /// What a user hears, a carrier at a time, from the strongest down.
    pub(crate) fn layers(&self, user: usize) -> impl Iterator<Item = &[Heard]> {
        self.layers_of(user).iter().map(|layer| &self.heard[layer.heard.clone()])
    }

    /// The same on one station's carrier.
    pub(crate) fn layer(&self, user: usize, station: usize) -> &[Heard] {
        let carrier = self.stations[station].carrier;
        let layer = self.layers_of(user).iter().find(|layer| layer.carrier == carrier);
        layer.map_or(&[], |layer| &self.heard[layer.heard.clone()])
    }

    fn layers_of(&self, user: usize) -> &[Layer] {
        &self.layers[self.first_layer[user]..self.first_layer[user + 1]]
    }

    /// All who hear a station.
    pub(crate) fn audience(&self, station: usize) -> &[Listener] {
        &self.audiences[station]
    }
}
