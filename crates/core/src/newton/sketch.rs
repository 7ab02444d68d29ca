//! A stand-in for the Hessian with far fewer gains, since a user hears most stations only faintly.
//!
//! It keeps only the shares that matter to their user or to their station, and scales each user's up
//! to their true sum. That makes it the exact Hessian of a similar network, so it is definite, and
//! right in the slow direction where all powers move together. The gradient and the certificate
//! never use it.

use siee_math::Row;

use super::blocks::Window;
use super::terms::UserTerms;

/// Gains are judged this many at a time, and kept in groups of that many.
const CHUNK: usize = 16;
const GROUP: usize = 4;
/// Shares that rounded to more than 1 would make the Hessian indefinite.
const LARGEST_SUM: f64 = 0.999_999;

/// The chosen gains of a block's users. Its loops run over groups and not over users, whose uneven rows
/// would often be mispredicted.
#[derive(Default)]
pub(super) struct Sketch {
    groups: Vec<Group>,
    /// Those that the shares come from. A user's last group is padded with zeros.
    gains: Vec<[f64; GROUP]>,
    /// The users' benefits, each times the share that is left out.
    pub left_out: f64,
}

/// Some stations, and their shares π of one user's interference and noise.
#[derive(Clone, Copy)]
struct Group {
    /// Counted within the block.
    user: u32,
    stations: [u32; GROUP],
    shares: [f32; GROUP],
}

/// What decides which gains matter.
#[derive(Clone, Copy)]
pub(super) struct Criterion<'a> {
    /// A share is kept if its term exceeds this fraction of its user's benefit or of its station's harm.
    pub threshold: f64,
    pub power: &'a [f64],
    pub harm: &'a [f64],
}

/// The blocks' sketches as a whole.
#[derive(Default)]
pub(super) struct Sketches {
    /// Whether Hessian products use them.
    pub in_use: bool,
    /// Whether a pass over them is worth the threads.
    pub are_large: bool,
    /// As the objective's harm, but with the sketched shares.
    pub harm: Vec<f64>,
    /// The share of the interference that was left out when the gains were last chosen.
    pub left_out_when_chosen: f64,
}

impl Sketch {
    /// For each user, `Σ_j π_j · x_j`.
    pub(super) fn gather(&self, x: &[f64], sums: &mut [f64]) {
        sums.fill(0.0);
        let mut sum = 0.0;
        let mut last = 0;
        for &Group { user, stations, shares } in &self.groups {
            let term = |lane: usize| f64::from(shares[lane]) * x[stations[lane] as usize];
            // Neither a branch nor a load from `sums`, since the processor would mispredict both.
            sum = f64::from(user == last) * sum + ((term(0) + term(2)) + (term(1) + term(3)));
            sums[user as usize] = sum;
            last = user;
        }
    }

    /// Adds to each station j's sum the users' `factors`, each times its `π_j`.
    pub(super) fn scatter(&self, factors: &[f64], window: &mut Window) {
        let first = window.first;
        let sums = &mut window.sums[..];
        for &Group { user, stations, shares } in &self.groups {
            let terms = shares.map(|share| factors[user as usize] * f64::from(share));
            for lane in 0..GROUP {
                sums[stations[lane] as usize - first] += terms[lane];
            }
        }
    }

    /// The number of gains held.
    pub(super) fn len(&self) -> usize {
        GROUP * self.groups.len()
    }

    /// Chooses the gains that matter, from each user's row.
    #[inline(always)]
    pub(super) fn choose<'a>(
        &mut self,
        rows: impl Iterator<Item = Row<'a>>,
        users: &[UserTerms],
        criterion: Criterion<'_>,
    ) {
        self.groups.clear();
        self.gains.clear();
        let mut chosen = Vec::new();
        for (user, (row, terms)) in (0..).zip(rows.zip(users)) {
            criterion.find(row, terms, &mut chosen);
            for first in (0..chosen.len()).step_by(GROUP) {
                let mut stations = [0; GROUP];
                let mut gains = [0.0; GROUP];
                for lane in 0..GROUP {
                    let at = chosen[(first + lane).min(chosen.len() - 1)];
                    stations[lane] = row.column(at) as u32;
                    gains[lane] = row.values[at] * f64::from(first + lane < chosen.len());
                }
                self.groups.push(Group { user, stations, shares: [0.0; GROUP] });
                self.gains.push(gains);
            }
        }
    }

    /// Sets each user's shares, scaled up to their true sum, and its strongest interferer among them. Adds
    /// their harm to `window`.
    pub(super) fn scale(&mut self, users: &mut [UserTerms], noise: f64, power: &[f64], window: &mut Window) {
        let mut chosen = vec![0f32; users.len()];
        for (Group { user, stations, shares }, gains) in self.groups.iter_mut().zip(&self.gains) {
            let per_watt = users[*user as usize].inverse_disturbance;
            *shares =
                std::array::from_fn(|lane| (gains[lane] * power[stations[lane] as usize] * per_watt) as f32);
            chosen[*user as usize] += (shares[0] + shares[2]) + (shares[1] + shares[3]);
        }
        self.left_out = 0.0;
        let mut factors = Vec::with_capacity(users.len());
        for (user, &chosen) in users.iter().zip(&chosen) {
            let whole = 1.0 - noise * user.inverse_disturbance;
            self.left_out += user.benefit * (whole - f64::from(chosen));
            factors.push(if chosen.is_normal() { whole.min(LARGEST_SUM) as f32 / chosen } else { 0.0 });
        }
        // A share's bits above its station's, so that the largest number names both.
        let mut strongest = vec![0u64; users.len()];
        for Group { user, stations, shares } in &mut self.groups {
            *shares = shares.map(|share| share * factors[*user as usize]);
            let tagged = |lane: usize| u64::from(shares[lane].to_bits()) << 32 | u64::from(stations[lane]);
            strongest[*user as usize] = (0..GROUP).map(tagged).fold(strongest[*user as usize], u64::max);
        }
        for (user, strongest) in users.iter_mut().zip(strongest) {
            user.interferer = strongest as u32;
            user.interferer_share = f32::from_bits((strongest >> 32) as u32);
        }
        self.scatter(&users.iter().map(|user| user.benefit).collect::<Vec<_>>(), window);
    }
}

impl Criterion<'_> {
    /// Lists the places in a user's row of the gains that matter.
    #[inline(always)]
    fn find(self, row: Row<'_>, user: &UserTerms, chosen: &mut Vec<usize>) {
        let Self { threshold, power, harm } = self;
        let benefit = user.benefit;
        let to_term = user.inverse_disturbance * benefit / threshold;
        let matters = |gain: f64, power: f64, harm: f64| {
            gain * power * to_term > if benefit < harm { benefit } else { harm }
        };
        chosen.clear();
        if let Some(stations) = row.columns {
            chosen.resize(stations.len(), 0);
            let mut count = 0;
            for (at, (&station, &gain)) in stations.iter().zip(row.values).enumerate() {
                // Without a branch, which would often be mispredicted.
                chosen[count] = at;
                count += usize::from(matters(gain, power[station as usize], harm[station as usize]));
            }
            return chosen.truncate(count);
        }
        let (chunks, _) = row.values.as_chunks::<CHUNK>();
        let all = chunks.iter().zip(power.as_chunks::<CHUNK>().0).zip(harm.as_chunks::<CHUNK>().0);
        for (number, ((gains, power), harm)) in all.enumerate() {
            let mut mask = 0u64;
            for lane in 0..CHUNK {
                mask |= u64::from(matters(gains[lane], power[lane], harm[lane])) << lane;
            }
            while mask != 0 {
                chosen.push(CHUNK * number + mask.trailing_zeros() as usize);
                mask &= mask - 1;
            }
        }
        let rest = CHUNK * chunks.len()..row.values.len();
        chosen.extend(rest.filter(|&at| matters(row.values[at], power[at], harm[at])));
    }
}
