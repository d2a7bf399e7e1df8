//! A process group that cannot outlive its worker, even one that is killed outright.
//!
//! The group's leader is a guard: this same program, waiting on a pipe from the worker. When the
//! worker dies the pipe closes, and the guard kills the group.

use std::{fs::File, io, path::Path, process::Stdio};

use rustix::process::{
    Pid, Signal, getpgrp, getpid, kill_current_process_group, kill_process_group,
};
use tokio::process::{Child, Command};

/// The argument on which the binary must call [`guard`].
pub const GUARD_COMMAND: &str = "guard-process-group";

/// Waits for standard input to close, then kills the process group that this process leads.
pub fn guard() -> io::Result<()> {
    if getpgrp() != getpid() {
        return Err(io::Error::other("a guard must lead its own process group"));
    }
    // However the pipe ends, the worker is gone.
    let _ = io::copy(&mut io::stdin(), &mut io::sink());
    Ok(kill_current_process_group(Signal::KILL)?)
}

/// Every process in the group is killed when this is dropped.
pub(crate) struct Group {
    /// Not reaped before the group is killed, so its id cannot have passed to a stranger.
    guard: Child,
    /// `None` once the group is killed.
    leader: Option<Pid>,
}

impl Group {
    /// The guard keeps `lock` open, and so held, for as long as any of the group can be running.
    pub(crate) fn new(braess: &Path, lock: Option<File>) -> io::Result<Self> {
        let guard = Command::new(braess)
            .arg(GUARD_COMMAND)
            .stdin(Stdio::piped())
            .stdout(lock.map_or_else(Stdio::null, Stdio::from))
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        let leader = guard.id().and_then(|id| Pid::from_raw(id.cast_signed()));
        Ok(Self {
            leader: Some(leader.ok_or_else(|| io::Error::other("the guard has no id"))?),
            guard,
        })
    }

    /// Kills the group, and waits until its guard has let go of the lock.
    pub(crate) async fn end(mut self) {
        if let Some(leader) = self.leader.take() {
            kill(leader);
        }
        // However the wait ends, the guard is gone.
        let _ = self.guard.wait().await;
    }

    pub(crate) fn id(&self) -> i32 {
        Pid::as_raw(self.leader)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.leader.take().into_iter().for_each(kill);
    }
}

fn kill(leader: Pid) {
    // It fails only if the group is empty already.
    let _ = kill_process_group(leader, Signal::KILL);
}
