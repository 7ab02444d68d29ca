//! Fits the watts behind each meter to its cells' loads and sleep.
//!
//! A radio draws `rest + slope · load − cell_saving · cells_asleep − unit_saving · all_asleep`. Ridge
//! regression pulls the last three towards those of similar radios, so each radio gets its own value as far
//! as its readings show one. Huber's weights keep a wrong reading from pulling the fit.
//!
//! A reading counts less once it is over 5% off. The similar radios are the 15 that are nearest in their
//! number of cells and their resting watts, and which show that term.

/// The terms, in the order of the formula.
pub(super) const REST: usize = 0;
pub(super) const SLOPE: usize = 1;
pub(super) const CELL_SAVING: usize = 2;
pub(super) const UNIT_SAVING: usize = 3;
pub(super) type Terms = [f64; 4];

/// Each term over `rest`, where no radio shows it. These are about the medians of measured radios: see
/// "Calibrating" in the manual.
const USUAL: Terms = [1.0, 0.96, 0.17, 0.19];
/// How much a borrowed value counts, as the squared change of its term that readings must show to count as
/// much: a tenth of one hour asleep.
const PULL: f64 = 0.1;
/// A value is borrowed from this many radios.
const NEIGHBOURS: usize = 15;
/// A reading that is off by more than this share of the radio's mean watts counts less.
const HUBER: f64 = 0.05;
const REWEIGHTINGS: usize = 8;
const MOST_SWEEPS: usize = 2000;

/// One reading of a meter.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// What each term is multiplied by: 1, the cells' loads, and the two negated shares of sleep.
    pub inputs: Terms,
    pub watts: f64,
}

impl Sample {
    pub(super) fn predicted(&self, terms: &Terms) -> f64 {
        self.inputs.iter().zip(terms).map(|(input, term)| input * term).sum()
    }
}

/// The stations behind one meter, and its readings. A radio without a meter has none.
pub(super) struct Radio<'a> {
    pub cells: usize,
    pub samples: &'a [Sample],
}

impl Radio<'_> {
    /// Whether its own readings decide a term, more than other radios do.
    pub(super) fn shows(&self, term: usize) -> bool {
        let input = |sample: &Sample| match term {
            // Only the time in which some cells slept, and not all, tells the two savings apart.
            CELL_SAVING => sample.inputs[CELL_SAVING] - self.cells as f64 * sample.inputs[UNIT_SAVING],
            _ => sample.inputs[term],
        };
        let mean = self.mean(input);
        match term {
            REST => !self.samples.is_empty(),
            _ => self.samples.iter().map(|sample| (input(sample) - mean).powi(2)).sum::<f64>() > PULL,
        }
    }

    fn mean(&self, value: impl Fn(&Sample) -> f64) -> f64 {
        self.samples.iter().map(value).sum::<f64>() / self.samples.len() as f64
    }

    /// The terms that fit its readings, pulled towards these `ratios` to its resting watts.
    fn fit(&self, ratios: &Terms) -> Terms {
        let watts = self.mean(|sample| sample.watts).max(f64::MIN_POSITIVE);
        let mut terms = ratios.map(|ratio| ratio * watts);
        for round in 0..REWEIGHTINGS {
            let mut gram = [[0.0; 4]; 4];
            let mut right = [0.0; 4];
            for sample in self.samples {
                let miss = if round == 0 { 0.0 } else { (sample.watts - sample.predicted(&terms)).abs() };
                let weight = (HUBER * watts / miss).min(1.0);
                for (row, input) in sample.inputs.iter().enumerate() {
                    right[row] += weight * input * sample.watts;
                    gram[row]
                        .iter_mut()
                        .zip(sample.inputs)
                        .for_each(|(sum, other)| *sum += weight * input * other);
                }
            }
            for term in SLOPE..=UNIT_SAVING {
                // The more the readings show of a term, the less its borrowed value may bias it.
                let pull = PULL
                    / (1.0 + (gram[term][term] - gram[term][REST].powi(2) / gram[REST][REST]) / PULL).sqrt();
                gram[term][term] += pull;
                right[term] += pull * ratios[term] * terms[REST];
            }
            solve_not_negative(&gram, &right, &mut terms);
        }
        self.possible(terms)
    }

    /// The nearest terms with which nothing draws negative watts, and a cell or its load draws some.
    fn possible(&self, terms: Terms) -> Terms {
        let rest = terms[REST].max(1e-3);
        let cell_saving = terms[CELL_SAVING].clamp(1e-3 * rest / self.cells as f64, rest / self.cells as f64);
        let unit_saving = terms[UNIT_SAVING].min(rest - self.cells as f64 * cell_saving).max(0.0);
        [rest, terms[SLOPE].max(1e-3 * rest), cell_saving, unit_saving]
    }
}

/// Least squares with no term below zero, by coordinate descent from the `terms` given.
fn solve_not_negative(gram: &[Terms; 4], right: &Terms, terms: &mut Terms) {
    for _ in 0..MOST_SWEEPS {
        let before = *terms;
        for (at, row) in gram.iter().enumerate() {
            let left: f64 = row.iter().zip(*terms).map(|(entry, term)| entry * term).sum();
            terms[at] = (terms[at] + (right[at] - left) / row[at]).max(0.0);
        }
        if before.iter().zip(*terms).all(|(before, now)| (before - now).abs() <= 1e-9 * terms[REST]) {
            return;
        }
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// A radio's number of cells, its resting watts, and a value to lend.
type Lender = (usize, f64, f64);

/// The median value of the `lenders`, which are sorted, that are nearest in their cells and resting watts.
fn borrowed(lenders: &[Lender], cells: usize, rest: f64) -> Option<f64> {
    let alike =
        &lenders[lenders.partition_point(|one| one.0 < cells)..lenders.partition_point(|one| one.0 <= cells)];
    let lenders = if alike.is_empty() { lenders } else { alike };
    let at = lenders.partition_point(|one| (one.0, one.1) < (cells, rest));
    let start = at.saturating_sub(NEIGHBOURS / 2).min(lenders.len().saturating_sub(NEIGHBOURS));
    median(lenders[start..].iter().take(NEIGHBOURS).map(|one| one.2).collect())
}

/// Each radio's terms, and for each term whether any radio shows it. At least one radio has readings.
pub(super) fn fit_all(radios: &[Radio<'_>]) -> (Vec<Terms>, [bool; 4]) {
    let usual =
        |radio: &Radio<'_>| [1.0, USUAL[SLOPE] / radio.cells as f64, USUAL[CELL_SAVING], USUAL[UNIT_SAVING]];
    let alone: Vec<Option<Terms>> =
        radios.iter().map(|radio| radio.shows(REST).then(|| radio.fit(&usual(radio)))).collect();
    let lenders: [Vec<Lender>; 4] = std::array::from_fn(|term| {
        let lend = |(radio, terms): (&Radio<'_>, &Option<Terms>)| {
            let terms = terms.filter(|_| radio.shows(term))?;
            let whole = if term == REST { radio.cells as f64 } else { terms[REST] };
            Some((radio.cells, terms[REST], terms[term] / whole))
        };
        let mut lenders: Vec<Lender> = radios.iter().zip(&alone).filter_map(lend).collect();
        lenders.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        lenders
    });
    let fit = |(radio, alone): (&Radio<'_>, &Option<Terms>)| {
        let of_a_cell = || median(lenders[REST].iter().map(|one| one.2).collect()).unwrap_or(0.0);
        let rest = alone.map_or_else(|| of_a_cell() * radio.cells as f64, |terms| terms[REST]);
        let mut ratios = usual(radio);
        for term in SLOPE..=UNIT_SAVING {
            ratios[term] = borrowed(&lenders[term], radio.cells, rest).unwrap_or(ratios[term]);
        }
        if alone.is_some() { radio.fit(&ratios) } else { radio.possible(ratios.map(|ratio| ratio * rest)) }
    };
    (radios.iter().zip(&alone).map(fit).collect(), lenders.each_ref().map(|lenders| !lenders.is_empty()))
}

/// The one straight line from load to watts that fits all `samples` best.
pub(super) fn one_line(samples: &[Sample]) -> Terms {
    let all = Radio { cells: 1, samples };
    let [load, watts] = [all.mean(|one| one.inputs[SLOPE]), all.mean(|one| one.watts)];
    let spread = all.mean(|one| (one.inputs[SLOPE] - load).powi(2));
    let slope =
        all.mean(|one| (one.inputs[SLOPE] - load) * (one.watts - watts)) / spread.max(f64::MIN_POSITIVE);
    [watts - slope * load, slope, 0.0, 0.0]
}
