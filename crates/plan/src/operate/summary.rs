//! What an operator tells of its work.

use std::collections::BTreeMap;

use siee_files::{listed, quoted};
use siee_scenario::Setting;

use super::format::{Cause, Change, OperatedPeriod, Operation, Reason, StationSetting};
use super::operator::Operator;
use crate::{Result, assumptions};

impl Operator {
    /// What keeps the loop from saving now, in sentences.
    pub fn troubles(&self) -> Vec<String> {
        let mut held: BTreeMap<(Reason, String), Vec<String>> = BTreeMap::new();
        for cell in 0..self.in_force().len() {
            // A load over the limit is part of every day, and stands in the changes.
            let is_usual = |reason| matches!(reason, Reason::OverLimit | Reason::NeighbourOverLimit);
            if let Some(Cause { reason, detail }) = self.hold(cell).filter(|hold| !is_usual(hold.reason)) {
                held.entry((reason, detail)).or_default().push(quoted(&self.id(cell)));
            }
        }
        let sentence = |((_, detail), ids): ((Reason, String), Vec<String>)| match &ids[..] {
            [id] => format!("{id} is to stay awake at full power: {detail}"),
            _ => format!(
                "{} cells are to stay awake at full power ({}); of each: {detail}",
                ids.len(),
                listed(&ids)
            ),
        };
        self.no_plan.iter().cloned().chain(held.into_iter().map(sentence)).collect()
    }

    /// What it has done, with so many of the latest `periods`, but without their `stations`. It has so many
    /// of the latest `changes` other than those of a power, which come in every period.
    pub fn summary(&self, periods: usize, changes: usize) -> Operation {
        let ledger = &self.ledger;
        let periods = ledger.periods.iter().skip(ledger.periods.len().saturating_sub(periods));
        let periods = periods.map(|(&start, entry)| OperatedPeriod {
            start: self.history().label_of(start),
            hours: self.history().day().period_hours(),
            solved: entry.solved,
            score: entry.scores.map(|[score, _]| score),
            all_awake: entry.scores.map(|[_, all_awake]| all_awake),
            stations: Vec::new(),
        });
        let latest = ledger.changes.iter().rev().map(|(_, change)| change).filter(|one| one.is_notable());
        let mut changes: Vec<Change> = latest.take(changes).cloned().collect();
        changes.reverse();
        Operation {
            format: Operation::FORMAT,
            scenario: self.history().about().name.clone(),
            mode: self.mode(),
            totals: ledger.totals,
            files: Vec::new(),
            warnings: self.troubles(),
            assumptions: Vec::new(),
            periods: periods.collect(),
            changes,
        }
    }

    /// All that it has done.
    pub fn operation(&self) -> Result<Operation> {
        let mut operation = self.summary(usize::MAX, 0);
        operation.changes = self.ledger.changes.iter().map(|(_, change)| change.clone()).collect();
        for (period, &start) in operation.periods.iter_mut().zip(self.ledger.periods.keys()) {
            let Setting { asleep, power } = self.setting_in(start);
            let station = |(cell, (asleep, power_w))| StationSetting { id: self.id(cell), asleep, power_w };
            period.stations = asleep.into_iter().zip(power).enumerate().map(station).collect();
        }
        operation.warnings.splice(..0, self.history().about().warnings.iter().cloned());
        operation.files.clone_from(&self.history().about().files);
        operation.assumptions = assumptions::of_a_replay(&self.history().demand_in(0)?)?;
        Ok(operation)
    }
}
