//! Admits a call only with the right token, protocol and study.

use std::sync::Arc;

use braess_proto::{PROTOCOL, PROTOCOL_KEY, STUDY_KEY};
use subtle::ConstantTimeEq;
use tonic::{Request, Status, service::Interceptor};
use tracing::warn;

#[derive(Clone)]
pub(super) struct AuthInterceptor {
    bearer: Arc<str>,
    study: Arc<str>,
}

impl AuthInterceptor {
    pub(super) fn new(token: &str, study: &str) -> Self {
        Self { bearer: format!("Bearer {token}").into(), study: study.into() }
    }

    fn refusal(&self, request: &Request<()>) -> Option<Status> {
        let given = |key| request.metadata().get(key).map_or(&[][..], |value| value.as_bytes());
        if !bool::from(given("authorization").ct_eq(self.bearer.as_bytes())) {
            Some(Status::unauthenticated(
                "wrong token; use the access.json that this coordinator wrote",
            ))
        } else if given(PROTOCOL_KEY) != PROTOCOL.as_bytes() {
            Some(Status::failed_precondition(format!(
                "wrong protocol version: this coordinator speaks {PROTOCOL}; run one release everywhere"
            )))
        } else if given(STUDY_KEY) != self.study.as_bytes() {
            Some(Status::failed_precondition(format!(
                "wrong study: this coordinator runs {}; use the access.json that it wrote",
                self.study
            )))
        } else {
            None
        }
    }
}

impl Interceptor for AuthInterceptor {
    fn call(&mut self, request: Request<()>) -> Result<Request<()>, Status> {
        let Some(refusal) = self.refusal(&request) else { return Ok(request) };
        let peer =
            request.remote_addr().map_or_else(|| "a worker".to_owned(), |peer| peer.to_string());
        warn!(event = "worker_refused", peer, "refused {peer}: {}", refusal.message());
        Err(refusal)
    }
}
