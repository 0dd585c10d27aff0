//! From the bytes of a file, however it was saved, to text with `\n` line ends.

use crate::error::Error;
use crate::limits;

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Bytes that are not UTF-8
/// are read as Latin-1: they can only stand in comments and names, so a wrong guess changes no
/// result.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(Error::new(format!("larger than the limit of {} bytes", limits::FILE_BYTES)));
    }
    // A test starts with an ASCII character, so its zero bytes give the encoding away.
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
        return Err(Error::new("not a text file: it holds NUL bytes"));
    }
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let units: Vec<u16> = code_units(bytes)?.iter().map(|&pair| unit(pair)).collect();
    Ok(String::from_utf16_lossy(&units))
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Error> {
    let character = |&quad| char::from_u32(unit(quad)).unwrap_or(char::REPLACEMENT_CHARACTER);
    Ok(code_units(bytes)?.iter().map(character).collect())
}

fn code_units<const N: usize>(bytes: &[u8]) -> Result<&[[u8; N]], Error> {
    match bytes.as_chunks() {
        (units, []) => Ok(units),
        _ => Err(Error::new(format!("starts like UTF-{} but ends inside a character", 8 * N))),
    }
}
