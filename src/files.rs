//! Reads users' files however they were saved, and replaces files atomically.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Read, Seek, Write},
    path::Path,
};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// The text of the file at `path`, or of standard input for `-`, with `\n` between its lines.
pub fn read_text(path: &Path, megabytes: u64) -> Result<String> {
    let failed = |cause: io::Error| Error::file("read", path, cause);
    let reader: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path).map_err(failed)?) };
    let limit = megabytes * 1_000_000;
    let mut bytes = Vec::new();
    reader.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit {
        return Err(Error::file("read", path, format!("it is over the limit of {megabytes} MB for such a file")));
    }
    Ok(decode(&bytes).replace("\r\n", "\n").replace('\r', "\n"))
}

/// UTF-16 that lacks a byte-order mark still shows in the zero byte beside an ASCII character.
pub fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn decode(bytes: &[u8]) -> String {
    let encoding = unmarked_utf16(bytes).unwrap_or(match std::str::from_utf8(bytes) {
        Ok(_) => encoding_rs::UTF_8,
        Err(_) => WINDOWS_1252,
    });
    // A byte-order mark overrules the guess.
    encoding.decode(bytes).0.into_owned()
}

/// Lets `write` produce the content of `path`, or of standard output without one.
/// An existing file changes only once `write` has succeeded.
pub fn write_to<T>(path: Option<&Path>, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        return buffered(io::stdout().lock(), write);
    };
    let failed = |cause: io::Error| Error::file("write", path, cause);
    // Replace the file that a symbolic link names, not the link.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return buffered(File::options().write(true).open(path).map_err(failed)?, write);
    }
    let directory = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    let draft = tempfile::Builder::new()
        .prefix(".shapescout-")
        .make_in(directory, |name| File::create_new(name))
        .map_err(failed)?;
    if let Some(metadata) = existing {
        draft.as_file().set_permissions(metadata.permissions()).map_err(failed)?;
    }
    let result = buffered(draft.as_file(), write)?;
    draft.as_file().sync_all().map_err(failed)?;
    draft.persist(path).map_err(|error| failed(error.error))?;
    Ok(result)
}

/// Like [`write_to`], but standard output too gets nothing unless `write` succeeds.
pub fn write_whole(path: Option<&Path>, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    write_to(path, |out| {
        let mut spool = tempfile::spooled_tempfile(1 << 24);
        buffered(&mut spool, write)?;
        spool.rewind().and_then(|()| io::copy(&mut spool, out)).map(drop).map_err(Error::output)
    })
}

fn buffered<T>(sink: impl Write, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut sink = BufWriter::new(sink);
    let result = write(&mut sink)?;
    sink.flush().map_err(Error::output)?;
    Ok(result)
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn common_encodings_give_the_same_text() {
        let saved: [&[u8]; 6] = [
            b"Q\xc3\xa9",
            b"\xef\xbb\xbfQ\xc3\xa9",
            b"Q\xe9",
            b"\xff\xfeQ\0\xe9\0",
            b"Q\0\xe9\0",
            b"\xfe\xff\0Q\0\xe9",
        ];
        for bytes in saved {
            assert_eq!(decode(bytes), "Qé", "{bytes:?}");
        }
    }
}
