//! Equipment that a program of the user's controls.

use std::ffi::OsString;
use std::process::Stdio;

use serde::Serialize;
use siee_scenario::control::CellSetting;
use tokio::io::AsyncWriteExt;
use tokio::time::Instant;

use super::equipment::Equipment;
use super::process::Process;

/// A program that is run for each setting and each renewal. It exits with 0 once the setting is in force.
pub struct Program {
    /// Its name or its path.
    pub program: OsString,
    /// The same on every run.
    pub arguments: Vec<OsString>,
    /// The id of the cell.
    pub station: String,
    /// Whether it can set the power of the cell's data.
    pub sets_power: bool,
}

/// What it reads on its standard input.
#[derive(Serialize)]
struct Input<'a> {
    format: u32,
    station: &'a str,
    asleep: bool,
    /// `None` for full power.
    power_w: Option<f64>,
    rollback_seconds: Option<f64>,
}

#[tonic::async_trait]
impl Equipment for Program {
    fn sets_power(&self) -> bool {
        self.sets_power
    }

    /// A program is only told, and never asked.
    async fn is_asleep(&mut self) -> Result<bool, String> {
        Ok(false)
    }

    async fn apply(&mut self, setting: CellSetting, rollback: Option<Instant>) -> Result<(), String> {
        let input = Input {
            format: 1,
            station: &self.station,
            asleep: setting.is_asleep(),
            power_w: setting.lowered(),
            rollback_seconds: rollback.map(|time| (time - Instant::now()).as_millis() as f64 / 1e3),
        };
        let line = serde_json::to_string(&input).map_err(|error| error.to_string())? + "\n";
        let mut process = Process::start(&self.program, &self.arguments, Stdio::null())?;
        if let Some(mut pipe) = process.child.stdin.take() {
            // If the program has ended without reading, its exit status says more than this error.
            drop(pipe.write_all(line.as_bytes()).await);
        }
        let status = process.child.wait().await.map_err(|error| error.to_string())?;
        if status.success() {
            return Ok(());
        }
        Err(format!("the program ended with {status}: {}", process.last_words().await))
    }
}
