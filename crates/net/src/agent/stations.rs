//! The stations that an agent hosts, and their answers.

use siee_core::Hardware;
use siee_proto::v1 as pb;

use crate::messages::wire;

/// The hardware of the stations that this agent hosts in one run.
#[derive(Default)]
pub(crate) struct Stations {
    pub run: String,
    /// Ascending, as the stations of a question are.
    hardware: Vec<(u32, Hardware)>,
}

impl Stations {
    pub(crate) fn assign(
        &mut self,
        given: pb::Assignment,
        own: Option<&pb::OwnStation>,
    ) -> std::result::Result<(), String> {
        if given.run != self.run {
            *self = Self { run: given.run, hardware: Vec::new() };
        }
        let lists = wire::HardwareLists {
            max_power: &given.max_power_w,
            circuit_power: &given.circuit_power_w,
            inverse_efficiency: &given.inverse_efficiency,
            min_power: &given.min_power_w,
            idle_power: &given.idle_power_w,
        };
        let hardware = lists.hardware(given.stations.len())?;
        let mut all = Vec::with_capacity(hardware.len() + self.hardware.len());
        for (station, hardware) in given.stations.into_iter().zip(hardware) {
            let in_force = own.map_or(Ok(hardware), |own| wire::own_hardware(own, hardware));
            all.push((station, in_force.map_err(|error| error.to_string())?));
        }
        // The sort is stable and the new entries come first, so a station that is given again keeps its new
        // hardware.
        all.append(&mut self.hardware);
        all.sort_by_key(|&(station, _)| station);
        all.dedup_by_key(|&mut (station, _)| station);
        self.hardware = all;
        Ok(())
    }

    pub(crate) fn answer(&self, question: pb::Question) -> Option<pb::Answer> {
        let mut next = 0;
        let asked = question.stations.iter().enumerate().map_while(|(at, &station)| {
            let place = self.place_of(station, next)?;
            next = place + 1;
            Some((self.hardware[place].1, wire::request(&question, at)?))
        });
        let replies = Hardware::respond_each(asked);
        (replies.len() == question.stations.len()).then(|| wire::answer(question, &replies))
    }

    /// Where a station is listed. The `likely` place is tried first, since questions list stations in the
    /// same order.
    fn place_of(&self, station: u32, likely: usize) -> Option<usize> {
        match self.hardware.get(likely) {
            Some(&(listed, _)) if listed == station => Some(likely),
            _ => self.hardware.binary_search_by_key(&station, |&(listed, _)| listed).ok(),
        }
    }
}

#[cfg(test)]
mod tests {
    use siee_core::{Request, Update};

    use super::*;

    #[test]
    fn stations_are_found_in_any_order_with_the_hardware_that_was_given_last() {
        let mut stations = Stations::default();
        for (given, limit) in [([2, 5, 6], 1.0), ([0, 5, 9], 2.0)] {
            let hardware = [Hardware::new(limit, 1.0, 1.0).unwrap(); 10];
            stations.assign(wire::assignment("run", &given, &hardware), None).unwrap();
        }
        let full_power = Request { update: Update::Start { at_most: f64::INFINITY }, audit: None };
        let ask =
            |asked: &[u32]| stations.answer(wire::question(1, 1, asked, asked.iter().map(|_| &full_power)));
        assert_eq!(ask(&[9, 2, 5, 6, 0]).unwrap().power, [2.0, 1.0, 2.0, 1.0, 2.0]);
        assert_eq!(ask(&[2, 3]), None);
    }
}
