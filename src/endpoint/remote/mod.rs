//! A SPARQL endpoint over HTTP: the cache first, then the gate, then as many retries as the symptom deserves.

mod attempt;
mod cache;
mod credentials;
mod gate;
mod http;
mod pace;
pub mod presets;
mod rate;
pub mod results;
mod retries;
mod symptom;

use std::{
    collections::HashMap,
    path::PathBuf,
    rc::Rc,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

pub use attempt::{Attempt, Commons, Interruption};
pub use cache::CacheSettings;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::Url;

use self::{
    cache::{Cache, Cached},
    credentials::{Credentials, public, with_parameters},
    gate::Gate,
    http::{Http, Reply, Request},
    presets::Policy,
    results::Results,
    retries::Retries,
    symptom::Symptom,
};
use super::{Costs, Endpoint, Failure, Setback, Traits, Verify};
use crate::{
    error::{Error, Result, bail},
    events::{Event, Observer, Stop},
    rdf::Row,
    text,
};

const LONGEST_URL: usize = 2000;
const MAX_REDIRECTS: usize = 5;

/// A smaller batch may cure an oversize answer. An endpoint that keeps sending them is refused.
const MAX_OVERSIZE_IN_A_ROW: usize = 3;

/// What must be escaped in a form's value. Spaces become `+` afterwards.
const FORM: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b' ')
    .remove(b':')
    .remove(b'/')
    .remove(b'?')
    .remove(b'(')
    .remove(b')')
    .remove(b'-')
    .remove(b'_')
    .remove(b'.');

pub struct Settings {
    /// A URL or a preset's name.
    pub address: String,
    /// The preset whose policy applies, whatever the host.
    pub policy: Option<String>,
    pub rate: Option<f64>,
    pub timeout: Option<Duration>,
    pub max_wait: Duration,
    pub max_requests: Option<u64>,
    pub contact: Option<String>,
    pub auth_file: Option<PathBuf>,
    /// Certificates to trust besides the system's.
    pub ca_cert: Option<PathBuf>,
    pub always_post: bool,
    /// Whether the credentials in the environment are meant for another endpoint.
    pub is_anonymous: bool,
    pub cache: Option<CacheSettings>,
    pub offline: bool,
    pub attempt: Arc<Attempt>,
    pub stop: Stop,
}

pub struct Remote {
    url: Url,
    settings: Settings,
    credentials: Credentials,
    http: Http,
    gates: HashMap<String, Gate>,
    cache: Cache,
    costs: Costs,
    always_post: bool,
    oversize_in_a_row: usize,
    has_answered: bool,
    traits: Rc<Traits>,
    observer: Observer,
}

/// The host whose gate the requests to `address` pass, and the URL without credentials.
pub fn locate(address: &str) -> Result<(String, String)> {
    url_of(address).map(|url| (host_of(&url), public(&url).into()))
}

fn host_of(url: &Url) -> String {
    format!("{}:{}", url.host_str().unwrap_or_default(), url.port_or_known_default().unwrap_or_default())
}

fn url_of(address: &str) -> Result<Url> {
    let address = presets::named(address).map_or(address, |preset| preset.url);
    match Url::parse(address.trim().trim_start_matches('<').trim_end_matches('>')) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(with_parameters(&url, |name, _| name != "query")),
        // What was typed is not shown, since it may hold a password.
        _ => bail!(
            "--endpoint takes a URL that starts with http:// or https://, or one of {}",
            presets::PRESETS.map(|preset| preset.name).join(", ")
        ),
    }
}

impl Settings {
    fn policy(&self, url: &Url) -> Policy {
        let policy = self
            .policy
            .as_deref()
            .and_then(presets::named)
            .map_or_else(|| presets::policy_for(url), |preset| preset.policy);
        Policy { rate: self.rate.or(policy.rate), timeout: self.timeout.unwrap_or(policy.timeout), ..policy }
            .divided(self.attempt.commons.shards)
    }

    fn user_agent(&self) -> Result<String> {
        let product = concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION"));
        match &self.contact {
            Some(contact) if contact.contains(char::is_control) => {
                bail!("--contact must be one line of text, such as an e-mail address")
            }
            Some(contact) => {
                let comment = &const { percent_encoding::CONTROLS.add(b'(').add(b')').add(b'\\') };
                Ok(format!("{product} ({})", utf8_percent_encode(contact, comment)))
            }
            None => Ok(format!("{product} (SPARQL schema profiler)")),
        }
    }
}

impl Remote {
    pub fn open(mut settings: Settings, observer: Observer) -> Result<Self> {
        let mut url = url_of(&settings.address)?;
        let credentials = Credentials::gather(&mut url, settings.auth_file.as_deref(), !settings.is_anonymous)?;
        let policy = settings.policy(&url);
        if policy.time_budget.is_some() && settings.contact.is_none() && !settings.offline {
            observer(Event::Warning(
                "Wikimedia may block clients that it cannot reach; give --contact an e-mail address or a URL",
            ));
        }
        let traits = Rc::new(Traits::default());
        traits.engine.set(presets::at(public(&url).as_str()).and_then(|preset| preset.engine));
        Ok(Self {
            http: Http::new(settings.user_agent()?, policy.timeout, settings.ca_cert.as_deref())?,
            cache: Cache::open(settings.cache.take(), &credentials.identity(&url), observer.clone()),
            gates: HashMap::new(),
            costs: Costs::default(),
            always_post: settings.always_post,
            oversize_in_a_row: 0,
            has_answered: false,
            traits,
            url,
            settings,
            credentials,
            observer,
        })
    }

    /// The endpoint's URL without credentials.
    pub fn address(&self) -> String {
        public(&self.url).into()
    }

    fn ask(&mut self, query: &str) -> Result<(Results, Vec<u8>), Failure> {
        let (mut retries, mut redirects) = (Retries::default(), 0);
        let mut url = self.url.clone();
        loop {
            let (symptom, reply) = self.exchange(&url, query, &mut retries)?;
            self.oversize_in_a_row = if matches!(symptom, Symptom::Oversize) { self.oversize_in_a_row + 1 } else { 0 };
            let address = public(&url);
            match symptom {
                Symptom::Answer(results) => {
                    (self.url, self.has_answered) = (url, true);
                    return Ok((results, reply.body));
                }
                Symptom::Redirect(_) if redirects == MAX_REDIRECTS => {
                    bail!("{} redirects more than {MAX_REDIRECTS} times; check the URL and any login", self.address())
                }
                Symptom::Redirect(location) => (url, redirects) = (self.redirected(&url, &location)?, redirects + 1),
                Symptom::Setback(Setback::Rejected(message)) => {
                    return Err(Setback::Rejected(format!(
                        "{message}\nCheck the URL, {address}. The query was:\n{}",
                        text::excerpt(query, 2000)
                    ))
                    .into());
                }
                Symptom::Setback(setback) => return Err(setback.into()),
                Symptom::Oversize if self.oversize_in_a_row < MAX_OVERSIZE_IN_A_ROW => {
                    return Err(Setback::TooHeavy(symptom::oversize()).into());
                }
                Symptom::Oversize => {
                    return Err(unavailable(format!(
                        "{address}: {}, time after time; check the URL, or lower --batch-size",
                        symptom::oversize()
                    )));
                }
                Symptom::TimeoutRefused(_) if retries.once(&symptom) => {
                    url = with_parameters(&url, |name, _| name != "timeout")
                }
                Symptom::UrlTooLong(_) | Symptom::MethodRefused(_) if retries.once(&symptom) => self.always_post = true,
                Symptom::Untrusted(cause) => {
                    return Err(unavailable(format!(
                        "the certificate of {address} is not trusted: {cause}. If a private CA issued it, name the CA's certificate with --ca-cert FILE"
                    )));
                }
                Symptom::ServerFault(_) if retries.once(&symptom) => {}
                Symptom::UrlTooLong(message) | Symptom::ServerFault(message) => {
                    return Err(Setback::TooHeavy(format!("the server failed ({message})")).into());
                }
                Symptom::Throttled(_) if retries.after_throttle() => {}
                Symptom::Throttled(_) => bail!(
                    "{address} keeps refusing requests as too many (HTTP 429); run again later with a lower --rate"
                ),
                Symptom::Unreachable(_) | Symptom::Outage(..) if retries.after_outage(&symptom, self.has_answered) => {}
                Symptom::Unreachable(cause) => {
                    return Err(unavailable(format!(
                        "cannot connect to {address}: {cause}. Check the URL, and that the server is running"
                    )));
                }
                Symptom::Outage(message) => {
                    return Err(unavailable(format!("{address} is unavailable ({message}); run again later")));
                }
                Symptom::Banned(time, message) => {
                    bail!(
                        "{address} has banned this client ({message}). Nothing more is sent for {}; then use a lower --rate",
                        text::duration(time)
                    )
                }
                Symptom::Denied(message) | Symptom::TimeoutRefused(message) => {
                    bail!(
                        "{address} denies access ({message}). Check the credentials (--auth-file), or say who you are with --contact"
                    )
                }
                Symptom::NotAnEndpoint(reason) | Symptom::MethodRefused(reason) => {
                    return Err(unavailable(format!(
                        "{address} does not look like a SPARQL endpoint: {reason}. Check the URL, which often ends in /sparql or /query, and any login"
                    )));
                }
            }
        }
    }

    /// Sends one request through its host's gate.
    fn exchange(&mut self, url: &Url, query: &str, retries: &mut Retries) -> Result<(Symptom, Reply)> {
        let sent = self.settings.attempt.requests.load(Ordering::Relaxed);
        if let Some(most) = self.settings.max_requests.filter(|most| sent >= *most) {
            self.settings.attempt.interrupt(Interruption::Budget);
            let next = if self.cache.is_writable() {
                "run the same command again to go on from here"
            } else {
                "without a cache, the next run starts over"
            };
            bail!("stopped at the limit of {} (--max-requests); {next}", text::counted(most, "request"));
        }
        let commons = &self.settings.attempt.commons;
        if !commons.spend() {
            self.settings.attempt.interrupt(Interruption::Budget);
            bail!("the run has used up its budget of requests");
        }
        let (request, host) = (self.request(url, query), host_of(url));
        let gate = self.gates.entry(host.clone()).or_insert_with(|| {
            Gate::new(host, self.settings.policy(url), self.settings.max_wait, commons.clone(), self.observer.clone())
        });
        self.settings.stop.sleep(retries.take_back_off())?;
        let pass = gate.enter(&mut self.cache, &self.settings.stop)?;
        self.costs.requests += 1;
        self.settings.attempt.requests.fetch_add(1, Ordering::Relaxed);
        self.costs.bytes_sent += (request.url.as_str().len() + request.form.as_ref().map_or(0, String::len)) as u64;
        let reply = self.http.send(request)?;
        self.costs.bytes_received += reply.wire_bytes as u64;
        self.credentials.receive(url, &reply.headers);
        let symptom = symptom::diagnose(&reply, |words| self.credentials.scrub(&words.replace(query.trim(), "…")));
        gate.leave(pass, reply.status >= 400, retries::hold(&symptom, &reply), &mut self.cache);
        Ok((symptom, reply))
    }

    fn request(&self, url: &Url, query: &str) -> Request {
        let form = format!("query={}", utf8_percent_encode(query, FORM)).replace(' ', "+");
        let mut request = Request { url: url.clone(), form: None, headers: self.credentials.headers_for(url) };
        if self.always_post || url.as_str().len() + form.len() >= LONGEST_URL {
            request.form = Some(form);
        } else {
            request.url.set_query(Some(&url.query().map_or_else(|| form.clone(), |own| format!("{own}&{form}"))));
        }
        request
    }

    /// The endpoint that a redirect points to. The query is sent there afresh, whatever the status.
    fn redirected(&self, from: &Url, location: &str) -> Result<Url> {
        match from.join(location) {
            Ok(to)
                if matches!(to.scheme(), "http" | "https")
                    && (presets::is_loopback(from) || !presets::is_loopback(&to)) =>
            {
                Ok(with_parameters(&self.credentials.redirect(&to), |name, _| name != "query"))
            }
            _ => bail!("{} redirects to an address that is not a remote HTTP server; check the URL", public(from)),
        }
    }

    fn recall(&mut self, query: &str, verify: Verify) -> Option<Result<Results, Setback>> {
        match self.cache.get(query)? {
            Cached::Setback(setback) => Some(Err(setback)),
            Cached::Answer(body, age) => {
                let results = results::read(&body).ok().filter(|results| verify(&results.rows).is_ok())?;
                self.costs.reused_answers += 1;
                self.costs.oldest_reused_seconds = self.costs.oldest_reused_seconds.max(age.as_secs());
                Some(Ok(results))
            }
        }
    }

    fn ask_and_remember(&mut self, query: &str, verify: Verify) -> Result<Results, Failure> {
        if self.settings.offline {
            return Err(unavailable(
                "an answer that this job needs is not in the cache; run it once without --offline",
            ));
        }
        let outcome = self.ask(query).and_then(|answer| Ok(verify(&answer.0.rows).map(|()| answer)?));
        match &outcome {
            Ok((_, body)) => self.cache.put_answer(query, body),
            Err(Failure::Setback(setback)) => self.cache.put_setback(query, setback),
            Err(Failure::Unavailable(error) | Failure::Stop(error)) => {
                self.settings.attempt.interrupt(Interruption::Endpoint(error.to_string()));
            }
        }
        Ok(outcome?.0)
    }
}

fn unavailable(message: impl std::fmt::Display) -> Failure {
    Failure::Unavailable(Error::new(message))
}

impl Endpoint for Remote {
    fn select(&mut self, query: &str, verify: Verify) -> Result<Vec<Row>, Failure> {
        let results = match self.recall(query, verify) {
            Some(recalled) => recalled?,
            None => self.ask_and_remember(query, verify)?,
        };
        self.traits.has_sent_meta.update(|before| before || results.has_meta);
        Ok(results.rows)
    }

    fn costs(&self) -> Costs {
        self.costs.clone()
    }

    fn first_batch(&self) -> usize {
        self.settings.policy(&self.url).first_batch
    }

    fn traits(&self) -> Rc<Traits> {
        self.traits.clone()
    }

    fn forget_setbacks(&mut self) {
        self.cache.forget_setbacks();
    }
}
