//! Which vertices of a directed graph reach which.

/// A directed graph as flat arrays.
pub(crate) struct Graph {
    starts: Vec<u32>,
    heads: Vec<u32>,
}

impl Graph {
    pub(crate) fn new(vertices: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; vertices + 1];
        edges.clone().for_each(|(tail, _)| starts[tail as usize] += 1);
        for vertex in 0..vertices {
            starts[vertex + 1] += starts[vertex];
        }
        let mut heads = vec![0; starts[vertices] as usize];
        for (tail, head) in edges {
            starts[tail as usize] -= 1;
            heads[starts[tail as usize] as usize] = head;
        }
        Self { starts, heads }
    }

    pub(crate) fn vertices(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn successors(&self, vertex: u32) -> &[u32] {
        &self.heads
            [self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    pub(crate) fn reversed(&self) -> Self {
        let edges = (0..self.vertices() as u32)
            .flat_map(|tail| self.successors(tail).iter().map(move |&head| (head, tail)));
        Self::new(self.vertices(), edges)
    }

    /// For each vertex, whether one of `sources` reaches it.
    pub(crate) fn reached(&self, sources: impl IntoIterator<Item = u32>) -> Vec<bool> {
        let mut reached = vec![false; self.vertices()];
        self.flood(sources, |vertex| !std::mem::replace(&mut reached[vertex as usize], true));
        reached
    }

    /// Visits what `sources` reach, going on from a vertex only if `enter` says that it is new.
    fn flood(&self, sources: impl IntoIterator<Item = u32>, mut enter: impl FnMut(u32) -> bool) {
        let mut stack: Vec<_> = sources.into_iter().filter(|&source| enter(source)).collect();
        while let Some(vertex) = stack.pop() {
            stack.extend(self.successors(vertex).iter().filter(|&&next| enter(next)));
        }
    }

    /// For each vertex, one that stands for its strongly connected component (Kosaraju).
    pub(crate) fn components(&self) -> Vec<u32> {
        let (mut seen, mut finished, mut path) =
            (vec![false; self.vertices()], Vec::new(), Vec::new());
        for root in 0..self.vertices() as u32 {
            if !std::mem::replace(&mut seen[root as usize], true) {
                path.push((root, self.successors(root).iter()));
            }
            while let Some((vertex, onward)) = path.last_mut() {
                if let Some(&next) = onward.find(|&&next| !seen[next as usize]) {
                    seen[next as usize] = true;
                    path.push((next, self.successors(next).iter()));
                } else {
                    finished.push(*vertex);
                    path.pop();
                }
            }
        }
        let (reversed, mut leaders) = (self.reversed(), vec![None; self.vertices()]);
        for &root in finished.iter().rev() {
            reversed.flood([root], |vertex| {
                let leader = &mut leaders[vertex as usize];
                leader.is_none() && leader.replace(root).is_none()
            });
        }
        leaders.into_iter().flatten().collect()
    }
}
