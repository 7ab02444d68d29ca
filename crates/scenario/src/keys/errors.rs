//! A scenario's errors together, so that one round of edits can mend them.

use super::propagation;
use super::radio::Radio;
use super::sections::Sections;
use crate::source::Field;
use crate::{Error, Quantity};

const POWERS: [&str; 6] =
    ["max_power", "circuit_power", "idle_power", "sleep_power", "unit_power", "unit_sleep_power"];

impl Sections<'_> {
    /// The `first` error that reading met, with those of the keys that can be read without any file.
    pub(crate) fn with_other_errors(&self, first: Error) -> Error {
        let quantity =
            |field: Option<Field<'_>>, quantity: Quantity| field?.items(|item| item.quantity(quantity)).err();
        let mut errors = vec![Some(first), Radio::read(self.radio).err()];
        errors.push(self.root.get("layout").and_then(|_| propagation::read(self.propagation).err()));
        errors.extend(POWERS.map(|key| quantity(self.stations.get(key), Quantity::Power)));
        errors.extend(
            ["min_sinr", "leave_out_below"].map(|key| quantity(self.users.get(key), Quantity::Ratio)),
        );
        if let Some(traffic) = self.traffic {
            errors.push(quantity(traffic.get("demand"), Quantity::Rate));
            errors.push(traffic.optional("max_load", Field::share).err());
            errors.extend(
                ["loads", "energy"]
                    .map(|key| traffic.optional(key, Field::paths).err().filter(|_| self.fits_demand)),
            );
        }
        Error::together(errors.into_iter().flatten().collect())
    }
}
