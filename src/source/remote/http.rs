//! One HTTP exchange, bounded in time and size.

use std::{
    collections::HashMap,
    error::Error as _,
    io::{self, Write},
    path::Path,
    sync::mpsc,
    time::Duration,
};

use flate2::write::MultiGzDecoder;
use reqwest::{
    Certificate, Client, RequestBuilder,
    header::{ACCEPT, ACCEPT_ENCODING, CONTENT_ENCODING, CONTENT_TYPE, HeaderMap},
    redirect,
};
use tokio::runtime::{Builder, Runtime};
use url::Url;

use super::presets::is_loopback;
use crate::{
    context::Cancellation,
    error::{Error, ErrorKind, Result},
    files,
};

const CERTIFICATE_MEGABYTES: u64 = 10;

/// The largest reply, before and after decompression.
pub const MAX_BODY: usize = 64_000_000;

/// The status is known to be bad by now; the body only explains it.
const MAX_ERROR_BODY: usize = 2_000_000;

pub struct Request {
    pub url: Url,
    /// A form to POST.
    pub form: Option<String>,
    pub headers: HeaderMap,
}

#[derive(Default)]
pub struct Reply {
    /// 0 if no status arrived.
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    pub wire_bytes: usize,
    pub broken: Option<Break>,
}

pub enum Break {
    Connecting(String),
    /// The server's certificate is not trusted.
    Certificate(String),
    Lost(String),
    Deadline(Duration),
    Oversize,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}

pub struct Http {
    /// Has a thread of its own, so that callers may be inside another runtime.
    runtime: Option<Runtime>,
    /// By whether the host is loopback, and whether it needs TLS.
    clients: HashMap<(bool, bool), Client>,
    user_agent: String,
    timeout: Duration,
    /// Trusted besides the system's.
    authorities: Vec<Certificate>,
}

impl Http {
    pub fn new(user_agent: String, timeout: Duration, authorities: Option<&Path>) -> Result<Self> {
        let authorities = authorities.map(certificates).transpose()?.unwrap_or_default();
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().map_err(Error::internal)?;
        Ok(Self { runtime: Some(runtime), clients: HashMap::new(), user_agent, timeout, authorities })
    }

    /// If it is cancelled meanwhile, the connection is dropped, which tells the server to stop.
    pub fn send(&mut self, request: Request, cancellation: &Cancellation) -> Result<Reply> {
        let client = self.client(&request.url)?;
        let builder = match request.form {
            Some(form) => client
                .post(request.url)
                .header(CONTENT_TYPE, "application/x-www-form-urlencoded; charset=UTF-8")
                .body(form),
            None => client.get(request.url),
        };
        let builder = builder
            .header(ACCEPT, "application/sparql-results+json, application/sparql-results+xml;q=0.5")
            .header(ACCEPT_ENCODING, "gzip")
            .headers(request.headers);
        let (timeout, (sender, receiver)) = (self.timeout, mpsc::channel());
        let task = self.runtime.as_ref().expect("only dropping takes it").spawn(async move {
            let mut reply = Reply::default();
            let outcome = tokio::time::timeout(timeout, exchange(builder, &mut reply)).await;
            reply.broken = outcome.unwrap_or(Err(Break::Deadline(timeout))).err();
            sender.send(reply).ok();
        });
        cancellation.wait_for(&receiver).inspect_err(|_| task.abort())
    }

    fn client(&mut self, url: &Url) -> Result<Client> {
        let (local, secure) = (is_loopback(url), url.scheme() == "https");
        if let Some(client) = self.clients.get(&(local, secure)) {
            return Ok(client.clone());
        }
        let mut builder = Client::builder()
            .user_agent(&self.user_agent)
            .redirect(redirect::Policy::none())
            .retry(reqwest::retry::never())
            .connect_timeout(self.timeout.mul_f64(0.9).min(Duration::from_secs(15)));
        if local {
            builder = builder.no_proxy();
        }
        // The system's certificates take longer to read than most local queries, and a container may have none.
        builder = if secure || !local && has_tls_proxy() {
            builder.tls_certs_merge(self.authorities.clone())
        } else {
            builder.tls_certs_only([])
        };
        let client = builder.build().map_err(|error| {
            let advice = "Install the system's CA certificates, or name valid ones with {ca-cert=FILE}";
            Error::new(ErrorKind::Unavailable, format!("cannot set up HTTPS: {}", cause(error))).advise(advice)
        })?;
        Ok(self.clients.entry((local, secure)).or_insert(client).clone())
    }
}

impl Drop for Http {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

fn has_tls_proxy() -> bool {
    let variables = ["HTTP_PROXY", "http_proxy", "ALL_PROXY", "all_proxy"];
    variables.into_iter().any(|name| std::env::var(name).is_ok_and(|proxy| proxy.starts_with("https://")))
}

fn certificates(path: &Path) -> Result<Vec<Certificate>> {
    let text = files::read_text(path, CERTIFICATE_MEGABYTES)?;
    let found = Certificate::from_pem_bundle(text.as_bytes()).ok().filter(|found| !found.is_empty());
    found.ok_or_else(|| {
        let advice = "`openssl x509 -inform der` converts a binary one";
        Error::file("read", path, format!("it holds no certificate in PEM form; {advice}"))
    })
}

async fn exchange(request: RequestBuilder, reply: &mut Reply) -> Result<(), Break> {
    let lost = |error: reqwest::Error| match (error.is_connect(), cause(error)) {
        (true, cause) if cause.contains("certificate") => Break::Certificate(cause),
        (true, cause) => Break::Connecting(cause),
        (false, cause) => Break::Lost(cause),
    };
    let mut response = request.send().await.map_err(lost)?;
    (reply.status, reply.headers) = (response.status().as_u16(), response.headers().clone());
    let limit = if reply.status < 300 { MAX_BODY } else { MAX_ERROR_BODY };
    let is_gzipped =
        reply.header(CONTENT_ENCODING.as_str()).is_some_and(|coding| coding.to_ascii_lowercase().contains("gzip"));
    let mut gzip = MultiGzDecoder::new(Bounded { bytes: &mut reply.body, limit });
    let undecodable = |error: io::Error| match error.kind() {
        io::ErrorKind::FileTooLarge => Break::Oversize,
        _ => Break::Lost(format!("broken gzip: {error}")),
    };
    while let Some(chunk) = response.chunk().await.map_err(lost)? {
        reply.wire_bytes += chunk.len();
        if reply.wire_bytes > limit {
            return Err(Break::Oversize);
        }
        if is_gzipped { gzip.write_all(&chunk) } else { gzip.get_mut().write_all(&chunk) }.map_err(undecodable)?;
    }
    if is_gzipped { gzip.try_finish().map_err(undecodable) } else { Ok(()) }
}

/// The innermost cause. The outer ones quote the URL, which may hold a key.
fn cause(error: reqwest::Error) -> String {
    let error = error.without_url();
    std::iter::successors(error.source(), |cause| (*cause).source())
        .last()
        .map_or_else(|| error.to_string(), ToString::to_string)
}

struct Bounded<'a> {
    bytes: &'a mut Vec<u8>,
    limit: usize,
}

impl Write for Bounded<'_> {
    fn write(&mut self, chunk: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + chunk.len() > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(chunk)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
