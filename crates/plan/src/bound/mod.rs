//! A lower bound on the watts of any choice at any powers.
//!
//! Let `f_i` be station i's idle power less its sleep power, or 0 if it is always on, plus an equal part of
//! what its radio unit can save. With only the reference signals of the cells that are always on as
//! interference, a bit of user k takes at least the time `τ_ki(p)` at station i, and the energy `e_ki(p) =
//! τ_ki(p) (φp + Q − S)`. Minima are over the stations that may serve the user, and over the powers that meet
//! its floor. A phone never goes past its best cell that is always on. Beyond the watts with all asleep that
//! may be, any plan draws at least each of these sums:
//!
//! - `Σ d_k min (e_ki + f_i τ_ki / max_load)`, since a station that is awake pays `f_i`, and has a load of at
//!   most `max_load`;
//! - `Σ d_k min e_ki + Σ v_k`, for any v ≥ 0 whose sum over the users that station i may serve is at most
//!   `f_i`, since each user has one of its stations awake.
//!
//! Where phones choose, a third sum is usually the largest. A cell that is always on then interferes with at
//! least its own users' data at its lowest power, which raises τ and e. Give each cell a price `λ_j ≥ 0` for
//! its load in place of its limit, and let `c_kj = min_p (e_kj + λ_j τ_kj)`. Each cell i adds the smaller of
//! two terms, summed over its own users k:
//!
//! - awake, `f_i − λ_i max_load + Σ d_k c_ki`;
//! - asleep, `Σ d_k min_(j≠i) c_kj`.

mod any;
mod camping;
mod relaxation;

pub(crate) use any::Bound;
