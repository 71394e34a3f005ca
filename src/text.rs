//! Turns the bytes of a text file into UTF-8, whichever way it was saved.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The encoding is decided from this many bytes at the start.
const SAMPLE_BYTES: usize = 64 * 1024;

/// A stream of text.
pub(crate) struct Text<'a> {
    pub utf8: Box<dyn BufRead + 'a>,
    /// The name of a legacy encoding that nothing in the file marks, and that is thus a guess.
    pub guessed: Option<&'static str>,
    /// A line feed, or a carriage return in a file that has only those.
    pub line_end: u8,
}

/// Goes by a byte-order mark, the zeros of UTF-16, an XML declaration, or else the content.
/// Bytes that are not valid in that encoding become U+FFFD.
pub(crate) fn decode<'a>(mut bytes: impl Read + 'a) -> io::Result<Text<'a>> {
    let mut sample = Vec::new();
    bytes.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut sample)?;
    let marked = match sample[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "UTF-32 is not read; save the file as UTF-8",
            ));
        }
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => Encoding::for_bom(&sample).map(|(encoding, _)| encoding).or_else(|| declared(&sample)),
    };
    let guess = (marked.is_none() && !is_utf8(&sample)).then(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&sample, sample.len() < SAMPLE_BYTES);
        detector.guess(None, Utf8Detection::Deny)
    });
    let line_end = if sample.contains(&b'\n') || !sample.contains(&b'\r') { b'\n' } else { b'\r' };
    let decoder = DecodeReaderBytesBuilder::new()
        .encoding(Some(marked.or(guess).unwrap_or(UTF_8)))
        .strip_bom(true)
        .build(Cursor::new(sample).chain(bytes));
    Ok(Text {
        utf8: Box::new(BufReader::with_capacity(SAMPLE_BYTES, decoder)),
        guessed: guess.map(Encoding::name),
        line_end,
    })
}

/// A character may be cut off where the sample ends.
fn is_utf8(sample: &[u8]) -> bool {
    str::from_utf8(sample).err().is_none_or(|error| error.error_len().is_none())
}

fn declared(sample: &[u8]) -> Option<&'static Encoding> {
    let declaration = sample.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = rest.split(|byte| b"\"'".contains(byte)).nth(1)?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label(label).filter(|encoding| encoding.is_ascii_compatible())
}

/// A text from outside, made short and printable for a message.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let start: String = text.chars().take(SHOWN).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{start}{}`", if text.chars().nth(SHOWN).is_some() { "..." } else { "" })
}

/// Appends a number that is not negative, with exactly these decimals, several times faster than `write!`.
pub(crate) fn push_number<const DECIMALS: u32>(text: &mut String, value: f64) {
    let scale = 10_u64.pow(DECIMALS);
    let scaled = (value * scale as f64 + 0.5) as u64;
    let mut digits = itoa::Buffer::new();
    text.push_str(digits.format(scaled / scale));
    text.push('.');
    // A leading 1 keeps the fraction's leading zeros.
    text.push_str(&digits.format(scale + scaled % scale)[1..]);
}
