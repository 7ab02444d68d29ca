use siee_scenario::Source;

use crate::args::{OutputArgs, ScenarioArgs, show_files};
use crate::deliver::{print_document, write_with_report};
use crate::progress::during;
use crate::{Ending, terminal};

/// Up to this many stations are listed.
const LISTED: usize = 24;

/// Fits each radio's idle, sleep and load-dependent power to its measured energy
#[derive(clap::Args)]
#[command(after_help = "Example:
  siee calibrate scenario.toml --out hardware

The scenario needs max_power under [stations], and loads and energy under [traffic].
A plan takes the result with table = \"hardware/hardware.csv\" under [stations].")]
pub(crate) struct Calibrate {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Calibrate {
    pub(super) fn run(&self) -> Ending {
        let source = self.scenario.source()?;
        let calibration = during("fitting the radios to their meters", || Source::calibrate(&source))?;
        show_files(&calibration.files, &calibration.warnings);
        let folder = self.output.folder(&calibration.inputs)?;
        if self.output.json {
            print_document("writing the hardware", |out| calibration.write_json(out))?;
        } else {
            terminal::paragraphs([
                terminal::table(&siee_report::hardware_table(&calibration, LISTED)),
                siee_report::calibration_remarks(&calibration).join("\n"),
                siee_report::calibration_headline(&calibration),
            ])?;
        }
        if let Some(folder) = folder {
            write_with_report(
                &folder,
                &[],
                || calibration.write(&folder),
                || siee_report::calibration_page(&calibration),
            )?;
        }
        Ok(true)
    }
}
