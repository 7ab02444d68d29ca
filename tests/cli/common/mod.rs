//! Runs the real program, and waits on what it says.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

/// Only a hang takes this long.
pub(crate) const HANG: Duration = Duration::from_secs(120);

/// The program that was built for the tests, unless `TESTED_SIEE` names another.
pub(crate) fn binary() -> String {
    std::env::var("TESTED_SIEE").unwrap_or_else(|_| env!("CARGO_BIN_EXE_siee").to_owned())
}

/// The program with these arguments, split at spaces, in the project's root.
pub(crate) fn siee(arguments: &str) -> Command {
    let mut command = Command::new(binary());
    command.args(arguments.split_whitespace()).current_dir(env!("CARGO_MANIFEST_DIR")).stdin(Stdio::null());
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("SIEE_")) {
        command.env_remove(name);
    }
    command
}

pub(crate) struct Ended {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ended {
    #[track_caller]
    pub(crate) fn json(&self, code: i32) -> Value {
        assert_eq!(self.code, Some(code), "{}", self.err);
        serde_json::from_str(&self.out).unwrap()
    }

    #[track_caller]
    pub(crate) fn assert(&self, code: i32, words: &str) {
        assert!(
            self.code == Some(code) && (self.err.contains(words) || self.out.contains(words)),
            "{:?}: {}{}",
            self.code,
            self.out,
            self.err
        );
    }
}

pub(crate) fn run(arguments: &str) -> Ended {
    Process::start(siee(arguments)).finish()
}

/// The result of a command that must end optimal.
#[track_caller]
pub(crate) fn optimal(arguments: &str) -> Value {
    run(&format!("{arguments} --json")).json(0)
}

/// What must not differ by a bit between two ways to one answer.
pub(crate) fn bits(result: &Value) -> (Vec<f64>, &Value) {
    (
        result["stations"]
            .as_array()
            .unwrap()
            .iter()
            .map(|station| station["power_w"].as_f64().unwrap())
            .collect(),
        &result["trace"],
    )
}

pub(crate) fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// A process that is killed when it is dropped.
pub(crate) struct Process {
    child: Child,
    lines: Receiver<String>,
    out: Option<std::thread::JoinHandle<String>>,
    pub said: String,
}

impl Process {
    pub(crate) fn start(mut command: Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut out, err, (sender, lines)) =
            (child.stdout.take().unwrap(), child.stderr.take().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            BufReader::new(err).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        let out = std::thread::spawn(move || {
            let mut text = String::new();
            out.read_to_string(&mut text).unwrap();
            text
        });
        Self { child, lines, out: Some(out), said: String::new() }
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }

    /// Waits for a line on standard error with these words, and returns it.
    #[track_caller]
    pub(crate) fn until(&mut self, words: &str) -> String {
        while let Ok(line) = self.lines.recv_timeout(HANG) {
            self.said += &format!("{line}\n");
            if line.contains(words) {
                return line;
            }
        }
        panic!("it never said {words:?}, only:\n{}", self.said);
    }

    /// The ids of its children, as Linux lists them.
    pub(crate) fn children(&self) -> Vec<u32> {
        let parent = format!("\nPPid:\t{}\n", self.id());
        let is_child = |id: &u32| {
            std::fs::read_to_string(format!("/proc/{id}/status")).is_ok_and(|status| status.contains(&parent))
        };
        let names = std::fs::read_dir("/proc").unwrap().map(|entry| entry.unwrap().file_name());
        names.filter_map(|name| name.to_str()?.parse().ok()).filter(is_child).collect()
    }

    pub(crate) fn signal(&self, name: &str) {
        signal(self.id(), name);
    }

    /// Waits until it has ended, and so has every process that shares its standard error.
    pub(crate) fn finish(mut self) -> Ended {
        loop {
            match self.lines.recv_timeout(HANG) {
                Ok(line) => self.said += &format!("{line}\n"),
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    panic!("it, or a child of it, hangs after:\n{}", self.said)
                }
            }
        }
        Ended {
            code: self.child.wait().unwrap().code(),
            out: self.out.take().unwrap().join().unwrap(),
            err: std::mem::take(&mut self.said),
        }
    }

    pub(crate) fn kill(&mut self) {
        drop(self.child.kill().and_then(|()| self.child.wait()));
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

pub(crate) fn signal(process: u32, name: &str) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -s {name} {process}")]).status().unwrap().success()
    );
}

/// A coordinator on a free loopback port, with a state folder of its own.
pub(crate) struct Coordinator {
    pub process: Process,
    pub address: String,
    pub state: TempDir,
    options: String,
}

impl Coordinator {
    pub(crate) fn start(options: &str) -> Self {
        Self::start_in(tempfile::tempdir().unwrap(), options, |command| command)
    }

    /// On a given folder, and through `wrap`, which may change how the command is run.
    pub(crate) fn start_in(state: TempDir, options: &str, wrap: impl FnOnce(Command) -> Command) -> Self {
        let options = format!("--state {} --log-format json {options}", state.path().display());
        let mut process = Process::start(wrap(siee(&format!("coordinator --listen 127.0.0.1:0 {options}"))));
        let address =
            serde_json::from_str::<Value>(&process.until("listening")).unwrap()["fields"]["address"]
                .as_str()
                .unwrap()
                .to_owned();
        Self { process, address, state, options }
    }

    /// Kills it if it is alive, and starts it again on the same port.
    pub(crate) fn restart(&mut self) {
        self.process.kill();
        self.process =
            Process::start(siee(&format!("coordinator --listen {} {}", self.address, self.options)));
        self.process.until("listening");
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        siee(&format!("{arguments} --coordinator {}", self.address))
    }

    pub(crate) fn run(&self, arguments: &str) -> Ended {
        Process::start(self.command(arguments)).finish()
    }

    /// An agent that has joined.
    pub(crate) fn agent(&self, options: &str) -> Process {
        let mut agent = Process::start(self.command(&format!("agent {options}")));
        agent.until("joined");
        agent
    }

    /// The id of a new run.
    pub(crate) fn launch(&self, arguments: &str) -> String {
        self.run(&format!("run {arguments} --detach --json")).json(0)["id"].as_str().unwrap().to_owned()
    }

    /// A new run that has ended its first round.
    pub(crate) fn launch_until_midway(&self, arguments: &str) -> String {
        let id = self.launch(arguments);
        Process::start(self.command(&format!("follow {id}"))).until("round ");
        id
    }

    #[track_caller]
    pub(crate) fn result(&self, id: &str, code: i32) -> Value {
        self.run(&format!("follow {id} --json")).json(code)
    }
}
