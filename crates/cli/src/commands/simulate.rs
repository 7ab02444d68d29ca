use std::time::Duration;

use serde_json::json;
use siee_core::{Hardware, Method, Settings};
use siee_net::{Advance, Launch, Tracked};
use siee_scenario::{Description, Folder, Model, Motion, Scenario, Tasks};
use siee_study::{Exchanged, Simulation};
use tokio::time::Instant;

use crate::agents::{AgentArgs, Agents, INTERRUPTED};
use crate::args::{self, OutputArgs, ScenarioArgs};
use crate::deliver::{print_document, write_with_report};
use crate::journal::{self, ShardArgs, Work};
use crate::progress::Progress;
use crate::runtime::Runtime;
use crate::signals::Interrupt;
use crate::{Ending, Failure, terminal};

/// Steps a network through time, while its agents track the optimum
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee simulate scenario.toml --rounds-per-step 1 --out simulation
  siee simulate scenario.toml --latency 250ms --set 'motion.speed=50 km/h'

With --out, the same command resumes a simulation that was interrupted or killed.")]
pub(crate) struct Simulate {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// The exchanges with the agents in each step [default: 1]
    #[arg(long, value_name = "R")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(Advance::MOST_ROUNDS)))]
    rounds_per_step: Option<u32>,
    /// The time of one exchange, there and back, in place of that; it is counted, and not waited for
    #[arg(long, value_name = "TIME", value_parser = args::duration, conflicts_with = "rounds_per_step")]
    latency: Option<Duration>,
    /// The number of steps, in place of the scenario's
    #[arg(long, value_name = "N")]
    steps: Option<u32>,
    /// Lets each step last its interval, for watching on a coordinator's page
    #[arg(long)]
    real_time: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    agents: AgentArgs,
}

/// What the steps share.
struct Stepper<'a> {
    runtime: &'a Runtime,
    interrupt: Interrupt,
    launch: Launch,
    agents: Agents,
    started: Instant,
    folder: Option<&'a Folder>,
    /// The journal, which is opened once the first step has shown the hardware in force.
    tasks: Tasks,
}

impl Simulate {
    pub(super) fn run(&self) -> Ending {
        let mut motion = self.scenario.resolve_motion(self.steps)?;
        let least_latency = motion.interval() / f64::from(Advance::MOST_ROUNDS);
        if self.latency.is_some_and(|latency| latency.as_secs_f64() < least_latency) {
            return Err(Failure::Input(format!(
                "at this --latency, a step would have over {} rounds",
                Advance::MOST_ROUNDS
            )));
        }
        let folder = self.output.folder_for(Simulation::FILES, &motion.about().inputs)?;
        let mut simulation = Simulation::new(&motion);
        let shown = simulation.warnings.len();
        let runtime = Runtime::new()?;
        let launch = self.agents.launch(Settings::new(Method::Admm), motion.stations())?;
        let agents = runtime.block_on(self.agents.open(launch.agents))?;
        let interrupt = Interrupt::install()?;
        let mut stepper = Stepper {
            runtime: &runtime,
            interrupt,
            launch,
            agents,
            started: Instant::now(),
            folder: folder.as_ref(),
            tasks: Tasks::unrecorded(),
        };
        let ended = self.step_through(&mut motion, &mut stepper, &mut simulation);
        runtime.block_on(stepper.agents.end());
        drop(stepper.interrupt);
        match ended {
            Err(failure) if simulation.steps.is_empty() => return Err(failure),
            Err(Failure::Input(reason) | Failure::Fault(reason)) => simulation.reason = Some(reason),
            Ok(()) => {}
        }
        simulation.finish();
        terminal::warn(&simulation.warnings[shown..]);
        self.deliver(&simulation, folder.as_ref())?;
        journal::end(&stepper.tasks, simulation.reason.is_none())?;
        Ok(simulation.reason.is_none())
    }

    fn step_through(
        &self,
        motion: &mut Motion,
        stepper: &mut Stepper<'_>,
        simulation: &mut Simulation,
    ) -> Result<(), Failure> {
        let progress = Progress::saying("waiting for the agents");
        let interval = motion.interval();
        let mut timed_steps = 0.0;
        while let Some(scenario) = stepper.runtime.beside(|| motion.next()) {
            let scenario = scenario?;
            let step = simulation.steps.len();
            let advance = match self.latency {
                Some(latency) => Advance::at_latency(step, latency.as_secs_f64() / interval),
                None => Advance::rounds(self.rounds_per_step.unwrap_or(1)),
            };
            let model = stepper.runtime.beside(|| scenario.clone().build())?;
            // Steps that the journal has are not waited for.
            let is_timed = self.real_time && stepper.tasks.on_record() == 0;
            timed_steps = if is_timed { timed_steps } else { 0.0 };
            let due = Duration::try_from_secs_f64(interval * timed_steps).ok();
            timed_steps += 1.0;
            let Tracked { power, hardware, messages, bytes, warnings, .. } =
                stepper.track(scenario, &model, advance, due.unwrap_or_default())?;

            if step == 0 {
                stepper.tasks = self.open_journal(motion.about(), &hardware, stepper.folder)?;
            }
            let first_warnings = model.about.warnings.iter().filter(|_| step == 0);
            for warning in first_warnings.chain(&warnings) {
                if !simulation.warnings.contains(warning) {
                    simulation.warnings.push(warning.clone());
                }
            }
            let mut exchanged = Exchanged::default();
            exchanged.handovers = motion.handovers();
            exchanged.rounds = advance.rounds;
            exchanged.messages = messages;
            exchanged.bytes = bytes;
            let tasks = &stepper.tasks;
            stepper.runtime.beside(|| {
                simulation.record_once(&model.with_hardware(hardware)?, &power, exchanged, tasks)
            })?;
            progress.say(format!("step {} of {}", step + 1, motion.steps()));
        }
        Ok(())
    }

    /// The journal holds each step's optimum and baselines, which do not depend on the rounds or the latency.
    fn open_journal(
        &self,
        about: &Description,
        hardware: &[Hardware],
        folder: Option<&Folder>,
    ) -> Result<Tasks, Failure> {
        let arguments = &json!({ "set": self.scenario.set, "steps": self.steps });
        ShardArgs::default().tasks(&Work { command: "simulate", arguments, about, hardware }, folder, false)
    }

    /// Shows the record first, so that a folder that cannot be written does not lose it.
    fn deliver(&self, simulation: &Simulation, folder: Option<&Folder>) -> Result<(), Failure> {
        let headline = siee_report::simulation_headline(simulation);
        if self.output.json {
            print_document("writing the steps", |out| simulation.write_json(out))?;
            if simulation.reason.is_some() {
                terminal::note(&headline);
            }
        } else {
            terminal::paragraphs([siee_report::simulation_remarks(simulation).join("\n"), headline])?;
        }
        let Some(folder) = folder else { return Ok(()) };
        write_with_report(
            folder,
            Simulation::FILES,
            || simulation.write(folder),
            || siee_report::simulation_page(simulation),
        )
    }
}

impl Stepper<'_> {
    /// Has the agents follow a step, once it is `due` after the start.
    fn track(
        &mut self,
        scenario: Scenario,
        model: &Model,
        advance: Advance,
        due: Duration,
    ) -> Result<Tracked, Failure> {
        let tracked = async {
            if !due.is_zero() {
                tokio::time::sleep(due.saturating_sub(self.started.elapsed())).await;
            }
            self.agents.simulate(scenario, model, &self.launch, advance).await
        };
        let tracked = self.runtime.block_on(async {
            tokio::select! {
                biased;
                () = self.interrupt.wait() => Err(Failure::Fault(INTERRUPTED.to_owned())),
                tracked = tracked => tracked,
            }
        });
        // The clock starts once the first step has had its turn.
        if due.is_zero() {
            self.started = Instant::now();
        }
        tracked
    }
}
