//! Groups of arguments that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use serde::{Deserialize, Serialize};
use siee_core::{Method, Settings};
use siee_net::{Client, Connection, Identity, Token};
use siee_scenario::{Day, Description, Folder, History, Model, Motion, Quantity, Reading, Scenario, Source};

use crate::progress::during;
use crate::{Failure, terminal};

pub(crate) const REPORT: &str = "report.html";

#[derive(Clone, Args, Serialize, Deserialize)]
pub(crate) struct ScenarioArgs {
    /// The scenario, a TOML file
    pub scenario: PathBuf,
    /// Changes a key of the scenario; may be repeated
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    pub set: Vec<String>,
}

impl ScenarioArgs {
    /// The same, with a path that holds in any folder.
    pub(crate) fn absolute(&self) -> Result<Self, Failure> {
        let path = std::path::absolute(&self.scenario)?;
        Ok(Self { scenario: path.to_string_lossy().into_owned().into(), set: self.set.clone() })
    }

    pub(crate) fn source(&self) -> Result<Source, Failure> {
        let mut source = during("reading the scenario", || Source::open(&self.scenario))?;
        for assignment in &self.set {
            source.set(assignment)?;
        }
        Ok(source)
    }

    /// Reads the scenario, and shows how its files were read and what looks doubtful.
    pub(crate) fn resolve(&self) -> Result<Scenario, Failure> {
        let scenario = self.resolve_by(Source::resolve)?;
        show(&scenario.about);
        Ok(scenario)
    }

    /// Reads the scenario as a day, for a plan.
    pub(crate) fn resolve_day(&self) -> Result<Day, Failure> {
        let day = self.resolve_by(Source::resolve_day)?;
        show(&day.network().about);
        Ok(day)
    }

    /// Reads the scenario's network and its demand over time, for a replay.
    pub(crate) fn resolve_demand(&self) -> Result<Day, Failure> {
        let day = self.resolve_by(|source| source.resolve_demand(None))?;
        show(&day.network().about);
        Ok(day)
    }

    /// Reads the scenario with its measured loads, to forecast from.
    pub(crate) fn resolve_history(&self) -> Result<History, Failure> {
        let history = self.resolve_by(|source| source.resolve_history(None))?;
        show(history.about());
        Ok(history)
    }

    /// Reads the scenario as a simulation, perhaps of another number of `steps`.
    pub(crate) fn resolve_motion(&self, steps: Option<u32>) -> Result<Motion, Failure> {
        let motion = self.resolve_by(|source| {
            let mut source = source.clone();
            if let Some(steps) = steps {
                source.set(&format!("motion.steps={steps}"))?;
            }
            source.resolve_motion()
        })?;
        show(motion.about());
        Ok(motion)
    }

    fn resolve_by<T>(
        &self,
        resolve: impl FnOnce(&Source) -> Result<T, siee_scenario::Error>,
    ) -> Result<T, Failure> {
        let source = self.source()?;
        let doing = if source.has("layout") { "laying out the network" } else { "reading the gains" };
        Ok(during(doing, || resolve(&source))?)
    }

    pub(crate) fn model(&self) -> Result<Model, Failure> {
        build(self.resolve()?)
    }
}

fn show(about: &Description) {
    show_files(&about.files, &about.warnings);
}

/// Shows how files were read, and what looks doubtful.
pub(crate) fn show_files(files: &[Reading], warnings: &[String]) {
    for reading in files {
        terminal::note(&reading.to_string());
    }
    terminal::warn(warnings);
}

/// Builds a scenario, and shows the warnings that this adds.
pub(crate) fn build(scenario: Scenario) -> Result<Model, Failure> {
    let shown = scenario.about.warnings.len();
    let model = during("assigning the users", || scenario.build())?;
    terminal::warn(&model.about.warnings[shown..]);
    Ok(model)
}

#[derive(Clone, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Solver")]
pub(crate) struct SolverArgs {
    /// direct, admm or paper [default: admm with agents, otherwise direct]
    #[arg(long)]
    method: Option<Method>,
    /// The proven relative gap that counts as optimal [default: 1e-6]
    #[arg(long, value_name = "GAP", allow_negative_numbers = true)]
    tol: Option<f64>,
    /// The most rounds [default: 500, or 5000 for paper]
    #[arg(long, value_name = "N")]
    max_rounds: Option<u32>,
    /// The paper's penalty θ [default: ten times the median of 2tφ² at the start]
    #[arg(long)]
    theta: Option<f64>,
    /// The paper's δ1, a relative bound on ‖p − q‖ [default: 1e-4]
    #[arg(long)]
    delta1: Option<f64>,
    /// The paper's δ2, a relative bound on the change of t [default: 1e-10]
    #[arg(long)]
    delta2: Option<f64>,
}

impl SolverArgs {
    pub(crate) fn with_method(&self, method: Method) -> Self {
        Self { method: Some(method), ..self.clone() }
    }

    pub(crate) fn settings(&self, usual: Method) -> Result<Settings, Failure> {
        let mut settings = Settings::new(self.method.unwrap_or(usual));
        if settings.method != Method::Paper && self.theta.or(self.delta1).or(self.delta2).is_some() {
            return Err(Failure::Input("--theta, --delta1 and --delta2 belong to --method paper".to_owned()));
        }
        settings.max_rounds = self.max_rounds;
        settings.theta = self.theta;
        settings.tolerance = self.tol.unwrap_or(settings.tolerance);
        settings.delta1 = self.delta1.unwrap_or(settings.delta1);
        settings.delta2 = self.delta2.unwrap_or(settings.delta2);
        Ok(settings)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub(crate) struct WarmStartArgs {
    /// Starts from the powers of an earlier result, or of a CSV file
    #[arg(long, value_name = "RESULT")]
    warm_start: Option<PathBuf>,
}

impl WarmStartArgs {
    pub(crate) fn apply(&self, scenario: &Scenario, mut settings: Settings) -> Result<Settings, Failure> {
        let path = self.warm_start.as_ref();
        settings.warm_start = path
            .map(|path| during("reading the warm start", || scenario.read_warm_start(path)))
            .transpose()?;
        Ok(settings)
    }
}

#[derive(Clone, Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputArgs {
    /// Prints one JSON document, and nothing else, on standard output
    #[arg(long)]
    pub json: bool,
    /// Writes files to this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

impl OutputArgs {
    /// The folder, if one is wanted. It is made before the work, so that a bad one costs none.
    pub(crate) fn folder(&self, inputs: &[PathBuf]) -> Result<Option<Folder>, Failure> {
        self.folder_for(&[], inputs)
    }

    /// The same, where it also checks that a report and these `files` can be written there.
    pub(crate) fn folder_for(&self, files: &[&str], inputs: &[PathBuf]) -> Result<Option<Folder>, Failure> {
        let folder = self.out.as_ref().map(|path| Folder::create(path, inputs)).transpose()?;
        folder.iter().try_for_each(|folder| folder.check(&[files, &[REPORT]].concat()))?;
        Ok(folder)
    }
}

/// What it takes to get into a coordinator.
#[derive(Default, Args)]
#[command(next_help_heading = "Coordinator")]
pub(crate) struct AccessArgs {
    /// The token; other users of this machine can see a command line, so prefer SIEE_TOKEN or a file
    #[arg(long)]
    token: Option<String>,
    /// A file with the token, in place of --token
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// For https: the certificate of the authority that signed the coordinator's (PEM)
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    #[command(flatten)]
    identity: IdentityArgs,
}

impl AccessArgs {
    pub(crate) fn connection(&self, url: &str) -> Result<Connection, Failure> {
        let mut connection = Connection::new(url);
        connection.token = token(self.token.as_deref(), self.token_file.as_ref(), Token::read)?;
        connection.ca = self.tls_ca.clone();
        connection.identity = self.identity.identity();
        Ok(connection)
    }

    /// A client that waits this long for a coordinator that is away.
    pub(crate) fn client(&self, url: &str, patience: Duration) -> Result<Client, Failure> {
        Ok(Client::new(&self.connection(url)?, patience)?)
    }

    /// A client for long work, which waits out a restart. It first checks, without such a wait, that the
    /// coordinator answers and takes the token.
    pub(crate) async fn contact(&self, url: &str) -> Result<Client, Failure> {
        self.client(url, FIRST_CONTACT)?.list().await?;
        self.client(url, RESTART)
    }
}

/// A token given outright, or else in a file.
pub(crate) fn token(
    secret: Option<&str>,
    file: Option<&PathBuf>,
    read: fn(&std::path::Path) -> Result<Token, siee_net::Error>,
) -> Result<Option<Token>, Failure> {
    Ok(secret.map(Token::new).or_else(|| file.map(|path| read(path))).transpose()?)
}

#[derive(Default, Args)]
pub(crate) struct IdentityArgs {
    /// The certificate to present (PEM)
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its private key (PEM)
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

impl IdentityArgs {
    pub(crate) fn identity(&self) -> Option<Identity> {
        Some(Identity { certificate: self.tls_cert.clone()?, key: self.tls_key.clone()? })
    }
}

/// A coordinator that is running.
#[derive(Args)]
#[command(next_help_heading = "Coordinator")]
pub(crate) struct RemoteArgs {
    /// The coordinator
    #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:50051")]
    pub coordinator: String,
    #[command(flatten)]
    pub access: AccessArgs,
}

impl RemoteArgs {
    /// A client for one quick question.
    pub(crate) fn client(&self) -> Result<Client, Failure> {
        self.access.client(&self.coordinator, FIRST_CONTACT)
    }
}

/// How long a client tries to reach a coordinator that it has not yet heard from.
const FIRST_CONTACT: Duration = Duration::from_secs(3);
/// How long it waits for one that went away in the middle of its work.
const RESTART: Duration = Duration::from_secs(120);

pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let seconds =
        if text == "0" { 0.0 } else { Quantity::Time.parse(text).map_err(|error| error.to_string())? };
    Duration::try_from_secs_f64(seconds)
        .ok()
        .filter(|_| seconds <= 86_400.0)
        .ok_or_else(|| "it must be from 0 to 24 h".to_owned())
}

pub(crate) fn hours(text: &str) -> Result<f64, String> {
    Quantity::Time.parse(text).map(|seconds| seconds / 3600.0).map_err(|error| error.to_string())
}

pub(crate) fn watts(text: &str) -> Result<f64, String> {
    Quantity::Power.parse(text).map_err(|error| error.to_string())
}
