//! Plans for real cells whose phones choose, against a model and a search that share no code with siee.

use fastrand::Rng;
use rayon::prelude::*;
use siee_core::{Settings, Status};
use siee_plan::{Draft, Period, Plan, Replay, Users};
use siee_scenario::{Day, Matrix, Schedule, Source};

const BANDWIDTHS: [f64; 2] = [1e7, 2e7];
const NOISE_DENSITY: f64 = 3e-20;
const MAX_LOAD: f64 = 0.8;
const MIN_SINR: f64 = 0.1;
/// How far beyond today's value a held limit may lie.
const HELD: f64 = 1.001;

/// Station `i` is on carrier `i % 2`, and shares its radio unit with the other station of its sector.
struct Town {
    gains: Vec<Vec<f64>>,
    usual: Vec<usize>,
    offsets_db: Vec<f64>,
    always_on: Vec<bool>,
    demand: f64,
    profile: [f64; 4],
    unit_power: f64,
    min_periods: usize,
}

/// What some sleeping cells and powers do.
struct Operation {
    serving: Vec<usize>,
    sinrs: Vec<f64>,
    loads: Vec<f64>,
    watts: f64,
}

impl Town {
    fn new(seed: u64, sectors: usize, users_each: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let side = 400.0 * (sectors as f64).sqrt();
        let places: Vec<[f64; 2]> = (0..sectors).map(|_| [side * rng.f64(), side * rng.f64()]).collect();
        let row = |_| {
            let [x, y] = [side * rng.f64(), side * rng.f64()];
            let gains = places.iter().flat_map(|place| {
                let kilometres = (place[0] - x).hypot(place[1] - y).max(30.0) / 1000.0;
                [-13.3, -14.0]
                    .map(|exponent| 10f64.powf(exponent - 3.76 * kilometres.log10() + 0.5 * rng.f64()))
            });
            gains.collect::<Vec<f64>>()
        };
        let gains: Vec<Vec<f64>> = (0..2 * sectors * users_each).map(row).collect();
        let strongest = |(user, row): (usize, &Vec<f64>)| {
            (user % 2..row.len()).step_by(2).max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap()
        };
        Self {
            usual: gains.iter().enumerate().map(strongest).collect(),
            gains,
            offsets_db: (0..2 * sectors).map(|_| rng.choice([0.0, 0.0, 9.0]).unwrap()).collect(),
            always_on: (0..2 * sectors).map(|_| rng.f64() < 0.2).collect(),
            demand: rng.choice([3e6, 8e6, 2e7]).unwrap() / users_each as f64,
            profile: [1.0, 0.1, 0.5, 0.3],
            unit_power: rng.choice([0.0, 190.0]).unwrap(),
            min_periods: rng.choice([1, 1, 2]).unwrap(),
        }
    }

    fn day(&self) -> Day {
        let stations = 0..self.always_on.len();
        let offsets: Vec<String> = self.offsets_db.iter().map(|offset| format!("{offset} dB")).collect();
        let text = format!(
            "gains = {{ rows = 'users', unit = 'linear' }}\ncarriers.1.bandwidth = '20 MHz'\n\
             [radio]\nbandwidth = '10 MHz'\nnoise = '{} W'\nlink = 'lte'\n\
             [stations]\nmax_power = '40 W'\nmin_power = '10 W'\ncircuit_power = '90 W'\n\
             inverse_efficiency = 3.5\nidle_power = '60 W'\nsleep_power = '50 W'\nunit_power = '{} W'\n\
             unit_sleep_power = '{} W'\ncarrier = {:?}\nradio_unit = {:?}\noffset = {offsets:?}\nalways_on = {:?}\n\
             [users]\nmin_sinr = '-10 dB'\nserving = {:?}\n\
             [traffic]\ndemand = '{} bit/s'\nprofile = {:?}\nmax_load = {MAX_LOAD}\n\
             [plan]\nhandover = 'strongest'\nmin_asleep = '{hours} h'\nmin_awake = '{hours} h'",
            NOISE_DENSITY * BANDWIDTHS[0],
            self.unit_power,
            self.unit_power / 2.0,
            stations.clone().map(|station| station % 2).collect::<Vec<_>>(),
            stations.clone().map(|station| station / 2).collect::<Vec<_>>(),
            self.always_on,
            self.usual.iter().map(|station| station + 1).collect::<Vec<_>>(),
            self.demand,
            self.profile,
            hours = 6 * self.min_periods,
        );
        let gains = Matrix::dense(self.gains.len(), stations.len(), self.gains.concat());
        Source::from_text(&text).unwrap().resolve_day_with(gains).unwrap()
    }

    fn plan(&self) -> Plan {
        Draft::search(&self.day(), &()).unwrap().prove_here(&Settings::default(), &()).unwrap()
    }

    fn camp(&self, user: usize, asleep: &[bool]) -> usize {
        let rsrp =
            |at: usize| self.gains[user][at] * 10f64.powf(self.offsets_db[at] / 10.0) / BANDWIDTHS[at % 2];
        let awake = (0..asleep.len()).filter(|&station| !asleep[station]);
        let usual = self.usual[user];
        if asleep[usual] { awake.max_by(|&a, &b| rsrp(a).total_cmp(&rsrp(b))).unwrap() } else { usual }
    }

    fn operate(&self, demand: &[f64], asleep: &[bool], power: &[f64]) -> Operation {
        let serving: Vec<usize> = (0..demand.len()).map(|user| self.camp(user, asleep)).collect();
        let mut loads = vec![0.0f64; asleep.len()];
        loop {
            let sinr = |(gains, &own): (&Vec<f64>, &usize)| {
                let others = (own % 2..asleep.len()).step_by(2).filter(|&at| at != own && !asleep[at]);
                let heard: f64 =
                    others.map(|at| gains[at] * (4.0 + 0.9 * loads[at].min(1.0) * power[at])).sum();
                gains[own] * power[own] / (heard + NOISE_DENSITY * BANDWIDTHS[own % 2])
            };
            let sinrs: Vec<f64> = self.gains.iter().zip(&serving).map(sinr).collect();
            let mut next = vec![0.0; asleep.len()];
            for ((demand, &own), sinr) in demand.iter().zip(&serving).zip(&sinrs) {
                let capped = sinr / (1.0 + (sinr / ((4.4f64 / 0.6).exp2() - 1.0)).powi(4)).sqrt().sqrt();
                next[own] += demand / (BANDWIDTHS[own % 2] * 0.6 * (1.0 + capped).log2());
            }
            if next.iter().zip(&loads).all(|(next, load)| next - load <= 1e-9 * next) {
                let own = |at: usize| {
                    if asleep[at] { 50.0 } else { 60.0 + next[at].min(1.0) * (3.5 * power[at] + 30.0) }
                };
                let unit =
                    |pair: &[bool]| if pair == [true; 2] { self.unit_power / 2.0 } else { self.unit_power };
                let watts = (0..asleep.len()).map(own).chain(asleep.chunks(2).map(unit)).sum();
                return Operation { serving, sinrs, loads: next, watts };
            }
            loads = next;
        }
    }

    fn today(&self, share: f64) -> Operation {
        let count = self.always_on.len();
        self.operate(&vec![share * self.demand; self.usual.len()], &vec![false; count], &vec![40.0; count])
    }

    /// Each user's demand, without what its overloaded cell loses today.
    fn carried(&self, share: f64, today: &Operation) -> Vec<f64> {
        self.usual.iter().map(|&own| share * self.demand / (1.0005 * today.loads[own]).max(1.0)).collect()
    }

    fn check(&self, plan: &Plan) {
        for (&share, period) in self.profile.iter().zip(&plan.periods) {
            let today = self.today(share);
            let (asleep, power) = setting(period);
            let planned = self.operate(&self.carried(share, &today), &asleep, &power);
            assert_eq!(period.outcome.status, Status::Optimal);
            assert!(does_no_harm(&planned, &today, HELD));
            assert!((planned.watts / period.outcome.objective - 1.0).abs() < 1e-7);
            assert!(period.lower_bound_w <= planned.watts);
            for (user, &own) in period.outcome.users.iter().zip(&planned.serving) {
                assert_eq!(user.station, (own + 1).to_string());
            }
            for at in 0..asleep.len() {
                assert!(if asleep[at] { !self.always_on[at] } else { (10.0..=40.0).contains(&power[at]) });
                let is_named = period.held.iter().any(|held| held.stations.contains(&(at + 1).to_string()));
                assert_eq!(is_named, today.loads[at] > MAX_LOAD);
            }
        }
        for station in (0..self.always_on.len()).filter(|_| self.min_periods > 1) {
            let asleep = |at: usize| setting(&plan.periods[at % 4]).0[station];
            assert!((4..8).all(|at| asleep(at) == asleep(at - 1) || asleep(at) == asleep(at + 1)));
        }
        assert!(
            plan.rivals.iter().all(|rival| rival.periods == 4 && rival.saved_kwh >= 0.0),
            "{:?}",
            plan.rivals
        );
        let savings = plan.savings.unwrap();
        assert!((savings.sleep_kwh + savings.powers_kwh - plan.rivals[0].saved_kwh).abs() < 1e-9);
    }

    /// The fewest watts over all sets of sleeping cells, with the others at one of three powers each.
    fn exhaustive(&self, share: f64) -> f64 {
        let today = self.today(share);
        let demand = self.carried(share, &today);
        let count = self.always_on.len();
        let watts = |code: usize| {
            let power: Vec<f64> =
                (0..count).map(|at| [0.0, 10.0, 20.0, 40.0][code >> (2 * at) & 3]).collect();
            let asleep: Vec<bool> = power.iter().map(|&power| power == 0.0).collect();
            let is_allowed = asleep.iter().zip(&self.always_on).all(|(asleep, on)| !(asleep & on));
            let operation = is_allowed.then(|| self.operate(&demand, &asleep, &power))?;
            does_no_harm(&operation, &today, 1.0 + 1e-7).then_some(operation.watts)
        };
        (1..1 << (2 * count)).filter_map(watts).fold(f64::INFINITY, f64::min)
    }
}

fn setting(period: &Period) -> (Vec<bool>, Vec<f64>) {
    period.outcome.stations.iter().map(|row| (row.asleep.unwrap(), row.power_w)).unzip()
}

/// Whether each limit is met, or else missed by no more than today, give or take this `room`.
fn does_no_harm(planned: &Operation, today: &Operation, room: f64) -> bool {
    let mut loads = planned.loads.iter().zip(&today.loads);
    let mut sinrs = planned.sinrs.iter().zip(&today.sinrs);
    loads.all(|(&load, today)| load <= (1.0 + 1e-6) * MAX_LOAD.max(room * today).min(1.0))
        && sinrs.all(|(&sinr, today)| (1.0 + 1e-6) * sinr >= MIN_SINR.min(today / room))
}

#[test]
fn on_small_towns_no_set_of_sleeping_cells_and_powers_beats_the_plan() {
    let held = (0..24u64).into_par_iter().filter(|&seed| {
        let town = Town::new(seed, 2 + seed as usize % 2, 2);
        let plan = town.plan();
        town.check(&plan);
        let at = seed as usize / 2 % 4;
        let best = town.exhaustive(town.profile[at]);
        assert!(best.is_finite() && plan.periods[at].lower_bound_w <= best, "seed {seed}");
        assert!(town.min_periods > 1 || plan.periods[at].outcome.objective <= 1.0001 * best, "seed {seed}");
        plan.periods[0].held.is_some()
    });
    assert!(held.count() >= 4);
}

#[test]
fn larger_towns_keep_every_safeguard_and_whole_units_sleep_where_no_single_cell_would() {
    (0..6).into_par_iter().for_each(|seed| {
        let town = Town { unit_power: 190.0, ..Town::new(seed, 13, 4) };
        let plan = town.plan();
        town.check(&plan);
        let units_asleep = setting(&plan.periods[1]).0.chunks(2).filter(|pair| *pair == [true; 2]).count();
        assert!(units_asleep >= 2, "seed {seed}: {units_asleep}");
    });
}

#[test]
fn a_replay_agrees_with_this_model_on_random_schedules() {
    let losing = (0..12).filter(|&seed| {
        let town = Town::new(seed, 4, 3);
        let mut rng = Rng::with_seed(seed);
        let mut table = "time,cell,asleep,power_w\n".to_owned();
        let (mut kwh, mut lost, mut hours_over) = (0.0, 0.0, 0.0);
        for (period, share) in town.profile.iter().enumerate() {
            let asleep: Vec<bool> = (0..8).map(|at| at > 0 && rng.bool()).collect();
            let power: Vec<f64> = (0..8).map(|_| 10.0 + 30.0 * rng.f64()).collect();
            for at in 0..8 {
                table += &format!("{:02}:00,{},{},{}\n", 6 * period, at + 1, asleep[at], power[at]);
            }
            let Operation { serving, loads, watts, .. } =
                town.operate(&[share * town.demand; 24], &asleep, &power);
            kwh += 6.0 * watts / 1000.0;
            lost += serving.iter().map(|&own| share * (1.0 - 1.0 / loads[own].max(1.0)) / 24.0).sum::<f64>();
            hours_over += 6.0 * loads.iter().filter(|&&load| load > MAX_LOAD).count() as f64;
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, table).unwrap();
        let day = town.day();
        let schedule = Schedule::read(file.path(), &day, false).unwrap();
        let score = Replay::new(&day, &schedule, Users::Given).unwrap().score;
        assert!((score.energy_kwh / kwh - 1.0).abs() < 1e-7, "seed {seed}");
        assert!((score.lost_share - lost / town.profile.iter().sum::<f64>()).abs() < 1e-7, "seed {seed}");
        assert_eq!(score.cell_hours_over_limit, hours_over, "seed {seed}");
        let none_awake = day.replay(0, &[true; 8], &[0.0; 8]).unwrap();
        assert!((none_awake.lost / none_awake.demand - 1.0).abs() < 1e-12);
        lost > 0.0
    });
    assert!(losing.count() >= 6);
}
