//! The one error type that leaves the library.

use std::{fmt, io, path::Path};

use crate::text::printable;

/// Why a job could not be done. The message says what went wrong, where, and what to do.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Error {
    message: String,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        // Messages quote files and endpoints, which must not get to steer a terminal.
        let lines: Vec<String> = message.to_string().lines().map(printable).collect();
        Self { message: lines.join("\n") }
    }

    pub(crate) fn file(action: &str, path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(format!("cannot {action} {}: {cause}", path.display()))
    }

    pub(crate) fn output(cause: io::Error) -> Self {
        Self::new(format!("cannot write the result: {cause}"))
    }

    /// Says where the error was met.
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        Self::new(format!("{place}: {self}"))
    }

    /// An error at byte `offset` of `source`, with that line and a pointer under it.
    pub(crate) fn at(source: &str, offset: usize, problem: impl fmt::Display) -> Self {
        const CONTEXT: usize = 60;
        let (before, after) = source.split_at(offset);
        let line = before.matches('\n').count() + 1;
        let lead: Vec<char> = before.rsplit('\n').next().unwrap_or_default().chars().collect();
        let shown = &lead[lead.len().saturating_sub(CONTEXT)..];
        let rest = after.chars().take_while(|c| !matches!(c, '\n' | '\r')).take(CONTEXT);
        let excerpt: String = shown.iter().copied().chain(rest).collect();
        let (column, indent) = (lead.len() + 1, " ".repeat(shown.len()));
        Self::new(format!("line {line}, column {column}: {problem}\n  | {excerpt}\n  | {indent}^"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error`] with a formatted message.
macro_rules! bail {
    ($($message:tt)*) => {
        return Err($crate::error::Error::new(format!($($message)*)).into())
    };
}
pub(crate) use bail;
