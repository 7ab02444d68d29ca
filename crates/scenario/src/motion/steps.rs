//! The section `[motion]`, and the scenario of each step.

use siee_core::Gains;
use siee_radio::{Fields, Links, Place, Walk};

use super::handover::hand_over;
use super::trace::Trace;
use crate::keys::{Resolved, Sections, layout, users};
use crate::network::{Description, Layout, Scenario, usual_serving};
use crate::source::{Field, Section, Source};
use crate::{Quantity, Result, size};

const USUAL_STEPS: usize = 100;
const MOST_STEPS: usize = 10_000_000;
/// The default time between steps, in seconds.
const USUAL_INTERVAL: f64 = 0.1;
/// The default handover hysteresis of a layout: 3 dB.
const USUAL_HYSTERESIS: f64 = 1.995_262_314_968_879_5;
const LEAVE_OUT: &str = "leave_out_below";
const FROZEN: &str = "the gains are one matrix, so nothing moves; a trace is an array with three axes";

/// A scenario for each step in time, made one after another.
pub struct Motion {
    source: Source,
    /// The scenario without the key that leaves weak users out, since that is decided anew in each step.
    whole_source: Source,
    /// The first step with all its users, and their present stations.
    base: Scenario,
    gains: Origin,
    /// `None` where users keep their stations.
    hysteresis: Option<f64>,
    steps: usize,
    interval: f64,
    next: usize,
    handovers: usize,
}

/// Where each step's gains come from.
enum Origin {
    Frozen,
    Trace(Box<Trace>),
    Moving(Box<Moving>),
}

struct Moving {
    layout: Layout,
    walk: Walk,
    fields: Fields,
    metres_a_step: f64,
}

impl Source {
    /// Like [`resolve`](Self::resolve), for a network that changes with time.
    pub fn resolve_motion(&self) -> Result<Motion> {
        let sections = Sections::of(self)?;
        let section = sections.motion;
        let interval = section
            .optional("interval", |field| field.positive(Some(Quantity::Time)))?
            .unwrap_or(USUAL_INTERVAL);
        let mut whole_source = self.clone();
        whole_source.set(&format!("users.{LEAVE_OUT}="))?;
        let trace = Trace::read(sections.gains)?;
        let Resolved { scenario: mut base, layout, .. } = match &trace {
            Some(trace) => resolve_step(&whole_source, trace, 0)?,
            None => whole_source.resolve_from(&Sections::of(&whole_source)?, None)?,
        };
        let is_square = base.gains.users() == base.gains.stations();
        let hysteresis = read_hysteresis(&sections, layout.is_some(), is_square)?;
        let serving = base.users.serving.get_or_insert_with(|| usual_serving(&base.gains));
        let most_steps = trace.as_ref().map_or(MOST_STEPS, |trace| trace.steps);
        let usual_steps = trace.as_ref().map_or(USUAL_STEPS, |trace| trace.steps);
        let steps = section.optional("steps", |field| field.count(most_steps))?.unwrap_or(usual_steps);
        size::check_simulation(base.gains.stations(), steps).map_err(|error| error.in_file(&self.file))?;

        let gains = match (layout, trace, section.get("speed")) {
            (Some(layout), ..) => Origin::Moving(Box::new(Moving::new(layout, serving, section, interval)?)),
            (None, _, Some(field)) => return Err(field.error("only the users of a [layout] have a speed")),
            (None, Some(trace), None) => {
                base.about.inputs.push(trace.path.clone());
                base.about.files.push(trace.reading.clone());
                Origin::Trace(Box::new(trace))
            }
            (None, None, None) => {
                base.about.warnings.push(FROZEN.to_owned());
                Origin::Frozen
            }
        };
        base.about.dropped = None;
        base.about.drop = None;
        Ok(Motion {
            source: self.clone(),
            whole_source,
            base,
            gains,
            hysteresis,
            steps,
            interval,
            next: 0,
            handovers: 0,
        })
    }
}

fn resolve_step(source: &Source, trace: &Trace, step: usize) -> Result<Resolved> {
    let resolved = source.resolve_from(&Sections::of(source)?, Some(trace.matrix(step)));
    resolved.map_err(|error| error.in_file(&trace.path))
}

/// The handover hysteresis. It is `None` where the users' stations are given, as by a square matrix's
/// diagonal.
fn read_hysteresis(sections: &Sections<'_>, is_layout: bool, is_square: bool) -> Result<Option<f64>> {
    let is_strongest = |field: Field<'_>| field.choice(&[("strongest", ())]).is_ok();
    let hands_over = sections.users.get("serving").map_or(is_layout || !is_square, is_strongest);
    let Some(field) = sections.motion.get("hysteresis") else {
        return Ok(hands_over.then_some(if is_layout { USUAL_HYSTERESIS } else { 1.0 }));
    };
    match field.positive(Some(Quantity::Ratio))? {
        ..1.0 => Err(field.unexpected("0 dB or more")),
        factor if hands_over => Ok(Some(factor)),
        _ => Err(field
            .error("these users keep their stations")
            .hint(r#"set serving = "strongest" under [users]"#)),
    }
}

impl Moving {
    fn new(
        (layout, users): (Layout, Vec<Place>),
        serving: &[u32],
        section: Section<'_>,
        interval: f64,
    ) -> Result<Self> {
        let field = section.require("speed", Quantity::Speed.example())?;
        let metres_a_step = field.not_negative(Quantity::Speed)? * interval;
        if metres_a_step > 1e4 {
            return Err(field.error("at this speed and interval, a user would move over 10 km in a step"));
        }
        let walk = Walk::new(&layout.sites, users, serving, &layout.rule);
        Ok(Self { walk, fields: Fields::new(&layout.sites, layout.rule.seed), layout, metres_a_step })
    }

    /// Moves the users, unless this is the first step.
    fn gains(&mut self, step: usize, serving: &[u32], about: &mut Description) -> Result<Gains> {
        let Layout { sites, kept, .. } = &self.layout;
        if step > 0 {
            self.walk.advance(sites, self.metres_a_step);
        }
        let users = self.walk.users();
        about.positions = Some(layout::positions(sites, users));
        let moving = Some((&self.fields, step as u64));
        Ok(Links { moving, ..self.layout.links(users, Some(serving)) }.matrix(*kept)?)
    }
}

impl Motion {
    /// The names, the files read and the warnings of all steps.
    pub fn about(&self) -> &Description {
        &self.base.about
    }

    /// How many stations every step has.
    pub fn stations(&self) -> usize {
        self.base.gains.stations()
    }

    /// How many steps there are.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The seconds from one to the next.
    pub fn interval(&self) -> f64 {
        self.interval
    }

    /// How many users were handed over in the latest step.
    pub fn handovers(&self) -> usize {
        self.handovers
    }

    fn step(&mut self, step: usize) -> Result<Scenario> {
        let Scenario { gains, users, about, .. } = &mut self.base;
        let serving = users.serving.get_or_insert_default();
        match &mut self.gains {
            Origin::Frozen => {}
            Origin::Trace(trace) => *gains = resolve_step(&self.whole_source, trace, step)?.scenario.gains,
            Origin::Moving(moving) => *gains = moving.gains(step, serving, about)?,
        }
        self.handovers = match self.hysteresis {
            // At first, nobody has a station to stay with.
            Some(_) if step == 0 => {
                hand_over(serving, gains, about, 1.0);
                0
            }
            Some(hysteresis) => hand_over(serving, gains, about, hysteresis),
            None => 0,
        };
        let mut scenario = self.base.clone();
        if let Some(field) = Sections::of(&self.source)?.users.get(LEAVE_OUT) {
            users::leave_out(&mut scenario, field.positive(Some(Quantity::Ratio))?, field)?;
        }
        scenario.about.warnings.clear();
        Ok(scenario)
    }
}

impl Iterator for Motion {
    type Item = Result<Scenario>;

    fn next(&mut self) -> Option<Self::Item> {
        let step = Some(self.next).filter(|&step| step < self.steps)?;
        self.next += 1;
        Some(self.step(step))
    }
}
