//! A coordinator's token, certificate and port, which outlive any one process.

use std::{fs, io};

use braess_proto::SERVER_NAME;
use rcgen::{Certificate, CertificateParams, KeyPair, PKCS_ECDSA_P256_SHA256};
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
        let (certificate, key) = self_signed()
            .map_err(|error| Error::Failed(format!("cannot make a certificate: {error}")))?;
        Ok(Self {
            token: hex::encode(rand::random::<[u8; 32]>()),
            certificate: certificate.pem(),
            key: key.serialize_pem(),
            port: 0,
        })
    }
}

/// On P-256, which is as strong as the key exchange. rcgen's default of P-384 costs each end of a
/// handshake milliseconds, and workers that start together wait for all of theirs.
fn self_signed() -> Result<(Certificate, KeyPair), rcgen::Error> {
    let key = KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)?;
    Ok((CertificateParams::new([SERVER_NAME.to_owned()])?.self_signed(&key)?, key))
}
