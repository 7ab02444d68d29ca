//! The preconditioner of a sketch: a diagonal for the stations, and one for each level of groups of them.
//!
//! Slow modes of the Hessian are groups of stations that move together, from pairs to whole cities. On each
//! level, every group joins the one that it has its strongest tie to. A step is the sum of those that each
//! station and each group would take on its own.

use std::cell::Cell;

use siee_math::{add_at, for_each_where};

use crate::numeric::threads;

pub(super) const DEPTH: usize = 4;
/// The group of the stations that are held, and the parent of the largest groups. It never moves.
const GROUND: u32 = 0;
/// A group's diagonal entry is found as a difference. Below this share of its members' entries, it is only
/// rounding error.
const ROUNDING: f64 = 1e-10;

/// A station's group on each level, from the smallest.
pub(super) type Path = [u32; DEPTH];

/// Two stations or groups, and how strongly they move together.
#[derive(Clone, Copy)]
pub(super) struct Tie {
    pub ends: [u32; 2],
    /// Not negative.
    pub strength: f32,
}

/// A station's own diagonal entry, and what it adds to the entry `1ᵀ H 1` of each group on its path.
pub(super) struct Parts {
    pub own: f64,
    pub of_groups: [f64; DEPTH],
}

#[derive(Default)]
pub(crate) struct Levels {
    /// Each station's smallest group.
    homes: Vec<u32>,
    /// Each group's next larger one, which has a higher number unless it is the ground.
    parents: Vec<u32>,
    /// Each station's path.
    paths: Vec<Path>,
    /// The first group of each path, kept apart so that `solve` reads less memory.
    smallest_groups: Vec<u32>,
    /// Each station's step for one unit of its residual.
    factors: Vec<f64>,
    /// Each group's step for one unit of its summed residual.
    group_factors: Vec<f64>,
    sums: Vec<f64>,
}

impl Levels {
    /// Forms the groups.
    pub(super) fn group(&mut self, stations: usize, mut ties: Vec<Tie>) {
        let mut lowest = join_strongest(stations, &mut ties);
        self.homes = lowest.groups.iter().map(|group| 1 + group).collect();
        self.parents = vec![GROUND];
        for _ in 1..DEPTH {
            let first = (self.parents.len() + lowest.count) as u32;
            lowest = join_strongest(lowest.count, &mut ties);
            self.parents.extend(lowest.groups.iter().map(|group| first + group));
        }
        self.parents.resize(self.parents.len() + lowest.count, GROUND);
    }

    /// Takes the stations that are `held` out of their groups, and returns each station's path.
    pub(super) fn hold(&mut self, held: &[bool]) -> &[Path] {
        let Self { homes, parents, paths, .. } = self;
        paths.resize(held.len(), Path::default());
        threads::fill(paths, |station| {
            let mut next = if held[station] { GROUND } else { homes[station] };
            std::array::from_fn(|_| {
                let parent = parents[next as usize];
                std::mem::replace(&mut next, parent)
            })
        });
        paths
    }

    /// Computes the factors from the stations' parts, which come in one list for each block.
    pub(super) fn factorise<'a>(&mut self, lists: impl Iterator<Item = &'a [Parts]>) {
        let mut entries = vec![0.0; self.parents.len()];
        let mut of_children = vec![0.0; self.parents.len()];
        let mut paths = self.paths.iter();
        self.smallest_groups.clear();
        self.factors.clear();
        for list in lists {
            for (&Parts { own, of_groups }, &path) in list.iter().zip(&mut paths) {
                for (group, part) in path.into_iter().zip(of_groups) {
                    entries[group as usize] += part;
                }
                of_children[path[0] as usize] += own;
                self.smallest_groups.push(path[0]);
                self.factors.push(own.max(1e-300).recip());
            }
        }
        self.group_factors = vec![0.0; self.parents.len()];
        for (group, &parent) in self.parents.iter().enumerate().skip(1) {
            let entry = entries[group].max(ROUNDING * of_children[group]).min(of_children[group]);
            if entry > 1e-300 {
                // Its children's own steps already take it part of the way.
                self.group_factors[group] = entry.recip() - of_children[group].recip();
            }
            of_children[parent as usize] += entry;
        }
    }

    /// Writes the `step` for a `residual`, which is zero for the held stations.
    pub(crate) fn solve(&mut self, residual: &[f64], step: &mut [f64]) {
        let Self { parents, smallest_groups, factors, group_factors, sums, .. } = self;
        sums.clear();
        sums.resize(parents.len(), 0.0);
        add_at(sums, smallest_groups, residual);
        for (group, &parent) in parents.iter().enumerate() {
            sums[parent as usize] += sums[group];
        }
        sums[GROUND as usize] = 0.0;
        for (group, &parent) in parents.iter().enumerate().rev() {
            sums[group] = group_factors[group] * sums[group] + sums[parent as usize];
        }
        threads::fill(step, |station| {
            factors[station] * residual[station] + sums[smallest_groups[station] as usize]
        });
    }
}

/// Some nodes' groups, numbered from zero.
struct Partition {
    groups: Vec<u32>,
    count: usize,
}

/// Puts each node in one group with the node that it has its strongest tie to. It leaves in `ties` only those
/// between groups.
fn join_strongest(nodes: usize, ties: &mut Vec<Tie>) -> Partition {
    // The high bits hold a tie's strength and the low bits its other end, so one `max` finds both.
    let mut strongest: Vec<u64> = (0..nodes as u64).collect();
    for &Tie { ends: [a, b], strength } in &*ties {
        let bits = u64::from(strength.to_bits()) << 32;
        strongest[a as usize] = strongest[a as usize].max(bits | u64::from(b));
        strongest[b as usize] = strongest[b as usize].max(bits | u64::from(a));
    }
    let partition = follow(&strongest.iter().map(|&tagged| tagged as u32).collect::<Vec<_>>());
    for tie in &mut *ties {
        tie.ends = tie.ends.map(|end| partition.groups[end as usize]);
    }
    let places = Cell::from_mut(&mut ties[..]).as_slice_of_cells();
    let mut left = 0;
    let is_between_groups = |tie: &Cell<Tie>| tie.get().ends[0] != tie.get().ends[1];
    for_each_where(places, is_between_groups, |at| {
        places[left].set(places[at].get());
        left += 1;
    });
    ties.truncate(left);
    partition
}

/// Follows each node's `next` until it repeats, and groups the nodes whose paths meet.
fn follow(next: &[u32]) -> Partition {
    const UNSEEN: u32 = u32::MAX;
    const ON_THE_WAY: u32 = u32::MAX - 1;
    let mut partition = Partition { groups: vec![UNSEEN; next.len()], count: 0 };
    let groups = &mut partition.groups;
    for start in 0..next.len() {
        let mut at = start;
        while groups[at] == UNSEEN {
            groups[at] = ON_THE_WAY;
            at = next[at] as usize;
        }
        let mut group = groups[at];
        if group == ON_THE_WAY {
            group = partition.count as u32;
            partition.count += 1;
        }
        at = start;
        while groups[at] == ON_THE_WAY {
            groups[at] = group;
            at = next[at] as usize;
        }
    }
    partition
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two pairs that are weakly tied to each other, and a station on its own.
    fn two_pairs() -> Levels {
        let ties = [([0, 3], 5.0), ([1, 2], 4.0), ([3, 1], 1.0)];
        let mut levels = Levels::default();
        levels.group(5, ties.map(|(ends, strength)| Tie { ends, strength }).to_vec());
        levels
    }

    #[test]
    fn the_strongest_ties_join_first_and_held_stations_belong_to_no_group() {
        let mut levels = two_pairs();
        let paths = levels.hold(&[false; 5]);
        let with_first = |level: usize| paths.iter().map(move |path| path[level] == paths[0][level]);
        assert!(with_first(0).eq([true, false, false, true, false]));
        assert!(with_first(1).eq([true, true, true, true, false]));
        assert_eq!(levels.hold(&[false, true, false, false, false])[1], [GROUND; DEPTH]);
    }

    #[test]
    fn a_group_that_moves_as_one_takes_its_whole_newton_step() {
        let mut levels = two_pairs();
        levels.hold(&[false; 5]);
        // Each station is tied to the ground with 0.01, and its pair's tie to the other pair counts half.
        let paired = || Parts { own: 5.5, of_groups: [0.51, 0.01, 0.01, 0.01] };
        let parts = [paired(), paired(), paired(), paired(), Parts { own: 2.0, of_groups: [2.0; DEPTH] }];
        levels.factorise(parts.chunks(3));
        let mut vector = [0.0; 5];
        levels.solve(&[0.01, 0.01, 0.01, 0.01, 6.0], &mut vector);
        assert!(
            vector.iter().zip([1.0, 1.0, 1.0, 1.0, 3.0]).all(|(a, b)| (a - b).abs() < 1e-12),
            "{vector:?}"
        );
    }
}
