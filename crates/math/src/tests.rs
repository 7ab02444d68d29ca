use std::f64::consts::TAU;
use std::hint::black_box;

use super::*;

/// Numbers of every size and sign, the usual sizes most often, and the edges.
fn samples() -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut all = vec![0.0, 1.0, 709.7, 745.0, 5e-324, f64::MIN_POSITIVE, f64::MAX, f64::INFINITY, f64::NAN];
    for _ in 0..20_000 {
        all.extend([f64::from_bits(rng.u64(..) >> 1), 2.0 * rng.f64(), 760.0 * rng.f64().powi(6)]);
    }
    all.iter().flat_map(|&x| [x, -x]).collect()
}

fn assert_close(found: f64, expected: f64, x: f64) {
    let is_close = found == expected || found.to_bits().abs_diff(expected.to_bits()) <= 4;
    assert!(if expected.is_nan() { found.is_nan() } else { is_close }, "{found:e} for {expected:e} at {x:e}");
}

#[test]
fn logarithms_and_exponentials_match_libm_everywhere() {
    for x in samples() {
        assert_close(ln(x), libm::log(x), x);
        assert_close(ln_1p(x), libm::log1p(x), x);
        assert_close(exp(x), libm::exp(x), x);
    }
    assert_eq!([exp(0.0), ln(1.0), ln_1p(0.0)], [1.0, 0.0, 0.0]);
}

#[test]
fn angles_match_libm() {
    let finite: Vec<f64> = samples().into_iter().filter(|x| (1e-100..1e3).contains(&x.abs())).collect();
    for (&x, &y) in finite.iter().zip(finite.iter().skip(3)) {
        assert_close(atan2(y, x), libm::atan2(y, x), x);
        let angle = TAU * (x - x.round());
        assert!((sin_of_turns(x) - libm::sin(angle)).abs() < 1e-15, "{x}");
        assert!((cos_of_turns(x) - libm::cos(angle)).abs() < 1e-15, "{x}");
        assert_close(sin_of_turns(x / 4e3), libm::sin(TAU * (x / 4e3)), x);
    }
    assert_eq!([atan2(0.0, 0.0), atan2(0.0, -1.0), atan2(-1.0, 0.0)], [0.0, TAU / 2.0, -TAU / 4.0]);
}

#[test]
fn vector_instructions_give_the_bits_of_scalar_ones() {
    #[inline(always)]
    fn all(x: f64) -> f64 {
        atan2(ln(x.abs()), ln_1p(exp(x))) + sin_of_turns(x) * cos_of_turns(x)
    }
    let samples: Vec<f64> = samples().into_iter().filter(|x| (1e-100..700.0).contains(&x.abs())).collect();
    let mut values = samples.clone();
    vectorised(
        #[inline(always)]
        || {
            for value in &mut values {
                *value = all(*value);
            }
        },
    );
    assert!(samples.iter().zip(values).all(|(&x, value)| black_box(all(black_box(x))) == value));
}
