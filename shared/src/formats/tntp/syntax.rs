//! What all TNTP files share: tags, comments and origins.

/// The name and value on `line`, if it is a line of metadata.
pub(super) fn tag(line: &str) -> Option<(String, &str)> {
    let (name, value) = line.trim_start().strip_prefix('<')?.split_once('>')?;
    Some((name.split_whitespace().collect::<Vec<_>>().join(" ").to_uppercase(), value))
}

/// What follows the word `Origin`, if `line` starts with it.
pub(super) fn strip_origin(line: &str) -> Option<&str> {
    line.split_at_checked(6).filter(|(word, _)| word.eq_ignore_ascii_case("origin")).map(|s| s.1)
}

/// `line` without its comment.
pub(super) fn uncommented(line: &str) -> &str {
    line.split_once('~').map_or(line, |(data, _)| data)
}
