//! A process group that cannot outlive its worker, even one that is killed outright.
//!
//! The group's leader is a guard: this same program, waiting on a pipe from the worker. When the
//! worker dies the pipe closes, and the guard kills the group.

use std::{io, path::Path, process::Stdio};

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
    /// Not reaped before the drop, so its id cannot have passed to a stranger.
    _guard: Child,
    leader: Pid,
}

impl Group {
    pub(crate) fn new(braess: &Path) -> io::Result<Self> {
        let guard = Command::new(braess)
            .arg(GUARD_COMMAND)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        let leader = guard.id().and_then(|id| Pid::from_raw(id.cast_signed()));
        Ok(Self {
            leader: leader.ok_or_else(|| io::Error::other("the guard has no id"))?,
            _guard: guard,
        })
    }

    pub(crate) fn id(&self) -> i32 {
        self.leader.as_raw_nonzero().get()
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // It fails only if the group is empty already.
        let _ = kill_process_group(self.leader, Signal::KILL);
    }
}
