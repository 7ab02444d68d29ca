//! Carriers from a table: two rows are on different carriers if their channel, operator or technology
//! differs.

use std::collections::{HashMap, HashSet};

use siee_files::table::{Column, Record};
use siee_files::{Words, text};
use siee_radio::channels::{self, LEAST_NR_ARFCN};

use super::cells;
use super::header::{Among, Header};
use super::role::Role;
use crate::Result;

/// The keys of `columns` that are about carriers.
pub(crate) const KEYS: &[&str] = &[
    "carrier",
    "earfcn",
    "nr_arfcn",
    "channel",
    "frequency",
    "band",
    "bandwidth",
    "operator",
    "mcc",
    "mnc",
    "technology",
];

/// What a table says of a carrier.
#[derive(Clone, Default)]
pub(crate) struct ListedCarrier {
    pub name: String,
    pub tuning: Tuning,
    /// The different bandwidths that its stations have.
    pub bandwidths: Vec<f64>,
    pub operator: u32,
}

/// What a table says of a carrier's frequency.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Tuning {
    #[default]
    Unsaid,
    /// It has a channel or a band, but not one that gives a frequency for sure.
    Unclear,
    /// It has a frequency without a unit.
    Bare,
    /// The middle of a band, in hertz.
    Band(f64),
    /// The frequency of a channel number, in hertz.
    Channel(f64),
}

/// The carriers that a table gives; none if it has no column for them.
#[derive(Default)]
pub(crate) struct ListedCarriers {
    pub list: Vec<ListedCarrier>,
    pub of_station: Vec<u32>,
}

impl Tuning {
    pub(crate) fn frequency(self) -> Option<f64> {
        match self {
            Self::Band(hertz) | Self::Channel(hertz) => Some(hertz),
            Self::Unsaid | Self::Unclear | Self::Bare => None,
        }
    }
}

pub(crate) const CARRIER: Role =
    Role { key: "carrier", names: "carrier carrierid carriername", ..Role::LABEL };
const OPERATOR: Role = Role {
    key: "operator",
    names: "operator operatorname plmn",
    words: &[
        "plmn mccmnc",
        "operator operateur operador operadora operatore betreiber netzbetreiber licensee provider mno \
         nomeentidade оператор 运营商 事業者 통신사",
    ],
    ..Role::LABEL
};
const MCC: Role = Role { key: "mcc", names: "mcc", words: &["mcc"], ..Role::LABEL };
const MNC: Role = Role { key: "mnc", names: "mnc net", words: &["mnc"], ..Role::LABEL };
const TECHNOLOGY: Role = Role {
    key: "technology",
    names: "technology tech radio rat",
    words: &[
        "technology technologie tecnologia technologia tech rat networkmode networktype radiotype \
         стандарт 制式",
        "generation systeme system standard",
    ],
    unless: "coordinate antenna date time band",
    ..Role::LABEL
};
const BANDWIDTH: Role = Role {
    key: "bandwidth",
    words: &["bandwidth bw 带宽"],
    unless: "ul uplink beam horizontal vertical h v",
    ..Role::NUMBER
};

const EARFCN: Role = Role {
    key: "earfcn",
    names: "earfcn",
    words: &["earfcn dlearfcn earfcndl"],
    unless: "ul uplink",
    ..Role::LABEL
};
const NR_ARFCN: Role = Role { key: "nr_arfcn", names: "nrarfcn", words: &["nrarfcn", "ssbarfcn"], ..EARFCN };
const CHANNEL: Role = Role {
    key: "channel",
    names: "arfcn uarfcn channel channelnumber",
    words: &["arfcn narfcn uarfcn bcch bch 频点", "channel canal kanal"],
    unless: "ul uplink gain loss quality width bandwidth bw type count model index coefficient",
    ..Role::LABEL
};
const FREQUENCY: Role = Role {
    key: "frequency",
    names: "frequency freq frequencymhz frequencyghz frequencyhz",
    words: &["frequency freq frequence frecuencia frequencia frequenz частота 频率 周波数 주파수"],
    unless: "ul uplink rx offset error reuse hopping band",
    holds: cells::has_digit,
    ..Role::LABEL
};
const BAND: Role = Role {
    key: "band",
    names: "band",
    words: &["band bande banda pasmo диапазон 频段 频带"],
    unless: "width",
    ..Role::LABEL
};

/// Each generation's names, with those of the modes that a phone goes through on one carrier.
const GENERATIONS: [&str; 4] = [
    "2g gsm gprs edge",
    "3g umts wcdma hspa hsdpa hsupa",
    "4g lte lteca ltea lteadvanced eutra eutran",
    "5g nr 5gnr nrsa nrnsa 5gsa 5gnsa",
];

/// How a column says what a station sends on, the most exact first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Earfcn,
    NrArfcn,
    Channel,
    Frequency,
    Band,
}

const CHANNEL_ROLES: [(Kind, &Role); 5] = [
    (Kind::Earfcn, &EARFCN),
    (Kind::NrArfcn, &NR_ARFCN),
    (Kind::Channel, &CHANNEL),
    (Kind::Frequency, &FREQUENCY),
    (Kind::Band, &BAND),
];

/// The columns that say what a station sends on. The first that has a value counts.
#[derive(Clone, Default)]
pub(crate) struct ChannelColumns<'a>(Vec<(Kind, Column<'a>)>);

/// What a row says of its carrier. An empty text is an unknown one.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Key<T> {
    groups: Vec<T>,
    channel: T,
}

/// Sorts rows into carriers, which are numbered as they first appear.
#[derive(Default)]
pub(crate) struct Sorter<'a> {
    /// Operator, technology and the like.
    groups: Vec<Column<'a>>,
    /// How many of those, from the first, are about the operator.
    operator_columns: usize,
    technology: Option<Column<'a>>,
    channels: ChannelColumns<'a>,
    /// Whether the scenario names a column of labels, so that channels give only the frequency.
    is_by_label: bool,
    bandwidth: Option<Column<'a>>,
    /// In a log, what a row leaves out is as in the rows before.
    previous: Option<Key<&'a str>>,
    by_spelling: HashMap<Key<&'a str>, u32>,
    by_meaning: HashMap<Key<String>, u32>,
    /// Each carrier as it was first written, with what is known of it.
    carriers: Vec<(Key<&'a str>, ListedCarrier)>,
}

impl<'a> ChannelColumns<'a> {
    fn take(header: &mut Header<'a>) -> Result<Self> {
        let mut columns = Vec::new();
        for (kind, role) in CHANNEL_ROLES {
            columns.extend(header.take(role)?.map(|column| (kind, column)));
        }
        Ok(Self(columns))
    }

    /// Takes the channel columns among some columns, such as those of one neighbour in a drive test.
    pub(crate) fn take_among(header: &mut Header<'a>, among: Among<'_>) -> Result<Self> {
        let mut columns = Vec::new();
        for (kind, role) in CHANNEL_ROLES {
            if !header.is_off(CARRIER.key)
                && !header.is_off(role.key)
                && let Some(column) = header.choose(role, among)?
            {
                header.assign(column, role.key);
                columns.push((kind, column));
            }
        }
        Ok(Self(columns))
    }

    fn values(&self, row: Record<'a>) -> impl Iterator<Item = (Kind, Column<'a>, &'a str)> {
        self.0.iter().filter_map(move |&(kind, column)| Some((kind, column, cells::id(row, column)?)))
    }

    fn value(&self, row: Record<'a>) -> Option<&'a str> {
        self.values(row).next().map(|(_, _, value)| value)
    }
}

impl<'a> Sorter<'a> {
    /// Takes all the columns about carriers. `carrier = false` leaves them all unused.
    pub(crate) fn take(header: &mut Header<'a>) -> Result<Self> {
        if header.is_off(CARRIER.key) {
            let channel_roles = CHANNEL_ROLES.map(|(_, role)| role);
            for role in
                [&CARRIER, &OPERATOR, &MCC, &MNC, &TECHNOLOGY, &BANDWIDTH].into_iter().chain(channel_roles)
            {
                header.pass_over(role);
            }
            return Ok(Self::default());
        }
        let mut sorter = Self { is_by_label: header.is_named(CARRIER.key), ..Self::default() };
        for role in [&OPERATOR, &MCC, &MNC] {
            sorter.groups.extend(header.take(role)?);
        }
        sorter.operator_columns = sorter.groups.len();
        if header.is_named(TECHNOLOGY.key) || !lists_technologies(header) {
            sorter.technology = header.take(&TECHNOLOGY)?;
        }
        sorter.groups.extend(sorter.technology);
        sorter.channels = ChannelColumns::take(header)?;
        if sorter.is_by_label || !sorter.label_is_a_local_number(header)? {
            sorter.groups.extend(header.take_all(&CARRIER, &|_| true)?);
        } else {
            header.pass_over(&CARRIER);
        }
        // Without a unit, 50 may be megahertz or resource blocks.
        let has_unit =
            |column: &Column<'a>| header.cells(*column).any(|cell| cells::frequency(cell, *column).is_some());
        if header.is_named(BANDWIDTH.key)
            || header.is_off(BANDWIDTH.key)
            || header.choose(&BANDWIDTH, &|_| true)?.as_ref().is_some_and(has_unit)
        {
            sorter.bandwidth = header.take(&BANDWIDTH)?;
        }
        Ok(sorter)
    }

    /// Beside channel numbers, `F1` or `2` only counts a site's own carriers.
    fn label_is_a_local_number(&self, header: &Header<'a>) -> Result<bool> {
        let has_channel_numbers = self.channels.0.iter().any(|(kind, _)| *kind != Kind::Band);
        let label = header.choose(&CARRIER, &|_| true)?;
        Ok(has_channel_numbers && label.is_some_and(|column| header.cells(column).all(cells::has_digit)))
    }

    /// For a log, where neighbours' rows often lack what the serving cell's has.
    pub(crate) fn fill_gaps_from(&mut self, rows: &[Record<'a>]) {
        let first = |column: &Column<'a>| rows.iter().find_map(|&row| cells::id(row, *column)).unwrap_or("");
        let channel = rows.iter().find_map(|&row| self.channels.value(row)).unwrap_or("");
        self.previous = Some(Key { groups: self.groups.iter().map(first).collect(), channel });
    }

    /// The number of a row's carrier. A neighbour's `own` channel wins over the row's.
    pub(crate) fn carrier_of(&mut self, row: Record<'a>, own: &ChannelColumns<'a>) -> u32 {
        if self.groups.is_empty() && self.channels.0.is_empty() && own.0.is_empty() {
            return 0;
        }
        let mut key = self.key_of(row);
        if let Some(channel) = own.value(row).filter(|_| !self.is_by_label) {
            key.channel = channel;
        }
        let number = match self.by_spelling.get(&key) {
            Some(&number) => number,
            None => self.add(key, row, own),
        };
        if let Some(column) = self.bandwidth
            && let Some(bandwidth) =
                cells::frequency(row.text(column), column).filter(|hertz| (1.0..=1e12).contains(hertz))
        {
            let bandwidths = &mut self.carriers[number as usize].1.bandwidths;
            if !bandwidths.contains(&bandwidth) && bandwidths.len() < 20 {
                bandwidths.push(bandwidth);
            }
        }
        number
    }

    fn key_of(&mut self, row: Record<'a>) -> Key<&'a str> {
        let mut key =
            self.previous.clone().unwrap_or_else(|| Key { groups: vec![""; self.groups.len()], channel: "" });
        for (value, &column) in key.groups.iter_mut().zip(&self.groups) {
            *value = cells::id(row, column).unwrap_or(value);
        }
        key.channel = if self.is_by_label { "" } else { self.channels.value(row).unwrap_or(key.channel) };
        if let Some(previous) = &mut self.previous {
            previous.clone_from(&key);
        }
        key
    }

    fn add(&mut self, key: Key<&'a str>, row: Record<'a>, own: &ChannelColumns<'a>) -> u32 {
        let meaning = Key {
            groups: key.groups.iter().map(|value| meaning(value)).collect(),
            channel: meaning(key.channel),
        };
        let number = *self.by_meaning.entry(meaning).or_insert(self.carriers.len() as u32);
        if number as usize == self.carriers.len() {
            let technology = Words::of(self.technology.map_or("", |column| row.text(column)));
            let columns = if own.value(row).is_some() { own } else { &self.channels };
            let tunings =
                columns.values(row).map(|(kind, column, value)| tuning(kind, column, value, &technology));
            let tuning = tunings.reduce(|best, next| if best.frequency().is_some() { best } else { next });
            // The band may stand in the technology's name, as in `LTE 800`.
            let megahertz = technology.number().filter(|number| (400..=7125).contains(number));
            let tuning = tuning.or(megahertz.map(|megahertz| Tuning::Band(1e6 * f64::from(megahertz))));
            self.carriers.push((
                key.clone(),
                ListedCarrier { tuning: tuning.unwrap_or_default(), ..ListedCarrier::default() },
            ));
        }
        self.by_spelling.insert(key, number);
        number
    }

    /// For each carrier, a number that those of one operator share.
    pub(crate) fn operators(&self) -> Vec<u32> {
        let mut numbers = HashMap::new();
        let mut operators = Vec::new();
        for (key, _) in &self.carriers {
            let operator: Vec<String> =
                key.groups[..self.operator_columns].iter().map(|value| meaning(value)).collect();
            let next = numbers.len() as u32;
            operators.push(*numbers.entry(operator).or_insert(next));
        }
        operators
    }

    /// The carriers, each named by its channel and by what else tells it from the others. None, if
    /// nothing does.
    pub(crate) fn finish(self, warnings: &mut Vec<String>) -> Vec<ListedCarrier> {
        let keys: Vec<&Key<&str>> = self.carriers.iter().map(|(key, _)| key).collect();
        let varies =
            |at: &usize| keys.iter().any(|key| meaning(key.groups[*at]) != meaning(keys[0].groups[*at]));
        let shown: Vec<usize> = (0..self.groups.len()).filter(varies).collect();
        let has_channels = keys.iter().any(|key| !key.channel.is_empty());
        if shown.is_empty() && !has_channels {
            return Vec::new();
        }
        let mut carriers = Vec::new();
        for ((key, carrier), operator) in self.carriers.iter().zip(self.operators()) {
            let parts: Vec<&str> =
                shown.iter().map(|&at| key.groups[at]).chain(has_channels.then_some(key.channel)).collect();
            let known = parts.iter().map(|part| if part.is_empty() { "unknown" } else { part });
            let name = known.collect::<Vec<_>>().join(" ");
            if parts.contains(&"") {
                warnings
                    .push(format!("some rows do not say what they send on, and form the carrier {name:?}"));
            }
            carriers.push(ListedCarrier { name, operator, ..carrier.clone() });
        }
        carriers
    }
}

/// A value in the form that all its spellings share, so that `01` equals `1,0` and `4G` equals `LTE CA`.
fn meaning(value: &str) -> String {
    let simplified = text::simplified(value);
    let generation = GENERATIONS.iter().find(|names| names.split(' ').any(|name| name == simplified));
    match (text::number(value), generation) {
        (Some(number), _) => number.to_string(),
        (None, Some(names)) => (*names).to_owned(),
        (None, None) => text::folded(value).replace(' ', ""),
    }
}

/// Whether the technology's column has lists such as `3G/4G`, which share a carrier with `4G/5G`.
fn lists_technologies(header: &Header<'_>) -> bool {
    let Ok(Some(column)) = header.choose(&TECHNOLOGY, &|_| true) else { return false };
    let values: HashSet<&str> = header.cells(column).collect();
    let generations = |words: Words| GENERATIONS.iter().filter(|names| words.has_any(names)).count();
    values.into_iter().any(|value| generations(Words::of(value)) > 1)
}

fn tuning(kind: Kind, column: Column<'_>, value: &str, technology: &Words) -> Tuning {
    let number: Option<u32> = value.parse().ok();
    let is_arfcn = Words::of(column.name).has_any("arfcn narfcn 频点") || technology.has_any("lte 4g nr 5g");
    let exact = match (kind, number) {
        (Kind::Earfcn | Kind::NrArfcn | Kind::Channel, Some(number @ LEAST_NR_ARFCN..))
            if kind != Kind::Channel || is_arfcn =>
        {
            channels::nr_arfcn(number)
        }
        (Kind::Earfcn, Some(number)) if !technology.has_any("gsm umts wcdma 2g 3g") => {
            channels::earfcn(number)
        }
        (Kind::Channel, Some(number)) if technology.has_any("lte 4g") => channels::earfcn(number),
        (Kind::Frequency, _) => return cells::frequency(value, column).map_or(Tuning::Bare, Tuning::Band),
        (Kind::Band, _) => {
            return band_frequency(value, column, technology).map_or(Tuning::Unclear, Tuning::Band);
        }
        _ => None,
    };
    exact.map_or(Tuning::Unclear, Tuning::Channel)
}

/// `B20`, `n78` or `3` is a band's number; `L800` or `2600 MHz` its frequency.
fn band_frequency(value: &str, column: Column<'_>, technology: &Words) -> Option<f64> {
    cells::frequency(value, column).or_else(|| match Words::of(value).number()? {
        megahertz @ 400.. => Some(1e6 * f64::from(megahertz)),
        _ if value.contains(['.', ',']) || technology.has_any("gsm 2g") => None,
        number => channels::band_centre(number),
    })
}
