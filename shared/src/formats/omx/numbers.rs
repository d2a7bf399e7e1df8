//! The number types of HDF5: those that are read, and the names of the rest.

use hdf5_pure::{Dataset, Datatype, DatatypeByteOrder, Error, FloatingPointLayout};

const BINARY16: FloatingPointLayout = FloatingPointLayout {
    bit_offset: 0,
    bit_precision: 16,
    exponent_location: 10,
    exponent_size: 5,
    mantissa_location: 0,
    mantissa_size: 10,
    exponent_bias: 15,
};

/// A type whose values are read right.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Numbers {
    Signed,
    Unsigned,
    /// The library would take these for integers.
    Half {
        big_endian: bool,
    },
    Single,
    Double,
}

impl Numbers {
    /// How to read `datatype`, or else what it is called.
    pub(super) fn of(datatype: &Datatype) -> Result<Self, String> {
        use DatatypeByteOrder::{BigEndian, Vax};
        let name = match *datatype {
            Datatype::FixedPoint { size, layout, .. } => {
                let is_whole = layout.bit_offset == 0
                    && u32::from(layout.bit_precision) == size.saturating_mul(8);
                if is_whole && matches!(size, 1 | 2 | 4 | 8) {
                    return Ok(if layout.signed { Self::Signed } else { Self::Unsigned });
                }
                return Err(format!("{}-bit integers in {size} bytes", layout.bit_precision));
            }
            Datatype::FloatingPoint { byte_order: Vax, .. } => "VAX floats",
            Datatype::FloatingPoint { size, ref byte_order, layout, .. } => {
                return match (size, layout) {
                    (2, BINARY16) => Ok(Self::Half { big_endian: *byte_order == BigEndian }),
                    (4, FloatingPointLayout::IEEE754_BINARY32) => Ok(Self::Single),
                    (8, FloatingPointLayout::IEEE754_BINARY64) => Ok(Self::Double),
                    (9.., _) => Err(format!("long doubles (float{})", size.saturating_mul(8))),
                    _ => Err(format!(
                        "{}-bit floats with an exponent of {} bits",
                        layout.bit_precision, layout.exponent_size
                    )),
                };
            }
            Datatype::Enumeration { .. } => "booleans or another enumeration",
            Datatype::Compound { .. } => "complex numbers or another compound type",
            Datatype::BitField { .. } => "booleans or another bit field",
            Datatype::String { .. } => "strings",
            Datatype::VariableLength { .. } => "strings or sequences of variable length",
            Datatype::Array { .. } => "arrays",
            Datatype::Time { .. } => "times",
            Datatype::Reference { .. } => "references",
            _ => "opaque values",
        };
        Err(name.into())
    }

    /// The values in `count` rows of `dataset`, from row `first`.
    pub(super) fn rows(self, dataset: &Dataset, first: u64, count: u64) -> Result<Vec<f64>, Error> {
        let Self::Half { big_endian } = self else { return dataset.read_f64_rows(first, count) };
        let bits = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let bytes = dataset.read_raw_rows(first, count)?;
        Ok(bytes.as_chunks().0.iter().map(|&pair| half(bits(pair))).collect())
    }

    /// Whether `cell` is what `value` became when it was stored in this type.
    pub(super) fn is_stored(self, value: f64, cell: f64) -> bool {
        match self {
            Self::Single => value as f32 == cell as f32,
            // Eleven bits round by at most one part in 2,048.
            Self::Half { .. } => value == cell || (value - cell).abs() <= value.abs() / 2048.0,
            _ => value == cell,
        }
    }
}

/// IEEE 754 binary16.
fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1f), f64::from(bits & 0x3ff) / 1024.0);
    let size = match exponent {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 0 { size } else { -size }
}

#[cfg(test)]
mod tests {
    use super::half;

    #[test]
    fn halves_are_those_of_the_standard() {
        let bits = [0x0000, 0x0001, 0x3c00, 0xc000, 0x63d0, 0x7bff, 0x7c00];
        let values = [0.0, 2f64.powi(-24), 1.0, -2.0, 1000.0, 65504.0, f64::INFINITY];
        assert_eq!(bits.map(half), values);
        assert!(half(0x7e00).is_nan());
    }
}
