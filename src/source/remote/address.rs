//! What an endpoint's address stands for, and how much of it may be shown.

use url::Url;

use super::{
    credentials::{self, public, with_parameters},
    presets,
};
use crate::error::{Error, ErrorKind, Phrase, Result};

/// The host whose gate the requests to `address` pass, and the URL without credentials.
pub fn locate(address: &str) -> Result<(String, String)> {
    url_of(address).map(|url| (host_of(&url), public(&url).into()))
}

/// The names of the parameters that [`locate`] leaves out of the URL, since they may be secrets.
pub fn withheld_parameters(address: &str) -> Result<Vec<String>> {
    url_of(address).map(|url| credentials::withheld(&url))
}

pub(super) fn host_of(url: &Url) -> String {
    format!("{}:{}", url.host_str().unwrap_or_default(), url.port_or_known_default().unwrap_or_default())
}

pub(super) fn url_of(address: &str) -> Result<Url> {
    let address = presets::named(address).map_or(address, |preset| preset.url);
    match Url::parse(address.trim().trim_start_matches('<').trim_end_matches('>')) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(with_parameters(&url, |name, _| name != "query")),
        // What was typed is not shown, since it may hold a password.
        _ => {
            let template = "{endpoint} takes a URL that starts with http:// or https://, or one of {}";
            let names = presets::PRESETS.map(|preset| preset.name).join(", ");
            Err(Error::phrased(ErrorKind::Config, Phrase::filled(template, names)))
        }
    }
}
