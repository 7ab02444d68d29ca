pub(crate) const BINDING_SHARE: f64 = 0.9;
pub(crate) const CONDITION_SLOPE: f64 = 1.3;
pub(crate) const LOAD_MARGIN: f64 = 1e-3;
pub(crate) const LONGEST_POWER_STEP: f64 = 3.0;
pub(crate) const POWER_PRECISION: f64 = 0.03;
pub(crate) const LOGARITHM_WORK: usize = 20;
pub(crate) const STALE_TOLERANCES: [f64; 2] = [0.003, 0.06];
pub(crate) const VIOLATION_PENALTY: f64 = 100.0;
pub(crate) const MOST_SETTLED: usize = 100;
pub(crate) const MOST_SWEEPS: usize = 25;
pub(crate) const SETTLED_CHANGE: f64 = 0.005;
pub(crate) const CANDIDATES_A_CARRIER: usize = 3;
pub(crate) const EXACT_CANDIDATES: usize = 3;
pub(crate) const IDLE_STATION_POWER: f64 = 0.2;
pub(crate) const MOST_SHORTFALL: f64 = 2.0;
pub(crate) const NEIGHBOUR_INTERFERERS: usize = 8;
pub(crate) const NOTABLE_HARM: f64 = 3e-5;
pub(crate) const WITHIN_REACH: f64 = 0.1;
pub(crate) const SOLVER_STEPS: u32 = 40;
pub(crate) const SOLVER_TOLERANCE: f64 = 1e-4;
pub(crate) const HANDOVER_REFUSALS: usize = 3;
pub(crate) const HANDOVER_SOLVES: usize = 12;
pub(crate) const LEAST_HANDOVER_SAVING: f64 = 2e-4;
pub(crate) const EASED_DEMAND: f64 = 0.88;
pub(crate) const EXTRA_NEIGHBOURHOODS: usize = 2;
pub(crate) const NEAR_MISS: f64 = 0.15;
pub(crate) const NEIGHBOURHOOD: usize = 20;
pub(crate) const MOST_VIOLATION: f64 = 1.0;
pub(crate) const REPLACEABLE: usize = 3;
pub(crate) const SWAP_SAVING_OF_ALL: f64 = 5e-4;
pub(crate) const SWAP_SAVING_OF_SLEEP: f64 = 0.02;
pub(crate) const SWAP_SURPLUSES: [isize; 6] = [-1, 0, 0, 0, 1, 1];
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
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Remedy {
    Relieve,
    SendHome,
    SendAllHome,
}
pub(crate) const REPAIR_HELPERS: usize = 3;
pub(crate) const EXHAUSTIVE: usize = 10;
pub(crate) const FEW_AWAKE: u32 = 2;
pub(crate) const SWEEP_AGAIN: f64 = 5e-3;
pub(crate) const REQUEUE_FALL: f64 = 0.1;
pub(crate) const WORTH_A_SOLVE: f64 = 2e-3;
pub(crate) const SWAP_WORK_A_USER: u64 = 40_000;
pub(crate) const LEAST_SWAP_WORK: u64 = 60_000_000;
pub(crate) const SWAP_PATIENCE: usize = 25;
pub(crate) const MOST_WOKEN: usize = 3;
pub(crate) const FULL_PERIODS: f64 = 24.0;
pub(crate) const MOST_EFFORT: f64 = 4.0;
