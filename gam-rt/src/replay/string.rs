//! Replay strings: `gam`, a version, a dash, then deflated numbers and a checksum in base64.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use gam_explore::Path;
use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec_with_limit;

use super::Replay;
use crate::model::{Builder, Dependencies, Model, Orderings, Races};
use crate::report::Identity;

const PREFIX: &str = "gam";

/// It must go up whenever the search comes to number or order its decisions differently.
const VERSION: u64 = 1;

const WRAPPING: [char; 4] = ['\u{feff}', '"', '\'', '`'];

const MAX_INFLATED_BYTES: usize = 64 << 20;

const ORDERINGS: [Orderings; 2] = [Orderings::OneWay, Orderings::Fences];
const DEPENDENCIES: [Dependencies; 2] = [Dependencies::Declared, Dependencies::Compiled];
const RACES: [Races; 3] = [Races::Auto, Races::Rust, Races::Gam];

/// Why some text is not a replay string.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unreadable {
    Foreign,
    Version(u64),
    Damaged,
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { identity, settings, path, events, digest } = self;
        let header = [
            identity.test.into(),
            identity.ordinal,
            index_of(Model::ALL, settings.model),
            index_of(&ORDERINGS, settings.orderings),
            index_of(&DEPENDENCIES, settings.dependencies),
            index_of(&RACES, settings.races),
            settings.preemption_bound.map_or(0, |bound| (bound as u64).saturating_add(1)),
            settings.max_branches as u64,
            settings.max_spins as u64,
            settings.max_spurious as u64,
            settings.expect_explicit_explore.into(),
            *events as u64,
            (*digest).into(),
        ];
        let mut bytes = compress_to_vec(&to_bytes(header.into_iter().chain(path.encode())), 9);
        bytes.extend(checksum(&bytes));
        write!(f, "{PREFIX}{VERSION}-{}", URL_SAFE_NO_PAD.encode(bytes))
    }
}

impl Replay {
    /// Reads a replay string. The settings that it does not carry are taken from `settings`.
    pub fn parse(text: &str, settings: &Builder) -> Result<Self, Unreadable> {
        // A terminal may have wrapped it, a file may have given it a byte-order mark, and quotes or
        // its variable's name may have been copied with it.
        let text: String = text.split_whitespace().collect();
        let text =
            text.trim_matches(WRAPPING).trim_start_matches("GAM_REPLAY=").trim_matches(WRAPPING);
        let rest = text.strip_prefix(PREFIX).ok_or(Unreadable::Foreign)?;
        let (version, body) = rest.split_once('-').ok_or(Unreadable::Damaged)?;
        match version.parse().map_err(|_| Unreadable::Foreign)? {
            VERSION => Self::decode(body, settings).ok_or(Unreadable::Damaged),
            other => Err(Unreadable::Version(other)),
        }
    }

    fn decode(body: &str, settings: &Builder) -> Option<Self> {
        let bytes = URL_SAFE_NO_PAD.decode(body).ok()?;
        let (bytes, _) =
            bytes.split_last_chunk().filter(|(bytes, sum)| checksum(bytes) == **sum)?;
        let numbers = from_bytes(&decompress_to_vec_with_limit(bytes, MAX_INFLATED_BYTES).ok()?)?;
        let mut numbers = numbers.iter();
        let mut next = || usize::try_from(*numbers.next()?).ok();
        let identity = Identity { test: next()?.try_into().ok()?, ordinal: next()? as u64 };
        let settings = Builder {
            model: *Model::ALL.get(next()?).filter(|model| model.has_axioms())?,
            orderings: *ORDERINGS.get(next()?)?,
            dependencies: *DEPENDENCIES.get(next()?)?,
            races: *RACES.get(next()?)?,
            preemption_bound: next()?.checked_sub(1),
            max_branches: next()?,
            max_spins: next()?,
            max_spurious: next()?,
            expect_explicit_explore: next()? != 0,
            ..settings.clone()
        };
        let (events, digest) = (next()?, next()?.try_into().ok()?);
        Some(Self { identity, settings, path: Path::decode(numbers.as_slice())?, events, digest })
    }
}

fn index_of<T: PartialEq>(all: &[T], one: T) -> u64 {
    all.iter().position(|known| *known == one).expect("the list has every variant") as u64
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    (gam_report::checksum(bytes.iter().copied()) as u32).to_le_bytes()
}

/// LEB128: seven bits a byte, and the top bit set in all but a number's last.
fn to_bytes(numbers: impl Iterator<Item = u64>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for mut number in numbers {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    }
    bytes
}

fn from_bytes(bytes: &[u8]) -> Option<Vec<u64>> {
    let push = |high: u64, byte: &u8| Some(high.checked_mul(0x80)? | u64::from(byte & 0x7f));
    bytes.split_inclusive(|&byte| byte < 0x80).map(|n| n.iter().rev().try_fold(0, push)).collect()
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`GAM_REPLAY` is not a valid setting: ")?;
        match *self {
            Self::Foreign => write!(f, "a replay string starts with `{PREFIX}{VERSION}-`"),
            Self::Version(found) => write!(
                f,
                "the replay string has version {found}, {} than the {VERSION} that this release reads",
                if found > VERSION { "newer" } else { "older" }
            ),
            Self::Damaged => f.write_str("the replay string was cut short or altered"),
        }
    }
}
