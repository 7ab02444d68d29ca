//! The search's tuning values, each with its reason.
//!
//! None of them decides whether a plan is valid, since the solver proves every period afterwards. They trade
//! the search's time against the watts that it finds. To retune one, run `bench/commands.py` with `plan`,
//! which prints the kWh and the time of plans for towns of several sizes.

// One station's best power.

/// A limit counts as deciding a station's power once the power that it needs is this share of the power sent.
/// The best power is found only roughly, so equality would never be seen.
pub(crate) const BINDING_SHARE: f64 = 0.9;
/// The typical slope of the optimality condition in the logarithm of the power. A fixed slope converges in as
/// few steps as Newton's method, and needs no second derivative.
pub(crate) const CONDITION_SLOPE: f64 = 1.3;
/// A step towards the load limit aims this share below it, so that it ends within the limit.
pub(crate) const LOAD_MARGIN: f64 = 1e-3;
/// The relative precision of the power. The watts are flat at their minimum, so their error is its square.
pub(crate) const POWER_PRECISION: f64 = 0.03;

// The estimate.

/// The work of one logarithm, in units of one multiplication and addition. Work stands in for time.
pub(crate) const LOGARITHM_WORK: usize = 20;
/// The range of the share by which a station's interference may change before it is optimised again: the
/// first value at its power limit, and the second far from it.
pub(crate) const STALE_TOLERANCES: [f64; 2] = [0.003, 0.06];
/// The penalty for missing a limit by a factor of e, in the watts of the largest station at full load. It
/// must exceed any saving, so that no move buys watts with a missed limit.
pub(crate) const VIOLATION_PENALTY: f64 = 100.0;
/// Updating all stations in turn stops after this many passes. Where the demand cannot be carried it need not
/// converge, but by then it shows which stations miss a limit.
pub(crate) const MOST_SWEEPS: usize = 25;
/// It stops earlier once no mean power changes by more than this share.
pub(crate) const SETTLED_CHANGE: f64 = 0.005;
/// A user considers this many of the strongest awake stations on each carrier. Weaker ones are interfered
/// with by these, and so cost more.
pub(crate) const CANDIDATES_A_CARRIER: usize = 3;
/// A station is no candidate if a user's minimum SINR needs over this many times its maximum power. A smaller
/// shortfall can vanish when the solver lowers the neighbours' powers.
pub(crate) const MOST_SHORTFALL: f64 = 2.0;
/// Only each user's strongest interferers count in choosing a neighbourhood, which keeps that fast.
pub(crate) const NEIGHBOUR_INTERFERERS: usize = 8;
/// A cell that wakes offers itself to users who hear it at this share of their own signal, or better. Without
/// this, each wake would price every user who hears the cell at all.
pub(crate) const WITHIN_REACH: f64 = 0.1;

// Confirming a move with the solver.

/// The solver takes this many stations around a move. A larger neighbourhood judges a little better, but
/// leaves time for fewer moves.
pub(crate) const NEIGHBOURHOOD: usize = 20;
/// A subnetwork that needs more Newton steps is at the edge of its capacity, and counts as infeasible.
pub(crate) const SOLVER_STEPS: u32 = 40;
/// The relative gap of a subnetwork's solve, which is well below the saving of any move that matters.
pub(crate) const SOLVER_TOLERANCE: f64 = 1e-4;
/// A move that the estimate rejects by less than this share of its allowance still goes to the solver.
pub(crate) const NEAR_MISS: f64 = 0.15;
/// A subnetwork that cannot carry its demand is solved at this share of it, to get prices for handovers. They
/// often make it feasible, which lets one more cell sleep.
pub(crate) const EASED_DEMAND: f64 = 0.88;
/// Handovers in a neighbourhood end after this many solves, since later batches save ever less.
pub(crate) const HANDOVER_SOLVES: usize = 12;
/// They end earlier once the solver has refused this many single handovers, since the prices then mislead.
pub(crate) const HANDOVER_REFUSALS: usize = 3;
/// A handover must promise this share of its station's largest draw. Smaller ones drown in the estimate's
/// error, and would only disturb users.
pub(crate) const LEAST_HANDOVER_SAVING: f64 = 2e-4;
/// A station's handovers together must promise this share of its largest draw to be worth a solve.
pub(crate) const WORTH_A_SOLVE: f64 = 2e-3;

/// A subnetwork's gains are stored dense if at least one in so many is not zero, since a dense row is read
/// that much faster.
pub(crate) const DENSE_FROM_ONE_IN: usize = 3;

// The moves.

/// Putting a station to sleep breaks off once limits are missed by this much in all, counted in natural
/// logarithms. The solver cannot make up for more.
pub(crate) const MOST_VIOLATION: f64 = 1.0;
/// A station goes back into the queue for sleep if its predicted saving has fallen by this share since it was
/// queued, so that the best one is still tried first.
pub(crate) const REQUEUE_FALL: f64 = 0.1;
/// Sleep and handovers are tried again while a pass saves more than this share of the watts.
pub(crate) const SWEEP_AGAIN: f64 = 5e-3;
/// Up to this many stations that may sleep, all sets of them are tried: about a thousand.
pub(crate) const EXHAUSTIVE: usize = 10;
/// Where phones choose their cells, a set takes one solve and no handovers, so a day affords eight times as
/// many.
pub(crate) const EXHAUSTIVE_WITH_PHONES: usize = 13;
/// With more, only the sets with at most this many awake are tried, which single moves do not reach.
pub(crate) const FEW_AWAKE: u32 = 2;
/// A swap wakes at most this many cells. Larger swaps rarely succeed.
pub(crate) const MOST_WOKEN: usize = 3;
/// For each cell that it wakes, it considers this many others for sleep.
pub(crate) const REPLACEABLE: usize = 3;
/// How many more cells it puts to sleep than it woke, drawn evenly from this list.
pub(crate) const SWAP_SURPLUSES: [isize; 6] = [-1, 0, 0, 0, 1, 1];
/// A swap must save this share of the network's watts, or it would switch cells for next to nothing.
pub(crate) const LEAST_SWAP_SAVING: f64 = 5e-4;
/// Swaps end after this many rounds over the sleeping cells without a saving.
pub(crate) const SWAP_PATIENCE: usize = 25;
/// The work that a period's swaps get for each user, so that their time grows in step with the network.
pub(crate) const SWAP_WORK_A_USER: u64 = 40_000;
/// The work that they get in any case, which takes a small network about a twentieth of a second.
pub(crate) const LEAST_SWAP_WORK: u64 = 60_000_000;
/// A day has the work of this many periods to share, so that a week takes no longer for swaps than a day.
pub(crate) const FULL_PERIODS: f64 = 24.0;
/// A day of few periods gives each at most this many times the usual work.
pub(crate) const MOST_EFFORT: f64 = 4.0;
/// With more stations than this there are no swaps. At 990 they add a third to the time or more, and
/// save at most 0.2% of the watts.
pub(crate) const MOST_STATIONS_FOR_SWAPS: usize = 200;
/// A backtest makes hundreds of plans, so its search leaves out the swaps, which take most of the time. On
/// towns of 72 cells, that understates the saving by up to a tenth of a point. To retune it, set
/// `siee backtest --ahead '24 h'` beside `siee replay` of `siee plan --ahead '24 h' --from` the same time.
pub(crate) const BACKTEST_EFFORT: f64 = 0.0;

// Sharing the periods among threads and shards.

/// How many periods are searched in turn, each from the choice of the one before. That takes less work than
/// a search from all awake, but only whole chains can run side by side. A town takes seconds as one chain. A
/// city's day is two chains, for two cores. A country's periods stand alone, so that each node can take one.
pub(crate) fn periods_in_a_chain(stations: usize) -> usize {
    match stations {
        ..=200 => usize::MAX,
        201..=20_000 => 12,
        _ => 1,
    }
}

// Repairing a choice that does not carry its demand.

/// A way to help the stations that miss a limit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Remedy {
    /// Hand their users over, and wake cells near them.
    Relieve,
    /// Give their users back to their usual stations.
    SendHome,
    /// Do that for all stations, which is the network as it was given.
    SendAllHome,
}

/// The remedies in the order in which they are tried, from the mildest on, each with a factor on the demand.
/// The estimate may see no missed limit where the solver fails, and a larger demand then shows the stations
/// that are nearest to theirs.
pub(crate) const REMEDIES: [(Remedy, f64); 9] = [
    (Remedy::Relieve, 1.01),
    (Remedy::Relieve, 1.05),
    (Remedy::SendHome, 1.01),
    (Remedy::SendHome, 1.05),
    (Remedy::SendHome, 1.25),
    (Remedy::SendAllHome, 1.0),
    (Remedy::Relieve, 1.01),
    (Remedy::Relieve, 1.1),
    (Remedy::Relieve, 1.4),
];
/// Where the threshold rule has filled cells to their limits, they are relieved until they could carry this
/// many times their demand. With less room, the solves that follow fail or crawl, and the next threshold's
/// cells find no place for their users, which makes the rule a weaker baseline.
pub(crate) const ROOM_AFTER_SLEEP: f64 = 1.1;
/// A period that no start has carried goes through all remedies this often. Each round takes ten solves.
pub(crate) const REPAIR_ROUNDS: usize = 3;
/// Relief tries to wake this many cells for each station, the ones that its costliest users hear best.
pub(crate) const REPAIR_HELPERS: usize = 3;
