//! The one error type that leaves the library.

use std::{fmt, io, path::Path};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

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
        let (before, after) = source.split_at(offset);
        let line = before.matches('\n').count() + 1;
        let lead = before.rsplit('\n').next().unwrap_or_default();
        let column = lead.chars().count() + 1;
        Self::new(format!("line {line}, column {column}: {problem}\n{}", excerpt_with_caret(lead, after)))
    }
}

/// The end of `lead` and the start of `rest` on one line, and a caret under the first character of `rest`.
fn excerpt_with_caret(lead: &str, rest: &str) -> String {
    // A line may be as long as its file, so the renderer gets only this many characters on each side.
    const CONTEXT: usize = 60;
    let start = lead.char_indices().nth_back(CONTEXT - 1).map_or(0, |(start, _)| start);
    let lead = printable(&lead[start..]);
    let rest: String = rest.chars().take_while(|c| !matches!(c, '\n' | '\r')).take(CONTEXT).collect();
    let caret = AnnotationKind::Primary.span(lead.len()..lead.len());
    let snippet = Snippet::source(lead + &printable(&rest) + "\n").line_numbering(false).annotation(caret);
    let rendered = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
    // The first line is an empty gutter.
    rendered.lines().skip(1).map(|line| format!(" {line}")).collect::<Vec<_>>().join("\n")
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The message for a mistake between `before` and `after`.
    fn message(before: &str, after: &str) -> String {
        Error::at(&format!("{before}{after}"), before.len(), "no").to_string()
    }

    #[test]
    fn the_caret_allows_for_wide_and_combining_characters() {
        assert_eq!(message("a\n日本 ", "x\nb"), "line 2, column 4: no\n  | 日本 x\n  |      ^");
        assert_eq!(message("e\u{301}\t", "x"), "line 1, column 4: no\n  | e\u{301} x\n  |   ^");
    }

    #[test]
    fn the_caret_may_stand_at_the_end_of_the_text() {
        assert_eq!(message("ab", ""), "line 1, column 3: no\n  | ab\n  |   ^");
        assert_eq!(message("ab\n", ""), "line 2, column 1: no\n  |\n  | ^");
    }

    #[test]
    fn any_line_gives_a_short_and_harmless_excerpt() {
        for filler in ["a", " ", "日", "\u{1b}", "\u{202e}", "\u{301}", "\u{200d}"] {
            let side = filler.repeat(10_000);
            let message = message(&side, &format!("x{side}"));
            assert!(message.len() < 700 && message.ends_with('^'), "{message}");
            assert!(!message.contains(['\u{1b}', '\u{202e}']));
        }
    }
}
