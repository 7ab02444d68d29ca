//! Carriers: groups of stations that interfere only with each other.

/// The carriers of a network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Carriers {
    /// In the order of their first stations.
    pub list: Vec<Carrier>,
    /// For each station, its carrier's place in the list.
    pub of_station: Vec<u32>,
}

/// One carrier.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Carrier {
    /// Its label.
    pub name: String,
    /// In hertz, if it is known.
    pub frequency: Option<f64>,
    /// In hertz.
    pub bandwidth: f64,
    /// In watts.
    pub noise: f64,
    /// A number that the carriers of one operator share.
    pub(crate) operator: u32,
}

impl Carrier {
    /// Takes the bandwidth in hertz and the noise in watts.
    pub fn new(name: impl Into<String>, bandwidth: f64, noise: f64) -> Self {
        Self { name: name.into(), frequency: None, bandwidth, noise, operator: 0 }
    }
}

impl Carriers {
    /// Puts carriers together; building their scenario checks that the parts fit.
    pub fn new(list: Vec<Carrier>, of_station: Vec<u32>) -> Self {
        Self { list, of_station }
    }

    /// A station's carrier.
    pub fn of(&self, station: usize) -> &Carrier {
        &self.list[self.of_station[station] as usize]
    }

    #[inline]
    pub(crate) fn are_shared(&self, station: usize, other: usize) -> bool {
        self.of_station[station] == self.of_station[other]
    }

    pub(crate) fn fit(&self, stations: usize) -> bool {
        let is_sane = |value: f64| (1e-30..=1e30).contains(&value);
        let is_sound =
            |one: &Carrier| is_sane(one.bandwidth) && is_sane(one.noise) && one.frequency.is_none_or(is_sane);
        self.of_station.len() == stations
            && self.list.len() <= stations
            && self.of_station.iter().all(|&carrier| (carrier as usize) < self.list.len())
            && self.list.iter().all(is_sound)
    }
}
