//! Core configurations as files.

use gam_timing::Config;

use crate::reports::as_saved;

const SAMPLE: &str = include_str!("samples/paper.toml");

fn error(body: &str) -> String {
    Config::from_toml(format!("version = 1\nbase = \"paper\"\n{body}")).unwrap_err().to_string()
}

#[test]
fn the_sample_is_the_default_written_out() {
    assert_eq!(Config::from_toml(SAMPLE), Ok(Config::default()));
    assert_eq!(Config::default().to_string(), SAMPLE.replace("\r\n", "\n"));
}

#[test]
fn a_base_supplies_what_is_left_out() {
    let config =
        Config::from_toml("version = 1\nbase = 'paper'\ncore.rob = 0x40\nl3 = { size_kb = 6_144 }");
    let mut expected = Config::default();
    (expected.core.rob, expected.l3.size_kb) = (64, 6144);
    assert_eq!(config, Ok(expected));
}

#[test]
fn marks_line_ends_and_utf16_read_like_a_clean_file() {
    for file in as_saved(SAMPLE) {
        assert_eq!(Config::from_toml(file), Ok(Config::default()));
    }
}

#[test]
fn every_cut_is_noticed() {
    for length in 0..=SAMPLE.trim_end().len() {
        let error = Config::from_toml(&SAMPLE[..length]).unwrap_err().to_string();
        let reasons = ["is missing", "not TOML", "cut short"];
        assert!(reasons.iter().any(|reason| error.contains(reason)), "{length}: {error}");
    }
}

#[test]
fn errors_name_the_key_and_the_line() {
    let cases = [
        (
            "[l1d]\nmshr = 4",
            "line 4: `l1d.mshr` is unknown: [l1d] has size_kb, ways, latency, mshrs",
        ),
        (
            "[core]\n\nrob = -1",
            "line 5: `core.rob` must be a whole number from 1 to 4096, but is -1",
        ),
        (
            "core.rob = 5000",
            "line 3: `core.rob` must be a whole number from 1 to 4096, but is 5000",
        ),
        ("l2.ways = \"8\"", "line 3: `l2.ways` must be a whole number from 1 to 64, but is \"8\""),
        ("l2.ways = 1.5", "line 3: `l2.ways` must be a whole number from 1 to 64, but is 1.5"),
        ("branch.targets = 100", "line 3: `branch.targets` must be a power of two, but is 100"),
        ("l2.size_kb = 100\nl2.ways = 7", "line 3: `l2.size_kb` must hold whole sets"),
        ("[l4]", "line 3: `l4` is not one of the tables [core], [units], "),
        ("core = 3", "line 3: `core` is not one of the tables"),
        ("\"\\u001b[2J\" = 1", "line 3: `\\u{1b}[2J` is not one of the tables"),
        ("[core]\nrob = 1\nrob = 2", "line 5: not TOML: duplicate key, in `rob = 2`"),
    ];
    for (body, expected) in cases {
        assert!(error(body).starts_with(expected), "{}", error(body));
    }
}

#[test]
fn other_versions_bases_and_encodings_are_refused() {
    let cases: [(&[u8], &str); 6] = [
        (
            b"version = 2\n[new]",
            "line 1: `version` is 2, which is newer than the 1 that this release reads",
        ),
        (b"version = \"1\"", "line 1: `version` must be 1, but is \"1\""),
        (b"[core]\nrob = 1", "`version` is missing: begin the file with `version = 1`"),
        (b"version = 1\nbase = 'zen'", "line 2: `base` must be \"paper\", but is 'zen'"),
        (b"# caf\xe9\nversion = 1\nbase = '\xe9'", "line 3: `base` must be \"paper\", but is 'é'"),
        (&[b' '; 2 << 20], "the file is over 1 MB, so it is no core configuration"),
    ];
    for (file, expected) in cases {
        assert_eq!(Config::from_toml(file).unwrap_err().to_string(), expected);
    }
}
