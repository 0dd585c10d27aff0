//! Standard output and error: colour only where it is wanted, and no panic on a closed pipe.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anstyle::{AnsiColor, Style};

/// Standard output. Once its reader has gone it drops what is written, so that the exit code
/// still gives the verdict.
pub(crate) fn stdout() -> impl Write {
    Lenient(anstream::stdout())
}

/// Prints `error: message` on standard error.
pub(crate) fn error(message: impl Display) {
    labelled("error", AnsiColor::Red.on_default().bold(), message);
}

/// Prints `warning: message` on standard error.
pub(crate) fn warning(message: impl Display) {
    labelled("warning", AnsiColor::Yellow.on_default().bold(), message);
}

fn labelled(label: &str, style: Style, message: impl Display) {
    // A failure to write here has nowhere to be reported.
    let _ = writeln!(anstream::stderr(), "{style}{label}{style:#}: {message}");
}

struct Lenient<W>(W);

impl<W: Write> Write for Lenient<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        forgive_closed_pipe(self.0.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        forgive_closed_pipe(self.0.flush())
    }
}

fn forgive_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}
