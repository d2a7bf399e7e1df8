//! Puts a coordinator together: the folder, the store, the service and the event loop.

use std::{
    path::{Path, PathBuf},
    pin::pin,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use braess_proto::Access;
use braess_shared::Study;
use serde::Serialize;
use tokio::{
    net::TcpListener,
    sync::{mpsc, oneshot, watch},
    task::{self, JoinSet},
    time::{self, MissedTickBehavior},
};
use tracing::{info, warn};

use crate::{
    budget,
    duration::in_words,
    end_marks,
    error::Error,
    event_loop::{self, EventLoop, Inbox, Message},
    findings::Findings,
    folder::{ACCESS, Folder, IDENTITY, Lock, PROGRESS},
    opening::{self, OpenStudy, Retry},
    progress::Progress,
    service::{Service, identity::Identity, listener, metrics},
    store::Header,
};

const TICK: Duration = Duration::from_millis(200);
/// How long workers get to hear that the study has ended.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(2);

/// Where a coordinator keeps its study and meets its workers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The output folder.
    pub out: PathBuf,
    /// `HOST:PORT` to listen on.
    pub listen: String,
    /// `HOST:PORT` for workers to connect to, if that is another.
    pub advertise: Option<String>,
    /// `HOST:PORT` on which to serve Prometheus metrics.
    pub metrics: Option<String>,
    /// Whether tasks that were set aside are tried again.
    pub retry_failed: bool,
    /// How long to go on listening once the results are written, to send late workers away.
    pub linger: Duration,
}

impl Options {
    /// For workers on this machine alone.
    pub fn local(out: &Path) -> Self {
        Self {
            out: out.to_owned(),
            listen: "127.0.0.1:0".to_owned(),
            advertise: None,
            metrics: None,
            retry_failed: false,
            linger: Duration::ZERO,
        }
    }
}

/// A study that is open and listening, and starts once it is [run](Self::run).
pub struct Coordinator {
    folder: Folder,
    _lock: Lock,
    study_id: String,
    linger: Duration,
    identity: Identity,
    listener: TcpListener,
    metrics: Option<TcpListener>,
    service: Service,
    event_loop: EventLoop,
    inbox: (Inbox, mpsc::Receiver<Message>),
}

impl Coordinator {
    /// Begins `study` in the output folder, or resumes it there, and writes `access.json`.
    pub async fn open(study: Study, options: &Options) -> Result<Self, Error> {
        let header = Header::new(&study);
        header.search()?;
        if header.run_plan.as_ref().is_some_and(|plan| plan.manual) {
            return Err(Error::Refused(
                "people run this study's model (manual = true); use braess ask and braess tell"
                    .into(),
            ));
        }
        let folder = Folder::new(&options.out);
        let lock = folder.lock()?;
        let mut identity = Identity::load(&folder)?;
        let (listener, local) = listener::bind(&options.listen, identity.port).await?;
        let address = listener::advertised(options.advertise.as_deref(), local)?;
        let metrics = match &options.metrics {
            Some(address) => Some(listener::bind(address, 0).await?),
            None => None,
        };
        let retry = if options.retry_failed { Retry::Failures } else { Retry::IfNoSample };
        let OpenStudy { store, header, records } = opening::open(&options.out, header, retry)?;
        budget::log(&header, study.cluster.attempts);
        let (search, header) = (header.search()?, Arc::new(header));

        let (sender, receiver) = mpsc::channel(event_loop::INBOX_CAPACITY);
        let service = Service::new(&study, &header, sender.clone())?;
        let event_loop = EventLoop::new(
            Arc::clone(&header),
            (store, records),
            search,
            study.cluster,
            sender.clone(),
        )?;

        if ![0, local.port()].contains(&identity.port) {
            warn!(event = "port_changed", "the port has changed; workers need the new {ACCESS}");
        }
        identity.port = local.port();
        let access = Access {
            address,
            token: identity.token.clone(),
            certificate: identity.certificate.clone(),
            study: header.id.clone(),
        };
        end_marks::remove(&folder)?;
        folder.remove(PROGRESS)?;
        folder.write_private(IDENTITY, &json(&identity)?)?;
        folder.write_private(ACCESS, &json(&access)?)?;
        info!(
            event = "listening",
            address = access.address,
            "listening for workers at {}",
            access.address
        );
        if let Some((_, address)) = metrics {
            info!(event = "metrics", %address, "metrics are at http://{address}/metrics");
        }
        Ok(Self {
            folder,
            _lock: lock,
            study_id: access.study,
            linger: options.linger,
            identity,
            listener,
            metrics: metrics.map(|(listener, _)| listener),
            service,
            event_loop,
            inbox: (sender, receiver),
        })
    }

    /// The file that workers join with.
    pub fn access_file(&self) -> PathBuf {
        self.folder.file(ACCESS)
    }

    /// The study's progress, renewed several times a second.
    pub fn progress(&self) -> watch::Receiver<Progress> {
        self.event_loop.progress()
    }

    /// Runs the study to its end and writes its results, unless `stop` comes first.
    pub async fn run(self, stop: impl Future<Output = ()>) -> Result<Findings, Error> {
        let Self { folder, _lock, study_id, event_loop, inbox: (inbox, messages), .. } = self;
        let mut background = JoinSet::new();
        background.spawn(tick(inbox.clone()));
        background.spawn(post_progress(folder.clone(), event_loop.progress()));
        if let Some(listener) = self.metrics {
            let server = metrics::serve(listener, event_loop.progress());
            background.spawn(async { drop(server.await) });
        }
        let has_ended = self.service.has_ended();
        let mut stop = pin!(stop);
        let (shut_down, shutdown) = oneshot::channel::<()>();
        let server =
            self.service.serve(self.listener, self.identity, async { drop(shutdown.await) });
        let mut server = tokio::spawn(server);
        let mut event_loop = task::spawn_blocking(move || event_loop.run(messages));

        let (ended, trouble) = tokio::select! {
            ended = &mut event_loop => (Some(ended), None),
            () = &mut stop => (None, None),
            served = &mut server => (None, Some(format!("the gRPC service stopped: {served:?}"))),
        };
        let linger = if ended.is_some() { self.linger } else { Duration::ZERO };
        let ended = match ended {
            Some(ended) => ended,
            None => {
                // If the event loop has just ended by itself, its own result stands.
                let _ = inbox.send(Message::Stop).await;
                event_loop.await
            }
        };
        if let Some(trouble) = trouble {
            return Err(Error::Failed(trouble));
        }
        ended.map_err(crashed)??;

        has_ended.store(true, Ordering::Relaxed);
        end_marks::write(&folder, &study_id)?;
        let results = task::spawn_blocking(move || {
            let findings = Findings::read_from(folder)?;
            findings.write().map(|()| findings)
        });
        let findings = results.await.map_err(crashed)??;
        if !linger.is_zero() {
            let span = in_words(linger.as_secs_f64());
            info!(
                event = "lingering",
                "the results are written; sending late workers away for {span}"
            );
            // Either way it is time to go.
            let _ = time::timeout(linger, stop).await;
        }
        drop(shut_down);
        // Workers that have not hung up by then find the marks instead.
        let _ = time::timeout(SHUTDOWN_GRACE, server).await;
        Ok(findings)
    }
}

async fn tick(inbox: Inbox) {
    let mut ticks = time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    while inbox.send(Message::Tick).await.is_ok() {
        ticks.tick().await;
    }
}

/// Keeps a file up to date for `braess status`, which may run on another machine.
async fn post_progress(folder: Folder, mut progress: watch::Receiver<Progress>) {
    let mut posted = None;
    while progress.changed().await.is_ok() {
        let snapshot = progress.borrow_and_update().clone();
        // The time left changes all the time, which is no reason to write.
        let current = Some(Progress { seconds_left: None, ..snapshot.clone() });
        if current == posted {
            continue;
        }
        posted = current;
        let folder = folder.clone();
        // The study does not depend on this file, and the store reports a full disk.
        let _ = task::spawn_blocking(move || folder.write(PROGRESS, &json(&snapshot)?)).await;
        time::sleep(Duration::from_millis(500)).await;
    }
}

fn json(value: &impl Serialize) -> Result<Vec<u8>, Error> {
    serde_json::to_vec_pretty(value).map_err(|error| Error::Failed(error.to_string()))
}

fn crashed(error: task::JoinError) -> Error {
    Error::Failed(format!("the coordinator crashed, which is a bug; every sample is kept: {error}"))
}
