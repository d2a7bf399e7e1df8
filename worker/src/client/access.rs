//! From an access file to a connection.

use std::{fs, io::ErrorKind, path::Path, time::Duration};

use braess_proto::{
    Access, Credentials, FINISHED_FILE, FINISHED_KEY, MAX_MESSAGE_BYTES,
    v1::{coordinator_client::CoordinatorClient, dispatcher_client::DispatcherClient},
};
use tokio::time;
use tonic::{service::interceptor::InterceptedService, transport::Channel};

use super::error::{ConnectionError, refused};

/// For a connection, or the answer to a ping.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// The coordinator's two services, on one connection.
pub(super) struct Client {
    pub(super) inputs: CoordinatorClient<InterceptedService<Channel, Credentials>>,
    pub(super) sessions: DispatcherClient<InterceptedService<Channel, Credentials>>,
}

pub(super) fn read_access(path: &Path) -> Result<Access, ConnectionError> {
    let name = path.display();
    match fs::read(path) {
        Err(error)
            if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::IsADirectory) =>
        {
            Err(refused(format!(
                "cannot read {name}: {error}; give the coordinator's access.json, as its owner"
            )))
        }
        Err(error) => Err(ConnectionError::Transient(format!("cannot read {name} yet: {error}"))),
        Ok(bytes) => serde_json::from_slice(&bytes).map_err(|error| {
            // The parser's own message could quote the token.
            if error.is_eof() {
                ConnectionError::Transient(format!("{name} is not complete yet"))
            } else {
                refused(format!(
                    "{name}, line {}: this is not an access file; copy the coordinator's",
                    error.line()
                ))
            }
        }),
    }
}

/// Whether the coordinator left word, in the access file or beside it, that this study has ended.
pub(super) fn has_finished(path: &Path, access: &Access) -> bool {
    let beside = fs::read(path.with_file_name(FINISHED_FILE));
    let within = serde_json::from_slice::<serde_json::Value>(&fs::read(path).unwrap_or_default());
    beside.is_ok_and(|study| study == access.study.as_bytes())
        || within.is_ok_and(|file| file[FINISHED_KEY] == true)
}

pub(super) async fn dial(access: &Access, path: &Path) -> Result<Client, ConnectionError> {
    let damaged = |what| {
        refused(format!("{} holds a malformed {what}; copy the coordinator's", path.display()))
    };
    let credentials = access.credentials().map_err(|_| damaged("token or study"))?;
    let endpoint = access.endpoint().map_err(|_| damaged("address or certificate"))?;
    let endpoint = endpoint
        .http2_keep_alive_interval(CONNECT_TIMEOUT)
        .keep_alive_timeout(CONNECT_TIMEOUT)
        .http2_adaptive_window(true);
    let address = &access.address;
    let channel = time::timeout(CONNECT_TIMEOUT, endpoint.connect())
        .await
        .map_err(|_| ConnectionError::Transient(format!("{address} does not answer")))?
        .map_err(|error| match root_cause(&error) {
            cause if cause.contains("invalid peer certificate") => refused(format!(
                "{address} is not this study's coordinator ({cause}); use the access.json that it wrote"
            )),
            cause => ConnectionError::Transient(format!("cannot reach {address}: {cause}")),
        })?;
    let inputs = CoordinatorClient::with_interceptor(channel.clone(), credentials.clone());
    Ok(Client {
        inputs: inputs.max_decoding_message_size(MAX_MESSAGE_BYTES),
        sessions: DispatcherClient::with_interceptor(channel, credentials),
    })
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
