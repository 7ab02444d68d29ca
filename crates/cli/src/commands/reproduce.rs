use std::io::Write;
use std::path::PathBuf;

use siee_scenario::Folder;

use crate::progress::Progress;
use crate::{Ending, deliver, terminal};

/// Computes the paper's figures, and a verdict on each of its claims
#[derive(clap::Args)]
#[command(after_help = "Example:\n  siee reproduce --out paper")]
pub(crate) struct Reproduce {
    /// The folder for the report, and each figure as SVG and CSV [default: reproduction, or none with --json]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Prints the claims and the figures' data as JSON
    #[arg(long)]
    json: bool,
}

impl Reproduce {
    pub(super) fn run(&self) -> Ending {
        let path = self.out.clone().or_else(|| (!self.json).then(|| "reproduction".into()));
        let folder = path.map(|path| Folder::create(&path, &[])).transpose()?;
        let progress = Progress::rounds(self.json);
        progress.say("running the paper's experiments".to_owned());
        let reproduction = siee_study::reproduce()?;
        drop(progress);
        let claims = reproduction.claims.iter().map(|claim| {
            format!(
                "{}\n  test:     {}\n  measured: {}\n  verdict:  {}",
                claim.claim, claim.test, claim.measured, claim.verdict
            )
        });
        if self.json { terminal::json(&reproduction) } else { terminal::paragraphs(claims) }?;
        if let Some(folder) = folder {
            let write = || {
                reproduction.write(&folder)?;
                reproduction.figures.iter().try_for_each(|figure| {
                    let picture = siee_report::figure_svg(figure);
                    folder.write(&format!("{}.svg", figure.name), |out| out.write_all(picture.as_bytes()))
                })
            };
            deliver::write_with_report(&folder, &[], write, || {
                siee_report::reproduction_page(&reproduction)
            })?;
        }
        Ok(true)
    }
}
