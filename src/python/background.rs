//! Work on a thread of its own, while Python's thread passes on its log and listens for Ctrl-C.
//!
//! That thread never touches Python, so it can be left to wind down while the interpreter goes on.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError, Sender},
    },
    thread,
    time::Duration,
};

use braess_shared::{Faults, printable};
use pyo3::{import_exception, prelude::*, types::IntoPyDict};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::{
    Layer,
    layer::{Context, SubscriberExt},
};

use crate::{log, usage::is_usage};

import_exception!(braess, Error);
import_exception!(braess, InputError);

/// Ctrl-C is noticed within this time, which feels like at once.
const SIGNAL_POLL: Duration = Duration::from_millis(50);
/// The bytes of stack that the command has on Linux, so that both read the same files.
const STACK: usize = 8 << 20;

/// Runs `job` without the GIL. Its flag is set once nobody waits for it any more.
pub(super) fn run<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce(&AtomicBool) -> anyhow::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (stop, (sender, receiver)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    let flag = Arc::clone(&stop);
    let worker =
        thread::Builder::new().name("braess".into()).stack_size(STACK).spawn(move || {
            let _log =
                tracing::subscriber::set_default(tracing_subscriber::registry().with(Log(sender)));
            job(&flag).inspect_err(|error| {
                log::input_warnings(error.downcast_ref().map_or(&[], Faults::warnings));
            })
        })?;
    relay(py, receiver).inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
    match py.detach(|| worker.join()) {
        Ok(Ok(done)) => Ok(done),
        Ok(Err(error)) if is_usage(&error) => Err(InputError::new_err(format!("{error:#}"))),
        Ok(Err(error)) => Err(Error::new_err(format!("{error:#}"))),
        Err(_) => Err(Error::new_err("braess crashed, which is a bug; standard error says where")),
    }
}

/// Hands each record to `logging`, until the job has ended or a signal's handler raises.
fn relay(py: Python<'_>, mut records: mpsc::Receiver<Record>) -> PyResult<()> {
    let logger = py.import("logging")?.call_method1("getLogger", ("braess",))?;
    loop {
        let records = &mut records;
        match py.detach(move || records.recv_timeout(SIGNAL_POLL)) {
            Ok(Record { method, event, message }) => {
                let extra = [("extra", [("event", event)].into_py_dict(py)?)].into_py_dict(py)?;
                logger.call_method(method, ("%s", message), Some(&extra))?;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        py.check_signals()?;
    }
}

struct Record {
    /// The logger's method for its level.
    method: &'static str,
    event: String,
    message: String,
}

struct Log(Sender<Record>);

impl<S: Subscriber> Layer<S> for Log {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let method = match *event.metadata().level() {
            Level::ERROR => "error",
            Level::WARN => "warning",
            Level::INFO => "info",
            _ => "debug",
        };
        let message = printable(&log::field(event, "message")).into_owned();
        let event = log::field(event, "event").trim_matches('"').to_owned();
        // After Ctrl-C nobody listens.
        let _ = self.0.send(Record { method, event, message });
    }
}
