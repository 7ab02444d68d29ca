//! How to run a scenario on agents.

use std::time::Duration;

use siee_core::{Method, Settings};
use siee_scenario::Model;

use crate::Result;
use crate::error::input;

/// How the key of a run starts that is a part of larger work.
pub(crate) const PART_PREFIX: &str = "part-";

/// How to run a scenario on agents.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Launch {
    /// The method, which must be a distributed one, and when it stops.
    pub settings: Settings,
    /// Start only when this many agents are connected, or at the deadline; 1 by default.
    pub agents: usize,
    /// The longest wait for agents, at the start and in each round; 60 s by default.
    pub deadline: Duration,
    /// Whether the run is one of many that a client fetches at once, as a plan's periods are. A coordinator
    /// keeps such results apart from others, which they therefore never push out. False by default.
    pub is_part: bool,
}

impl Launch {
    /// The defaults for these settings.
    pub fn new(settings: Settings) -> Self {
        Self { settings, agents: 1, deadline: Duration::from_secs(60), is_part: false }
    }

    /// Checks that the launch makes sense, and suits the model.
    pub fn validate(&self, model: &Model) -> Result<()> {
        self.validate_options()?;
        Ok(self.settings.validate(model.network.channel())?)
    }

    /// Checks what does not depend on a network: that the method has agents, and the deadline.
    pub fn validate_options(&self) -> Result<()> {
        if self.settings.method == Method::Direct {
            return Err(input("the direct method has no agents")
                .hint("use admm or paper, or `siee solve`")
                .into());
        }
        if self.deadline.is_zero() || self.deadline > Duration::from_secs(86_400) {
            return Err(input("the deadline must be above zero, and at most 24 h").into());
        }
        Ok(())
    }
}
