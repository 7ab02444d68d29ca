//! Sines of angles in turns, whose reduction is exact, and the arc tangent.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2, TAU};

use crate::series::{inverse_factorials, inverse_odd_numbers, polynomial, round};

/// The Taylor coefficients of `(x − sin x) / x³`, in powers of −x².
const SINE: [f64; 10] = inverse_factorials(3, 2);
/// The Taylor coefficients of `(x − atan x) / x³`, in powers of −x².
const ARC_TANGENT: [f64; 20] = inverse_odd_numbers();
const TAN_OF_EIGHTH_PI: f64 = SQRT_2 - 1.0;

/// `sin(2π · turns)`, for fewer than 2⁵¹ turns.
#[inline(always)]
pub fn sin_of_turns(turns: f64) -> f64 {
    let within_half = turns - round(turns);
    let mirrored = 0.5f64.copysign(within_half) - within_half;
    let x = TAU * if within_half.abs() > 0.25 { mirrored } else { within_half };
    x - x * (x * x) * polynomial(&SINE, -(x * x))
}

/// `cos(2π · turns)`, likewise.
#[inline(always)]
pub fn cos_of_turns(turns: f64) -> f64 {
    sin_of_turns(0.25 - (turns - round(turns)).abs())
}

/// The angle of a finite point from the x-axis, from −π to π; zero at the origin.
#[inline(always)]
pub fn atan2(y: f64, x: f64) -> f64 {
    let is_steep = y.abs() > x.abs();
    let (short, long) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs()) };
    // Nearer to the diagonal than to the axis, the angle is measured from there.
    let is_diagonal = short > TAN_OF_EIGHTH_PI * long;
    let (rise, run) = if is_diagonal { (short - long, short + long) } else { (short, long) };
    let slope = if run == 0.0 { 0.0 } else { rise / run };
    let angle = slope - slope * (slope * slope) * polynomial(&ARC_TANGENT, -(slope * slope));
    let in_octant = if is_diagonal { FRAC_PI_4 + angle } else { angle };
    let in_quadrant = if is_steep { FRAC_PI_2 - in_octant } else { in_octant };
    (if x < 0.0 { PI - in_quadrant } else { in_quadrant }).copysign(y)
}
