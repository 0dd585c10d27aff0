//! The user's source, and where in it each ordering is written.

mod binding;
mod file;
mod tokens;
mod trace;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use gam_report::{Place, Sources};

use file::File;
pub use trace::{Argument, Frame, Origin};

const MAX_FILE_BYTES: u64 = 16 << 20;

/// The text of a source file, unless it is something else or cannot be read.
pub fn read_source(path: &Path) -> Option<String> {
    fs::metadata(path).ok().filter(|it| it.is_file() && it.len() <= MAX_FILE_BYTES)?;
    gam_report::decode(&fs::read(path).ok()?).ok()
}

/// Source files, each read once. One that cannot be read is empty.
#[derive(Debug)]
pub struct Library {
    root: PathBuf,
    by_path: HashMap<PathBuf, Rc<File>>,
}

impl Library {
    /// The files of the workspace at `root`, and any others by their full paths.
    pub fn new(root: &Path) -> Self {
        Self { root: root.canonicalize().unwrap_or_else(|_| root.into()), by_path: HashMap::new() }
    }

    /// A file has one name, by whatever link it is reached.
    fn file(&mut self, path: impl AsRef<Path>) -> Rc<File> {
        let path = path.as_ref();
        if let Some(file) = self.by_path.get(path) {
            return file.clone();
        }
        let real = self.root.join(path).canonicalize().unwrap_or_else(|_| path.into());
        let file = self.by_path.entry(real.clone()).or_insert_with(|| {
            let name = real.strip_prefix(&self.root).unwrap_or(&real).to_string_lossy();
            Rc::new(File::new(
                without_verbatim_prefix(&name).to_owned(),
                read_source(&real).unwrap_or_default(),
            ))
        });
        let file = file.clone();
        self.by_path.insert(path.into(), file.clone());
        file
    }

    /// Adds the lines around `place` to `sources`.
    pub fn keep(&mut self, place: &Place, sources: &mut Sources) {
        sources.keep(place, &Vec::from_iter(self.file(&place.file).text.lines()));
    }

    /// The statement that makes `call`, if it has its line to itself and does little else.
    pub(crate) fn statement(&mut self, call: &Place) -> Option<Statement> {
        let file = self.file(&call.file);
        let name = file.callee(call.line, call.column)?;
        let start = (0..=name).rev().take_while(|&at| file.place(at).line == call.line).last()?;
        let span = file.until(start, &[";"]);
        let close = file.partner(name + 1);
        let is_plain = |at| !matches!(file.word(at), "(" | "{" | "|" | "=>" | "return" | "?");
        let is_simple = matches!(file.before(start), ";" | "{" | "}")
            && (span.end, file.word(span.end)) == (close + 1, ";")
            && file.place(span.end).line == call.line
            && (start..name).all(is_plain)
            && (file.word(name).starts_with("with") || (name + 2..close).all(is_plain));
        let line = file.text.lines().nth(call.line as usize - 1).filter(|_| is_simple)?;
        let (indent, text) = line.split_at(line.len() - line.trim_start().len());
        let place = Place { column: 1 + tokens::width(indent), ..call.clone() };
        let is_alone =
            file.word(span.end + 1).is_empty() || file.place(span.end + 1).line > call.line;
        is_alone.then(|| Statement { place, indent: indent.into(), text: text.trim_end().into() })
    }
}

/// Windows makes `C:\a` canonical as `\\?\C:\a`, which is not how the compiler names a file.
fn without_verbatim_prefix(name: &str) -> &str {
    name.strip_prefix(r"\\?\").filter(|rest| rest.get(1..3) == Some(r":\")).unwrap_or(name)
}

/// A line that holds one statement.
pub(crate) struct Statement {
    pub place: Place,
    pub indent: String,
    pub text: String,
}
