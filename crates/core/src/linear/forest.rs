//! The preconditioner of the exact Hessian: its diagonal and one edge a station, to its strongest interferer.
//!
//! Slow modes of the Hessian are groups of stations that interfere strongly with each other and so move
//! together. These edges capture them, and since they form a forest, they factorise with no fill, in
//! linear time.

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    /// Children not yet eliminated; `NONE` once the node itself is.
    pending: u32,
    /// The diagonal entry, less what its eliminated children took.
    pivot: f64,
    /// Minus the entry that joins it to its parent.
    weight: f64,
}

/// The elimination of a child into its parent.
#[derive(Clone, Copy)]
struct Factor {
    child: u32,
    parent: u32,
    /// The weight of their edge, over the child's pivot.
    value: f64,
}

#[derive(Default)]
pub(crate) struct Forest {
    nodes: Vec<Node>,
    /// Children first.
    factors: Vec<Factor>,
    inverse_pivots: Vec<f64>,
}

impl Forest {
    pub(crate) fn reset(&mut self, diagonal: &[f64]) {
        self.nodes.clear();
        self.nodes.extend(diagonal.iter().map(|&pivot| Node {
            parent: NONE,
            pending: 0,
            pivot,
            weight: 0.0,
        }));
        self.inverse_pivots.resize(diagonal.len(), 0.0);
    }

    pub(crate) fn add_diagonal(&mut self, node: usize, value: f64) {
        self.nodes[node].pivot += value;
    }

    /// Sets the entries `(node, parent)` and `(parent, node)` to `−weight`, in place of an earlier edge.
    pub(crate) fn set_edge(&mut self, node: usize, parent: usize, weight: f64) {
        self.nodes[node].parent = parent as u32;
        self.nodes[node].weight = weight;
    }

    /// Factorises the part that is not `held`.
    pub(crate) fn factorise(&mut self, held: &[bool]) {
        for node in 0..self.nodes.len() {
            let Node { parent, weight, .. } = self.nodes[node];
            let Some(above) = self.nodes.get_mut(parent as usize) else { continue };
            if held[node] || held[parent as usize] {
                self.nodes[node].parent = NONE;
            } else if above.parent == node as u32 {
                // Mutual interferers share one entry.
                above.weight += weight;
                self.nodes[node].parent = NONE;
            } else {
                above.pending += 1;
            }
        }
        self.factors.clear();
        for node in 0..self.nodes.len() {
            self.eliminate_upwards(node);
        }
        // What is left lies on cycles; each loses one edge.
        for node in 0..self.nodes.len() {
            if self.nodes[node].pending != NONE {
                let parent = std::mem::replace(&mut self.nodes[node].parent, NONE) as usize;
                self.nodes[parent].pending -= 1;
                self.eliminate_upwards(parent);
            }
        }
    }

    fn eliminate_upwards(&mut self, mut at: usize) {
        while self.nodes[at].pending == 0 {
            let Node { parent, pivot, weight, .. } = self.nodes[at];
            self.nodes[at].pending = NONE;
            self.inverse_pivots[at] = pivot.max(1e-300).recip();
            let Some(above) = self.nodes.get_mut(parent as usize) else { return };
            let factor = weight * self.inverse_pivots[at];
            self.factors.push(Factor { child: at as u32, parent, value: factor });
            // In exact arithmetic the pivot stays positive, and the `max` keeps rounding from changing that.
            above.pivot = (above.pivot - factor * weight).max(1e-6 * above.pivot);
            above.pending -= 1;
            at = parent as usize;
        }
    }

    /// Writes into `vector` the solution of the factorised system for a `residual`.
    pub(crate) fn solve(&self, residual: &[f64], vector: &mut [f64]) {
        vector.copy_from_slice(residual);
        for &Factor { child, parent, value } in &self.factors {
            vector[parent as usize] += value * vector[child as usize];
        }
        for (value, inverse) in vector.iter_mut().zip(&self.inverse_pivots) {
            *value *= inverse;
        }
        for &Factor { child, parent, value } in self.factors.iter().rev() {
            vector[child as usize] += value * vector[parent as usize];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_inverts_trees_and_mutual_edges_exactly_and_cuts_cycles() {
        let edges =
            [(0, 1, 0.5), (1, 0, 0.25), (2, 1, 1.0), (3, 2, -0.7), (4, 5, 1.0), (5, 6, 0.3), (6, 4, 0.2)];
        let mut forest = Forest::default();
        forest.reset(&[3.0; 7]);
        for &(node, parent, weight) in edges.iter() {
            forest.set_edge(node, parent, weight);
        }
        forest.factorise(&[false; 7]);

        let expected = [1.0, -2.0, 3.0, 0.5, 4.0, -1.0, 2.0];
        let mut residual = expected.map(|x| 3.0 * x);
        for &(node, parent, weight) in edges.iter().filter(|edge| edge.0 != 4) {
            residual[node] -= weight * expected[parent];
            residual[parent] -= weight * expected[node];
        }
        let mut vector = [0.0; 7];
        forest.solve(&residual, &mut vector);
        assert!(
            vector.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-12),
            "{vector:?}"
        );
    }
}
