//! From the bytes of a file, however it was saved, to text with `\n` line ends.

use std::fmt;

/// Why bytes are not text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NotText {
    /// They hold a NUL character.
    Binary,
    /// They end inside a code unit of this many bits.
    Cut(usize),
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Bytes that are not UTF-8
/// are read as Latin-1: in every format that is read they can only stand in comments and names, or
/// under a checksum, so a wrong guess changes no result.
///
/// # Errors
///
/// If the bytes are not text in any of these.
pub fn decode(bytes: &[u8]) -> Result<String, NotText> {
    // A file starts with an ASCII character, so its zero bytes give the encoding away.
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [(1..), 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, (1..), ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [(1..), 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, (1..), ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8_or_latin1(bytes),
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err(NotText::Binary);
    }
    let text = text.replace("\r\n", "\n");
    // To rustc a stray carriage return ends no line, and its line numbers must hold.
    let count = |end| text.matches(end).count();
    Ok(if count('\r') >= count('\n') { text.replace('\r', "\n") } else { text })
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, NotText> {
    let units: Vec<u16> = code_units(bytes)?.iter().map(|&pair| unit(pair)).collect();
    Ok(String::from_utf16_lossy(&units))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, NotText> {
    let character = |&quad| char::from_u32(unit(quad)).unwrap_or(char::REPLACEMENT_CHARACTER);
    Ok(code_units(bytes)?.iter().map(character).collect())
}

fn code_units<const N: usize>(bytes: &[u8]) -> Result<&[[u8; N]], NotText> {
    match bytes.as_chunks() {
        (units, []) => Ok(units),
        _ => Err(NotText::Cut(8 * N)),
    }
}

impl fmt::Display for NotText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Binary => f.write_str("not a text file: it holds NUL bytes"),
            Self::Cut(bits) => write!(f, "starts like UTF-{bits} but ends inside a character"),
        }
    }
}

impl std::error::Error for NotText {}
