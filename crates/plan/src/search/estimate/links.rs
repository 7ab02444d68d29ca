//! Who hears whom, by user and by station, in the form that the search reads.
//!
//! A power is a share of its station's limit here, and a gain is the SNR at that limit, so the noise is 1.

use std::ops::Range;

use siee_core::{Hardware, LinkCurve};
use siee_scenario::{Day, Handover, RadioUnit};

use crate::Result;
use crate::requirements::Limits;

pub(crate) struct Links<'a> {
    pub day: &'a Day,
    pub stations: Vec<Station>,
    /// Whether each user's station follows from which cells sleep, and is not the plan's to choose.
    pub phones_choose: bool,
    /// Each user's station while nobody is handed over.
    pub usual_serving: Vec<u32>,
    /// What the users hear: user after user, carrier after carrier, from the strongest station down.
    heard: Vec<Heard>,
    layers: Vec<Layer>,
    /// Where each user's layers start.
    first_layer: Vec<usize>,
    /// For each station, all users who hear it.
    listeners: Vec<Vec<Listener>>,
}

pub(crate) struct Station {
    pub carrier: u32,
    pub bandwidth: f64,
    pub curve: LinkCurve,
    /// The power of its reference signals while it is awake, and so the share that they take from its data.
    pub reference_share: f64,
    /// Its place in the day's list of radio units.
    pub unit: Option<usize>,
    /// What a gain from it is multiplied by to give the SNR.
    pub snr_per_gain: f64,
    /// What its SNR is multiplied by in a phone's choice of cell.
    pub rsrp_per_snr: f64,
    /// Its hardware, with transmit powers counted as shares of its limit.
    pub hardware: Hardware,
}

/// A station that a user hears.
#[derive(Clone, Copy)]
pub(crate) struct Heard {
    /// The station's number, with `BARRED` set if it must not serve this user.
    marked_station: u32,
    snr: f32,
}

/// No station's number reaches this bit.
const BARRED: u32 = 1 << 31;

/// A user who hears a station.
#[derive(Clone, Copy)]
struct Listener {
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

impl Station {
    fn of(day: &Day, station: usize) -> Result<Self> {
        let own = day.network().hardware[station];
        let hardware = Hardware::new(1.0, own.circuit_power(), own.inverse_efficiency() * own.max_power())?
            .with_limits(own.min_power() / own.max_power(), own.idle_power())?
            .in_place_of(own)
            .with_unit_share(0.0)?;
        Ok(Self {
            carrier: day.carrier(station),
            bandwidth: day.bandwidth(station),
            curve: day.link_curve(station),
            reference_share: day.reference_share(station),
            unit: None,
            snr_per_gain: own.max_power() / day.noise(station),
            rsrp_per_snr: day.rsrp_per_gain(station) * day.noise(station) / own.max_power(),
            hardware,
        })
    }

    /// The power with which it interferes while it is awake, given the `mean_power` of its data.
    pub(crate) fn interfering(&self, mean_power: f64) -> f64 {
        self.reference_share + (1.0 - self.reference_share) * mean_power
    }

    /// The watts that it draws at full load and full power, which is the scale of what a move can change.
    pub(crate) fn most_watts(&self) -> f64 {
        self.hardware.drawn(1.0)
    }
}

impl<'a> Links<'a> {
    pub(crate) fn new(day: &'a Day) -> Result<Self> {
        let gains = &day.network().gains;
        let mut links = Self {
            stations: (0..gains.stations())
                .map(|station| Station::of(day, station))
                .collect::<Result<_>>()?,
            day,
            phones_choose: day.safeguards().handover == Handover::Strongest,
            usual_serving: day.usual_serving().to_vec(),
            heard: Vec::new(),
            layers: Vec::new(),
            first_layer: vec![0],
            listeners: vec![Vec::new(); gains.stations()],
        };
        for (number, unit) in day.radio_units().iter().enumerate() {
            unit.stations.iter().for_each(|&station| links.stations[station as usize].unit = Some(number));
        }
        for (user, min_sinr) in Limits::widest(day).min_sinr.into_iter().enumerate() {
            let usual = day.usual_serving()[user] as usize;
            let heard = |(station, gain): (usize, f64)| {
                let snr = gain * links.stations[station].snr_per_gain;
                let may_serve = station == usual || snr >= min_sinr && day.may_serve(usual, station, gain);
                let marked_station = station as u32 | if may_serve { 0 } else { BARRED };
                Heard { marked_station, snr: (snr as f32).min(f32::MAX) }
            };
            let heard = gains.heard_by(user).map(heard).filter(|one| one.snr.is_normal()).collect();
            links.add_user(user, heard);
        }
        Ok(links)
    }

    fn add_user(&mut self, user: usize, mut heard: Vec<Heard>) {
        let carrier = |one: &Heard| self.stations[one.station()].carrier;
        heard.sort_by_cached_key(|one| u64::from(carrier(one)) << 32 | u64::from(!one.snr.to_bits()));
        for layer in heard.chunk_by(|a, b| carrier(a) == carrier(b)) {
            // A carrier that the user can never be on is left out, since it cannot interfere either. But a
            // phone may choose a cell that must not serve it, and the search has to know that.
            if self.phones_choose || layer.iter().any(|one| one.may_serve()) {
                let start = self.heard.len();
                self.heard.extend(layer);
                self.layers.push(Layer { carrier: carrier(&layer[0]), heard: start..self.heard.len() });
                for one in layer {
                    self.listeners[one.station()].push(Listener { user: user as u32, snr: one.snr });
                }
            }
        }
        self.first_layer.push(self.layers.len());
    }

    /// The radio unit that a station is on, if that draws watts of its own.
    pub(crate) fn unit_of(&self, station: usize) -> Option<&'a RadioUnit> {
        self.stations[station].unit.map(|unit| &self.day.radio_units()[unit])
    }

    /// What a user hears, a carrier at a time, from the strongest down.
    pub(crate) fn layers(&self, user: usize) -> impl Iterator<Item = &[Heard]> {
        self.layers_of(user).iter().map(|layer| &self.heard[layer.heard.clone()])
    }

    /// What a user hears on one station's carrier.
    pub(crate) fn layer(&self, user: usize, station: usize) -> &[Heard] {
        let carrier = self.stations[station].carrier;
        let layer = self.layers_of(user).iter().find(|layer| layer.carrier == carrier);
        layer.map_or(&[], |layer| &self.heard[layer.heard.clone()])
    }

    fn layers_of(&self, user: usize) -> &[Layer] {
        &self.layers[self.first_layer[user]..self.first_layer[user + 1]]
    }

    /// The users whose present carrier is that of a station and who hear it, each with its SNR.
    pub(super) fn on_carrier_of(
        &self,
        station: usize,
        carriers: &[u32],
    ) -> impl Iterator<Item = (usize, f64)> {
        let carrier = self.stations[station].carrier;
        self.listeners(station).filter(move |&(user, _)| carriers[user] == carrier)
    }

    /// All users who hear a station, each with its SNR.
    pub(crate) fn listeners(&self, station: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.listeners[station].iter().map(|one| (one.user as usize, one.snr.into()))
    }

    /// How a user hears a station, if it does.
    pub(crate) fn heard(&self, user: usize, station: usize) -> Option<Heard> {
        self.layer(user, station).iter().copied().find(|one| one.station() == station)
    }
}
