//! The gRPC protocol between a braess coordinator and its workers.

mod access;

pub use access::{Access, Credentials, FINISHED_FILE, FINISHED_KEY, SERVER_NAME};

/// The messages, client and server generated from `braess.proto`.
#[allow(missing_docs, unused_qualifications, clippy::too_many_lines, reason = "generated")]
pub mod v1 {
    tonic::include_proto!("braess.v1");
}

/// The version of the protocol, which every call states.
pub const PROTOCOL: &str = "1";

/// The metadata key for [`PROTOCOL`].
pub const PROTOCOL_KEY: &str = "braess-protocol";

/// The metadata key for the study's id.
pub const STUDY_KEY: &str = "braess-study";

/// The metadata key by which a worker takes only tasks of one kind: `model` or `guide`.
pub const ONLY_KEY: &str = "braess-only";

/// The largest message in either direction. Link flows are the only bulky part.
pub const MAX_MESSAGE_BYTES: usize = 64 << 20;

/// The most tasks that one worker may solve at once.
pub const MAX_SLOTS: usize = 4096;
