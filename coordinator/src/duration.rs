//! Spans of time as people read them.

/// `seconds` in the largest unit that still shows them well.
pub(crate) fn in_words(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{:.0} s", seconds.ceil()),
        90.0..5400.0 => format!("{:.0} min", seconds / 60.0),
        5400.0..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn longer_spans_get_larger_units() {
        assert_eq!(
            [0.2, 600.0, 9000.0, 604_800.0].map(in_words),
            ["1 s", "10 min", "2.5 h", "7.0 days"]
        );
    }
}
