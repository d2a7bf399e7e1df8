//! A coordinator's token, certificate and port, which outlive any one process.

use std::{fs, io};

use braess_proto::SERVER_NAME;
use serde::{Deserialize, Serialize};

use crate::{
    error::Error,
    folder::{Folder, IDENTITY},
};

/// Kept apart from `study.db`, which can then be passed around. No `Debug`: it is secret.
#[derive(Serialize, Deserialize)]
pub(crate) struct Identity {
    pub(crate) token: String,
    pub(crate) certificate: String,
    pub(crate) key: String,
    /// The port last listened on; zero before the first time.
    pub(crate) port: u16,
}

impl Identity {
    /// The folder's identity, or a new one.
    pub(crate) fn load(folder: &Folder) -> Result<Self, Error> {
        let path = folder.file(IDENTITY);
        match fs::read(&path) {
            Ok(bytes) => serde_json::from_slice(&bytes).map_err(|_| {
                Error::Refused(format!(
                    "{} is damaged; delete it, and give workers the new access.json",
                    path.display()
                ))
            }),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Self::generate(),
            Err(error) => Err(Error::file("read", &path)(error)),
        }
    }

    fn generate() -> Result<Self, Error> {
        let keys = rcgen::generate_simple_self_signed([SERVER_NAME.to_owned()])
            .map_err(|error| Error::Failed(format!("cannot make a certificate: {error}")))?;
        Ok(Self {
            token: hex::encode(rand::random::<[u8; 32]>()),
            certificate: keys.cert.pem(),
            key: keys.signing_key.serialize_pem(),
            port: 0,
        })
    }
}
