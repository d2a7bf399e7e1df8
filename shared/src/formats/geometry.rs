//! Points and lines in the OGC's well-known text and binary, and in a GeoPackage.

use super::number::{self, Range};

/// East and north of each point. The parts of a line run on from one another.
pub(crate) type Shape = Vec<[f64; 2]>;

/// Takes numbers from the front of some bytes. `None` where they run out.
pub(super) struct Bytes<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl<'a> Bytes<'a> {
    pub(super) fn new(rest: &'a [u8], big_endian: bool) -> Self {
        Self { rest, big_endian }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub(super) fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    pub(super) fn integer(&mut self) -> Option<usize> {
        let read = if self.big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        Some(read(self.take(4)?.try_into().ok()?) as usize)
    }

    /// `count` points of so many `dimensions`, but for those that are nowhere.
    pub(super) fn points(&mut self, count: usize, dimensions: usize) -> Option<Shape> {
        let read = if self.big_endian { f64::from_be_bytes } else { f64::from_le_bytes };
        let (numbers, _) = self.take(count.checked_mul(8 * dimensions)?)?.as_chunks();
        let points = numbers.chunks(dimensions).map(|point| [read(point[0]), read(point[1])]);
        Some(points.filter(|point| point.iter().all(|&value| Range::Any.holds(value))).collect())
    }
}

/// A GeoPackage's header, and then well-known binary.
pub(super) fn from_geopackage(bytes: &[u8]) -> Option<Shape> {
    const HEADER: usize = 8;
    const ENVELOPES: [usize; 5] = [0, 32, 48, 48, 64];
    let [b'G', b'P', _, flags, ..] = *bytes else { return None };
    let envelope = ENVELOPES.get(usize::from(flags >> 1 & 7))?;
    from_binary(&mut Bytes::new(bytes.get(HEADER + envelope..)?, false), true)
}

fn from_binary(bytes: &mut Bytes, may_have_parts: bool) -> Option<Shape> {
    bytes.big_endian = bytes.take(1)? == [0];
    let code = bytes.integer()?;
    // The thousands say whether a height, a measure or both follow east and north.
    let dimensions = *[2, 3, 3, 4].get(code / 1000)?;
    match code % 1000 {
        1 => bytes.points(1, dimensions),
        2 => bytes.integer().and_then(|count| bytes.points(count, dimensions)),
        4 | 5 if may_have_parts => {
            let parts = (0..bytes.integer()?).map(|_| from_binary(bytes, false));
            Some(parts.collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

/// Such as `LINESTRING (1 2, 3 4)`.
pub(super) fn from_text(text: &str) -> Option<Shape> {
    let point = |text: &str| {
        let mut numbers = text.split([' ', '(', ')']).filter(|word| !word.is_empty());
        let mut next = || number::plain(numbers.next()?).filter(|&value| Range::Any.holds(value));
        Some([next()?, next()?])
    };
    text.split_once('(')?.1.split(',').map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_and_binary_give_east_and_north() {
        let line = Some(vec![[1.0, 2.0], [3.5, -4.0]]);
        assert_eq!(from_text("MULTILINESTRING Z ((1 2 9,3.5 -4 9))"), line);
        assert_eq!(from_text("LINESTRING EMPTY"), None);
        let mut blob = b"GP\0\x01\0\0\0\0\0".to_vec();
        blob.extend([1002u32, 2].into_iter().flat_map(u32::to_be_bytes));
        blob.extend([1.0, 2.0, 9.0, 3.5, -4.0, 9.0].into_iter().flat_map(f64::to_be_bytes));
        assert_eq!(from_geopackage(&blob), line);
        assert_eq!(from_geopackage(&blob[..blob.len() - 1]), None);
    }
}
