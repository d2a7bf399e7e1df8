//! What a failed model printed: how much is kept, and how much is quoted.

use std::{
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom},
    path::Path,
};

/// Bytes kept from each end. The start says how the run was set up, and the end why it failed.
const KEPT_BYTES: u64 = 512 << 10;
/// Bytes from the end that go into the coordinator's log.
const QUOTED_BYTES: u64 = 600;

/// Cuts the middle out of a long log, and returns its last words.
pub(crate) fn trim(path: &Path) -> io::Result<String> {
    let mut file = File::open(path)?;
    let length = file.metadata()?.len();
    let mut part = |start: u64, count: u64| {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        file.by_ref().take(count).read_to_end(&mut bytes).map(|_| bytes)
    };
    let ending = part(length.saturating_sub(QUOTED_BYTES), QUOTED_BYTES)?;
    if length > 2 * KEPT_BYTES {
        let gap = format!("\n[{} bytes are left out here]\n", length - 2 * KEPT_BYTES);
        let kept = [part(0, KEPT_BYTES)?, gap.into(), part(length - KEPT_BYTES, KEPT_BYTES)?];
        fs::write(path, kept.concat())?;
    }
    Ok(String::from_utf8_lossy(&ending).trim().to_owned())
}
