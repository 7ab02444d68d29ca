//! The state machines' requests and replies as messages. A message is for a batch of stations, and has one
//! list for each field.

use siee_core::{Audit, Hardware, Reply, Request, Update};
use siee_proto::v1::{self as pb, question};

/// The most stations in a message, which keeps it below gRPC's default limit of 4 MiB.
pub(crate) const BATCH: usize = 1 << 15;

pub(crate) fn assignment(run: &str, stations: &[u32], hardware: &[Hardware]) -> pb::Assignment {
    let each = || stations.iter().map(|&station| &hardware[station as usize]);
    let has_least = each().any(|station| station.min_power() > 0.0);
    pb::Assignment {
        run: run.to_owned(),
        stations: stations.to_vec(),
        max_power_w: each().map(Hardware::max_power).collect(),
        circuit_power_w: each().map(Hardware::circuit_power).collect(),
        inverse_efficiency: each().map(Hardware::inverse_efficiency).collect(),
        min_power_w: each().filter(|_| has_least).map(Hardware::min_power).collect(),
        idle_power_w: each().filter_map(Hardware::idle_power).collect(),
    }
}

/// Hardware as messages carry it. The last two lists may be empty.
pub(crate) struct HardwareLists<'a> {
    pub max_power: &'a [f64],
    pub circuit_power: &'a [f64],
    pub inverse_efficiency: &'a [f64],
    pub min_power: &'a [f64],
    pub idle_power: &'a [f64],
}

impl HardwareLists<'_> {
    /// The hardware of `count` stations, or what is wrong with the lists.
    pub(crate) fn hardware(&self, count: usize) -> Result<Vec<Hardware>, String> {
        let optional = [self.min_power, self.idle_power].into_iter().filter(|list| !list.is_empty());
        let mut lists =
            [self.max_power, self.circuit_power, self.inverse_efficiency].into_iter().chain(optional);
        if lists.any(|list| list.len() != count) {
            return Err(format!("each list of hardware needs {count} values"));
        }
        let station = |at: usize| {
            let plain =
                Hardware::new(self.max_power[at], self.circuit_power[at], self.inverse_efficiency[at])?;
            plain
                .with_limits(self.min_power.get(at).copied().unwrap_or(0.0), self.idle_power.get(at).copied())
        };
        (0..count).map(|at| station(at).map_err(|error| format!("station {}: {error}", at + 1))).collect()
    }
}

/// The scenario's hardware, overridden by whatever an owner brings.
pub(crate) fn own_hardware(own: &pb::OwnStation, given: Hardware) -> Result<Hardware, siee_core::Error> {
    let plain = Hardware::new(
        own.max_power_w.unwrap_or(given.max_power()),
        own.circuit_power_w.unwrap_or(given.circuit_power()),
        own.inverse_efficiency.unwrap_or(given.inverse_efficiency()),
    )?;
    let idle_power = given.with_asleep(false).idle_power().map(|given| own.idle_power_w.unwrap_or(given));
    Ok(plain.with_limits(own.min_power_w.unwrap_or(given.min_power()), idle_power)?.in_place_of(given))
}

/// Checks the values that an owner brings, before there is a scenario to fill in the others.
pub(crate) fn check_own(own: &pb::OwnStation) -> Result<(), siee_core::Error> {
    own_hardware(own, Hardware::new(1e30, 1e30, 1.0)?.with_idle_power(0.0)?).map(drop)
}

/// One message for a batch's requests. Those of one round are all of one kind, and either all have an audit
/// or none has.
pub(crate) fn question<'a>(
    sequence: u64,
    round: u32,
    stations: &[u32],
    requests: impl Iterator<Item = &'a Request>,
) -> pb::Question {
    let mut start = pb::Start::default();
    let mut step = pb::Step::default();
    let mut audits = None::<pb::Audit>;
    for request in requests {
        match request.update {
            Update::Start { at_most } => start.at_most.push(at_most),
            Update::Step { target, dual, balance, penalty } => {
                step.target.push(target);
                step.dual.push(dual);
                step.balance.push(balance);
                step.penalty = penalty;
            }
        }
        if let Some(Audit { power, share, slope, least }) = request.audit {
            let audits = audits.get_or_insert_default();
            audits.power.push(power);
            audits.share.push(share);
            audits.slope.push(slope);
            audits.least.push(least);
        }
    }
    let update =
        if start.at_most.is_empty() { question::Update::Step(step) } else { question::Update::Start(start) };
    pb::Question { sequence, round, stations: stations.to_vec(), update: Some(update), audit: audits }
}

/// The request for the station at position `at`; `None` if a list is too short.
pub(crate) fn request(question: &pb::Question, at: usize) -> Option<Request> {
    let item = |list: &[f64]| list.get(at).copied();
    let update = match question.update.as_ref()? {
        question::Update::Start(start) => Update::Start { at_most: item(&start.at_most)? },
        question::Update::Step(step) => Update::Step {
            target: item(&step.target)?,
            dual: item(&step.dual)?,
            balance: item(&step.balance)?,
            penalty: step.penalty,
        },
    };
    let audit = match &question.audit {
        Some(audit) => Some(Audit {
            power: item(&audit.power)?,
            share: item(&audit.share)?,
            slope: item(&audit.slope)?,
            least: item(&audit.least)?,
        }),
        None => None,
    };
    Some(Request { update, audit })
}

pub(crate) fn answer(question: pb::Question, replies: &[Reply]) -> pb::Answer {
    let list = |value: fn(&Reply) -> f64| replies.iter().map(value).collect();
    pb::Answer {
        sequence: question.sequence,
        stations: question.stations,
        power: list(|reply| reply.power),
        drawn: list(|reply| reply.drawn),
        penalty: list(|reply| reply.penalty),
        stiffness: list(|reply| reply.stiffness),
        capped: replies.iter().map(|reply| reply.capped).collect(),
        slack: list(|reply| reply.slack),
    }
}
