//! The best chains through a list of portfolios for each stage, by dynamic programming.

use braess_model::{Appraisal, Portfolio, Programme};

/// A portfolio, and its loss in one stage.
pub(super) type Node<'a> = (&'a Portfolio, f64);

/// For one node: the least loss of the chains that end there, and the node before it in the best.
type Label = (f64, usize);

/// The best programme, and then the best through each other node, by rising loss: `count` at most.
pub(super) fn best(appraisal: &Appraisal, stages: &[Vec<Node>], count: usize) -> Vec<Programme> {
    let (nothing, last) = (Portfolio::baseline(), stages.len() - 1);
    let follows = |stage: usize, before: usize, after: usize| {
        appraisal.may_follow(stages[stage - 1][before].0, stages[stage][after].0, stage)
    };
    let start = |&(portfolio, loss): &Node| {
        (if appraisal.may_follow(&nothing, portfolio, 0) { loss } else { f64::INFINITY }, 0)
    };
    let mut forward: Vec<Vec<Label>> = vec![stages[0].iter().map(start).collect()];
    for stage in 1..=last {
        forward.push(extend(&forward[stage - 1], &stages[stage], |before, own| {
            follows(stage, before, own)
        }));
    }
    // The same from the last stage back, which the one best programme does not need.
    let first = if count == 1 { last } else { 0 };
    let mut backward = vec![Vec::new(); stages.len()];
    backward[last] = stages[last].iter().map(|node| (node.1, 0)).collect();
    for stage in (first..last).rev() {
        backward[stage] = extend(&backward[stage + 1], &stages[stage], |after, own| {
            follows(stage + 1, own, after)
        });
    }

    let nodes =
        (first..=last).flat_map(|stage| (0..stages[stage].len()).map(move |node| (stage, node)));
    let loss =
        |(k, node): (usize, usize)| forward[k][node].0 + backward[k][node].0 - stages[k][node].1;
    let mut through: Vec<_> =
        nodes.map(|at| (loss(at), at)).filter(|(loss, _)| loss.is_finite()).collect();
    through.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut found = Vec::new();
    for (_, (stage, node)) in through {
        let mut path = vec![node; stages.len()];
        (0..stage).rev().for_each(|k| path[k] = forward[k + 1][path[k + 1]].1);
        (stage..last).for_each(|k| path[k + 1] = backward[k][path[k]].1);
        let programme =
            Programme::new(stages.iter().zip(path).map(|(nodes, at)| nodes[at].0.clone()));
        if !found.contains(&programme) {
            found.push(programme);
        }
        if found.len() == count {
            break;
        }
    }
    found
}

/// Labels `nodes` from the labels of a neighbouring stage. `joins(neighbour, node)` says whether a
/// chain may pass through both.
fn extend(labels: &[Label], nodes: &[Node], joins: impl Fn(usize, usize) -> bool) -> Vec<Label> {
    let mut order: Vec<_> = (0..labels.len()).filter(|&at| labels[at].0.is_finite()).collect();
    order.sort_by(|&a, &b| labels[a].0.total_cmp(&labels[b].0));
    let label = |(node, &(_, loss)): (usize, &Node)| {
        let best = order.iter().find(|&&neighbour| joins(neighbour, node));
        best.map_or((f64::INFINITY, 0), |&neighbour| (labels[neighbour].0 + loss, neighbour))
    };
    nodes.iter().enumerate().map(label).collect()
}
