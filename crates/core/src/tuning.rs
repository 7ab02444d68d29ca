//! The solver's tuning values, each with its reason, in groups that name the benchmark to retune them with.
//!
//! They decide how fast an optimum is reached, and never whether a proof holds. Guards against rounding and
//! endless loops are not tuning, and stand beside their code.

// The start of Newton's method
//
// Benchmark: `cargo bench -p siee-core --bench solves` and `--bench traffic`, by their steps and times.

/// The common power to start from is judged on this many users. That is enough to place it within its factor
/// of three, and costs far less than a pass over all gains.
pub(crate) const START_SAMPLE: usize = 64;
/// With traffic, the sample has at least this many stations, because one station's load says little of the
/// others'.
pub(crate) const FEWEST_SAMPLED_STATIONS: usize = 8;
/// Fixed-point passes before the first Newton step. Each costs one evaluation, and far from the optimum gains
/// more than a step.
pub(crate) const START_PASSES: usize = 3;
/// With traffic, the common power is divided by three at most this often, since without a circuit power the
/// watts keep falling for ever.
pub(crate) const MOST_LOWERINGS: usize = 14;
/// The first guess at the loads, as a share of their limit. It only seeds a better guess.
pub(crate) const USUAL_LOAD: f64 = 0.3;

// Steps that are projected onto the limits of the powers
//
// Benchmark: `bench/commands.py solve` on `dense-2000`, `sparse-100000` and a national list of sites.

/// No logarithm of a power changes by more than this in one step, because the quadratic model of exponential
/// terms holds only nearby.
pub(crate) const LONGEST_STEP: f64 = 2.0;
/// A station within this fraction of a limit may be held there. Holding it early keeps the projection from
/// spoiling the other stations' steps.
pub(crate) const NEAR_LIMIT: f64 = 0.05;
/// Conjugate gradients stop when the residual has fallen by this factor. More exact steps save fewer Newton
/// steps than they cost.
pub(crate) const RESIDUAL_FALL: f64 = 0.07;
/// Up to this many stations, forming the Hessian and factorising it is faster than conjugate gradients.
pub(crate) const CHOLESKY_STATIONS: usize = 12;

// The sketch of the Hessian
//
// Benchmark: the same as above, by the number of products with the Hessian and the time.

/// With fewer gains than this, making a sketch costs more than it saves.
pub(crate) const FEWEST_SKETCHED_GAINS: usize = 50_000;
/// A gain is always kept if its term exceeds this fraction of its user's benefit or of its station's harm. A
/// lower value makes products dearer, and a higher one makes steps worse.
pub(crate) const KEPT_SHARE: f64 = 0.012;
/// Above this fraction, a gain may also join its two stations in a group of the preconditioner. Weaker ones
/// are seldom a station's strongest, and only lengthen the lists.
pub(crate) const TIE_SHARE: f64 = 0.1;
/// The gains are sampled again once this share of the powers has moved by more than `MOVED_FACTOR`. Sampling
/// costs as much as several products, and rescaling is good enough for smaller moves.
pub(crate) const MOVED_SHARE: f64 = 0.025;
/// See `MOVED_SHARE`.
pub(crate) const MOVED_FACTOR: f64 = 5.0;
/// A minimisation that takes more steps than this is being slowed by its sketch, and goes on with the exact
/// Hessian.
pub(crate) const SKETCHED_STEPS: u32 = 16;

// Interior-point steps
//
// Benchmark: `bench/commands.py solve` on `traffic-10000` and `floors-2000` for speed, and the tests in
// `tests/api/floors.rs` and `tests/api/traffic.rs` with more seeds for robustness.

/// The first slack of each constraint, in its logarithm, for a start that knows nothing of them. It should be
/// about the distance to the optimum: less makes the first steps short, and more wastes them.
pub(crate) const COLD_SLACK: f64 = 0.5;
/// That slack for a start that was fitted to the loads.
pub(crate) const FITTED_SLACK: f64 = 0.25;
/// That slack for a start at the powers and prices that a plan's search estimates. That start saves about one
/// step in six, and more near the limits. `bench/commands.py plan` retunes it.
pub(crate) const GUESSED_SLACK: f64 = 0.1;
/// That slack for a start at a similar problem's optimum.
pub(crate) const WARM_SLACK: f64 = 0.05;
/// A step keeps at least this fraction of each slack and multiplier, so that they stay positive.
pub(crate) const KEPT_SLACK: f64 = 0.01;
/// The linear system may leave this fraction of the error, since a step seldom removes more than the rest.
pub(crate) const INTERIOR_RESIDUAL: f64 = 0.1;
/// A constraint's stiffness is at first capped at this many times its size, which conjugate gradients cope
/// with.
pub(crate) const FIRST_PENALTY_FACTOR: f64 = 150.0;
/// The cap rises up to this, which is as much as a factorisation bears in double precision.
pub(crate) const LAST_PENALTY_FACTOR: f64 = 1e8;
/// The cap is raised when it is the cause of more than this fraction of the error.
pub(crate) const MOST_LAG: f64 = 0.5;
/// After this many steps without a new least error, the steps are cycling, and the method starts again with
/// cautious ones. That happens on about 1 in 4,000 random small networks.
pub(crate) const INTERIOR_PATIENCE: u32 = 10;
/// It also starts again once the error is this many times its least value.
pub(crate) const DIVERGENCE: f64 = 300.0;
/// After this many cautious steps without progress, rounding is what stops it, and it gives up.
pub(crate) const CAUTIOUS_PATIENCE: u32 = 25;
/// `CHOLESKY_STATIONS` where there are constraints. They slow conjugate gradients, and not a factorisation.
pub(crate) const CONSTRAINED_CHOLESKY_STATIONS: usize = 100;
/// Conjugate gradients take this many iterations before a sparse factorisation is weighed against them,
/// because finding its envelope costs about as much.
pub(crate) const ITERATIONS_BEFORE_ENVELOPE: usize = 60;
/// For that weighing: what a user costs in a product with the Hessian, in the time of one gain there.
pub(crate) const USER_COST: f64 = 15.0;
/// What one entry costs when the Hessian is assembled, in the same unit.
pub(crate) const SQUARE_COST: f64 = 0.5;
/// What one multiplication costs when it is factorised, in the same unit.
pub(crate) const FACTOR_COST: f64 = 0.15;
/// Most small solves end within this many steps, and so never pay for the search for feasible powers.
pub(crate) const STEPS_BEFORE_FEASIBILITY: usize = 12;
/// Where no powers meet the limits, their prices grow without end. A plan's large solves give up once a price
/// is this multiple of what the largest station draws. `bench/commands.py plan towns-33` retunes it.
pub(crate) const HIGHEST_PRICE: f64 = 1000.0;

// Whether a demand can be carried
//
// Benchmark: `bench/commands.py solve traffic-10000`.

/// The first attempt aims at this share of the demand, so that it passes the whole demand after a few passes.
pub(crate) const AMPLE_SHARE: f64 = 1.15;
/// After this many passes the demand is near the edge, and the slower search with bounds takes over.
pub(crate) const FIRST_ATTEMPT_PASSES: usize = 30;
/// The most by which the logarithm of a power falls in a pass, since its elasticity holds only that far.
pub(crate) const TRUSTED_FALL: f64 = 1.5;

// Rounds of `admm`
//
// Benchmark: `bench/commands.py 'run --agents 4'` on `dense-2000`, `sparse-10000` and `traffic-10000`, and
// `bench/warm.py`, by their rounds.

/// Fixed-point passes for the guess that gives the first t. They are more than `START_PASSES`, since a round
/// costs far more than a pass.
pub(crate) const ADMM_START_PASSES: usize = 10;
/// The q-step holds a station at its limit with this multiple of its penalty θ. That pins q to the limit
/// within the usual tolerance, and needs no constraint.
pub(crate) const CAPPED_STIFFNESS: f64 = 1e6;
/// A q-step without constraints ends with a step that had less than this fraction of the objective to gain,
/// because the next round's t undoes any further exactness.
pub(crate) const SMALL_GAIN: f64 = 0.01;
/// It also ends with a step that had this fraction of the first step's gain, for the same reason.
pub(crate) const FIRST_GAIN_LEFT: f64 = 0.1;
/// A q-step with constraints must be more exact than the last by this factor, which is about how fast t
/// converges.
pub(crate) const ACCURACY_PER_ROUND: f64 = 0.1;
/// Its first slack is this multiple of the root of the last q-step's error, which estimates the distance to
/// the optimum.
pub(crate) const SLACK_PER_ERROR: f64 = 3.0;
/// That slack is at least this, because t has moved the optimum however exact the last q-step was.
pub(crate) const LEAST_SLACK: f64 = 1e-3;
/// From this round on, the q-step minimises over t as well. A run lasts this long only if alternating between
/// t and q crawls, as it does where F is nearly flat.
pub(crate) const FIRST_JOINT_ROUND: u32 = 10;
/// From this round on there is no sketch. A run that still goes on has a direction so flat that a sketch
/// hides it.
pub(crate) const FIRST_EXACT_ROUND: u32 = 12;
/// Anderson acceleration restarts when more than one in this many stations reach or leave a limit, since the
/// map that it extrapolates is then another one.
pub(crate) const STATIONS_A_CHANGE: usize = 50;
/// It mixes this many earlier iterates. More make its least-squares problem ill-conditioned.
pub(crate) const ANDERSON_MEMORY: usize = 5;
/// It moves no logarithm further than this from the plain iterate, so that one bad extrapolation cannot ruin
/// a run.
pub(crate) const LARGEST_CORRECTION: f64 = 2.0;

// Threads and caches
//
// Benchmark: `cargo bench -p siee-core --bench kernels` and `--bench solves`. The values that cut work into
// parts decide the order of sums, and so the last bits of results.

/// From this many sparse gains on, a pass takes longer than waking the threads.
pub(crate) const PARALLEL_GAINS: usize = 1 << 17;
/// A pass reads this many dense gains in the time of one sparse gain.
pub(crate) const DENSE_GAINS_EACH: usize = 4;
/// It reads this many sparse gains in the time of one user's own terms.
pub(crate) const GAINS_PER_USER: usize = 16;
/// From this length on, a list with a little work for each item is worth the threads.
pub(crate) const LONG_LIST: usize = 8192;
/// From this length on, dense rows are faster four at a time, since each power is then loaded once for all
/// four.
pub(crate) const LONG_ROW: usize = 64;
/// A pass has more blocks than this only if their windows hardly overlap, since all windows have to be added
/// up.
pub(crate) const MANY_BLOCKS: usize = 8;
/// A batch has about this many gains, which stay in the first-level cache between its two readings of them.
pub(crate) const BATCH_GAINS: usize = 2048;
/// It has at most this many users, which is enough to fill the vector units.
pub(crate) const BATCH_USERS: usize = 32;
/// While the loads settle, a large network is swept in this many parts. Each needs its own copy of all mean
/// powers, so more parts cost more copying than further threads would gain.
pub(crate) const SWEPT_PARTS: usize = 8;
/// A sketch sorts this many rows at a time by their length. More would pad less, and scatter the reads more.
pub(crate) const SORTED_ROWS: usize = 256;
