//! The bytes in which a worker downloads what it solves.

use std::io;

use braess_model::{Guide, Inputs, RoadModel};

/// Comes before a road model. It is no number to the decoder, so a worker that knows nothing of
/// road models refuses the inputs instead of solving without one.
const ROAD_MODEL: [u8; 12] = [0xff; 12];

/// What [`decode_inputs`] of the same release reads.
pub fn encode_inputs(
    inputs: &Inputs,
    road_model: &RoadModel,
    guide: Option<&Guide>,
) -> io::Result<Vec<u8>> {
    match road_model.is_plain() {
        true => postcard::to_stdvec(&(inputs, guide)),
        false => postcard::to_stdvec(&(ROAD_MODEL, road_model, inputs, guide)),
    }
    .map_err(io::Error::other)
}

/// What [`encode_inputs`] was given.
pub fn decode_inputs(bytes: &[u8]) -> io::Result<(Inputs, RoadModel, Option<Guide>)> {
    match bytes.strip_prefix(&ROAD_MODEL) {
        Some(rest) => postcard::from_bytes(rest)
            .map(|(road_model, inputs, guide)| (inputs, road_model, guide)),
        None => {
            postcard::from_bytes(bytes).map(|(inputs, guide)| (inputs, RoadModel::default(), guide))
        }
    }
    .map_err(io::Error::other)
}
