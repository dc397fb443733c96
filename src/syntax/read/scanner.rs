//! The terminals of ShExC. Which may come next depends on the grammar, so the parser asks for each by name.

use crate::{
    error::{Error, Result},
    text::excerpt,
};

/// Always stands at the start of a terminal, or at the end.
pub struct Scanner<'t> {
    text: &'t str,
    pub at: usize,
}

fn starts_name(c: char) -> bool {
    matches!(c, 'A'..='Z' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
        | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}'
        | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

fn starts_local_name(c: char) -> bool {
    starts_name(c) || c == '_' || c.is_ascii_digit()
}

fn continues_name(c: char) -> bool {
    starts_local_name(c) || matches!(c, '-' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

fn run(text: &str, is_part: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !is_part(c)).unwrap_or(text.len())]
}

/// A name may hold dots, but not end in one.
fn name(text: &str) -> &str {
    run(text, |c| continues_name(c) || c == '.').trim_end_matches('.')
}

fn digits(text: &str) -> &str {
    run(text, |c| c.is_ascii_digit())
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t str) -> Self {
        let mut scanner = Self { text, at: 0 };
        scanner.advance(0);
        scanner
    }

    pub fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    /// Goes past `bytes`, and any space and comments after them.
    pub fn advance(&mut self, bytes: usize) {
        let mut rest = self.rest()[bytes..].trim_start();
        while let Some(end) = match rest.as_bytes() {
            [b'#', ..] => Some(run(rest, |c| c != '\n' && c != '\r').len()),
            [b'/', b'*', ..] => rest[2..].find("*/").map(|end| end + 4),
            _ => None,
        } {
            rest = rest[end..].trim_start();
        }
        self.at = self.text.len() - rest.len();
    }

    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        Error::at(self.text, self.at, problem)
    }

    pub fn expected(&self, what: &str) -> Error {
        match self.rest().split_whitespace().next() {
            Some(word) if word.starts_with(['“', '”', '‘', '’']) => {
                self.error("a string needs straight quotes, not typographic ones")
            }
            Some(word) => self.error(format!("expected {what}, not `{}`", excerpt(word, 30))),
            None => self.error(format!("expected {what}, but the text ends")),
        }
    }

    pub fn sees(&self, symbol: &str) -> bool {
        self.rest().starts_with(symbol)
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.sees(symbol).then(|| self.advance(symbol.len())).is_some()
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// The keyword that comes next, or nothing.
    pub fn word(&self) -> &'t str {
        if self.prefix().is_some() { "" } else { run(self.rest(), |c| c.is_ascii_alphabetic()) }
    }

    pub fn keyword(&mut self, keyword: &str) -> bool {
        self.word().eq_ignore_ascii_case(keyword).then(|| self.advance(keyword.len())).is_some()
    }

    /// The part before the colon, if a prefixed name comes next.
    pub fn prefix(&self) -> Option<&'t str> {
        let prefix = if self.rest().starts_with(starts_name) { name(self.rest()) } else { "" };
        self.rest()[prefix.len()..].starts_with(':').then_some(prefix)
    }

    pub fn sees_iri(&self) -> bool {
        self.sees("<") || self.prefix().is_some()
    }

    /// The prefix, and the local name without its escapes.
    pub fn prefixed_name(&mut self) -> Option<(&'t str, String)> {
        let prefix = self.prefix()?;
        let text = &self.rest()[prefix.len() + 1..];
        let (mut end, mut next) = (0, 0);
        while let Some(c) = text[next..].chars().next() {
            next += match &text.as_bytes()[next..] {
                [b'%', one, two, ..] if one.is_ascii_hexdigit() && two.is_ascii_hexdigit() => 3,
                [b'\\', escaped, ..] if b"_~.-!$&'()*+,;=/?#@%".contains(escaped) => 2,
                _ if c == ':' || starts_local_name(c) || next > 0 && (continues_name(c) || c == '.') => c.len_utf8(),
                _ => break,
            };
            end = if c == '.' { end } else { next };
        }
        self.advance(prefix.len() + 1 + end);
        Some((prefix, text[..end].replace('\\', "")))
    }

    /// With its `_:`.
    pub fn blank_label(&mut self) -> Option<&'t str> {
        let rest = self.rest();
        let length = 2 + name(rest.strip_prefix("_:").filter(|label| label.starts_with(starts_local_name))?).len();
        self.advance(length);
        Some(&rest[..length])
    }

    /// The text between `<` and `>`.
    pub fn iri_reference(&mut self) -> Result<String> {
        if !self.sees("<") {
            return Err(self.expected("an IRI in <…>"));
        }
        let (text, length) = self.delimited(1, ">", "an IRI", |c| c <= ' ' || "<\"{}|^`".contains(c), |_| None)?;
        self.advance(length);
        Ok(text)
    }

    /// Its text, and its language tag if it has one.
    pub fn string(&mut self) -> Result<Option<(String, Option<String>)>> {
        let Some(quote) = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote: &&str| self.sees(quote)) else {
            return Ok(None);
        };
        let escape = |c: char| "tbnrf\"'\\".find(c).map(|index| "\t\u{8}\n\r\u{c}\"'\\"[index..=index].to_owned());
        let (text, length) =
            self.delimited(quote.len(), quote, "a string", |c| quote.len() == 1 && "\n\r".contains(c), escape)?;
        self.at += length;
        let tag = self.language_tag();
        self.advance(0);
        Ok(Some((text, tag)))
    }

    /// A pattern and its flags.
    pub fn regex(&mut self) -> Result<Option<(String, String)>> {
        if !self.sees("/") || self.sees("//") {
            return Ok(None);
        }
        let escape = |c: char| Some(if c == '/' { c.into() } else { format!("\\{c}") });
        let (pattern, length) = self.delimited(1, "/", "a pattern", |c| "\n\r".contains(c), escape)?;
        let flags = run(&self.rest()[length..], |c| "smixq".contains(c));
        self.advance(length + flags.len());
        Ok(Some((pattern, flags.into())))
    }

    /// In lower case, without its `@`.
    pub fn language_tag(&mut self) -> Option<String> {
        let text = self.rest().strip_prefix('@')?;
        let mut end = run(text, |c| c.is_ascii_alphabetic()).len();
        while end > 0
            && text[end..].strip_prefix('-').is_some_and(|part| part.starts_with(|c: char| c.is_ascii_alphanumeric()))
        {
            end += 1 + run(&text[end + 1..], |c| c.is_ascii_alphanumeric()).len();
        }
        (end > 0).then(|| self.advance(1 + end)).map(|()| text[..end].to_ascii_lowercase())
    }

    /// Its text, and the name of its XSD type.
    pub fn number(&mut self) -> Option<(&'t str, &'static str)> {
        let text = self.rest();
        let signed = |at: usize| at + usize::from(text[at..].starts_with(['+', '-']));
        let whole = signed(0) + digits(&text[signed(0)..]).len();
        let fraction = text[whole..].strip_prefix('.').map(|after| digits(after).len());
        if whole == signed(0) && fraction.is_none_or(|length| length == 0) {
            return None;
        }
        let mantissa = whole + fraction.map_or(0, |length| length + 1);
        let exponent = text[mantissa..].starts_with(['e', 'E']).then(|| signed(mantissa + 1));
        let (end, datatype) = match (exponent.map(|at| (at, digits(&text[at..]).len())), fraction) {
            (Some((at, length @ 1..)), _) => (at + length, "double"),
            (_, Some(1..)) => (mantissa, "decimal"),
            _ => (whole, "integer"),
        };
        self.advance(end);
        Some((&text[..end], datatype))
    }

    /// The text up to `closing`, and the length of all of it. `escape` gives what follows a backslash its meaning.
    fn delimited(
        &self,
        opening: usize,
        closing: &str,
        what: &str,
        is_forbidden: impl Fn(char) -> bool,
        escape: impl Fn(char) -> Option<String>,
    ) -> Result<(String, usize)> {
        let (mut text, mut rest) = (String::new(), self.rest()[opening..].chars());
        while !rest.as_str().starts_with(closing) {
            let at = self.text.len() - rest.as_str().len();
            match rest.next() {
                None | Some('\n' | '\r') if is_forbidden('\n') || at == self.text.len() => {
                    return Err(self.error(format!("{what} starts here and lacks its closing {closing}")));
                }
                Some('\\') => {
                    let escaped = match rest.next() {
                        Some('u') => code_point(&mut rest, 4),
                        Some('U') => code_point(&mut rest, 8),
                        other => other.and_then(&escape),
                    };
                    text += &escaped
                        .ok_or_else(|| Error::at(self.text, at, format!("this is not a valid escape in {what}")))?;
                }
                Some(c) if !is_forbidden(c) => text.push(c),
                _ => return Err(Error::at(self.text, at, format!("this character cannot stand in {what}"))),
            }
        }
        Ok((text, self.rest().len() - rest.as_str().len() + closing.len()))
    }
}

fn code_point(rest: &mut std::str::Chars, length: usize) -> Option<String> {
    let code = (0..length).try_fold(0_u32, |code, _| Some(code << 4 | rest.next()?.to_digit(16)?))?;
    char::from_u32(code).map(String::from)
}
