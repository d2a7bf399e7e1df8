//! A study's random numbers, which depend on its seed and on nothing that ran before.

use rand::{SeedableRng, rngs::ChaCha8Rng};

/// Stream `index` of a study's random numbers. Streams for different `purpose`s are unrelated.
pub(crate) fn stream(seed: u64, purpose: &str, index: usize) -> ChaCha8Rng {
    let mut key = [0; 32];
    let bytes = seed.to_le_bytes().into_iter().chain(purpose.bytes());
    key.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = byte);
    let mut rng = ChaCha8Rng::from_seed(key);
    rng.set_stream(index as u64);
    rng
}
