//! Chooses yes or no for each of a set of nodes at the least total cost, as a minimum cut.

pub type Cost = i64;

pub struct Cut {
    /// What choosing yes costs each node more than no.
    bias: Vec<Cost>,
    /// Arcs come in pairs, each the reverse of the other.
    arcs: Vec<Arc>,
    first_arc: Vec<Option<usize>>,
}

struct Arc {
    to: usize,
    capacity: Cost,
    next: Option<usize>,
}

impl Cut {
    pub fn new(nodes: usize) -> Cut {
        Cut { bias: vec![0; nodes], arcs: Vec::new(), first_arc: vec![None; nodes] }
    }

    /// Adds a cost for each pair of choices at two nodes. A missing node counts as choosing no.
    /// Agreeing must not cost more than disagreeing, or the result is only near the best.
    pub fn add(&mut self, a: Option<usize>, b: Option<usize>, cost: [[Cost; 2]; 2]) {
        let [[neither, only_b], [only_a, both]] = cost;
        match (a, b) {
            (Some(a), Some(b)) => {
                self.bias[a] += only_a - neither;
                self.bias[b] += both - only_a;
                self.arc(b, a, (only_a + only_b - neither - both).max(0));
                self.arc(a, b, 0);
            }
            (Some(a), None) => self.bias[a] += only_a - neither,
            (None, Some(b)) => self.bias[b] += only_b - neither,
            (None, None) => {}
        }
    }

    fn arc(&mut self, from: usize, to: usize, capacity: Cost) {
        let next = self.first_arc[from].replace(self.arcs.len());
        self.arcs.push(Arc { to, capacity, next });
    }

    /// A tie goes to no. Each node that wants yes sends its surplus to the nearest that want no.
    /// When it finds none, it and all that it reached choose yes, and are never searched again.
    pub fn solve(mut self) -> Vec<bool> {
        let mut yes = vec![false; self.bias.len()];
        let mut came_by: Vec<Option<usize>> = vec![None; yes.len()];
        let mut reached = Vec::new();
        for source in 0..yes.len() {
            while self.bias[source] < 0 && !yes[source] {
                reached.clear();
                reached.push(source);
                let sink = self.search(&mut reached, &mut came_by, &yes);
                if let Some(sink) = sink {
                    self.send(source, sink, &came_by);
                }
                for &node in &reached {
                    came_by[node] = None;
                    yes[node] = sink.is_none();
                }
            }
        }
        yes
    }

    fn search(&self, reached: &mut Vec<usize>, came_by: &mut [Option<usize>], yes: &[bool]) -> Option<usize> {
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            for arc in std::iter::successors(self.first_arc[node], |&arc| self.arcs[arc].next) {
                let Arc { to, capacity, .. } = self.arcs[arc];
                if capacity > 0 && !yes[to] && to != reached[0] && came_by[to].is_none() {
                    came_by[to] = Some(arc);
                    reached.push(to);
                    if self.bias[to] > 0 {
                        return Some(to);
                    }
                }
            }
        }
        None
    }

    fn send(&mut self, source: usize, sink: usize, came_by: &[Option<usize>]) {
        let path: Vec<usize> =
            std::iter::successors(came_by[sink], |&arc| came_by[self.arcs[arc ^ 1].to]).collect();
        let flow = path
            .iter()
            .map(|&arc| self.arcs[arc].capacity)
            .fold(self.bias[sink].min(-self.bias[source]), Cost::min);
        for arc in path {
            self.arcs[arc].capacity -= flow;
            self.arcs[arc ^ 1].capacity += flow;
        }
        self.bias[source] += flow;
        self.bias[sink] -= flow;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]

        #[test]
        fn no_choice_is_cheaper(terms in prop::collection::vec((0..6usize, 0..6usize, [0..20i64, 0..20, 0..20, 0..20]), 1..12)) {
            let table = |[p, q, r, s]: [Cost; 4]| [[p, p + r], [q + s, q]];
            let total = |yes: &dyn Fn(usize) -> bool| -> Cost {
                terms.iter().map(|&(a, b, cost)| table(cost)[usize::from(yes(a))][usize::from(yes(b))]).sum()
            };
            let mut cut = Cut::new(6);
            for &(a, b, cost) in &terms {
                cut.add(Some(a), Some(b), table(cost));
            }
            let solution = cut.solve();
            let best = (0..64).map(|bits| total(&|node| bits >> node & 1 == 1)).min();
            prop_assert_eq!(Some(total(&|node| solution[node])), best);
        }
    }
}
