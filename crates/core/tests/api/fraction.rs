//! The paper's two theorems as properties, and its framework on known problems.

use fastrand::Rng;
use siee_core::fraction::{Fraction, Problem};

/// `(c + Σ (x − m)²) / (d + Σ √x)`: convex over concave.
fn parts(&[c, d, m]: &[f64; 3], x: &[f64]) -> (f64, f64) {
    (c + x.iter().map(|x| (x - m).powi(2)).sum::<f64>(), d + x.iter().map(|x| x.sqrt()).sum::<f64>())
}

fn random_problem(rng: &mut Rng) -> (Vec<[f64; 3]>, Problem<'static>) {
    let numbers: Vec<_> =
        (0..rng.usize(1..5)).map(|_| [0.1 + rng.f64(), 0.1 + rng.f64(), 4.0 * rng.f64()]).collect();
    let term = |&numbers: &[f64; 3]| {
        Fraction::new(
            move |x, gradient| {
                gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = 2.0 * (x - numbers[2]));
                parts(&numbers, x).0
            },
            move |x, gradient| {
                gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = 0.5 / x.sqrt());
                parts(&numbers, x).1
            },
        )
    };
    let problem = Problem::new(numbers.iter().map(term).collect(), vec![0.1..=3.0; 2]).unwrap();
    (numbers, problem)
}

fn point(rng: &mut Rng) -> [f64; 2] {
    [0.1 + 2.9 * rng.f64(), 0.1 + 2.9 * rng.f64()]
}

fn sum(numbers: &[[f64; 3]], x: &[f64]) -> f64 {
    numbers.iter().map(|term| parts(term, x)).map(|(b, a)| b / a).sum()
}

#[test]
fn theorem_1_the_transform_is_least_at_the_papers_t_where_it_is_the_sum_of_fractions() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..500 {
        let ((numbers, problem), x) = (random_problem(rng), point(rng));
        let best: Vec<f64> = numbers.iter().map(|term| parts(term, &x)).map(|(b, a)| 0.5 / (a * b)).collect();
        let other: Vec<f64> = best.iter().map(|t| t * (4.0 * rng.f64() - 2.0).exp()).collect();
        assert!((problem.transformed(&x, &best).unwrap() / sum(&numbers, &x) - 1.0).abs() < 1e-14);
        assert!(problem.transformed(&x, &other).unwrap() > sum(&numbers, &x));
    }
}

#[test]
fn theorem_2_the_transform_is_convex_for_convex_over_concave() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..2000 {
        let ((numbers, problem), x, y, mix) = (random_problem(rng), point(rng), point(rng), rng.f64());
        let t: Vec<f64> = numbers.iter().map(|_| (8.0 * rng.f64() - 6.0).exp()).collect();
        let at = |x: [f64; 2]| problem.transformed(&x, &t).unwrap();
        assert!(
            at([0, 1].map(|i| mix * x[i] + (1.0 - mix) * y[i]))
                <= (mix * at(x) + (1.0 - mix) * at(y)) * (1.0 + 1e-14)
        );
    }
}

#[test]
fn the_iterates_never_rise_and_reach_a_grids_minimum() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..10 {
        let (numbers, problem) = random_problem(rng);
        let values: Vec<f64> =
            problem.fraction_transform(&point(rng)).unwrap().take(300).map(|it| it.unwrap().value).collect();
        assert!(values.windows(2).all(|pair| pair[1] <= pair[0] * (1.0 + 1e-14)));
        let grid = (0..=10_000)
            .map(|i| 0.1 + 2.9e-4 * f64::from(i))
            .map(|x| sum(&numbers, &[x, x]))
            .fold(f64::INFINITY, f64::min);
        assert!(values[299] <= grid * (1.0 + 1e-6));
    }
}

#[test]
fn dinkelbach_follows_its_closed_form() {
    let term = Fraction::new(
        |x, gradient| {
            gradient[0] = 2.0 * x[0];
            x[0] * x[0] + 100.0
        },
        |x, gradient| {
            gradient[0] = 1.0;
            x[0]
        },
    );
    let (problem, mut x) = (Problem::new(vec![term], vec![0.1..=100.0]).unwrap(), 3.0);
    for iterate in problem.dinkelbach(&[x]).unwrap().take(6) {
        assert!((iterate.unwrap().point[0] - x).abs() < 1e-6);
        x = (x * x + 100.0) / (2.0 * x);
    }
}

#[test]
fn a_denominator_that_is_not_positive_is_an_error() {
    let problem = Problem::new(vec![Fraction::new(|_, _| 1.0, |x, _| x[0])], vec![-1.0..=1.0]).unwrap();
    assert!(problem.fraction_transform(&[-0.5]).unwrap().next().unwrap().is_err());
}
