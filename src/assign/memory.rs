//! How much memory this process may take.

use std::{fs, path::Path};

use rustix::process::{Resource, getrlimit};

/// The lowest limit that is known, in bytes, and what sets it.
pub(super) fn limit() -> Option<(u64, &'static str)> {
    let limits = [
        (getrlimit(Resource::As).current, "ulimit -v"),
        (getrlimit(Resource::Data).current, "ulimit -d"),
        (control_group(), "the job or container"),
        (machine(), "this machine"),
    ];
    limits.into_iter().filter_map(|(bytes, source)| Some((bytes?, source))).min()
}

/// The lowest limit of Linux's control group for this process, and of the groups above it.
fn control_group() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let own = groups.lines().find_map(|line| line.strip_prefix("0::"))?;
    let limit = |group: &Path| {
        let path = format!("/sys/fs/cgroup{}/memory.max", group.display());
        fs::read_to_string(path).ok()?.trim().parse().ok()
    };
    Path::new(own).ancestors().filter_map(limit).min()
}

/// Memory and swap, as Linux gives them.
fn machine() -> Option<u64> {
    let table = fs::read_to_string("/proc/meminfo").ok()?;
    let kibibytes = |name| -> Option<u64> {
        let line = table.lines().find_map(|line| line.strip_prefix(name))?;
        line.split_whitespace().next()?.parse().ok()
    };
    Some(1024 * (kibibytes("MemTotal:")? + kibibytes("SwapTotal:")?))
}
