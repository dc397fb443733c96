//! Keeps out other sites and other users of the machine.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};

pub const BODY_MEGABYTES: usize = 32;

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    // The page's address holds the token.
    ("referrer-policy", "no-referrer"),
    ("cache-control", "no-store"),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
];

pub struct Guard {
    port: u16,
    token: String,
}

impl Guard {
    pub fn new(port: u16) -> Result<Self> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|cause| Error::internal(format!("cannot make a token: {cause}")))?;
        Ok(Self { port, token: format!("{:032x}", u128::from_be_bytes(secret)) })
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    /// A name that an attacker's DNS points at loopback is not one of these.
    fn is_own(&self, authority: &str) -> bool {
        let (host, port) = authority.rsplit_once(':').unwrap_or((authority, "80"));
        ["127.0.0.1", "localhost"].contains(&host) && port.parse() == Ok(self.port)
    }

    fn refusal(&self, request: &Request) -> Option<(StatusCode, String)> {
        let text = |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
        let in_url = || request.uri().query()?.split('&').find_map(|pair| pair.strip_prefix("token="));
        let token = text(header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer ")).or_else(in_url);
        // Comparing hashes takes the same time however much of a guess is right.
        let has_token = token.is_some_and(|token| Sha256::digest(token) == Sha256::digest(&self.token));
        let length = text(header::CONTENT_LENGTH).and_then(|length| length.parse::<u64>().ok());
        let forbidden = |reason: &str| Some((StatusCode::FORBIDDEN, reason.to_owned()));
        if !text(header::HOST).is_some_and(|host| self.is_own(host)) {
            forbidden("the workbench answers only at the address that `shapescout serve` printed")
        } else if text(header::ORIGIN)
            .is_some_and(|origin| !origin.strip_prefix("http://").is_some_and(|own| self.is_own(own)))
        {
            forbidden("the workbench answers only its own page")
        } else if !has_token && !request.uri().path().starts_with("/assets/") {
            forbidden("open the whole address that `shapescout serve` printed; its token changes with each launch")
        } else {
            length.filter(|length| *length > (BODY_MEGABYTES * 1_000_000) as u64).map(|_| too_large())
        }
    }
}

pub fn too_large() -> (StatusCode, String) {
    let advice = "to open a larger profile, name it after `shapescout serve`";
    (StatusCode::PAYLOAD_TOO_LARGE, format!("the request is over the limit of {BODY_MEGABYTES} MB; {advice}"))
}

pub async fn check(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let mut response = match guard.refusal(&request) {
        Some(refusal) => refusal.into_response(),
        None => next.run(request).await,
    };
    HEADERS
        .into_iter()
        .for_each(|(name, value)| _ = response.headers_mut().insert(name, HeaderValue::from_static(value)));
    response
}
