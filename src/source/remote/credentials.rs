//! Who we are to one origin, and how that is kept out of everything else.

use std::{cmp::Reverse, path::Path};

use base64::{Engine, engine::general_purpose::STANDARD};
use cookie_store::{CookieStore, RawCookie};
use percent_encoding::percent_decode_str;
use reqwest::header::{AUTHORIZATION, COOKIE, HeaderMap, HeaderName, HeaderValue, SET_COOKIE};
use url::{Origin, Url, form_urlencoded};

use crate::{
    error::{Error, ErrorKind, Result, bail},
    files,
};

/// These choose the data or the form of the answer. Any other parameter in an endpoint's URL may be a key.
const PUBLIC_PARAMETERS: &[&str] = &[
    "catalog",
    "collection",
    "context",
    "database",
    "dataset",
    "db",
    "default-graph-uri",
    "format",
    "graph",
    "infer",
    "inference",
    "lang",
    "language",
    "named-graph-uri",
    "namespace",
    "output",
    "reasoning",
    "repo",
    "repository",
    "sameas",
    "store",
    "timeout",
    "version",
];

/// Shorter values would blank out ordinary words of a message.
const SHORTEST_SECRET: usize = 4;

/// The headers and cookies for one origin, and the secrets to keep out of messages.
pub struct Credentials {
    origin: Origin,
    headers: HeaderMap,
    cookies: CookieStore,
    secrets: Vec<String>,
}

impl Credentials {
    /// Reads the environment, then `file`, then the user and password in `url`, which it removes. Later ones win.
    pub fn gather(url: &mut Url, file: Option<&Path>, reads_environment: bool) -> Result<Self> {
        let mut credentials = Self {
            origin: url.origin(),
            headers: HeaderMap::new(),
            cookies: CookieStore::default(),
            secrets: Vec::new(),
        };
        let variable = |name: &str| {
            std::env::var(format!("SHAPESCOUT_{name}")).ok().filter(|value| reads_environment && !value.is_empty())
        };
        let named = ["USER", "PASSWORD", "TOKEN"].into_iter().filter_map(|name| Some((name.into(), variable(name)?)));
        credentials.add(named.collect()).map_err(|error| error.within("in the SHAPESCOUT_ variables"))?;
        let headers = fields(&variable("HEADERS").unwrap_or_default());
        headers.and_then(|fields| credentials.add(fields)).map_err(|error| error.within("in SHAPESCOUT_HEADERS"))?;
        if let Some(file) = file {
            let fields = fields(&files::read_text(file, 1)?);
            fields.and_then(|fields| credentials.add(fields)).map_err(|error| error.in_file(file))?;
        }
        if !url.username().is_empty() || url.password().is_some() {
            let typed = [("user", url.username()), ("password", url.password().unwrap_or_default())];
            credentials.add(
                typed.map(|(name, value)| (name.into(), percent_decode_str(value).decode_utf8_lossy().into())).into(),
            )?;
            *url = without_user(url);
        }
        let keys = url.query_pairs().filter(|(name, _)| !is_public(name));
        credentials.secrets.extend(keys.map(|(name, value)| if value.is_empty() { name } else { value }.into_owned()));
        Ok(credentials)
    }

    fn add(&mut self, fields: Vec<(String, String)>) -> Result<()> {
        let (mut user, mut password) = (None, None);
        for (name, value) in fields {
            match name.to_ascii_lowercase().as_str() {
                "user" => user = Some(value),
                "password" => password = Some(value),
                "token" => self.set(AUTHORIZATION.as_str(), &format!("Bearer {}", value.trim()))?,
                "cookie" => value.split(';').for_each(|cookie| self.add_cookie(cookie)),
                _ => self.set(&name, &value)?,
            }
        }
        match (user, password) {
            (Some(user), password) => {
                let password = password.unwrap_or_default();
                self.set(AUTHORIZATION.as_str(), &format!("Basic {}", STANDARD.encode(format!("{user}:{password}"))))?;
                self.secrets.push(if password.is_empty() { user } else { password });
            }
            (None, Some(_)) => bail!(Config, "a password needs a user"),
            (None, None) => {}
        }
        Ok(())
    }

    fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let (Ok(name), Ok(mut value)) = (HeaderName::try_from(name), HeaderValue::try_from(text)) else {
            bail!(Config, "a header's name or value holds a character that HTTP does not allow");
        };
        value.set_sensitive(true);
        self.headers.insert(name, value);
        self.secrets.extend([text, text.rsplit(' ').next().unwrap_or(text)].map(String::from));
        Ok(())
    }

    /// Keeps a `name=value` that the user gave, for every path of our origin.
    fn add_cookie(&mut self, cookie: &str) {
        let Some((name, value)) = cookie.trim().split_once('=') else { return };
        let Ok(root) = Url::parse(&self.origin.ascii_serialization()) else { return };
        self.keep_cookie(&RawCookie::new(name, value), &root);
    }

    fn keep_cookie(&mut self, cookie: &RawCookie, url: &Url) {
        self.secrets.push(cookie.value().into());
        // One that has expired or names another domain is ignored, as in a browser.
        self.cookies.insert_raw(cookie, url).ok();
    }

    /// Keeps the cookies that our origin sets, until they expire or the run ends.
    pub fn receive(&mut self, url: &Url, headers: &HeaderMap) {
        if url.origin() != self.origin {
            return;
        }
        let lines = headers.get_all(SET_COOKIE).iter().filter_map(|value| value.to_str().ok());
        for cookie in lines.filter_map(|line| RawCookie::parse(line).ok()) {
            self.keep_cookie(&cookie, url);
        }
    }

    /// The headers that identify us to `url`. Another origin gets none, even where a cookie's domain would allow it.
    pub fn headers_for(&self, url: &Url) -> HeaderMap {
        if url.origin() != self.origin {
            return HeaderMap::new();
        }
        let mut headers = self.headers.clone();
        headers.extend(self.cookie_header(url).map(|value| (COOKIE, value)));
        headers
    }

    fn cookie_header(&self, url: &Url) -> Option<HeaderValue> {
        let mut cookies = self.cookies.matches(url);
        // RFC 6265 puts longer paths first. Names settle the rest, since the cache's keys depend on the order.
        cookies.sort_by_key(|cookie| (Reverse(cookie.path.len()), cookie.name()));
        let pairs: Vec<String> = cookies.iter().map(|cookie| cookie.stripped().to_string()).collect();
        HeaderValue::try_from(pairs.join("; ")).ok().filter(|value| !value.is_empty())
    }

    /// Where a redirect leads, without any key that it would hand to another origin.
    pub fn redirect(&self, location: &Url) -> Url {
        let is_key = |text: &str| location.origin() != self.origin && self.secrets.iter().any(|secret| secret == text);
        with_parameters(&without_user(location), |name, value| !is_key(value) && !is_key(name))
    }

    /// Tells identities apart. It holds the secrets, so only its hash may be stored.
    pub fn identity(&self, url: &Url) -> String {
        let headers = self.headers_for(url);
        let mut lines: Vec<String> =
            headers.iter().map(|(name, value)| format!("{name}: {:?}", value.as_bytes())).collect();
        lines.sort();
        format!("{url}\n{}", lines.join("\n"))
    }

    /// `text` from the endpoint, without the secrets that it may echo.
    pub fn scrub(&self, text: &str) -> String {
        let secrets = self.secrets.iter().filter(|secret| secret.len() >= SHORTEST_SECRET);
        let spellings =
            secrets.flat_map(|secret| [secret.clone(), form_urlencoded::byte_serialize(secret.as_bytes()).collect()]);
        spellings.fold(text.to_owned(), |text, secret| text.replace(&secret, "[hidden]"))
    }
}

/// The `name: value` lines of `text`. An error names the line but does not quote it.
fn fields(text: &str) -> Result<Vec<(String, String)>> {
    let lines = text.lines().map(str::trim).enumerate().filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    lines
        .map(|(index, line)| match line.split_once(':') {
            Some((name, value)) => Ok((name.trim().into(), value.trim().into())),
            None => Err(Error::new(
                ErrorKind::Config,
                format!("line {}: expected `user: …`, `password: …`, `token: …` or `Header-Name: …`", index + 1),
            )),
        })
        .collect()
}

/// `url` as messages and profiles may show it.
pub fn public(url: &Url) -> Url {
    with_parameters(&without_user(url), |name, _| is_public(name))
}

/// The names of the parameters that [`public`] leaves out. One without a value may itself be the key.
pub fn withheld(url: &Url) -> Vec<String> {
    let secrets = url.query_pairs().filter(|(name, _)| !is_public(name));
    secrets.map(|(name, value)| if value.is_empty() { "…".into() } else { name.into() }).collect()
}

fn is_public(parameter: &str) -> bool {
    PUBLIC_PARAMETERS.iter().any(|public| public.eq_ignore_ascii_case(parameter))
}

pub fn with_parameters(url: &Url, keep: impl Fn(&str, &str) -> bool) -> Url {
    let is_kept = |pair: &&str| form_urlencoded::parse(pair.as_bytes()).any(|(name, value)| keep(&name, &value));
    let kept: Vec<&str> = url.query().unwrap_or_default().split('&').filter(is_kept).collect();
    let mut url = url.clone();
    url.set_query(Some(kept.join("&").as_str()).filter(|query| !query.is_empty()));
    url.set_fragment(None);
    url
}

fn without_user(url: &Url) -> Url {
    let mut url = url.clone();
    // These fail only for a URL that cannot have a user.
    let _ = (url.set_password(None), url.set_username(""));
    url
}

#[cfg(test)]
mod tests {
    use super::*;

    const ENDPOINT: &str = "https://data.example/db/sparql";

    fn credentials() -> Credentials {
        Credentials::gather(&mut Url::parse(ENDPOINT).unwrap(), None, false).unwrap()
    }

    fn receive(credentials: &mut Credentials, url: &str, cookie: &'static str) {
        let headers = HeaderMap::from_iter([(SET_COOKIE, HeaderValue::from_static(cookie))]);
        credentials.receive(&Url::parse(url).unwrap(), &headers);
    }

    fn sent(credentials: &Credentials, url: &str) -> String {
        let headers = credentials.headers_for(&Url::parse(url).unwrap());
        headers.get(COOKIE).map_or("", |value| value.to_str().unwrap()).into()
    }

    #[test]
    fn a_cookie_keeps_to_its_path_and_its_lifetime() {
        let mut credentials = credentials();
        receive(&mut credentials, ENDPOINT, "all=1; Path=/");
        receive(&mut credentials, ENDPOINT, "near=2");
        receive(&mut credentials, ENDPOINT, "old=3; Expires=Thu, 01 Jan 1970 00:00:01 GMT");
        assert_eq!(sent(&credentials, ENDPOINT), "near=2; all=1");
        assert_eq!(sent(&credentials, "https://data.example/other"), "all=1");
        receive(&mut credentials, ENDPOINT, "all=; Path=/; Max-Age=0");
        assert_eq!(sent(&credentials, ENDPOINT), "near=2");
    }

    #[test]
    fn the_users_cookies_are_sent_as_typed_until_the_origin_replaces_them() {
        let mut credentials = credentials();
        credentials.add(vec![("Cookie".into(), r#"b="x%20y=="; a=first"#.into())]).unwrap();
        assert_eq!(sent(&credentials, "https://data.example/other"), r#"a=first; b="x%20y==""#);
        receive(&mut credentials, ENDPOINT, "a=second; Path=/");
        assert_eq!(sent(&credentials, ENDPOINT), r#"a=second; b="x%20y==""#);
        assert_eq!(credentials.scrub("first second"), "[hidden] [hidden]");
    }

    #[test]
    fn no_cookie_crosses_origins() {
        let mut credentials = credentials();
        receive(&mut credentials, ENDPOINT, "wide=1; Domain=data.example; Path=/");
        for other in ["https://sub.data.example/", "https://data.example:8443/", "http://data.example/"] {
            receive(&mut credentials, other, "foreign=2; Domain=data.example; Path=/");
            assert_eq!(sent(&credentials, other), "");
        }
        assert_eq!(sent(&credentials, ENDPOINT), "wide=1");
    }
}
