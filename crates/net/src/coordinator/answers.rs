//! Checks an agent's answers, so that no figure of a result relies on an agent being right.
//!
//! A reply is a closed form in the request and the hardware, both of which the service knows.

use siee_core::{Hardware, Reply, Request, Update};
use siee_proto::v1 as pb;

/// Another agent's arithmetic may differ from ours by this fraction.
const TOLERANCE: f64 = 1e-6;
/// A slack is a difference of logarithms, weighted by its audit's share and slope. Its rounding error is this
/// fraction of those weights, however small the slack itself is.
const SLACK_ROUNDING: f64 = 1e-12;

/// Checks that an answer is about these stations, and has a value of each kind for each.
pub(crate) fn check_shape(answer: &pb::Answer, stations: &[u32]) -> Result<(), String> {
    let pb::Answer { power, drawn, penalty, stiffness, capped, slack, .. } = answer;
    if answer.stations != stations {
        return Err("the answer is for other stations than this agent was asked about".to_owned());
    }
    if [power.len(), drawn.len(), penalty.len(), stiffness.len(), capped.len(), slack.len()]
        != [stations.len(); 6]
    {
        return Err(format!("each list of the answer needs {} values", stations.len()));
    }
    Ok(())
}

/// The replies in an answer of the right shape. Each is an error unless it is, to rounding, what the hardware
/// that was `asked` would reply.
pub(crate) fn replies<'a>(
    answer: &'a pb::Answer,
    asked: impl Iterator<Item = (&'a Hardware, &'a Request)> + Clone,
) -> impl Iterator<Item = Result<Reply, String>> {
    let expected = Hardware::respond_each(asked.clone().map(|(&hardware, &request)| (hardware, request)));
    let each = asked.zip(expected).enumerate();
    each.map(|(at, ((hardware, request), expected))| reply(answer, at, request, hardware, expected))
}

fn reply(
    answer: &pb::Answer,
    at: usize,
    request: &Request,
    hardware: &Hardware,
    expected: Reply,
) -> Result<Reply, String> {
    let reply = Reply {
        power: answer.power[at],
        drawn: answer.drawn[at],
        penalty: answer.penalty[at],
        stiffness: answer.stiffness[at],
        capped: answer.capped[at],
        slack: answer.slack[at],
    };
    check_range(&reply, request, hardware)?;
    check_values(&reply, &expected, request)?;
    if reply.capped != expected.capped && !is_at_the_edge(request, hardware) {
        return Err(format!("capped is {}, but must be {}", reply.capped, expected.capped));
    }
    // Within the tolerance, an agent must still not be able to lower the objective or the gap.
    let drawn = hardware.above_idle(reply.power);
    Ok(Reply { drawn, slack: reply.slack.max(expected.slack), ..reply })
}

fn check_range(reply: &Reply, request: &Request, hardware: &Hardware) -> Result<(), String> {
    let may_be_zero = matches!(request.update, Update::Step { penalty: Some(_), .. });
    let power = reply.power;
    if !(power <= hardware.max_power() && (power > 0.0 || may_be_zero && power == 0.0)) {
        return Err(format!("power is {power}, but must be above 0 and at most the station's limit"));
    }
    if power < hardware.min_power() {
        return Err(format!("power is {power}, but must be at least the station's minimum power"));
    }
    if reply.slack >= 0.0 { Ok(()) } else { Err(format!("slack is {}, but must be 0 or above", reply.slack)) }
}

fn check_values(reply: &Reply, expected: &Reply, request: &Request) -> Result<(), String> {
    // A power is computed as a step from the target, so its rounding error scales with the target.
    let power_rounding = match request.update {
        Update::Step { target, .. } => TOLERANCE * target,
        Update::Start { .. } => 0.0,
    };
    let slack_rounding =
        request.audit.map_or(0.0, |audit| SLACK_ROUNDING * (audit.share + audit.slope.abs()));
    require("power", reply.power, expected.power, power_rounding)?;
    require("drawn", reply.drawn, expected.drawn, 0.0)?;
    require("penalty", reply.penalty, expected.penalty, 0.0)?;
    require("stiffness", reply.stiffness, expected.stiffness, 0.0)?;
    require("slack", reply.slack, expected.slack, slack_rounding)
}

fn require(name: &str, value: f64, expected: f64, rounding: f64) -> Result<(), String> {
    if value == expected || (value - expected).abs() <= TOLERANCE * expected + rounding {
        return Ok(());
    }
    Err(format!("{name} is {value:?}, but must be {expected:?}"))
}

/// Whether the power wanted is so near a limit that rounding decides if it is capped.
fn is_at_the_edge(request: &Request, hardware: &Hardware) -> bool {
    let is_capped_at = |factor: f64| {
        let limit = factor * hardware.max_power();
        let shifted = Hardware::new(limit, hardware.circuit_power(), hardware.inverse_efficiency())
            .and_then(|plain| plain.with_limits(factor * hardware.min_power(), hardware.idle_power()));
        shifted.is_ok_and(|shifted| shifted.respond(request).capped)
    };
    is_capped_at(1.0 - TOLERANCE) != is_capped_at(1.0 + TOLERANCE)
}
