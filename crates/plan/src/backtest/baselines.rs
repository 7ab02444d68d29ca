//! What a backtest sets our plans beside. All of them send at full power.

use siee_scenario::{Day, History, Setting, Stretch, in_parallel};

use super::format::PolicyName;
use super::rules::Rule;
use crate::Result;
use crate::observer::Steps;
use crate::replay::{Scorer, Tally, all_awake};

/// The load thresholds of which a rule gets the best. At zero it keeps every cell with users awake.
const THRESHOLDS: [f64; 9] = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8];
/// The night window lasts from midnight until this minute of the day.
const NIGHT_ENDS: i64 = 6 * 60;
/// Its cells are chosen by the loads in this many nights before the backtest.
const NIGHTS_SEEN: usize = 7;
/// A cell's share of a period asleep is rounded to this many parts, which is 5 minutes of an hour.
const PARTS: usize = 12;

const RULES: [PolicyName; 2] = [PolicyName::ThresholdRule, PolicyName::NightWindow];

/// What a rule did at one threshold.
pub(super) struct Tried {
    pub name: PolicyName,
    pub threshold: f64,
    pub tally: Tally,
}

/// The periods of a backtest, and those before them.
pub(super) struct Baselines<'a> {
    pub scorer: &'a Scorer<'a>,
    /// The periods that are scored, with the scenario's own users.
    pub measured: &'a Day,
    pub periods: usize,
    /// The days before them, and the state that those ended in.
    before: Day,
    stretches: Vec<Stretch>,
}

impl<'a> Baselines<'a> {
    /// For so many `periods` of the `measured` ones, which start at the history's period `first`.
    pub(super) fn new(
        history: &History,
        first: usize,
        measured: &'a Day,
        periods: usize,
        scorer: &'a Scorer<'a>,
    ) -> Result<Self> {
        let before = history.during(first.saturating_sub(NIGHTS_SEEN * history.periods_a_day())..first)?;
        Ok(Self { scorer, measured, periods, before, stretches: history.stretches(first) })
    }

    fn at_full_power(&self, asleep: Vec<bool>) -> Setting {
        Setting { asleep, ..all_awake(self.measured) }
    }

    pub(super) fn all_awake(&self) -> Result<Tally> {
        self.scorer.all(self.periods, |_| vec![(1.0, all_awake(self.measured))])
    }

    /// `None` if no cell slept in the counters. Cells that slept for part of a period did so together.
    pub(super) fn as_operated(&self) -> Result<Option<Tally>> {
        let slices = |period: usize| {
            let shares = self.measured.asleep_as_operated(period).unwrap_or_default();
            let in_part =
                |part: usize| shares.iter().map(|share| share * PARTS as f64 > part as f64 + 0.5).collect();
            let parts: Vec<Vec<bool>> = (0..PARTS).map(in_part).collect();
            let slice = |alike: &[Vec<bool>]| {
                (alike.len() as f64 / PARTS as f64, self.at_full_power(alike[0].clone()))
            };
            parts.chunk_by(|a, b| a == b).map(slice).collect()
        };
        self.measured.asleep_as_operated(0).map(|_| self.scorer.all(self.periods, slices)).transpose()
    }

    /// Scores each rule at each threshold, as the jobs from `first_job` on. It leaves out those of other
    /// shards, and any that a stop comes before.
    pub(super) fn rules(&self, first_job: usize, steps: &Steps<'_>) -> Result<Vec<Tried>> {
        let all = RULES.iter().flat_map(|&name| THRESHOLDS.map(|threshold| (name, threshold)));
        let own: Vec<_> = (first_job..).zip(all).filter(|&(job, _)| steps.tasks().has(job)).collect();
        let score = |(job, (name, threshold)): (usize, (PolicyName, f64))| {
            let tally = steps.once(&format!("{}/{threshold}", name.key()), job, || match name {
                PolicyName::NightWindow => self.night_window(threshold),
                _ => self.threshold_rule(threshold),
            })?;
            Ok(Tried { name, threshold, tally })
        };
        in_parallel(own, |job| (!steps.is_stopped()).then(|| score(job))).into_iter().flatten().collect()
    }

    /// Each rule at the threshold that saves most, of those that lose at most this share of the traffic.
    pub(super) fn tuned(&self, mut all: Vec<Tried>, most_lost: f64) -> Vec<Tried> {
        let rank = |tally: &Tally| {
            let score = tally.score(self.measured);
            (score.lost_share.max(most_lost), score.energy_kwh)
        };
        all.sort_by(|a, b| {
            let [first, second] = [rank(&a.tally), rank(&b.tally)];
            a.name.cmp(&b.name).then(first.0.total_cmp(&second.0)).then(first.1.total_cmp(&second.1))
        });
        all.dedup_by_key(|tried| tried.name);
        all
    }

    /// Decides each period from the loads that its own choice gave in the period before.
    fn threshold_rule(&self, threshold: f64) -> Result<Tally> {
        let mut stretches = self.stretches.clone();
        let mut setting = self.at_full_power(stretches.iter().map(|stretch| stretch.asleep).collect());
        let last = self.before.periods().len() - 1;
        let mut demand = self.before.offered_demand(last);
        let mut loads = self.before.replay(last, &setting.asleep, &setting.power)?.loads;
        let mut tally = Tally::new(self.measured);
        for period in 0..self.periods {
            let is_free = |station: usize| stretches[station].locked_periods(self.measured) == 0;
            setting.asleep =
                Rule::new(self.measured, threshold, demand, loads, setting.asleep).decide(is_free);
            stretches
                .iter_mut()
                .zip(&setting.asleep)
                .for_each(|(one, &asleep)| *one = one.followed_by(asleep));
            let scored = self.scorer.score(period, &setting)?;
            (demand, loads) = (self.measured.offered_demand(period), scored.replayed.loads.clone());
            tally.add(self.measured, &[(1.0, scored)]);
        }
        Ok(tally)
    }

    /// Every night, those cells sleep that the rule picks at each cell's highest loads of the nights before.
    fn night_window(&self, threshold: f64) -> Result<Tally> {
        let is_night = |day: &Day, period: usize| day.minute_of_day(period) < NIGHT_ENDS;
        let awake = all_awake(self.measured);
        let mut demand = vec![0.0f64; self.measured.usual_serving().len()];
        for period in (0..self.before.periods().len()).filter(|&period| is_night(&self.before, period)) {
            demand
                .iter_mut()
                .zip(self.before.offered_demand(period))
                .for_each(|(most, rate)| *most = most.max(rate));
        }
        let loads = self.before.carry(&demand, &awake.asleep, &awake.power)?.loads;
        let night = self.at_full_power(
            Rule::new(self.measured, threshold, demand, loads, awake.asleep.clone()).decide(|_| true),
        );
        let setting = |period: usize| if is_night(self.measured, period) { &night } else { &awake };
        self.scorer.all(self.periods, |period| vec![(1.0, setting(period).clone())])
    }
}
