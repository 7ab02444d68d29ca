//! Proves that a tiny network cannot carry a period, by trying all of its choices.

use siee_core::{Settings, Status};
use siee_scenario::{Day, Handover};

use crate::choice::Choice;

/// With more choices than this, none is tried.
const MOST_CHOICES: usize = 64;

/// Whether a period has few choices, and the solver proves each of them infeasible.
pub(crate) fn every_choice_fails(day: &Day, period: usize) -> bool {
    let fails = |choice: &Choice| {
        let solution =
            choice.model(day, period).and_then(|model| Ok(model.network.solve(&Settings::default())?));
        solution.is_ok_and(|solution| solution.status == Status::Infeasible)
    };
    let all =
        if day.safeguards().handover == Handover::Strongest { sleep_sets(day) } else { associations(day) };
    all.is_some_and(|choices| choices.iter().all(fails))
}

/// Every way to take one of each list of `options`, unless there are too many.
fn combinations<T: Copy>(options: impl Iterator<Item = Vec<T>>) -> Option<Vec<Vec<T>>> {
    let mut all = vec![Vec::new()];
    for options in options {
        match options[..] {
            [only] => all.iter_mut().for_each(|taken| taken.push(only)),
            _ if all.len() * options.len() > MOST_CHOICES => return None,
            _ => {
                all = options
                    .iter()
                    .flat_map(|&one| all.iter().map(move |taken| [taken, &[one][..]].concat()))
                    .collect()
            }
        }
    }
    Some(all)
}

fn sleep_sets(day: &Day) -> Option<Vec<Choice>> {
    let states =
        |station: usize| if day.sleep_power(station).is_some() { vec![false, true] } else { vec![false] };
    let all = combinations((0..day.network().hardware.len()).map(states))?;
    Some(all.into_iter().map(|asleep| Choice::camped(day, asleep)).collect())
}

/// A station without users sleeps if it may, since its reference signals could only do harm.
fn associations(day: &Day) -> Option<Vec<Choice>> {
    let stations_of = |(user, &usual): (usize, &u32)| {
        let heard = day.network().gains.heard_by(user);
        heard
            .filter(|&(station, gain)| day.may_serve(usual as usize, station, gain))
            .map(|one| one.0 as u32)
            .collect()
    };
    let choice = |serving: Vec<u32>| {
        let mut asleep: Vec<bool> =
            (0..day.network().hardware.len()).map(|at| day.sleep_power(at).is_some()).collect();
        serving.iter().for_each(|&station| asleep[station as usize] = false);
        Choice { serving, asleep }
    };
    Some(
        combinations(day.usual_serving().iter().enumerate().map(stations_of))?
            .into_iter()
            .map(choice)
            .collect(),
    )
}
