//! However a file is saved, it gives the clean file's result.

use proptest::{prelude::*, sample::select};

use crate::{
    Samples, assert_refused, cells,
    damage::{FILES, seeded},
};

#[derive(Clone, Copy, Debug)]
enum Encoding {
    Utf8,
    Utf8Marked,
    Utf16Little,
    Utf16Big,
    Windows1252,
}

fn encode(text: &str, encoding: Encoding) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        Encoding::Utf8 => text.into(),
        Encoding::Utf8Marked => marked.into(),
        Encoding::Utf16Little => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Encoding::Utf16Big => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        Encoding::Windows1252 => encoding_rs::WINDOWS_1252.encode(text).0.into(),
    }
}

/// `text` as a spreadsheet might save it. With semicolons come decimal commas.
fn resave(text: &str, separator: char, [title, capitals, gaps, quotes]: [bool; 4]) -> String {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    let mut saved =
        if title { format!("Exported 2031{separator}{separator}\n\n") } else { String::new() };
    for (index, row) in reader.records().enumerate() {
        let cell = |cell: &str| {
            let cell = match cell.parse::<f64>() {
                Ok(_) if separator == ';' => cell.replace('.', ","),
                _ if index == 0 && capitals => format!(" {} ", cell.to_uppercase()),
                _ => cell.to_owned(),
            };
            if quotes || cell.contains(separator) { format!("\"{cell}\"") } else { cell }
        };
        saved += &row.unwrap().iter().map(cell).collect::<Vec<_>>().join(&separator.to_string());
        saved +=
            &if gaps { format!("{separator}\n{separator}{separator}\n\n") } else { "\n".into() };
    }
    saved
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn saving_changes_nothing(
        (study, file) in select(&FILES[..]),
        encoding in select(&[Encoding::Utf8, Encoding::Utf8Marked, Encoding::Utf16Little, Encoding::Utf16Big, Encoding::Windows1252][..]),
        line_end in select(&["\n", "\r\n", "\r"][..]),
        separator in select(&[',', ';', '\t'][..]),
        habits: [bool; 4],
        last_line_end: bool,
    ) {
        let samples = Samples::new();
        let (clean, mut text) = (samples.load(study).unwrap().inputs, samples.text(file));
        if file.ends_with(".csv") {
            text = resave(&text, separator, habits);
        }
        let text = if last_line_end { &text } else { text.trim_end_matches('\n') };
        samples.write(file, encode(&text.replace('\n', line_end), encoding));
        prop_assert_eq!(samples.load(study).unwrap().inputs, clean);
    }
}

#[test]
fn characters_and_line_ends_may_straddle_the_chunks_of_a_long_file() {
    // Rows have an odd length, so over many chunks a boundary falls at each of their bytes.
    let row = "1,2,1,é€xy\r\n";
    let samples = Samples::new();
    let text = format!("from,to,trips,remark\r\n{}", row.repeat(70_000));
    for encoding in [Encoding::Utf8, Encoding::Utf16Big] {
        let study = samples.write("long.csv", encode(&text, encoding)).pair("net.tntp", "long.csv");
        assert_eq!(cells(&study.unwrap().inputs.trips[0]), [(1, 2, 70_000.0)]);
    }
    assert_refused(
        samples.write("long.csv", text + "1,2,x,\r\n").pair("net.tntp", "long.csv"),
        &["line 70002:"],
    );
}

#[test]
fn a_point_groups_thousands_only_where_other_numbers_show_it() {
    let samples = Samples::new();
    samples.write("long.csv", "from;to;trips\n1;2;1.200\n1;3;7,5\n");
    let study = samples.pair("net.tntp", "long.csv").unwrap();
    assert_eq!(cells(&study.inputs.trips[0]), [(1, 2, 1200.0), (1, 3, 7.5)]);
    samples.edit("long.csv", "7,5", "7");
    assert_refused(samples.pair("net.tntp", "long.csv"), &["line 2: \"1.200\" may have"]);
}

#[test]
fn what_is_not_text_is_named() {
    for (bytes, cause) in [
        (&b"PK\x03\x04.."[..], "a workbook"),
        (b"\x1f\x8b..", "gzip"),
        (b"", "empty"),
        (b"\xc3\xa9 \xc3\xa9 \xff", "mostly UTF-8"),
    ] {
        assert_refused(
            Samples::new().write("long.csv", bytes).pair("net.tntp", "long.csv"),
            &[cause],
        );
    }
}
