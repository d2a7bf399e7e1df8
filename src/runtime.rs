//! The async runtime of the long-running commands, and the signals that stop them.

use std::{io, thread};

use tokio::{
    signal::unix::{SignalKind, signal},
    sync::oneshot,
};

/// Runs `job`, and does not wait for solves or picks that it leaves running.
pub(crate) fn block_on<T>(job: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    // Heavy work runs on threads of its own; these only move messages.
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
    let ended = runtime.block_on(job);
    // A moment in which dropped tasks end their child processes and remove their folders.
    runtime.shutdown_timeout(std::time::Duration::from_millis(200));
    ended
}

/// Resolves on Ctrl-C or SIGTERM. From this call on, neither kills the process, and passing a
/// limit on file size is an error like a full disk.
pub(crate) fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    drop(signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Resolves when standard input closes, as it does when the process that holds it is killed.
pub(crate) async fn input_closed() {
    let (open, closed) = oneshot::channel::<()>();
    thread::spawn(move || drop((io::copy(&mut io::stdin(), &mut io::sink()), open)));
    // Nothing is ever sent: the sender's drop is the signal.
    let _ = closed.await;
}
