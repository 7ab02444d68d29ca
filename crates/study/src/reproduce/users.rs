//! Two and three users, the first of them weak, beside rate maximisation.

use std::f64::consts::TAU;

use siee_core::Settings;
use siee_scenario::{Allocation, Matrix};

use super::findings::{Claim, Reproduction};
use super::parameters::with_papers_parameters;
use crate::{Axis, Comparison, Panel, Policy, Result, Series, Style};

/// User 1's distance from its station in metres: the one drawn, and one at the edge of its cell.
const WEAK_DISTANCES: [f64; 2] = [8.0, 10.0];
const STRONG_DISTANCE: f64 = 4.0;

/// One network under both policies.
struct Case {
    name: String,
    ours: Allocation,
    theirs: Allocation,
}

fn solve(count: usize, weak_distance: f64) -> Result<Case> {
    // A regular polygon with sides of 20 m, each user on the way from its station to the centre.
    let radius = 10.0 / libm::sin(TAU / 2.0 / count as f64);
    let gain = |user: usize, station: usize| {
        let inner = radius - if user == 0 { weak_distance } else { STRONG_DISTANCE };
        let cosine = libm::cos(TAU * (user as f64 - station as f64) / count as f64);
        1e-7 * libm::pow(radius * radius + inner * inner - 2.0 * radius * inner * cosine, -3.5 / 2.0)
    };
    let gains =
        Matrix::dense(count, count, (0..count * count).map(|at| gain(at / count, at % count)).collect());
    let model = with_papers_parameters(r#"gains = { rows = "users", unit = "linear" }"#)?
        .resolve_with(gains)?
        .build()?;
    let scores =
        Comparison::new(&model, &model.solve(&Settings::default())?, &[Policy::Siee, Policy::SumRate])
            .policies;
    let [ours, theirs] = [Policy::Siee, Policy::SumRate].map(|policy| scores[&policy].allocation.clone());
    Ok(Case { name: format!("{count} users, {weak_distance} m"), ours, theirs })
}

/// Each user's inverse efficiency, in nanojoules a bit.
fn energies(allocation: &Allocation) -> Vec<f64> {
    allocation.users.iter().map(|user| 1e9 * user.energy_per_bit_j).collect()
}

fn sum(allocation: &Allocation) -> f64 {
    energies(allocation).iter().sum()
}

/// The largest inverse efficiency over the smallest.
fn spread(allocation: &Allocation) -> f64 {
    energies(allocation).into_iter().fold(0.0, f64::max)
        / energies(allocation).into_iter().fold(f64::INFINITY, f64::min)
}

fn panels(case: &Case) -> Vec<Panel> {
    let users: Vec<String> = case.ours.users.iter().map(|user| format!("user {}", user.id)).collect();
    let bars = |title: &str, categories: &[String], y: &str, values: &dyn Fn(&Allocation) -> Vec<f64>| {
        let series = [("siee", &case.ours), ("sum_rate", &case.theirs)]
            .map(|(name, allocation)| Series::counted(name, 0, values(allocation)));
        Panel {
            style: Style::Bars,
            ..Panel::new(title, Axis::categories("", categories.to_vec()), Axis::linear(y), series)
        }
    };
    vec![
        bars("Transmit power", &users, "power (mW)", &|allocation| {
            allocation.stations.iter().map(|station| 1e3 * station.power_w).collect()
        }),
        bars("Inverse efficiency", &users, "energy per bit (nJ)", &energies),
        bars("Its sum", &["all users".to_owned()], "summed energy per bit (nJ)", &|allocation| {
            vec![sum(allocation)]
        }),
    ]
}

pub(super) fn run(all: &mut Reproduction) -> Result<()> {
    let mut cases = Vec::new();
    for count in [2, 3] {
        cases.extend([solve(count, WEAK_DISTANCES[0])?, solve(count, WEAK_DISTANCES[1])?]);
        let caption = "The paper gives no channels. Assumed: stations 20 m from each other, \
            and each user on the way from its station to their centre, \
            user 1 at 8 m and the others at 4 m. The claims are also tried with user 1 at 10 m.";
        all.add_figure(
            &format!("{count}-users"),
            format!("Beside rate maximisation, {count} users"),
            caption,
            panels(&cases[cases.len() - 2]),
        );
    }

    let mut judge = |claim, test, measure: fn(&Allocation, &Allocation) -> (String, bool)| {
        let measured = cases.iter().map(|case| (case.name.clone(), measure(&case.ours, &case.theirs)));
        all.claims.push(Claim::judge(
            claim,
            test,
            measured.map(|(name, (value, passed))| (name, value, passed)),
        ));
    };
    judge(
        "The summed inverse efficiency is much lower than under rate maximisation.",
        "Lower by 10% or more.",
        |ours, theirs| {
            let saved = 1.0 - sum(ours) / sum(theirs);
            (format!("{:.0}%", 100.0 * saved), saved >= 0.1)
        },
    );
    judge("That gain comes mainly from the weak user.", "User 1 has over half of it.", |ours, theirs| {
        let share = if sum(theirs).is_finite() {
            (energies(theirs)[0] - energies(ours)[0]) / (sum(theirs) - sum(ours))
        } else {
            f64::from(energies(theirs)[0].is_infinite())
        };
        (format!("{:.0}%", 100.0 * share), share > 0.5)
    });
    judge(
        "It is won by lowering the power of the strong users.",
        "Each of their stations sends less than under rate maximisation.",
        |ours, theirs| {
            let others = ours.stations.iter().zip(&theirs.stations).skip(1);
            let most = others.map(|(ours, theirs)| ours.power_w / theirs.power_w).fold(0.0, f64::max);
            (format!("at most {:.0}% as much", 100.0 * most), most < 1.0)
        },
    );
    judge(
        "The users' inverse efficiencies differ less.",
        "The largest over the smallest is lower than under rate maximisation.",
        |ours, theirs| {
            (format!("{:.1} against {:.1}", spread(ours), spread(theirs)), spread(ours) < spread(theirs))
        },
    );
    judge(
        "In these examples the highest efficiency is about 8 times the lowest.",
        "From 6 to 10 times, under either policy.",
        |ours, theirs| {
            (
                format!("{:.1} and {:.1}", spread(ours), spread(theirs)),
                [ours, theirs].into_iter().any(|one| (6.0..=10.0).contains(&spread(one))),
            )
        },
    );
    judge("No user is left inactive.", "Every rate is above zero.", |ours, _| {
        (siee_scenario::si(ours.totals.worst_rate_bps, "bit/s"), ours.totals.worst_rate_bps > 0.0)
    });
    Ok(())
}
