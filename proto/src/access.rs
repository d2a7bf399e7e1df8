//! `access.json`: all that a worker needs to find, trust and join a coordinator.

use serde::{Deserialize, Serialize};
use tonic::{
    Request, Status,
    metadata::{AsciiMetadataValue, errors::InvalidMetadataValue},
    service::Interceptor,
    transport::{self, Certificate, ClientTlsConfig, Endpoint},
};

use crate::{PROTOCOL, PROTOCOL_KEY, STUDY_KEY};

/// The name in every coordinator's certificate. Workers trust that one certificate and no
/// authority, so the name need not be the host's, and a coordinator may move.
pub const SERVER_NAME: &str = "coordinator.braess.invalid";

/// A file beside `access.json` that holds the study's id once it has ended, so that a worker
/// who comes late need not wait.
pub const FINISHED_FILE: &str = "finished";

/// A key that is true in `access.json` once the study has ended, for a worker with a copy of that.
pub const FINISHED_KEY: &str = "finished";

/// The content of `access.json`. It has no `Debug`, so that the token cannot reach a log.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access {
    /// `HOST:PORT`.
    pub address: String,
    /// The secret that admits a worker.
    pub token: String,
    /// The coordinator's certificate, as PEM.
    pub certificate: String,
    /// The study's id.
    pub study: String,
}

impl Access {
    /// The coordinator, over TLS that trusts its certificate alone.
    pub fn endpoint(&self) -> Result<Endpoint, transport::Error> {
        let certificate = Certificate::from_pem(&self.certificate);
        let tls = ClientTlsConfig::new().ca_certificate(certificate).domain_name(SERVER_NAME);
        Endpoint::from_shared(format!("https://{}", self.address))?.tls_config(tls)
    }

    /// What every call must carry.
    pub fn credentials(&self) -> Result<Credentials, InvalidMetadataValue> {
        let mut bearer: AsciiMetadataValue = format!("Bearer {}", self.token).parse()?;
        bearer.set_sensitive(true);
        Ok(Credentials { bearer, study: self.study.parse()? })
    }
}

/// Adds the token, the protocol version and the study's id to each call.
#[derive(Clone)]
pub struct Credentials {
    bearer: AsciiMetadataValue,
    study: AsciiMetadataValue,
}

impl Interceptor for Credentials {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let metadata = request.metadata_mut();
        metadata.insert("authorization", self.bearer.clone());
        metadata.insert(PROTOCOL_KEY, AsciiMetadataValue::from_static(PROTOCOL));
        metadata.insert(STUDY_KEY, self.study.clone());
        Ok(request)
    }
}
