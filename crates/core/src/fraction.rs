//! The paper's general framework: a sum of fractions `Σ B_i(x) / A_i(x)` over a box.
//!
//! The *fraction transform* replaces each fraction by `t B² + 1 / (4 t A²)`, which equals it at
//! `t = 1 / (2AB)` and exceeds it elsewhere (Theorem 1), and alternates between t and x. The
//! subproblem in x is convex when every B is convex and every A concave (Theorem 2). The objective
//! never rises, and the limit is a stationary point; unlike a power allocation, it carries no proof
//! of being the global minimum.
//!
//! ```
//! use siee_core::fraction::{Fraction, Problem};
//!
//! // (x² + 100) / x on [1, 50]
//! let term = Fraction::new(
//!     |x, gradient| { gradient[0] = 2.0 * x[0]; x[0] * x[0] + 100.0 },
//!     |x, gradient| { gradient[0] = 1.0; x[0] },
//! );
//! let problem = Problem::new(vec![term], vec![1.0..=50.0])?;
//! let last = problem.fraction_transform(&[3.0])?.nth(200).unwrap()?;
//! assert!((last.point[0] - 10.0).abs() < 1e-3 && (last.value - 20.0).abs() < 1e-6);
//! # Ok::<(), siee_core::Error>(())
//! ```

use std::ops::RangeInclusive;

use siee_math::dot;

use crate::error::{Error, same_length};

type Function<'a> = Box<dyn Fn(&[f64], &mut [f64]) -> f64 + 'a>;

/// One term `B(x) / A(x)`.
pub struct Fraction<'a> {
    numerator: Function<'a>,
    denominator: Function<'a>,
}

impl<'a> Fraction<'a> {
    /// Each function returns its value at a point, which must be positive, and writes its gradient
    /// into a slice that starts as zeros.
    pub fn new(
        numerator: impl Fn(&[f64], &mut [f64]) -> f64 + 'a,
        denominator: impl Fn(&[f64], &mut [f64]) -> f64 + 'a,
    ) -> Self {
        Self { numerator: Box::new(numerator), denominator: Box::new(denominator) }
    }
}

/// A sum of fractions, and the box to minimise it over.
pub struct Problem<'a> {
    terms: Vec<Fraction<'a>>,
    bounds: Vec<RangeInclusive<f64>>,
}

/// A point on the way.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iterate {
    /// x
    pub point: Vec<f64>,
    /// `Σ B_i(x) / A_i(x)`
    pub value: f64,
}

impl<'a> Problem<'a> {
    /// Takes a range for each variable.
    pub fn new(terms: Vec<Fraction<'a>>, bounds: Vec<RangeInclusive<f64>>) -> Result<Self, Error> {
        match bounds.iter().find(|range| range.is_empty()) {
            Some(range) => Err(Error::Range {
                what: "a lower bound",
                value: *range.start(),
                expected: "at most its upper bound",
            }),
            None => Ok(Self { terms, bounds }),
        }
    }

    /// The transformed objective `Σ t_i B_i(x)² + 1 / (4 t_i A_i(x)²)`: equation (4) of the paper.
    pub fn transformed(&self, point: &[f64], balance: &[f64]) -> Result<f64, Error> {
        same_length("the list of t", balance.len(), self.terms.len())?;
        Ok(self.parts(point)?.into_iter().zip(balance).map(|(parts, &t)| transform(t, parts).value).sum())
    }

    /// The endless iterates of the fraction transform, which alternates between (11) and (12). They begin
    /// with `start` moved into the box.
    pub fn fraction_transform(
        &self,
        start: &[f64],
    ) -> Result<impl Iterator<Item = Result<Iterate, Error>>, Error> {
        self.iterates(start, |now, parts| transform(0.5 / (now.a * now.b), parts))
    }

    /// The endless iterates of Dinkelbach's algorithm, which takes one fraction only: with μ the
    /// current ratio, it minimises `B(x) − μ A(x)`.
    pub fn dinkelbach(&self, start: &[f64]) -> Result<impl Iterator<Item = Result<Iterate, Error>>, Error> {
        same_length("the list of fractions", self.terms.len(), 1)?;
        self.iterates(start, |now, parts| dinkelbach(now.b / now.a, parts))
    }

    /// Minimises, again and again, the sum of the fractions' surrogates.
    fn iterates(
        &self,
        start: &[f64],
        surrogate: Surrogate,
    ) -> Result<impl Iterator<Item = Result<Iterate, Error>>, Error> {
        same_length("the start", start.len(), self.bounds.len())?;
        let mut point: Vec<f64> = start.iter().enumerate().map(|(at, &x)| self.clamp(at, x)).collect();
        let mut now: Option<Vec<Parts>> = None;
        Ok(std::iter::repeat_with(move || {
            if let Some(now) = &now {
                self.descend(&mut point, |x, gradient| self.surrogate_at(x, gradient, now, surrogate));
            }
            let parts = self.parts(&point)?;
            let value = parts.iter().map(|Parts { b, a }| b / a).sum();
            now = Some(parts);
            Ok(Iterate { point: point.clone(), value })
        }))
    }

    /// B and A of each term, at a point.
    fn parts(&self, point: &[f64]) -> Result<Vec<Parts>, Error> {
        same_length("the point", point.len(), self.bounds.len())?;
        let value = |what, function: &Function<'a>| match function(point, &mut vec![0.0; point.len()]) {
            value if value > 0.0 && value.is_finite() => Ok(value),
            value => Err(Error::Range { what, value, expected: "above zero and finite" }),
        };
        self.terms
            .iter()
            .map(|term| {
                Ok(Parts {
                    b: value("a numerator", &term.numerator)?,
                    a: value("a denominator", &term.denominator)?,
                })
            })
            .collect()
    }

    fn surrogate_at(&self, point: &[f64], gradient: &mut [f64], now: &[Parts], surrogate: Surrogate) -> f64 {
        let mut b_slope = gradient.to_vec();
        let mut a_slope = gradient.to_vec();
        let mut total = 0.0;
        gradient.fill(0.0);
        for (term, &now) in self.terms.iter().zip(now) {
            b_slope.fill(0.0);
            a_slope.fill(0.0);
            let b = (term.numerator)(point, &mut b_slope);
            let a = (term.denominator)(point, &mut a_slope);
            let Slopes { value, by_b, by_a } = surrogate(now, Parts { b, a });
            total += if a > 0.0 && b > 0.0 { value } else { f64::INFINITY };
            for (sum, (b, a)) in gradient.iter_mut().zip(b_slope.iter().zip(&a_slope)) {
                *sum += by_b * b + by_a * a;
            }
        }
        total
    }

    /// Projected gradient descent with Barzilai and Borwein's step, halved until it descends.
    fn descend(&self, point: &mut Vec<f64>, function: impl Fn(&[f64], &mut [f64]) -> f64) {
        let mut gradient = vec![0.0; point.len()];
        let mut next_gradient = vec![0.0; point.len()];
        let mut value = function(point, &mut gradient);
        let mut length = (dot(point, point).max(1.0) / dot(&gradient, &gradient)).sqrt();
        for _ in 0..10_000 {
            let next: Vec<f64> =
                (0..point.len()).map(|at| self.clamp(at, point[at] - length * gradient[at])).collect();
            let step: Vec<f64> = next.iter().zip(&*point).map(|(next, now)| next - now).collect();
            if !length.is_finite() || step.iter().zip(&next).all(|(step, x)| step.abs() <= 1e-14 * x.abs()) {
                return;
            }
            let lower = function(&next, &mut next_gradient);
            if lower < value + 1e-4 * dot(&gradient, &step) {
                let curvature = dot(&next_gradient, &step) - dot(&gradient, &step);
                length = if curvature > 0.0 { dot(&step, &step) / curvature } else { 4.0 * length };
                *point = next;
                value = lower;
                std::mem::swap(&mut gradient, &mut next_gradient);
            } else {
                length /= 2.0;
            }
        }
    }

    fn clamp(&self, at: usize, x: f64) -> f64 {
        x.clamp(*self.bounds[at].start(), *self.bounds[at].end())
    }
}

/// The values of one fraction's B and A.
#[derive(Clone, Copy)]
struct Parts {
    b: f64,
    a: f64,
}

/// A function of B and A, with its slopes in both.
struct Slopes {
    value: f64,
    by_b: f64,
    by_a: f64,
}

/// What stands in for a fraction, given its parts at the current iterate and at the point in question.
type Surrogate = fn(Parts, Parts) -> Slopes;

/// `t B² + 1 / (4 t A²)`
fn transform(t: f64, Parts { b, a }: Parts) -> Slopes {
    let rates = 0.25 / (t * a * a);
    Slopes { value: t * b * b + rates, by_b: 2.0 * t * b, by_a: -2.0 * rates / a }
}

/// `B − μ A`
fn dinkelbach(ratio: f64, Parts { b, a }: Parts) -> Slopes {
    Slopes { value: b - ratio * a, by_b: 1.0, by_a: -ratio }
}
