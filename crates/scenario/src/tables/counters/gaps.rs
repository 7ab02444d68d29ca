//! Loads for the periods in which a cell was not measured.

use siee_files::plural;

use super::timeline::MINUTES_A_DAY;
use crate::mean::mean;
use crate::reading::Reading;

/// A straight line bridges a gap of up to this many minutes. Over a longer one it would miss a peak.
const SHORT_GAP: f64 = 180.0;

#[derive(Clone, Copy)]
enum Method {
    Line,
    OtherDays,
    OtherCells,
    Nearest,
}

impl Method {
    /// The ways to fill a gap, in the order in which they are tried.
    const ALL: [Self; 4] = [Self::Line, Self::OtherDays, Self::OtherCells, Self::Nearest];

    fn words(self) -> &'static str {
        match self {
            Self::Line => "along a straight line between the cell's loads before and after",
            Self::OtherDays => "with the cell's mean at that time on other days",
            Self::OtherCells => "with the other cells' mean at that time",
            Self::Nearest => "with the load that is nearest in time",
        }
    }
}

/// Completes each station's `series`, whose periods are `step` minutes long, and notes how. A station that
/// `is_asleep` keeps its value or gets zero, and that fills no other gap.
pub(super) fn fill(
    measured: &[Vec<Option<f64>>],
    is_asleep: &dyn Fn(usize, usize) -> bool,
    step: f64,
    reading: &mut Reading,
) -> Vec<Vec<f64>> {
    let while_awake = |(station, own): (usize, &Vec<Option<f64>>)| {
        own.iter().enumerate().map(|(at, value)| value.filter(|_| !is_asleep(station, at))).collect()
    };
    let series: Vec<Vec<Option<f64>>> = measured.iter().enumerate().map(while_awake).collect();
    let periods = series.first().map_or(0, Vec::len);
    let of_all: Vec<Option<f64>> = (0..periods).map(|at| mean(series.iter().map(|own| own[at]))).collect();
    let mut counts = [0usize; Method::ALL.len()];
    let mut complete = |own: &[Option<f64>], at: usize| {
        let guess = |method: Method| match method {
            Method::Line => on_line(own, at, (SHORT_GAP / step) as usize),
            Method::OtherDays => on_other_days(own, at, MINUTES_A_DAY / step),
            Method::OtherCells => of_all[at],
            Method::Nearest => nearest(own, at).or_else(|| nearest(&of_all, at)),
        };
        own[at].or_else(|| {
            let (method, load) = Method::ALL.into_iter().find_map(|method| Some((method, guess(method)?)))?;
            counts[method as usize] += 1;
            Some(load)
        })
    };
    let of_station = |station: usize| {
        let value = |at: usize| {
            if is_asleep(station, at) { measured[station][at] } else { complete(&series[station], at) }
        };
        (0..periods).map(value).map(Option::unwrap_or_default).collect()
    };
    let filled = (0..series.len()).map(of_station).collect();
    for (method, count) in Method::ALL.into_iter().zip(counts).filter(|&(_, count)| count > 0) {
        reading.note(format!(
            "filled {} of {} {}",
            plural(count, "missing load[s]"),
            series.len() * periods,
            method.words()
        ));
    }
    filled
}

/// The value interpolated between its neighbours, in a gap of at most `longest` periods.
fn on_line(series: &[Option<f64>], at: usize, longest: usize) -> Option<f64> {
    let (back, before) = (1..=longest.min(at)).find_map(|back| Some((back, series[at - back]?)))?;
    let (ahead, after) =
        (1..=longest + 1 - back).find_map(|ahead| Some((ahead, (*series.get(at + ahead)?)?)))?;
    Some(before + (after - before) * back as f64 / (back + ahead) as f64)
}

fn on_other_days(series: &[Option<f64>], at: usize, periods_a_day: f64) -> Option<f64> {
    let day = (periods_a_day.fract() == 0.0).then_some(periods_a_day as usize)?;
    mean(series.iter().copied().skip(at % day).step_by(day))
}

fn nearest(series: &[Option<f64>], at: usize) -> Option<f64> {
    let known = |at: Option<usize>| *series.get(at?)?;
    (1..series.len()).find_map(|apart| known(at.checked_sub(apart)).or(known(Some(at + apart))))
}
