//! Which columns hold the load, the sleep and the energy. A column counts if its name and its range both fit.

use siee_files::table::Column;
use siee_files::{Words, listed, quoted, text};

use super::shares::MOST_LOAD;
use crate::tables::columns::{Header, Role};
use crate::{Error, Result};

/// What a column counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Counter {
    /// The share of the downlink's resource blocks that are in use.
    Load,
    /// Numbers of resource blocks.
    Used,
    Available,
    Free,
    /// The downlink's traffic.
    Volume,
    /// The shares of a period in which a cell slept, and in which it was in service.
    Asleep,
    Availability,
    /// Energy or power.
    Energy,
}

/// The least and the largest number of a column, in the rows that are kept; `None` if it has none there.
pub(super) type Range<'r> = &'r dyn Fn(Column<'_>) -> Option<[f64; 2]>;
/// Each counter with its columns, which are added up if there are several.
pub(super) type Chosen<'a> = Vec<(Counter, Vec<Column<'a>>)>;

const UPLINK: &str = "ul uplink pusch pucch prach 上行";
const DOWNLINK: &str = "dl downlink pdsch 下行";
const BLOCKS: &str = "prb prbs rb rbs resourceblock resourceblocks";
const SHARE: &str =
    "load auslastung charge carga 负载 负荷 利用率 占用率 utilization utilisation util usage occupancy";
const PER_CENT: &str = "pct percent percentage prozent rate ratio";
/// What has a load or a usage, but is no cell's downlink.
const OTHER_THINGS: &str = "cpu processor memory board disk license cce pdcch balance balancing reports \
    number gb mb kb tb bytes data power energy user users";
const PEAK: &str = "max maximum peak min minimum 最大 峰值";
const USED: &str = "used use inuse occupied allocated 占用 使用";
const AVAILABLE: &str = "avail available total tot 可用";
const VOLUME: &str = "volume vol traffic payload datavolume thrpbits 流量 业务量";
const ENERGY: &str = "energy consumption verbrauch energie consommation consumo 能耗 耗电 电量 功耗 kwh wh";

/// Units of volume in bits, and of energy in joules or of power in watts.
#[rustfmt::skip]
pub(super) const VOLUME_UNITS: &[(&str, f64)] = &[
    ("bit", 1.0), ("bits", 1.0), ("kbit", 1e3), ("mbit", 1e6), ("gbit", 1e9), ("byte", 8.0), ("bytes", 8.0),
    ("kb", 8e3), ("kbyte", 8e3), ("mb", 8e6), ("mbyte", 8e6), ("gb", 8e9), ("gbyte", 8e9), ("tb", 8e12),
];
pub(super) const ENERGY_UNITS: &[(&str, f64)] = &[("wh", 3.6e3), ("kwh", 3.6e6), ("j", 1.0), ("kj", 1e3)];
pub(super) const POWER_UNITS: &[(&str, f64)] = &[("w", 1.0), ("watt", 1.0), ("watts", 1.0), ("kw", 1e3)];

/// The size of the unit that a name has among some `units`. Of `kWh` and `Wh`, the longer counts.
pub(super) fn unit_in(name: &str, units: &[(&str, f64)]) -> Option<f64> {
    let words = Words::of(name);
    units.iter().filter(|(unit, _)| words.has(unit)).max_by_key(|(unit, _)| unit.len()).map(|&(_, size)| size)
}

/// 3GPP's standard counters have their units from TS 28.552, and not in their names.
pub(super) fn with_standard_unit(name: &str) -> String {
    let units =
        [("rruprbtotdl", "%"), ("peeavgpower", "W"), ("peeenergy", "kWh"), ("drbpdcpsduvolumedl", "Mbit")];
    let unit = units.iter().find(|(counter, _)| text::simplified(name).ends_with(counter));
    unit.map_or(name.to_owned(), |(_, unit)| format!("{name} ({unit})"))
}

/// Chooses among a header's columns.
struct Chooser<'h, 'a> {
    header: &'h mut Header<'a>,
    range: Range<'h>,
    chosen: Chosen<'a>,
}

impl<'a> Chooser<'_, 'a> {
    /// Takes the columns that the scenario names for a counter, if it names any.
    fn named(&mut self, counter: Counter, key: &'static str) -> Result<bool> {
        let columns = self.header.take_all(&Role { key, ..Role::NUMBER }, &|_| true)?;
        let is_named = !columns.is_empty();
        self.chosen.extend(is_named.then_some((counter, columns)));
        Ok(is_named)
    }

    /// The free column of the highest `rank`. Two of that rank are refused, since they change the result.
    fn best(&self, key: &str, rank: &dyn Fn(Column<'a>, &Words) -> Option<u8>) -> Result<Option<Column<'a>>> {
        let free = self.header.free_columns().filter(|_| !self.header.is_off(key));
        let ranked: Vec<(u8, Column<'a>)> =
            free.filter_map(|(column, words)| Some((rank(column, words)?, column))).collect();
        let highest = ranked.iter().map(|&(rank, _)| rank).max();
        match ranked
            .iter()
            .filter(|(rank, _)| Some(*rank) == highest)
            .map(|&(_, column)| column)
            .collect::<Vec<_>>()[..]
        {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            ref all => Err(Error::new(format!(
                "several columns could be the {key}: {}",
                listed(all.iter().map(|one| quoted(one.name)))
            ))
            .hint(format!("choose one under [traffic], as in {}", self.header.line_naming(key, all[0])))),
        }
    }

    fn take(&mut self, counter: Counter, key: &'static str, column: Option<Column<'a>>) -> bool {
        column.inspect(|&column| self.header.assign(column, key));
        self.chosen.extend(column.map(|column| (counter, vec![column])));
        column.is_some()
    }

    fn named_or_best(
        &mut self,
        counter: Counter,
        key: &'static str,
        rank: &dyn Fn(Column<'a>, &Words) -> Option<u8>,
    ) -> Result<bool> {
        Ok(self.named(counter, key)? || self.take(counter, key, self.best(key, rank)?))
    }

    /// A counter of the load or of resource blocks.
    fn take_load(&mut self) -> Result<bool> {
        let range = self.range;
        let available = |_, words: &Words| rank_of_blocks(words, AVAILABLE).filter(|_| !words.has_any(USED));
        if self.named(Counter::Load, "load")? {
            return Ok(true);
        }
        if !(self.named(Counter::Used, "used")? || self.named(Counter::Free, "free")?) {
            if self.header.is_off("load") || self.header.is_named("volume") {
                return Ok(false);
            }
            if self.take(
                Counter::Load,
                "load",
                self.best("load", &|column, words| rank_as_load(column, words, range))?,
            ) {
                return Ok(true);
            }
            let has_blocks =
                self.take(Counter::Used, "used", self.best("used", &|_, words| rank_of_blocks(words, USED))?)
                    || self.take(
                        Counter::Free,
                        "free",
                        self.best("free", &|_, words| rank_of_blocks(words, "free idle unused 空闲"))?,
                    );
            if !has_blocks {
                return self
                    .best("available", &available)?
                    .map_or(Ok(false), |column| self.refuse_available(column));
            }
        }
        self.named_or_best(Counter::Available, "available", &available)?;
        Ok(true)
    }

    /// Some exports call the blocks that a carrier has available, and others those that are left.
    fn refuse_available(&self, column: Column<'_>) -> Result<bool> {
        if (self.range)(column).is_some_and(|[least, most]| least == most) {
            return Ok(false);
        }
        let cause = format!(
            "{} counts available resource blocks, which may be the free ones or all",
            quoted(column.name)
        );
        let line = self.header.line_naming("free", column);
        Err(Error::new(cause).hint(format!("if those are the free ones, add under [traffic]: {line}")))
    }
}

/// A count of the downlink's resource blocks, of the kind that these `terms` name.
fn rank_of_blocks(words: &Words, terms: &str) -> Option<u8> {
    let fits =
        words.has_any(BLOCKS) && words.has_any(terms) && !words.has_any(UPLINK) && !words.has_any(PEAK);
    fits.then(|| u8::from(words.has_any(DOWNLINK)))
}

fn rank_as_load(column: Column<'_>, words: &Words, range: Range<'_>) -> Option<u8> {
    let name = text::simplified(column.name);
    if name.ends_with("rruprbtotdl") || ["load", "cellload"].contains(&name.as_str()) {
        return Some(u8::MAX);
    }
    let is_of_blocks = words.has_any(BLOCKS);
    let says_share = words.has_any(SHARE)
        || is_of_blocks && (column.name.contains(['%', '％']) || words.has_any(PER_CENT));
    let is_left =
        words.has_any(AVAILABLE) && !says_share || words.has_any("free idle unused avail available");
    if !(says_share || is_of_blocks) || words.has_any(UPLINK) || words.has_any(OTHER_THINGS) || is_left {
        return None;
    }
    // A count of blocks cannot stay below 1 all day, so such a column is a share whatever it is called.
    let [_, most] = range(column).unwrap_or_default();
    let fits = if says_share || !words.has_any(USED) { most <= 200.0 * MOST_LOAD } else { most <= 1.0 };
    let merits = [!words.has_any(PEAK), says_share, is_of_blocks, words.has_any(DOWNLINK)];
    fits.then(|| merits.into_iter().fold(0, |rank, merit| 2 * rank + u8::from(merit)))
}

fn rank_as_volume(_: Column<'_>, words: &Words) -> Option<u8> {
    let is_volume =
        words.has_any(VOLUME) || words.has_any("usage data") && words.has_any("gb mb kb tb bytes");
    let is_other =
        words.has_any(UPLINK) || words.has_any("erl erlang volte voice user users qci lasttti mbps kbps");
    (is_volume && !is_other).then(|| u8::from(words.has_any(DOWNLINK)))
}

/// The columns of a table of loads; none if it has no load, no resource blocks and no volume.
pub(super) fn of_loads<'a>(header: &mut Header<'a>, range: Range<'_>) -> Result<Chosen<'a>> {
    let mut chooser = Chooser { header, range, chosen: Vec::new() };
    let has_load = chooser.take_load()?;
    // Beside a load, a volume only helps to tell a sleeping cell, and a doubtful one is not worth a refusal.
    match chooser.named_or_best(Counter::Volume, "volume", &rank_as_volume) {
        Err(error) if !has_load || chooser.header.is_named("volume") => return Err(error),
        _ => {}
    }
    let is_asleep = |column: Column<'a>, words: &Words| {
        let is_state =
            words.has_any("asleep sleeping isenergysaving energysavingstate sleepshare sleepratio");
        (is_state || text::simplified(column.name) == "sleep").then_some(0)
    };
    chooser.named_or_best(Counter::Asleep, "asleep", &is_asleep)?;
    let is_availability = |column: Column<'a>, words: &Words| {
        let fits =
            words.has_any("availability avail verfugbarkeit disponibilite 可用率") && !words.has_any(BLOCKS);
        // The first counts, since it only matters where it is zero.
        fits.then(|| u8::MAX - column.index.min(255) as u8)
    };
    chooser.named_or_best(Counter::Availability, "availability", &is_availability)?;
    Ok(chooser.chosen)
}

/// The column of a table of energy. A power wins over an energy, which may be a meter's running total.
pub(super) fn of_energy<'a>(header: &mut Header<'a>, range: Range<'_>) -> Result<Chosen<'a>> {
    let rank = |column: Column<'a>, words: &Words| {
        let name = with_standard_unit(column.name);
        let has_unit = [POWER_UNITS, ENERGY_UNITS].map(|units| unit_in(&name, units).is_some());
        let is_other = words.has_any(PEAK)
            || words.has_any("tx transmit rs reference efficiency saving saved sleep idle dbm per");
        let fits =
            words.has_any(ENERGY) || has_unit[0] && words.has_any("power leistung puissance 功率 watts");
        (fits && !is_other).then(|| 2 * u8::from(has_unit[0]) + u8::from(has_unit[1]))
    };
    let mut chooser = Chooser { header, range, chosen: Vec::new() };
    chooser.named_or_best(Counter::Energy, "energy", &rank)?;
    Ok(chooser.chosen)
}
