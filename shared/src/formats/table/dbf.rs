//! dBASE tables. Cells are kept as they are written, so that no id loses a digit.

use std::{
    fs::File,
    io::{self, BufReader, Read},
    path::{Path, PathBuf},
};

use csv::StringRecord;
use encoding_rs::{Encoding, WINDOWS_1252};

use super::rows::{Opened, Rows};
use crate::{
    diagnostics::{Diagnostics, Location},
    formats::text,
};

/// The bytes of the file's own header, and of each field's.
const BLOCK: usize = 32;
const END_OF_FIELDS: u8 = 0x0d;
const DELETED: u8 = b'*';
pub(super) const COPY_AGAIN: &str = "It is cut short or damaged: copy or export it again";

pub(super) fn has_its_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dbf"))
}

/// The file like `path` but for its `extension`, in small letters or capitals.
pub(super) fn beside(path: &Path, extension: &str) -> Option<PathBuf> {
    let paths = [extension.to_owned(), extension.to_uppercase()].map(|e| path.with_extension(e));
    paths.into_iter().find(|path| path.is_file())
}

struct Field {
    kind: u8,
    bytes: std::ops::Range<usize>,
}

struct Records<'a> {
    source: BufReader<File>,
    file: Location,
    diagnostics: &'a Diagnostics,
    /// What a `.cpg` file states.
    encoding: Option<&'static Encoding>,
    fields: Vec<Field>,
    record: Vec<u8>,
    /// How many have been read, and how many there are.
    read: usize,
    count: usize,
}

pub(super) fn open<'a>(path: &Path, diagnostics: &'a Diagnostics) -> Option<Opened<'a>> {
    open_counted(path, diagnostics).map(|(opened, _)| opened)
}

/// Also gives the number of records, deleted ones included.
pub(super) fn open_counted<'a>(
    path: &Path,
    diagnostics: &'a Diagnostics,
) -> Option<(Opened<'a>, usize)> {
    let (source, file) = (BufReader::new(text::open(path, diagnostics)?), Location::records(path));
    let label = beside(path, "cpg").map(|path| text::start(&path).trim().to_owned());
    let encoding = label.and_then(|label| {
        Encoding::for_label(label.as_bytes())
            .or(Encoding::for_label(format!("windows-{label}").as_bytes()))
    });
    let (fields, record) = Default::default();
    let mut records = Records {
        source,
        file: file.clone(),
        diagnostics,
        encoding,
        fields,
        record,
        read: 0,
        count: 0,
    };
    match records.read_header() {
        Ok(header) => {
            let count = records.count;
            Some((
                Opened { file, header, header_line: 0, separator: None, rows: Box::new(records) },
                count,
            ))
        }
        Err(error) => {
            diagnostics.stop(&file, format!("this cannot be read as DBF: {error}"), COPY_AGAIN)
        }
    }
}

impl Records<'_> {
    fn read_header(&mut self) -> io::Result<Vec<String>> {
        let mut start = [0; BLOCK];
        self.source.read_exact(&mut start)?;
        let size = |at: usize| usize::from(u16::from_le_bytes([start[at], start[at + 1]]));
        self.count = u32::from_le_bytes([start[4], start[5], start[6], start[7]]) as usize;
        let mut blocks = vec![0; size(8).saturating_sub(BLOCK)];
        self.source.read_exact(&mut blocks)?;
        let (mut header, mut end) = (Vec::new(), 1);
        for block in blocks.chunks_exact(BLOCK).take_while(|block| block[0] != END_OF_FIELDS) {
            let name = block[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            header.push(self.decode(name).trim().to_owned());
            let bytes = end..end + usize::from(block[16]);
            end = bytes.end;
            self.fields.push(Field { kind: block[11], bytes });
        }
        if end != size(10) {
            return Err(io::Error::other("its fields do not add up to the length of a record"));
        }
        self.record.resize(end, 0);
        Ok(header)
    }

    fn decode(&self, bytes: &[u8]) -> String {
        match (self.encoding, str::from_utf8(bytes)) {
            (None, Ok(text)) => text.to_owned(),
            (stated, _) => {
                stated.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0.into_owned()
            }
        }
    }

    fn cell(&self, field: &Field) -> String {
        let bytes = &self.record[field.bytes.clone()];
        match (field.kind, bytes.try_into(), bytes.try_into()) {
            (b'I', Ok(four), _) => i32::from_le_bytes(four).to_string(),
            (b'B', _, Ok(eight)) => f64::from_le_bytes(eight).to_string(),
            // GDAL fills a number that has no value with stars.
            (b'N' | b'F', ..) if bytes.trim_ascii().iter().all(|&byte| byte == b'*') => {
                String::new()
            }
            (b'L', ..) if bytes == b"?" => String::new(),
            (b'C' | b'N' | b'F' | b'L' | b'D', ..) => self.decode(bytes).replace('\0', ""),
            (kind, ..) => format!("a value of the DBF type {}", kind.escape_ascii()),
        }
    }
}

impl Rows for Records<'_> {
    fn next(&mut self, row: &mut StringRecord) -> Option<usize> {
        while self.read < self.count {
            self.read += 1;
            if self.source.read_exact(&mut self.record).is_err() {
                let cause =
                    format!("the file ends here, but says that it has {} records", self.count);
                self.count = 0;
                return self.diagnostics.stop(&self.file.line(self.read), cause, COPY_AGAIN);
            }
            if self.record[0] != DELETED {
                row.clear();
                self.fields.iter().for_each(|field| row.push_field(&self.cell(field)));
                return Some(self.read);
            }
        }
        None
    }
}
