//! Has agents solve the periods of a plan.

use siee_core::{Settings, Status};
use siee_net::Launch;
use siee_scenario::{Day, Outcome, Scenario};

use crate::Failure;
use crate::agents::{AgentArgs, Agents};
use crate::runtime::Runtime;
use crate::signals::Interrupt;

pub(crate) struct Prover {
    pub runtime: Runtime,
    agents: Agents,
    launch: Launch,
    /// Why the agents failed. The plan is then finished in this process, so that the search is not lost.
    fault: Option<String>,
}

impl Prover {
    pub(crate) fn open(args: &AgentArgs, settings: Settings, stations: usize) -> Result<Self, Failure> {
        let runtime = Runtime::new()?;
        let mut launch = args.launch(settings, stations)?;
        launch.is_part = true;
        let agents = runtime.block_on(args.open(launch.agents))?;
        Ok(Self { runtime, agents, launch, fault: None })
    }

    /// Learns which hardware the stations' owners bring, by a run of one round. If that run fails, the day
    /// stays as it is: the agents may still come while the search goes on.
    pub(crate) fn with_owners_hardware(&mut self, day: Day, interrupt: &Interrupt) -> Result<Day, Failure> {
        let mut scenario = day.all_awake(0)?;
        scenario.about.name = format!("{}: the owners' hardware", day.network().about.name);
        let mut launch = self.launch.clone();
        launch.settings.max_rounds = Some(1);
        let outcome = self.runtime.block_on(self.agents.solve(scenario, &launch, interrupt));
        // That run has waited for all agents. One that is missing, or is lost later, is not waited for again.
        self.launch.agents = 1;
        match outcome {
            Ok(outcome) => {
                let hardware = outcome.hardware_in_force(&day.network().hardware)?;
                Ok(day.with_hardware(hardware)?)
            }
            Err(failure) if interrupt.check().is_break() => Err(failure),
            Err(_) => Ok(day),
        }
    }

    pub(crate) fn solve(&mut self, scenario: Scenario, interrupt: &Interrupt) -> Result<Outcome, Failure> {
        if self.fault.is_none() {
            match self.runtime.block_on(self.agents.solve(scenario.clone(), &self.launch, interrupt)) {
                Ok(outcome) if outcome.status != Status::Incomplete => return Ok(outcome),
                Ok(outcome) => self.fault = Some(outcome.reason.unwrap_or_default()),
                Err(Failure::Input(cause) | Failure::Fault(cause)) => self.fault = Some(cause),
            }
        }
        let mut direct = Settings::default();
        direct.tolerance = self.launch.settings.tolerance;
        Ok(scenario.build()?.solve(&direct)?)
    }

    /// Lets the agents go, and says why they failed if they did.
    pub(crate) fn end(self) -> Option<String> {
        self.runtime.block_on(self.agents.end());
        self.fault
    }
}
