//! A resolved scenario as plain files, for other tools.

use std::io::Write;

use siee_core::Hardware;
use siee_files::array;
use siee_radio::to_decibels;

use crate::source::{FORMAT, toml_string as string};
use crate::{Folder, RadioUnit, Result, Scenario};

impl Scenario {
    /// Writes the linear gains, users × stations, as `gains.npy` or SciPy's sparse `gains.npz`, and a
    /// `scenario.toml` that reads them and has the same optimum. Returns the name of the gains.
    ///
    /// A user's gains from other carriers than its own are written as zero.
    pub fn export(&self, folder: &Folder) -> Result<&'static str> {
        if self.about.several_carriers().is_some() {
            self.about.check(self.gains.stations(), self.gains.users())?;
            return self.clone().separate_carriers(false)?.write(folder);
        }
        self.write(folder)
    }

    fn write(&self, folder: &Folder) -> Result<&'static str> {
        folder.file("scenario.toml")?;
        let gains = &self.gains;
        let shape = [gains.users(), gains.stations()];
        let file = if gains.pattern().is_some() { "gains.npz" } else { "gains.npy" };
        folder.write(file, |out| match gains.pattern() {
            Some((offsets, columns)) => array::write_sparse(out, shape, offsets, columns, gains.values()),
            None => array::write_dense(out, shape, gains.values()),
        })?;
        folder.write("scenario.toml", |out| {
            writeln!(out, "format = {FORMAT}\n")?;
            writeln!(out, "[radio]\n{}", self.radio_keys())?;
            out.write_all(self.carrier_sections().as_bytes())?;
            writeln!(out, "[stations]\n{}", self.station_keys())?;
            writeln!(out, "[users]\n{}", self.user_keys())?;
            if let Some(traffic) = &self.users.traffic {
                writeln!(
                    out,
                    "[traffic]\n{}max_load = {:?}\n",
                    key("demand", self.rates(&traffic.demand)),
                    traffic.max_load
                )?;
            }
            writeln!(out, "[gains]\nfile = \"{file}\"\nrows = \"users\"\nunit = \"linear\"")
        })?;
        Ok(file)
    }

    fn radio_keys(&self) -> String {
        format!(
            "bandwidth = {}\nnoise = {}\n{}",
            quantity(self.about.bandwidth, "Hz"),
            quantity(self.noise, "W"),
            if self.about.several_carriers().is_some() { String::new() } else { self.link_keys(0) }
        )
    }

    /// The keys of a station's link that differ from the default.
    fn link_keys(&self, station: usize) -> String {
        let curve = self.link_curve(station);
        let unless = |default: f64, value: f64| (value != default).then(|| format!("{value:?}"));
        let keys = [
            ("link_efficiency", unless(1.0, curve.efficiency())),
            ("sinr_gap", (curve.gap() != 1.0).then(|| quantity(to_decibels(curve.gap()), "dB"))),
            ("max_spectral_efficiency", curve.max_spectral_efficiency().map(|most| format!("{most:?}"))),
            ("reference_share", unless(0.0, self.about.reference_share(station))),
        ];
        keys.map(|(name, value)| key(name, value.into_iter().collect())).concat()
    }

    /// A station that is on no unit gets an empty label, and no watts.
    fn unit_keys(&self) -> String {
        let count = if self.about.units.is_empty() { 0 } else { self.hardware.len() };
        let mut units = vec![None; count];
        for unit in &self.about.units {
            unit.stations.iter().for_each(|&station| units[station as usize] = Some(unit));
        }
        let labels = units.iter().map(|unit| string(unit.map_or("", |unit| &unit.name)));
        let watts = |read: fn(&RadioUnit) -> f64| {
            units.iter().map(|unit| quantity(unit.map_or(0.0, read), "W")).collect()
        };
        key("radio_unit", labels.collect())
            + &key("unit_power", watts(|unit| unit.power))
            + &key("unit_sleep_power", watts(|unit| unit.sleep_power))
    }

    fn carrier_sections(&self) -> String {
        let mut sections = String::new();
        let carriers = self.about.several_carriers().into_iter().flat_map(|carriers| &carriers.list);
        for (carrier, station) in carriers.zip(self.about.first_stations()) {
            let keys = [
                key("frequency", carrier.frequency.iter().map(|&hertz| quantity(hertz, "Hz")).collect()),
                key("bandwidth", vec![quantity(carrier.bandwidth, "Hz")]),
                key("noise", vec![quantity(carrier.noise, "W")]),
                self.link_keys(station),
            ];
            sections += &format!("[carriers.{}]\n{}\n", string(&carrier.name), keys.concat());
        }
        sections
    }

    fn station_keys(&self) -> String {
        let each = |value: fn(&Hardware) -> String| self.hardware.iter().map(value).collect();
        let carriers =
            self.about.carriers.iter().flat_map(|carriers| {
                (0..self.hardware.len()).map(|station| string(&carriers.of(station).name))
            });
        let has_least = self.hardware.iter().any(|station| station.min_power() > 0.0);
        let idle: Option<Vec<String>> =
            self.hardware.iter().map(|station| Some(quantity(station.idle_power()?, "W"))).collect();
        let keys = [
            key("max_power", each(|station| quantity(station.max_power(), "W"))),
            key("circuit_power", each(|station| quantity(station.circuit_power(), "W"))),
            key("inverse_efficiency", each(|station| format!("{:?}", station.inverse_efficiency()))),
            key(
                "min_power",
                if has_least { each(|station| quantity(station.min_power(), "W")) } else { Vec::new() },
            ),
            key("idle_power", idle.unwrap_or_default()),
            self.unit_keys(),
            key("carrier", carriers.collect()),
            key("id", strings(self.about.station_ids.given())),
        ];
        keys.concat()
    }

    /// Each user's rate in bit/s, from its rate per hertz and its carrier's bandwidth.
    fn rates(&self, per_hertz: &[f64]) -> Vec<String> {
        let station = |user: usize| self.users.serving.as_ref().map_or(0, |serving| serving[user] as usize);
        let rate =
            |(user, rate): (usize, &f64)| quantity(rate * self.about.bandwidth_of(station(user)), "bit/s");
        per_hertz.iter().enumerate().map(rate).collect()
    }

    fn user_keys(&self) -> String {
        let Self { users, about, .. } = self;
        let weights = users.weight.iter().flatten().map(|weight| format!("{weight:?}"));
        let min_sinr = users.min_sinr.iter().flatten().map(|&floor| quantity(to_decibels(floor), "dB"));
        let serving =
            users.serving.iter().flatten().map(|&station| string(&about.station_ids.get(station as usize)));
        let keys = [
            key("weight", weights.collect()),
            key("min_rate", self.rates(users.min_rate.as_deref().unwrap_or_default())),
            key("min_sinr", min_sinr.collect()),
            key("serving", serving.collect()),
            key("id", strings(about.user_ids.given())),
        ];
        keys.concat()
    }
}

fn quantity(value: f64, unit: &str) -> String {
    format!("\"{value:?} {unit}\"")
}

fn strings(texts: &[String]) -> Vec<String> {
    texts.iter().map(|text| string(text)).collect()
}

/// A line with one value for all where they are equal, a list where not, and nothing for no values.
fn key(name: &str, values: Vec<String>) -> String {
    match &values[..] {
        [] => String::new(),
        [first, rest @ ..] if name != "serving" && rest.iter().all(|value| value == first) => {
            format!("{name} = {first}\n")
        }
        values => format!("{name} = [{}]\n", values.join(", ")),
    }
}
