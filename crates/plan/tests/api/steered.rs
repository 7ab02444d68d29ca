//! Plans for seeded networks, held against a model and an exhaustive search that share no code with the
//! search.

use fastrand::Rng;
use rayon::prelude::*;
use siee_core::{Channel, Gains, Hardware, Network, Settings, Status, Traffic, Users};
use siee_plan::{Draft, Period, Plan};
use siee_scenario::{Matrix, Source, Value};

const NOISE: f64 = 1e-13;
const BANDWIDTHS: [f64; 2] = [1e7, 2e7];
const EXACT: f64 = 1e-6;

struct Station {
    carrier: usize,
    max_power: f64,
    min_power: f64,
    circuit_power: f64,
    idle_power: f64,
    sleep_power: f64,
    always_on: bool,
}

struct User {
    gains: Vec<f64>,
    usual: usize,
    demand: f64,
}

struct Case {
    stations: Vec<Station>,
    users: Vec<User>,
    profile: Vec<f64>,
    floor_db: f64,
    max_load: f64,
    loss_db: f64,
    /// In periods: awake, and asleep.
    least_times: [usize; 2],
}

impl Station {
    fn noise(&self) -> f64 {
        NOISE * BANDWIDTHS[self.carrier] / BANDWIDTHS[0]
    }
}

impl Case {
    fn new(seed: u64, stations: usize, users: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let side = 450.0 * (stations as f64).sqrt();
        let carriers = rng.usize(1..=2);
        let places: Vec<[f64; 2]> = (0..stations).map(|_| [side * rng.f64(), side * rng.f64()]).collect();
        let user = |_| {
            let [x, y] = [side * rng.f64(), side * rng.f64()];
            let gain = |place: &[f64; 2]| {
                let kilometres = (place[0] - x).hypot(place[1] - y).max(30.0) / 1000.0;
                10f64.powf(-12.8 - 3.76 * kilometres.log10() + rng.f64())
            };
            let gains: Vec<f64> = places.iter().map(gain).collect();
            let usual = (0..stations).max_by(|&a, &b| gains[a].total_cmp(&gains[b])).unwrap();
            let demand = rng.choice([0.0, 1.0, 1.0, 2.0]).unwrap() * 1.2e7 * stations as f64 / users as f64;
            User { gains, usual, demand }
        };
        let users = (0..users).map(user).collect();
        let station = |at: usize| {
            let [max_power, circuit_power, idle_power] =
                rng.choice([[20.0, 130.0, 75.0], [6.3, 56.0, 56.0]]).unwrap();
            let min_power = rng.choice([0.0, 0.5]).unwrap();
            let sleep_power = rng.choice([0.0, 10.0, 10.0, idle_power]).unwrap();
            let always_on = rng.f64() < 0.15;
            Station {
                carrier: at % carriers,
                max_power,
                min_power,
                circuit_power,
                idle_power,
                sleep_power,
                always_on,
            }
        };
        Self {
            stations: (0..stations).map(station).collect(),
            users,
            profile: (0..6).map(|_| rng.choice([0.0, 0.05, 0.2, 0.5, 1.0]).unwrap()).collect(),
            floor_db: rng.choice([-30.0, -6.0, 0.0]).unwrap(),
            max_load: rng.choice([0.5, 0.9, 1.0]).unwrap(),
            loss_db: rng.choice([110.0, 120.0, 200.0]).unwrap(),
            least_times: [rng.usize(1..=3), rng.usize(1..=3)],
        }
    }

    fn plan(&self) -> Plan {
        let of_stations =
            |read: fn(&Station) -> f64| self.stations.iter().map(read).map(Value::Number).collect();
        let of_users = |read: fn(&User) -> f64| self.users.iter().map(read).map(Value::Number).collect();
        let mut source = Source::in_si_units();
        for (key, list) in [
            ("stations.carrier", of_stations(|station| station.carrier as f64)),
            ("stations.max_power", of_stations(|station| station.max_power)),
            ("stations.min_power", of_stations(|station| station.min_power)),
            ("stations.circuit_power", of_stations(|station| station.circuit_power)),
            ("stations.idle_power", of_stations(|station| station.idle_power)),
            ("stations.sleep_power", of_stations(|station| station.sleep_power)),
            (
                "stations.always_on",
                self.stations.iter().map(|one| Value::Text(one.always_on.to_string())).collect(),
            ),
            ("users.serving", of_users(|user| user.usual as f64 + 1.0)),
            ("traffic.demand", of_users(|user| user.demand)),
            ("traffic.profile", self.profile.iter().copied().map(Value::Number).collect()),
        ] {
            source.set_value(key, Value::List(list)).unwrap();
        }
        let mut keys = vec![
            format!("radio = {{ bandwidth = {}, noise = {NOISE:e} }}", BANDWIDTHS[0]),
            "gains = { rows = 'users', unit = 'linear' }".to_owned(),
            "stations.inverse_efficiency = 4.7".to_owned(),
            format!("users.min_sinr = {} dB", self.floor_db),
            format!("traffic.max_load = {}", self.max_load),
            format!("plan.max_coupling_loss = {} dB", self.loss_db),
            format!("plan.min_awake = {} h", 4 * self.least_times[0]),
            format!("plan.min_asleep = {} h", 4 * self.least_times[1] - 1),
        ];
        keys.extend(
            (self.stations[1].carrier == 1).then(|| format!("carriers.1.bandwidth = {}", BANDWIDTHS[1])),
        );
        for key in keys {
            source.set(&key).unwrap();
        }
        let gains = self.users.iter().flat_map(|user| user.gains.clone()).collect();
        let day =
            source.resolve_day_with(Matrix::dense(self.users.len(), self.stations.len(), gains)).unwrap();
        Draft::search(&day, &()).unwrap().prove_here(&Settings::default(), &()).unwrap()
    }

    fn may_serve(&self, user: usize, station: usize) -> bool {
        station == self.users[user].usual || -10.0 * self.users[user].gains[station].log10() <= self.loss_db
    }

    /// Each user's SINR and each station's load, by plain iteration from no load.
    fn operate(&self, share: f64, serving: &[usize], power: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut load = vec![0.0; power.len()];
        for _ in 0..100_000 {
            let sinr = |(user, &own): (&User, &usize)| {
                let is_interferer = |&other: &usize| {
                    other != own && self.stations[other].carrier == self.stations[own].carrier
                };
                let heard =
                    (0..power.len()).filter(is_interferer).map(|at| user.gains[at] * power[at] * load[at]);
                user.gains[own] * power[own] / (heard.sum::<f64>() + self.stations[own].noise())
            };
            let sinrs: Vec<f64> = self.users.iter().zip(serving).map(sinr).collect();
            let mut next = vec![0.0; power.len()];
            for ((user, &own), sinr) in self.users.iter().zip(serving).zip(&sinrs) {
                next[own] +=
                    share * user.demand * 2f64.ln() / (BANDWIDTHS[self.stations[own].carrier] * sinr.ln_1p());
            }
            if next.iter().zip(&load).all(|(next, load)| next - load <= 1e-13) {
                return (sinrs, next);
            }
            load = next;
        }
        panic!("the loads do not settle");
    }

    fn check_period(&self, share: f64, period: &Period) {
        let rows = &period.outcome.stations;
        let serving: Vec<usize> =
            period.outcome.users.iter().map(|user| user.station.parse::<usize>().unwrap() - 1).collect();
        if period.outcome.infeasibility.is_some() {
            assert!(period.asleep == 0 && period.handovers == 0 && period.rivals_w.all_awake.is_none());
            return;
        }
        assert_eq!(period.outcome.status, Status::Optimal);
        let power: Vec<f64> = rows.iter().map(|row| row.power_w).collect();
        let (sinrs, loads) = self.operate(share, &serving, &power);
        for (user, (&own, sinr)) in serving.iter().zip(sinrs).enumerate() {
            assert!(self.may_serve(user, own) && rows[own].asleep == Some(false));
            assert!(sinr >= (1.0 - EXACT) * 10f64.powf(self.floor_db / 10.0));
            assert!((self.stations[own].min_power..=self.stations[own].max_power).contains(&power[own]));
        }
        let mut watts = 0.0;
        for ((station, row), load) in self.stations.iter().zip(rows).zip(loads) {
            assert!(load <= (1.0 + EXACT) * self.max_load && !(station.always_on && row.asleep.unwrap()));
            watts += if row.asleep.unwrap() { station.sleep_power } else { station.idle_power };
            watts += load * (4.7 * row.power_w + station.circuit_power - station.idle_power);
        }
        assert!((watts / period.outcome.objective - 1.0).abs() < EXACT && period.lower_bound_w <= watts);
    }

    fn check(&self, plan: &Plan) {
        for (&share, period) in self.profile.iter().zip(&plan.periods) {
            self.check_period(share, period);
        }
        for station in 0..self.stations.len() {
            let mut day: Vec<bool> =
                plan.periods.iter().map(|one| one.outcome.stations[station].asleep.unwrap()).collect();
            let switch = day.iter().position(|&asleep| asleep != day[0]).unwrap_or(0);
            day.rotate_left(switch);
            assert!(
                day.chunk_by(|a, b| a == b).all(|run| run.len() >= self.least_times[usize::from(run[0])]),
                "{day:?}"
            );
        }
        assert!(
            plan.rivals.len() == 3
                && plan.rivals.iter().all(|rival| rival.saved_kwh >= -1e-6 * rival.energy_kwh)
        );
    }

    /// The least watts with these stations for the users, where all who serve nobody sleep if they may.
    fn least_watts(&self, share: f64, serving: &[usize]) -> Option<f64> {
        let mut gains = Vec::new();
        let mut demand = Vec::new();
        for (user, own) in self.users.iter().zip(serving.iter().map(|&own| &self.stations[own])) {
            let on_carrier = |(gain, other): (&f64, &Station)| {
                if other.carrier == own.carrier { gain / own.noise() } else { 0.0 }
            };
            gains.extend(user.gains.iter().zip(&self.stations).map(on_carrier));
            demand.push(share * user.demand / BANDWIDTHS[own.carrier]);
        }
        let mut traffic = Traffic::new(demand);
        traffic.max_load = self.max_load;
        let mut users = Users::default();
        users.serving = Some(serving.iter().map(|&station| station as u32).collect());
        users.min_sinr = Some(vec![10f64.powf(self.floor_db / 10.0); serving.len()]);
        users.traffic = Some(traffic);
        let hardware = self.stations.iter().enumerate().map(|(at, one)| {
            let resting =
                if one.always_on || serving.contains(&at) { one.idle_power } else { one.sleep_power };
            Hardware::new(one.max_power, one.circuit_power, 4.7)?
                .with_min_power(one.min_power)?
                .with_idle_power(resting)
        });
        let channel =
            Channel::new(Gains::dense(serving.len(), self.stations.len(), gains).unwrap(), 1.0, users)
                .unwrap();
        let network = Network::new(channel, hardware.map(Result::unwrap).collect()).unwrap();
        let solution = network.solve(&Settings::default()).unwrap();
        (solution.status == Status::Optimal).then_some(solution.objective)
    }

    /// Over every way to give each user a station.
    fn exhaustive(&self, share: f64) -> Option<f64> {
        let count = self.stations.len();
        let ways = (0..count.pow(self.users.len() as u32)).map(|way| {
            (0..self.users.len()).map(|user| way / count.pow(user as u32) % count).collect::<Vec<usize>>()
        });
        let allowed =
            ways.filter(|serving| serving.iter().enumerate().all(|(user, &own)| self.may_serve(user, own)));
        allowed.filter_map(|serving| self.least_watts(share, &serving)).reduce(f64::min)
    }
}

#[test]
fn on_200_small_networks_every_safeguard_holds_and_the_bound_is_below_an_exhaustive_search() {
    let judge = |seed: u64| {
        let (stations, users) = [(2, 7), (3, 5), (4, 4), (5, 3)][seed as usize % 4];
        let case = Case::new(seed, stations, users);
        let plan = case.plan();
        case.check(&plan);
        let period = &plan.periods[0];
        let Some(best) = case.exhaustive(case.profile[0]) else {
            assert!(!period.is_carried(), "seed {seed}");
            return None;
        };
        assert_ne!(period.outcome.status, Status::Infeasible, "seed {seed}");
        assert!(period.lower_bound_w <= best, "seed {seed}: {} above {best}", period.lower_bound_w);
        let is_free =
            case.least_times == [1, 1] || case.profile.iter().all(|&share| share <= case.profile[0]);
        Some((period.lower_bound_w / best, is_free.then_some(period.outcome.objective / best)))
    };
    let ratios: Vec<(f64, Option<f64>)> = (0..200).into_par_iter().filter_map(judge).collect();
    let tight = ratios.iter().filter(|(bound, _)| *bound > 0.9).count();
    let found: Vec<f64> = ratios.iter().filter_map(|(_, found)| *found).collect();
    let best_found = found.iter().filter(|&&ratio| ratio < 1.005).count();
    assert!(ratios.len() > 150 && tight > 50, "{} carried, {tight} tight", ratios.len());
    assert!(10 * best_found >= 9 * found.len(), "{best_found} of {}", found.len());
}

#[test]
fn so_they_do_where_moves_are_judged_in_neighbourhoods() {
    let plans: Vec<Plan> = (0..4)
        .into_par_iter()
        .map(|seed| {
            let case = Case { floor_db: -6.0, loss_db: 125.0, ..Case::new(seed, 26, 100) };
            let plan = case.plan();
            case.check(&plan);
            plan
        })
        .collect();
    assert!(
        plans
            .iter()
            .all(|plan| plan.rivals[2].saved_kwh > 0.0 && plan.periods.iter().any(|one| one.asleep > 5))
    );
}

#[test]
fn handovers_carry_a_demand_that_the_usual_stations_cannot() {
    let mut case = Case { loss_db: 200.0, max_load: 1.0, profile: vec![1.0; 6], ..Case::new(1, 2, 12) };
    for (carrier, station) in case.stations.iter_mut().enumerate() {
        *station = Station { carrier, max_power: 20.0, ..*station };
    }
    // At an SNR of 200, the first carrier holds 76 Mbit/s.
    for user in &mut case.users {
        *user = User { gains: vec![1e-12; 2], usual: 0, demand: 1e7 };
    }
    let plan = case.plan();
    case.check(&plan);
    assert_eq!((plan.periods[0].outcome.status, plan.periods[0].rivals_w.all_awake), (Status::Optimal, None));
}
