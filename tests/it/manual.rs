//! The manual agrees with the code. Its other examples are doctests: see `src/manual.rs`.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(root().join(path)).unwrap().replace("\r\n", "\n")
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
}

/// The page without its code blocks.
fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

/// A page's code blocks in one language.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let blocks = page.split("```").skip(1).step_by(2).filter(|block| block.starts_with(language));
    blocks.map(|block| block.split_once('\n').unwrap().1).collect()
}

/// Each text that stands between `open` and the next `close`.
fn between<'a>(text: &'a str, open: &'a str, close: char) -> impl Iterator<Item = &'a str> {
    text.split(open).skip(1).filter_map(move |rest| Some(rest.split_once(close)?.0))
}

/// The name that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let (file, section) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
    let is_section = |line: &str| line.starts_with('#') && anchor(line) == section;
    target.exists() && (section.is_empty() || prose(&read(&target)).lines().any(is_section))
}

#[test]
fn no_link_is_broken() {
    let mut broken = Vec::new();
    for page in pages().chain(["README.md", "ARCHITECTURE.md"].map(|name| root().join(name))) {
        let text = prose(&read(&page));
        let local = between(&text, "](", ')').filter(|link| !link.contains("://"));
        let dead = local.filter(|link| !leads_somewhere(&page, link));
        broken.extend(dead.map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn every_page_is_listed_and_has_its_examples_run() {
    let (readme, doctests) = (read("README.md"), read("src/manual.rs"));
    for page in pages() {
        let name = page.file_stem().unwrap().to_str().unwrap();
        assert!(readme.contains(&format!("](docs/{name}.md) |")), "the README lacks {name}");
        let is_run = doctests.contains(&format!("docs/{name}.md"));
        assert!(is_run || blocks(&read(&page), "rust").is_empty(), "src/manual.rs lacks {name}");
    }
}

#[test]
fn every_setting_is_described() {
    let builder = read("gam-rt/src/model/builder.rs");
    let fields = between(&builder, "\n    pub ", ':').filter(|name| !name.contains(' '));
    let environment = read("gam-rt/src/model/environment.rs");
    let is_variable = |text: &&str| text.starts_with("GAM_") || text.starts_with("LOOM_");
    let names: Vec<&str> = fields.chain(environment.split('"').filter(is_variable)).collect();
    assert!(names.contains(&"max_spins") && names.contains(&"GAM_MAX_SPINS"), "{names:?}");
    let page = read("docs/settings.md");
    for name in names {
        assert!(page.contains(&format!("`{name}`")), "docs/settings.md lacks {name}");
    }
}

#[test]
fn the_tutorial_ends_with_the_file_that_is_tested() {
    let page = read("docs/tutorial.md");
    let file = blocks(&page, "rust").join("\n");
    let file = file.replace("store(false, Relaxed)", "store(false, Release)");
    assert!(read("tests/it/tutorial.rs").ends_with(&file), "it should end with:\n{file}");
}
