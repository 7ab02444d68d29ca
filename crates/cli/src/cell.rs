//! The arguments by which an agent controls its cell.

use std::ffi::OsString;
use std::path::PathBuf;

use siee_net::OwnStation;
use siee_net::cell::{Destination, Equipment, Keeper, Link, Netconf, Program, Rules};
use siee_scenario::Error;
use siee_scenario::control::{CellAttributes, ObjectName, PowerAttribute, PowerUnit};

use crate::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Controlling its cell")]
#[command(group(clap::ArgGroup::new("equipment").args(["netconf", "program"]).requires("station")))]
pub(crate) struct CellArgs {
    /// Changes the cell; without this, the agent makes a dry run
    #[arg(long, requires = "equipment")]
    apply: bool,
    /// Refuses to put the cell to sleep, whatever it is told
    #[arg(long, requires = "equipment")]
    never_sleep: bool,
    /// The cell's NETCONF server, reached by ssh with its host key checked [default port: 830]
    #[arg(long, value_name = "USER@HOST:PORT", requires = "cell")]
    netconf: Option<String>,
    /// The cell's distinguished name, which ends with a CESManagementFunction or an NRCellDU
    #[arg(long, value_name = "NAME", requires = "netconf")]
    cell: Option<String>,
    /// A file of options for ssh, such as its key and its known hosts
    #[arg(long, value_name = "FILE", requires = "netconf")]
    ssh_config: Option<PathBuf>,
    /// Others edit the same server, so it is not kept locked, and cannot roll back by itself
    #[arg(long, requires = "netconf")]
    shared_server: bool,
    /// The attribute for the power of the cell's data; without one, the cell stays at full power
    #[arg(long, value_name = "NAME", requires_all = ["netconf", "power_unit", "max_power"])]
    power_attribute: Option<String>,
    /// Its unit: mW, W, dBm, or dB from full power
    #[arg(long, value_name = "UNIT", requires = "power_attribute")]
    power_unit: Option<PowerUnit>,
    /// The object that has it [default: the cell]
    #[arg(long, value_name = "NAME", requires = "power_attribute")]
    power_object: Option<String>,
    /// In place of NETCONF, a program that gets each setting as JSON on its standard input
    #[arg(long, value_name = "PATH")]
    program: Option<OsString>,
    /// An argument for that program; may be repeated
    #[arg(long, value_name = "TEXT", requires = "program", allow_hyphen_values = true)]
    program_arg: Vec<OsString>,
    /// That program can also set the power of the cell's data
    #[arg(long, requires = "program")]
    program_sets_power: bool,
}

impl CellArgs {
    /// The keeper of a `station`'s cell, if the arguments name any equipment.
    pub(crate) fn keeper(&self, station: Option<&OwnStation>) -> Result<Option<(Keeper, Link)>, Failure> {
        let Some(station) = station else { return Ok(None) };
        let equipment: Box<dyn Equipment> =
            match (self.netconf.as_ref().zip(self.cell.as_ref()), &self.program) {
                (Some((server, cell)), _) => {
                    let destination = Destination::new(server, self.ssh_config.clone())?;
                    Box::new(Netconf::new(destination, self.attributes(cell, station)?, self.shared_server))
                }
                (None, Some(program)) => Box::new(Program {
                    program: program.clone(),
                    arguments: self.program_arg.clone(),
                    station: station.id.clone(),
                    sets_power: self.program_sets_power,
                }),
                (None, None) => return Ok(None),
            };
        let rules = Rules { station: station.clone(), applies: self.apply, never_sleeps: self.never_sleep };
        Ok(Some(Keeper::new(rules, equipment)?))
    }

    fn attributes(&self, cell: &str, station: &OwnStation) -> Result<CellAttributes, Error> {
        let object = |name: &str| name.parse::<ObjectName>()?.for_station(&station.id);
        let power = self.power_attribute.as_ref().zip(self.power_unit).zip(station.max_power);
        let power = power.map(|((name, unit), max_power)| {
            PowerAttribute::new(object(self.power_object.as_deref().unwrap_or(cell))?, name, unit, max_power)
        });
        CellAttributes::new(object(cell)?, power.transpose()?)
    }
}
