//! The gRPC service: turns workers' streams into the event loop's messages, and its instructions back.

mod auth;
pub(crate) mod identity;
pub(crate) mod listener;
pub(crate) mod metrics;
mod wire;

use std::{
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Duration,
};

use braess_proto::{
    MAX_MESSAGE_BYTES, MAX_SLOTS, ONLY_KEY,
    v1::{
        self,
        coordinator_server::{Coordinator, CoordinatorServer},
        dispatcher_server::{Dispatcher, DispatcherServer},
        worker_message::Kind,
    },
};
use braess_search::Fidelity;
use braess_shared::Study;
use prost::bytes::Bytes;
use sha2::{Digest, Sha256};
use tokio::{
    net::TcpListener,
    sync::{Semaphore, mpsc},
};
use tokio_stream::{Stream, StreamExt, wrappers::ReceiverStream};
use tonic::{
    Request, Response, Status, Streaming,
    service::interceptor::InterceptedService,
    transport::{self, Server, ServerTlsConfig},
};

use self::{auth::AuthInterceptor, identity::Identity};
use crate::{
    error::Error,
    event_loop::{Inbox, Instruction, Message, Session},
    lease::{Departure, Event, WorkerId},
    store::Header,
};

const CHUNK_BYTES: usize = 1 << 20;
/// Downloads under way at once; others wait their turn.
const DOWNLOADS: usize = 32;
/// For a TLS handshake, a first message, or the answer to a ping.
const PEER_TIMEOUT: Duration = Duration::from_secs(30);

type Outgoing<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

pub(crate) struct Service {
    study: String,
    description: v1::Description,
    inputs: Bytes,
    downloads: Arc<Semaphore>,
    sessions: AtomicU64,
    has_ended: Arc<AtomicBool>,
    inbox: Inbox,
}

impl Service {
    pub(crate) fn new(study: &Study, header: &Header, inbox: Inbox) -> Result<Self, Error> {
        let inputs = braess_shared::encode_inputs(&study.inputs, &study.road_model, header.guide())
            .map_err(|error| Error::Failed(format!("cannot encode the inputs: {error}")))?;
        let description = v1::Description {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            inputs_sha256: hex::encode(Sha256::digest(&inputs)),
            inputs_bytes: inputs.len() as u64,
            heartbeat_seconds: study.cluster.lease_seconds / 6.0,
            folder: study.folder.to_string_lossy().into_owned(),
        };
        let downloads = Arc::new(Semaphore::new(DOWNLOADS));
        Ok(Self {
            study: header.id.clone(),
            description,
            inputs: inputs.into(),
            downloads,
            sessions: AtomicU64::new(0),
            has_ended: Arc::default(),
            inbox,
        })
    }

    /// Once this is set, a worker that joins is told that the study has ended.
    pub(crate) fn has_ended(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.has_ended)
    }

    /// Serves workers, and health checks to anyone, until `shutdown` and the last stream's end.
    pub(crate) async fn serve(
        self,
        listener: TcpListener,
        identity: Identity,
        shutdown: impl Future<Output = ()>,
    ) -> Result<(), transport::Error> {
        let (reporter, health) = tonic_health::server::health_reporter();
        reporter.set_serving::<CoordinatorServer<Self>>().await;
        let auth = AuthInterceptor::new(&identity.token, &self.study);
        let shared = Arc::new(self);
        let service = CoordinatorServer::from_arc(Arc::clone(&shared))
            .max_decoding_message_size(MAX_MESSAGE_BYTES);
        let dispatcher =
            DispatcherServer::from_arc(shared).max_decoding_message_size(MAX_MESSAGE_BYTES);
        let keys = transport::Identity::from_pem(&identity.certificate, &identity.key);
        Server::builder()
            .tls_config(ServerTlsConfig::new().identity(keys).timeout(PEER_TIMEOUT))?
            .max_concurrent_streams(16)
            .http2_keepalive_interval(Some(PEER_TIMEOUT))
            .http2_keepalive_timeout(Some(PEER_TIMEOUT))
            .add_service(health)
            .add_service(InterceptedService::new(service, auth.clone()))
            .add_service(InterceptedService::new(dispatcher, auth))
            .serve_with_incoming_shutdown(listener::connections(listener), shutdown)
            .await
    }
}

#[tonic::async_trait]
impl Coordinator for Service {
    type DownloadStream = Outgoing<v1::Chunk>;
    type WorkStream = Outgoing<v1::CoordinatorMessage>;

    async fn describe(
        &self,
        _: Request<v1::DescribeRequest>,
    ) -> Result<Response<v1::Description>, Status> {
        Ok(Response::new(self.description.clone()))
    }

    async fn download(
        &self,
        request: Request<v1::DownloadRequest>,
    ) -> Result<Response<Self::DownloadStream>, Status> {
        let turn = Arc::clone(&self.downloads).acquire_owned().await.map_err(|_| stopping())?;
        let inputs = self.inputs.clone();
        let offset = usize::try_from(request.get_ref().offset).unwrap_or(usize::MAX);
        let chunks = (offset..inputs.len()).step_by(CHUNK_BYTES).map(move |start| {
            let _held_until_the_stream_ends = &turn;
            Ok(v1::Chunk { data: inputs.slice(start..inputs.len().min(start + CHUNK_BYTES)) })
        });
        Ok(Response::new(Box::pin(tokio_stream::iter(chunks))))
    }

    async fn work(
        &self,
        request: Request<Streaming<v1::WorkerMessage>>,
    ) -> Result<Response<Self::WorkStream>, Status> {
        let session = self.session(request.into_inner(), Some(Fidelity::Model)).await?;
        let messages = session.map(|dispatch| Ok(dispatch?.message.unwrap_or_default()));
        Ok(Response::new(Box::pin(messages)))
    }
}

#[tonic::async_trait]
impl Dispatcher for Service {
    type WorkStream = Outgoing<v1::Dispatch>;

    async fn work(
        &self,
        request: Request<Streaming<v1::WorkerMessage>>,
    ) -> Result<Response<Self::WorkStream>, Status> {
        let only = match request.metadata().get(ONLY_KEY).map(|kind| kind.as_bytes()) {
            None => None,
            Some(b"model") => Some(Fidelity::Model),
            Some(b"guide") => Some(Fidelity::Guide),
            Some(_) => {
                return Err(Status::invalid_argument(format!("{ONLY_KEY} is model or guide")));
            }
        };
        self.session(request.into_inner(), only).await.map(Response::new)
    }
}

impl Service {
    async fn session(
        &self,
        mut incoming: Streaming<v1::WorkerMessage>,
        only: Option<Fidelity>,
    ) -> Result<Outgoing<v1::Dispatch>, Status> {
        let Ok(Ok(Some(v1::WorkerMessage { kind: Some(Kind::Hello(hello)) }))) =
            tokio::time::timeout(PEER_TIMEOUT, incoming.message()).await
        else {
            return Err(Status::aborted("a session starts with a Hello"));
        };
        if self.has_ended.load(Ordering::Relaxed) {
            let finish = tokio_stream::once(Ok(wire::instruction(Instruction::Finish)));
            return Ok(Box::pin(finish));
        }
        let slots = hello.slots as usize;
        if !(1..=MAX_SLOTS).contains(&slots) || hello.claims.len() > 4 * MAX_SLOTS {
            return Err(Status::invalid_argument(format!(
                "a worker has from 1 to {MAX_SLOTS} threads"
            )));
        }
        let worker = WorkerId(self.sessions.fetch_add(1, Ordering::Relaxed));
        let name = wire::clip(hello.name, 200);
        // Room for an assignment, a cancellation and an acknowledgement of each task, and to spare.
        let (instructions, outgoing) = mpsc::channel(64 + 4 * (slots + hello.claims.len()));
        let session = Session {
            name: name.clone(),
            instance: hello.instance,
            slots,
            only,
            finished: 0,
            instructions,
        };
        let claims = hello.claims.iter().filter_map(wire::claim).collect();
        self.inbox
            .send(Message::Joined { worker, session, claims })
            .await
            .map_err(|_| stopping())?;
        tokio::spawn(relay(incoming, worker, name, self.inbox.clone()));
        Ok(Box::pin(ReceiverStream::new(outgoing).map(wire::instruction).map(Ok)))
    }
}

/// Passes on what one worker says, and then that it has left.
async fn relay(
    mut incoming: Streaming<v1::WorkerMessage>,
    worker: WorkerId,
    name: String,
    inbox: Inbox,
) {
    let departure = loop {
        let Ok(Some(message)) = incoming.message().await else { break Departure::Disconnected };
        let event = match message.kind {
            Some(Kind::Heartbeat(v1::Heartbeat { holding })) => {
                let holding = holding.into_iter().take(4 * MAX_SLOTS).map(wire::ticket).collect();
                Event::Heartbeat { worker, holding }
            }
            Some(Kind::Report(report)) => {
                let Some(ticket) = report.ticket.map(wire::ticket) else { continue };
                Event::Reported { worker, ticket, result: wire::delivery(report, &name) }
            }
            Some(Kind::Goodbye(_)) => break Departure::Goodbye,
            Some(Kind::Hello(_)) | None => continue,
        };
        if inbox.send(Message::Worker(event)).await.is_err() {
            return;
        }
    };
    // An event loop that has ended needs no telling.
    let _ = inbox.send(Message::Worker(Event::Left { worker, departure })).await;
}

fn stopping() -> Status {
    Status::unavailable("the coordinator is stopping")
}
