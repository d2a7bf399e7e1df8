//! Keeps a worker connected: finds the coordinator, gets the inputs, and tries again with backoff.

use std::time::Duration;

use braess_proto::{Access, ONLY_KEY, v1};
use braess_shared::{Guide, Inputs, RoadModel, decode_inputs};
use tokio::{
    sync::mpsc,
    task::block_in_place,
    time::{self, Instant},
};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Status, metadata::MetadataValue};
use tracing::info;

use super::{
    access::{Client, dial, has_finished, read_access},
    cache,
    error::{ConnectionError, Error, refused},
};
use crate::{
    options::{Only, Options},
    runner::JoinedStudy,
};

const BACKOFF: [Duration; 2] = [Duration::from_millis(50), Duration::from_secs(5)];
/// How long a new worker waits at a finished study, in case it is about to be carried on.
const RESUME_GRACE: Duration = Duration::from_secs(15);

/// What the connection tells the worker.
pub(super) enum Event {
    Downloading,
    Connected(Connection),
    Message(v1::Dispatch),
    Disconnected,
    Ended(Result<(), Error>),
}

pub(super) struct Connection {
    pub(super) outbox: mpsc::Sender<v1::WorkerMessage>,
    pub(super) heartbeat: Duration,
    pub(super) study: JoinedStudy,
}

struct Connector {
    options: Options,
    events: mpsc::Sender<Event>,
    /// The study first joined, which is the only one that this worker's results belong to.
    joined: Option<JoinedStudy>,
    /// A download so far, and the hash that it will have.
    partial: (Vec<u8>, String),
    backoff: Duration,
    last_reason: String,
}

pub(super) async fn maintain(options: Options, events: mpsc::Sender<Event>) {
    let (began, grace) = (Instant::now(), RESUME_GRACE.min(options.wait / 2));
    let (partial, last_reason) = Default::default();
    let mut connector =
        Connector { options, events, joined: None, partial, backoff: BACKOFF[0], last_reason };
    let ended = loop {
        let path = connector.options.access.clone();
        let failure = match read_access(&path) {
            Err(failure) => failure,
            Ok(access) => match connector.connect(&access).await {
                // The file may have been replaced since it was read; the new one gets its turn.
                ConnectionError::Fatal(_) if read_access(&path).is_ok_and(|now| now != access) => {
                    continue;
                }
                ConnectionError::Transient(_)
                    if (connector.joined.is_some() || began.elapsed() > grace)
                        && has_finished(&path, &access) =>
                {
                    break Ok(());
                }
                failure => failure,
            },
        };
        match failure {
            ConnectionError::Fatal(error) => break Err(error),
            ConnectionError::Transient(reason) => connector.pause(reason).await,
        }
    };
    connector.emit(Event::Ended(ended)).await;
}

impl Connector {
    async fn emit(&self, event: Event) {
        // A worker that has ended is about to end this task too.
        let _ = self.events.send(event).await;
    }

    async fn pause(&mut self, reason: String) {
        // Jitter keeps a whole cluster from returning at the same instant.
        time::sleep(self.backoff.mul_f64(rand::random_range(0.5..1.0))).await;
        self.backoff = BACKOFF[1].min(self.backoff.mul_f64(1.5));
        if reason != self.last_reason {
            info!(event = "waiting", "{reason}; trying again");
            self.last_reason = reason;
        }
    }

    /// One connection, from its start to its end.
    async fn connect(&mut self, access: &Access) -> ConnectionError {
        let (mut client, connection, outgoing) = match self.prepare(access).await {
            Ok(prepared) => prepared,
            Err(failure) => return failure,
        };
        self.emit(Event::Connected(connection)).await;
        let mut request = Request::new(outgoing);
        if let Some(only) = self.options.only {
            let kind = if only == Only::Guide { "guide" } else { "model" };
            request.metadata_mut().insert(ONLY_KEY, MetadataValue::from_static(kind));
        }
        let session = async {
            let mut incoming = client.sessions.work(request).await?.into_inner();
            info!(
                event = "joined",
                address = access.address,
                "joined the study at {}",
                access.address
            );
            (self.backoff, self.last_reason) = (BACKOFF[0], String::new());
            while let Some(message) = incoming.message().await? {
                self.emit(Event::Message(message)).await;
            }
            Ok(())
        };
        let ended: Result<(), Status> = session.await;
        self.emit(Event::Disconnected).await;
        ended.map_or_else(ConnectionError::from, |()| {
            ConnectionError::Transient("the coordinator closed the session".into())
        })
    }

    async fn prepare(
        &mut self,
        access: &Access,
    ) -> Result<(Client, Connection, ReceiverStream<v1::WorkerMessage>), ConnectionError> {
        let mut client = dial(access, &self.options.access).await?;
        let description = client.inputs.describe(v1::DescribeRequest {}).await?.into_inner();
        let ours = env!("CARGO_PKG_VERSION");
        if description.version != ours {
            let theirs = &description.version;
            return Err(refused(format!(
                "the coordinator is braess {theirs} and this is {ours}; run one release everywhere"
            )));
        }
        let study = match &self.joined {
            Some(study) if study.id == access.study => study.clone(),
            Some(_) => {
                return Err(refused(
                    "the access file now names another study; start a new worker for it".into(),
                ));
            }
            None => {
                let (inputs, road_model, guide) = self.inputs(&mut client, &description).await?;
                let folder = self.options.model_dir.clone().unwrap_or(description.folder.into());
                JoinedStudy::new(&access.study, inputs, road_model, guide.as_ref(), folder)
            }
        };
        check_permission(&study, &self.options)?;
        self.joined = Some(study.clone());

        let (outbox, outgoing) = mpsc::channel(64 + 4 * self.options.threads.get());
        let heartbeat =
            Duration::try_from_secs_f64(description.heartbeat_seconds).unwrap_or_default();
        let heartbeat = heartbeat.clamp(Duration::from_millis(50), Duration::from_secs(5));
        Ok((client, Connection { outbox, heartbeat, study }, ReceiverStream::new(outgoing)))
    }

    /// The inputs, from the cache or else from the coordinator; checked by hash either way.
    async fn inputs(
        &mut self,
        client: &mut Client,
        description: &v1::Description,
    ) -> Result<(Inputs, RoadModel, Option<Guide>), ConnectionError> {
        let (hash, size) = (&description.inputs_sha256, description.inputs_bytes);
        let folder = self.options.cache.clone();
        let bytes = if let Some(bytes) = block_in_place(|| cache::load(folder.as_deref()?, hash)) {
            info!(event = "inputs_cached", "found the inputs in the cache");
            bytes
        } else {
            let bytes = self.download(client, hash, size).await?;
            if !block_in_place(|| cache::has_hash(&bytes, hash)) {
                return Err(ConnectionError::Transient("the inputs arrived damaged".into()));
            }
            info!(event = "inputs_received", bytes = size, "received {size} bytes of inputs");
            block_in_place(|| folder.inspect(|folder| cache::keep(folder, hash, &bytes)));
            bytes
        };
        block_in_place(|| decode_inputs(&bytes)).map_err(|error| {
            refused(format!("cannot decode the inputs ({error}); run one build everywhere"))
        })
    }

    /// Carries on from where an earlier connection broke off.
    async fn download(
        &mut self,
        client: &mut Client,
        hash: &str,
        size: u64,
    ) -> Result<Vec<u8>, ConnectionError> {
        if self.partial.1 != hash {
            let mut bytes = Vec::new();
            bytes.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX)).map_err(|_| {
                ConnectionError::Fatal(Error::Failed(format!(
                    "there is no memory for {size} bytes of inputs"
                )))
            })?;
            self.partial = (bytes, hash.to_owned());
        }
        let request = v1::DownloadRequest { offset: self.partial.0.len() as u64 };
        let mut chunks = client.inputs.download(request).await?.into_inner();
        while (self.partial.0.len() as u64) < size {
            let chunk = chunks
                .message()
                .await?
                .ok_or_else(|| Status::unavailable("the download broke off"))?;
            self.partial.0.extend_from_slice(&chunk.data);
            self.emit(Event::Downloading).await;
        }
        Ok(std::mem::take(&mut self.partial).0)
    }
}

fn check_permission(study: &JoinedStudy, options: &Options) -> Result<(), ConnectionError> {
    let folder = &study.folder;
    match &study.model.external {
        _ if options.only == Some(Only::Guide) && study.is_guided => Ok(()),
        _ if options.only == Some(Only::Guide) => {
            Err(refused("this study has no guide to solve; leave out --only guide".into()))
        }
        Some(model) if !options.allow_command => Err(refused(format!(
            "this study runs the command {:?}; add --allow-command if you trust it",
            model.command
        ))),
        Some(_) if !folder.is_dir() => Err(refused(format!(
            "the model's folder {} is not on this machine; copy it here and give --model-dir",
            folder.display()
        ))),
        _ => Ok(()),
    }
}
