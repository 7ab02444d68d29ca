//! A plan as a list of changes in a safe order, for those who apply it without agents.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;

use siee_scenario::control::{self, CellAttributes, CellSetting, Phase};
use siee_scenario::{Day, Folder, Outcome, StationRow};

use crate::Result;
use crate::output::number;

const COLUMNS: &[&str] = &["time", "step", "station", "action", "power_w", "object", "file"];
const EDITS: &str = "changes";

/// The settings of a plan's cells over time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ByHand {
    /// Each station's id and full power.
    stations: Vec<(String, f64)>,
    control: Option<Arc<[CellAttributes]>>,
    before: Vec<CellSetting>,
    /// Each period's start and settings, and then the plan's end, at which all cells wake.
    times: Vec<(String, Vec<CellSetting>)>,
}

/// The changes that one base station can make together.
struct Edit<'a> {
    time: &'a str,
    phase: Phase,
    /// Each station, with its settings before and after.
    cells: Vec<(usize, [CellSetting; 2])>,
}

impl ByHand {
    /// Takes each period's result if the plan has `carried` it. In the others, all are awake at full power.
    pub(crate) fn new<'a>(day: &Day, carried: impl Iterator<Item = Option<&'a Outcome>>) -> Self {
        let ids = &day.network().about.station_ids;
        let stations: Vec<(String, f64)> =
            (0..).map(|station| ids.get(station).into_owned()).zip(day.full_power()).collect();
        let all_awake = vec![CellSetting::Full; stations.len()];
        let planned =
            |row: &StationRow| CellSetting::planned(row.asleep == Some(true), row.power_w, row.max_power_w);
        let settings = |outcome: Option<&Outcome>| {
            outcome.map_or_else(|| all_awake.clone(), |own| own.stations.iter().map(planned).collect())
        };
        let labels = (0..).map(|period| day.label(period));
        let was = |station: usize| CellSetting::of(day.start().is_some_and(|own| own.asleep[station]), None);
        Self {
            control: day.control().cloned(),
            before: (0..stations.len()).map(was).collect(),
            times: labels.zip(carried.chain([None]).map(settings)).collect(),
            stations,
        }
    }

    /// Deletes an earlier plan's edits, which nobody must take for those of this plan.
    pub(crate) fn remove_edits(folder: &Folder) -> Result<()> {
        folder.remove_numbered(EDITS, ".xml")
    }

    /// Writes `changes.csv`, and with `[control]`, a file for each edit.
    pub(crate) fn write(&self, folder: &Folder) -> Result<()> {
        let edits = self.edits();
        let digits = edits.len().to_string().len().max(4);
        let file = |at: usize| format!("{EDITS}/{:0digits$}.xml", at + 1);
        if let Some(control) = &self.control {
            folder.subfolder(EDITS)?;
            for (at, edit) in edits.iter().enumerate() {
                let values = edit.cells.iter().flat_map(|&(station, [_, to])| control[station].values(to));
                let xml = control::config(&values.collect::<Vec<_>>());
                folder.write(&file(at), |out| out.write_all(xml.as_bytes()))?;
            }
        }
        let row = |at: usize, edit: &Edit<'_>, &(station, [from, to]): &(usize, [CellSetting; 2])| {
            let (id, max_power) = &self.stations[station];
            let object = self.control.as_ref().map(|control| control[station].sleep().object.to_string());
            vec![
                edit.time.to_owned(),
                (edit.phase as u8 + 1).to_string(),
                id.clone(),
                from.action_to(to).to_owned(),
                number(to.power(*max_power)),
                object.clone().unwrap_or_default(),
                object.map(|_| file(at)).unwrap_or_default(),
            ]
        };
        let rows = edits.iter().enumerate();
        let rows = rows.flat_map(|(at, edit)| edit.cells.iter().map(move |cell| row(at, edit, cell)));
        folder.write_csv("changes.csv", COLUMNS, rows)
    }

    /// In the order of time, and at each time in the order of the phases.
    fn edits(&self) -> Vec<Edit<'_>> {
        let element = |station: usize| Some(self.control.as_ref()?[station].sleep().object.element());
        let mut edits = Vec::new();
        let mut before = &self.before;
        for (time, settings) in &self.times {
            let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (station, (&from, &to)) in before.iter().zip(settings).enumerate() {
                if let Some(phase) = from.phase_to(to) {
                    groups.entry((phase, element(station))).or_default().push((station, [from, to]));
                }
            }
            edits.extend(groups.into_iter().map(|((phase, _), cells)| Edit { time, phase, cells }));
            before = settings;
        }
        edits
    }
}
