//! Finds the best share from samples of F, in a bracket that narrows.
//!
//! With traffic, each sample takes a dozen passes over the gains or more, to settle the loads. So the next
//! sample goes where a parabola through the bracket has its minimum, or where a limit seems to be just met.

use siee_math::{exp, ln};

use crate::model::{Channel, Hardware, Limits, loads};

/// The first samples lie this far apart in the logarithm of the share.
const STRIDE: f64 = 2.0;
/// The relative accuracy of the loads in those first samples, which only have to bracket the minimum.
const ROUGH: f64 = 1e-3;
/// The relative accuracy of the loads in a sample near a limit, where they decide whether it is feasible.
const EXACT: f64 = 1e-6;
/// A sample decides only what lies this many times its accuracy away. Two samples that are compared may err
/// in opposite ways, which takes twice, and the rest is for the loads' effect on the interference.
const CLEARANCE: f64 = 3.0;
/// An end of the bracket stays once its F is within this share of the best.
const FLAT: f64 = 1e-5;
/// It also stays once it is this near the best sample, where the minimum may be a kink.
const NEAR: f64 = 1e-3;
/// F is steep at a limit, so a share that a limit decides is found to this precision.
const AT_A_LIMIT: f64 = 1e-4;
/// After this many samples, interpolation is misled, and golden sections take over.
const INTERPOLATIONS: usize = 12;
const GOLDEN: f64 = 0.381_966_011_250_105;

#[derive(Clone)]
struct Sample {
    /// The logarithm of the share.
    x: f64,
    /// F; infinite if a limit is missed.
    objective: f64,
    /// The logarithm of the factor by which the worst load or SINR misses its limit; negative if none does.
    excess: f64,
    load: Vec<f64>,
}

/// The best sample so far, and its neighbours. Where the share can go no further, one of them is the best.
struct Bracket {
    low: Sample,
    best: Sample,
    high: Sample,
}

pub(super) fn best_share(channel: &Channel, hardware: &[Hardware], load: &mut Vec<f64>) -> f64 {
    let limits = Limits::of(hardware);
    // The accuracy bounds the error of the worst station's load, while F is a sum over all stations. One
    // load counts for less in a larger network, so a looser accuracy serves there.
    let fine = (EXACT * (hardware.len() as f64 / 10.0).max(1.0)).min(ROUGH);
    let at = |x: f64, load: Vec<f64>, accuracy: f64| {
        let sample = Sample::new(channel, hardware, &limits, x, load, accuracy);
        let is_clear = accuracy == EXACT || sample.excess.abs() > CLEARANCE * accuracy;
        if is_clear { sample } else { Sample::new(channel, hardware, &limits, x, sample.load, EXACT) }
    };
    let mut best = at(0.0, load.clone(), fine);
    if best.objective.is_infinite() {
        return 1.0;
    }
    let mut high = best.clone();
    // Below this, every station is at its minimum power.
    let lowest =
        ln(limits.least.iter().zip(&limits.most).map(|(least, most)| least / most).fold(1.0, f64::min));
    let below = |best: &Sample| {
        let sample = at(lowest.max(best.x - STRIDE), best.load.clone(), ROUGH);
        let is_clear = (sample.objective / best.objective - 1.0).abs() > CLEARANCE * ROUGH;
        if is_clear { sample } else { at(sample.x, sample.load, fine) }
    };
    let mut low = below(&best);
    while low.objective < best.objective {
        high = std::mem::replace(&mut best, low.clone());
        if best.x > lowest {
            low = below(&best);
        }
    }
    let mut bracket = Bracket { low, best: at(best.x, best.load, fine), high };
    for samples in 0.. {
        let Some(x) = bracket.next(samples < INTERPOLATIONS) else { break };
        bracket.add(at(x, bracket.loads_at(x), fine));
    }
    *load = bracket.best.load;
    exp(bracket.best.x)
}

impl Sample {
    /// Takes a guess at the `load`.
    fn new(
        channel: &Channel,
        hardware: &[Hardware],
        limits: &Limits,
        x: f64,
        mut load: Vec<f64>,
        accuracy: f64,
    ) -> Self {
        let power = limits.common(exp(x));
        let mut mean = power.clone();
        let mut worst = 0.0f64;
        if channel.has_traffic() {
            loads::settle(channel, &power, &mut load, accuracy);
            for (station, (mean, &load)) in mean.iter_mut().zip(&load).enumerate() {
                worst = worst.max(load / channel.max_load_of(station));
                *mean *= load.min(1.0);
            }
        }
        let mut objective = 0.0;
        let mut interference = channel.interferences(&mean).into_iter();
        for (station, (hardware, &power)) in hardware.iter().zip(&power).enumerate() {
            for (link, interference) in channel.links_of(station).iter().zip(&mut interference) {
                let sinr = link.gain * power / (interference + channel.noise);
                worst = worst.max(link.min_sinr / sinr);
                objective += hardware.above_idle(power) * link.weight / channel.curve(station).nats(sinr);
            }
        }
        let excess = ln(worst.clamp(f64::MIN_POSITIVE, f64::MAX)) + EXACT;
        Self { x, objective: if excess < 0.0 { objective } else { f64::INFINITY }, excess, load }
    }
}

impl Bracket {
    /// Where to sample next; `None` once the best sample is good enough.
    fn next(&self, may_interpolate: bool) -> Option<f64> {
        let Self { low, best, high } = self;
        let is_open = |end: &&Sample| {
            let near = if end.objective.is_finite() { NEAR } else { AT_A_LIMIT };
            (end.x - best.x).abs() > near && end.objective > best.objective * (1.0 + FLAT)
        };
        let distance = |end: &Sample| (end.x - best.x).abs();
        let far =
            [low, high].into_iter().filter(is_open).max_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let guess =
            if low.objective.is_infinite() && is_open(&low) { self.at_the_limit() } else { self.vertex(far) };
        let is_usable = may_interpolate && low.x < guess && guess < high.x && guess != best.x;
        Some(if is_usable { guess } else { best.x + GOLDEN * (far.x - best.x) })
    }

    /// Where a straight line says that the limit is just met. It keeps clear of both samples, so that the
    /// next one can close the bracket.
    fn at_the_limit(&self) -> f64 {
        let Self { low, best, .. } = self;
        let root = best.x + (low.x - best.x) * best.excess / (best.excess - low.excess);
        root.max(low.x + AT_A_LIMIT / 2.0).min(best.x - AT_A_LIMIT / 2.0)
    }

    /// The minimum of the parabola through the bracket. If that is at the best sample, or there is no
    /// parabola, it is a short step towards the `far` end, which shows whether F rises there.
    fn vertex(&self, far: &Sample) -> f64 {
        let Self { low, best, high } = self;
        let slope = |end: &Sample| (end.objective - best.objective) / (end.x - best.x);
        let curvature = (slope(high) - slope(low)) / (high.x - low.x);
        let vertex = best.x.midpoint(low.x) - slope(low) / (2.0 * curvature);
        let flat_within = (FLAT / 2.0 * best.objective / curvature).sqrt().max(NEAR / 2.0);
        if (vertex - best.x).abs() > flat_within {
            vertex
        } else {
            best.x + flat_within.copysign(far.x - best.x)
        }
    }

    /// A guess at the loads, along a straight line between the samples on either side.
    fn loads_at(&self, x: f64) -> Vec<f64> {
        let end = if x < self.best.x { &self.low } else { &self.high };
        let share = (x - self.best.x) / (end.x - self.best.x);
        self.best.load.iter().zip(&end.load).map(|(near, far)| near + share * (far - near)).collect()
    }

    fn add(&mut self, mut sample: Sample) {
        // Anderson and Björck's rule: the end that stays counts for less, or the straight line would creep up
        // on the limit from one side.
        if sample.x < self.best.x && self.low.objective.is_infinite() {
            let (goes, stays) =
                if sample.excess < 0.0 { (&self.best, &mut self.low) } else { (&self.low, &mut self.best) };
            stays.excess *= (1.0 - sample.excess / goes.excess).max(0.1);
        }
        if sample.objective < self.best.objective {
            std::mem::swap(&mut sample, &mut self.best);
        }
        if sample.x < self.best.x { self.low = sample } else { self.high = sample }
    }
}
