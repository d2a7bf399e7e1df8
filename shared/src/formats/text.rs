//! The one place that turns a file's bytes into text.
//!
//! Files are decoded a chunk at a time, so a trip list of any size takes little memory.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memchr_iter};

use crate::{
    diagnostics::{Diagnostics, Location},
    limits,
};

const CHUNK: usize = 1 << 16;

/// How the files that are most often mistaken for text begin.
const BINARY: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "a workbook"),
    (b"\x1f\x8b", "compressed with gzip"),
    (b"PAR1", "a Parquet file"),
    (b"\x89HDF", "an HDF5 file"),
];

/// Opens an input file, and records that the study depends on it.
pub(crate) fn open(path: &Path, diagnostics: &Diagnostics) -> Option<File> {
    let cause = match path.metadata() {
        Ok(kind) if kind.is_dir() => "this is a folder, where a file is needed".to_owned(),
        Ok(kind) if !kind.is_file() => "this is not an ordinary file".to_owned(),
        Err(error) if error.kind() == io::ErrorKind::NotFound => "there is no such file".to_owned(),
        _ => match File::open(path) {
            Ok(file) => {
                diagnostics.opened(path);
                return Some(file);
            }
            Err(error) => format!("the file cannot be opened: {error}"),
        },
    };
    match diagnostics.naming(path) {
        Some(location) => {
            let cause = format!("{}: {cause}", path.display());
            diagnostics.stop(
                &location,
                cause,
                "Check the path, which is relative to the study file",
            )
        }
        None => diagnostics.stop(&Location::file(path), cause, "Check the path"),
    }
}

/// How the file at `path` starts, for telling formats apart; empty if it is not text.
pub(crate) fn start(path: &Path) -> String {
    Text::open(path, &Diagnostics::default()).map(|text| text.decoded).unwrap_or_default()
}

/// A file as UTF-8 in which every line, the last too, ends with a line feed.
pub(crate) struct Text<'a> {
    pub(crate) diagnostics: &'a Diagnostics,
    pub(crate) file: Location,
    source: File,
    /// `None` while every byte has been ASCII, which all encodings but UTF-16 agree on.
    decoder: Option<Decoder>,
    bytes: Vec<u8>,
    decoded: String,
    /// How much of `decoded` has been handed out.
    taken: usize,
    /// The last character of the file so far; `None` at its start.
    last: Option<char>,
    /// The bytes since the last line end.
    open_line: usize,
    streamed: u64,
    /// How much had been streamed when the current row began. Quotes let a row span lines.
    row_start: u64,
    lines: usize,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Reading,
    Ended,
    Failed,
}

impl<'a> Text<'a> {
    pub(crate) fn open(path: &Path, diagnostics: &'a Diagnostics) -> Option<Self> {
        let mut text = Self {
            diagnostics,
            file: Location::file(path),
            source: open(path, diagnostics)?,
            decoder: None,
            bytes: Vec::with_capacity(CHUNK),
            decoded: String::new(),
            taken: 0,
            last: None,
            open_line: 0,
            streamed: 0,
            row_start: 0,
            lines: 0,
            state: State::Reading,
        };
        text.fill();
        if !text.failed() && text.decoded.is_empty() {
            return diagnostics.stop(&text.file, "the file is empty", "Save or copy it again");
        }
        (!text.failed()).then_some(text)
    }

    /// All of the text.
    pub(crate) fn whole(mut self) -> Option<String> {
        let size = self.source.metadata().map_or(0, |file| file.len());
        let size = size.try_into().unwrap_or(usize::MAX);
        self.decoded.reserve(limits::DOCUMENT.admit(size, &self.file, self.diagnostics)?);
        // A document may be all one line.
        while self.fill() {
            self.open_line = 0;
        }
        (!self.failed()).then_some(self.decoded)
    }

    /// The text that comes next, up to a chunk of it, for telling formats apart.
    pub(crate) fn peek(&self) -> &str {
        &self.decoded[self.taken..]
    }

    /// The next line, without its end, and its number.
    pub(crate) fn line(&mut self) -> Option<(usize, &str)> {
        let mut searched = 0;
        let length = loop {
            if let Some(end) = memchr(b'\n', &self.peek().as_bytes()[searched..]) {
                break searched + end;
            }
            searched = self.peek().len();
            if !self.fill() {
                return None;
            }
        };
        let start = self.taken;
        self.taken += length + 1;
        self.lines += 1;
        Some((self.lines, &self.decoded[start..start + length]))
    }

    /// The line that [`Self::line`] gave last.
    pub(crate) fn location(&self) -> Location {
        self.file.line(self.lines)
    }

    /// Marks where [`Read`] has got to as the start of a row, on `line`.
    pub(crate) fn begin_row(&mut self, line: usize) {
        (self.row_start, self.lines) = (self.streamed, line);
    }

    /// Whether the text ended early, with a fault.
    pub(crate) fn failed(&self) -> bool {
        self.state == State::Failed
    }

    /// Whether the file has ended, and did so in the middle of a line.
    pub(crate) fn ended_mid_line(&self) -> bool {
        self.state == State::Ended && !matches!(self.last, Some('\n' | '\r'))
    }

    /// Whether the text decoded so far ends with `end`.
    pub(crate) fn ends_with(&self, end: &str) -> bool {
        self.decoded.ends_with(end)
    }

    /// How many bytes [`Read`] gives in all, once that is known.
    pub(crate) fn length(&self) -> Option<u64> {
        let ready = (self.decoded.len() - self.taken) as u64;
        (self.state == State::Ended).then_some(self.streamed + ready)
    }

    /// Decodes another chunk. False if there is none.
    fn fill(&mut self) -> bool {
        if self.state != State::Reading {
            return false;
        }
        let whole_characters = self.decoded.floor_char_boundary(self.taken);
        self.decoded.drain(..whole_characters);
        self.taken -= whole_characters;
        if let Err(cause) = self.decode() {
            self.diagnostics.fault(&self.file, cause, "Save it as plain text in UTF-8");
            self.state = State::Failed;
        } else if self.open_line.max((self.streamed - self.row_start) as usize) > limits::LINE.most
        {
            let remedy =
                "Check that it is the right file, with line ends and closed quotation marks";
            self.diagnostics.fault(&self.file.line(self.lines + 1), limits::LINE.passed(), remedy);
            self.state = State::Failed;
        }
        !self.failed()
    }

    fn decode(&mut self) -> Result<(), String> {
        let mut bytes = std::mem::take(&mut self.bytes);
        bytes.clear();
        let read = (&mut self.source).take(CHUNK as u64).read_to_end(&mut bytes);
        let at_end = read.map_err(|error| format!("the file cannot be read: {error}"))? < CHUNK;
        if self.decoder.is_none() {
            self.decoder = self.encoding(&bytes)?.map(Encoding::new_decoder_with_bom_removal);
        }
        match &mut self.decoder {
            None => self.append(str::from_utf8(&bytes).unwrap_or_default())?,
            Some(decoder) => {
                let mut chunk = String::with_capacity(3 * CHUNK + 16);
                let (_, _, malformed) = decoder.decode_to_string(&bytes, &mut chunk, at_end);
                if malformed {
                    let name = decoder.encoding().name();
                    return Err(format!("it starts as {name}, but is cut short or not all {name}"));
                }
                self.append(&chunk)?;
            }
        }
        if at_end {
            self.state = State::Ended;
            if self.last.is_some() && self.ended_mid_line() {
                self.decoded.push('\n');
            }
        }
        self.bytes = bytes;
        Ok(())
    }

    /// The encoding that `bytes` give away, if they do.
    fn encoding(&self, bytes: &[u8]) -> Result<Option<&'static Encoding>, String> {
        if self.last.is_none() {
            if let Some((_, kind)) = BINARY.iter().find(|(start, _)| bytes.starts_with(start)) {
                return Err(format!("this is {kind}, not text"));
            }
            match (Encoding::for_bom(bytes), bytes) {
                (Some((encoding, _)), _) => return Ok(Some(encoding)),
                (_, [1..=255, 0, 1..=255, 0, ..]) => return Ok(Some(UTF_16LE)),
                (_, [0, 1..=255, 0, 1..=255, ..]) => return Ok(Some(UTF_16BE)),
                _ => {}
            }
        }
        if bytes.is_ascii() {
            return Ok(None);
        }
        // A character may straddle the end of a full chunk.
        let straddles = |error: std::str::Utf8Error| error.error_len().is_none();
        if str::from_utf8(bytes).err().is_none_or(|e| straddles(e) && bytes.len() == CHUNK) {
            return Ok(Some(UTF_8));
        }
        let (mut sound, mut broken) = (0, 0);
        for chunk in bytes.utf8_chunks() {
            sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
            broken += chunk.invalid().len();
        }
        if sound >= broken {
            return Err("it is mostly UTF-8, but some bytes are not".into());
        }
        let guess = "the file is not UTF-8, so it was read as Windows-1252; \
            if names look wrong, save it as UTF-8";
        self.diagnostics.warn(&self.file, guess);
        Ok(Some(WINDOWS_1252))
    }

    /// Adds `chunk` with its line ends made line feeds.
    fn append(&mut self, chunk: &str) -> Result<(), String> {
        if memchr(0, chunk.as_bytes()).is_some() {
            return Err("the file holds zero bytes, so it is binary or in UTF-32".into());
        }
        // Old Windows programs end a file with Ctrl-Z.
        let chunk = chunk.trim_end_matches('\u{1a}');
        let (mut start, mut after_return) = (0, self.last == Some('\r'));
        for end in memchr_iter(b'\r', chunk.as_bytes()).chain([chunk.len()]) {
            let piece = &chunk[start..end];
            self.decoded += piece.strip_prefix('\n').filter(|_| after_return).unwrap_or(piece);
            if end < chunk.len() {
                self.decoded.push('\n');
            }
            (start, after_return) = (end + 1, true);
        }
        self.last = chunk.chars().next_back().or(self.last);
        let line_end = chunk.rfind(['\n', '\r']);
        self.open_line = line_end.map_or(self.open_line + chunk.len(), |end| chunk.len() - end);
        Ok(())
    }
}

impl Read for Text<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.decoded.len() && self.fill() {}
        let count = (&self.decoded.as_bytes()[self.taken..]).read(out)?;
        self.taken += count;
        self.streamed += count as u64;
        Ok(count)
    }
}
