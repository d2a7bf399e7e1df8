//! What every file of coordinates holds.

/// The names that a node's id goes by.
pub(super) const IDS: [&str; 6] = ["node_id", "node", "model_node_id", "n", "id", "no"];

/// A node's id, and where it lies.
pub(super) type Point = (String, [f64; 2]);
