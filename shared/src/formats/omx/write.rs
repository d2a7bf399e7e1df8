//! Writes matrices compressed and in chunks, as every OMX library expects them.

use std::{io, path::Path};

use braess_model::Zone;
use hdf5_pure::{AttrValue, FileBuilder};

/// About how many cells make a chunk.
const CHUNK: usize = 1 << 15;

/// Writes square `matrices` by name, each row by row over `zones`, with the lookup `zone`.
pub fn write_omx(path: &Path, zones: &[Zone], matrices: &[(&str, &[f64])]) -> io::Result<()> {
    let size = zones.len();
    let mut file = FileBuilder::new();
    file.set_attr("OMX_VERSION", AttrValue::AsciiString("0.2".into()));
    file.set_attr("SHAPE", AttrValue::I32Array(vec![size as i32; 2]));
    let mut data = file.create_group("data");
    for &(name, values) in matrices {
        let matrix = data.create_dataset(&name.replace('/', "_"));
        let chunk = [(CHUNK / size.max(1)).min(size).max(1), size].map(|n| n as u64);
        matrix.with_f64_data(values).with_shape(&[size as u64; 2]);
        matrix.with_chunks(&chunk).with_shuffle().with_deflate(1);
    }
    file.add_group(data.finish());
    let mut lookup = file.create_group("lookup");
    let ids = lookup.create_dataset("zone");
    let whole = |zone: &Zone| zone.name.parse().ok().filter(|id: &i64| id.to_string() == zone.name);
    match zones.iter().map(whole).collect::<Option<Vec<_>>>() {
        Some(numbers) => _ = ids.with_i64_data(&numbers),
        None => {
            let names: Vec<_> = zones.iter().map(|zone| zone.name.as_str()).collect();
            ids.with_strings(&names).map_err(io::Error::other)?;
        }
    }
    file.add_group(lookup.finish());
    std::fs::write(path, file.finish().map_err(io::Error::other)?)
}
