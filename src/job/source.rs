//! Opens the endpoint, the files or the demo.

use std::{sync::Arc, time::Duration};

use super::options::{MannersOptions, Options};
use crate::{
    endpoint::{
        Endpoint,
        embedded::Embedded,
        remote::{Attempt, CacheSettings, Commons, Remote, Settings, presets},
    },
    error::{Result, bail},
    events::{Event, Observer},
    profile::Source,
    rdf::Prefixes,
};

const DEFAULT_MAX_AGE: Duration = Duration::from_secs(24 * 3600);

pub struct Opened {
    pub endpoint: Box<dyn Endpoint>,
    /// The endpoint that describes its properties and classes, if it does not itself.
    pub main: Option<Box<dyn Endpoint>>,
    pub source: Source,
    /// What the files declare.
    pub prefixes: Prefixes,
}

pub fn open(options: &Options, observer: &Observer) -> Result<Opened> {
    let attempt = options.manners.attempt.clone().unwrap_or_else(|| Attempt::new(Commons::new(None, 1), 0));
    let embedded = |engine: Embedded, source| Opened {
        prefixes: engine.prefixes.clone(),
        endpoint: Box::new(engine),
        main: None,
        source,
    };
    let mut opened = match (&options.source.endpoint, &options.source.data[..]) {
        (Some(address), _) => {
            let remote = Remote::open(settings(address, &options.manners, attempt.clone()), observer.clone())?;
            Opened {
                source: Source::Endpoint(remote.address()),
                endpoint: Box::new(remote),
                main: None,
                prefixes: Prefixes::default(),
            }
        }
        (None, []) if options.source.demo => embedded(Embedded::demo(), Source::Demo),
        (None, []) => bail!("name a source: --endpoint URL, --data FILE or --demo"),
        (None, files) => {
            observer(Event::Stage("loading", None));
            embedded(
                Embedded::load(files)?,
                Source::Files(files.iter().map(|file| file.display().to_string()).collect()),
            )
        }
    };
    let usual_main = if let Source::Endpoint(url) = &opened.source { presets::at(url) } else { None };
    if let Some(address) = options.source.main_endpoint.as_deref().or(usual_main.and_then(|preset| preset.main)) {
        // The credentials are the source's.
        let settings = Settings { auth_file: None, is_anonymous: true, ..settings(address, &options.manners, attempt) };
        let main = Remote::open(settings, observer.clone()).map_err(|error| error.within("--main-endpoint"))?;
        opened.main = Some(Box::new(main));
    }
    Ok(opened)
}

fn settings(address: &str, manners: &MannersOptions, attempt: Arc<Attempt>) -> Settings {
    // The answers of a scheduled attempt last as long as it does.
    let default_age = if manners.attempt.is_some() { Duration::MAX } else { DEFAULT_MAX_AGE };
    let cache = CacheSettings {
        directory: manners.cache.clone(),
        max_age: manners.max_age.or((!manners.offline).then_some(default_age)),
        since: if manners.offline { 0 } else { attempt.started },
        max_bytes: manners.cache_size as u64 * 1_000_000,
    };
    Settings {
        address: address.into(),
        policy: manners.policy.clone(),
        rate: manners.rate,
        timeout: manners.timeout,
        max_wait: manners.max_wait,
        max_requests: manners.max_requests,
        contact: manners.contact.clone(),
        auth_file: manners.auth_file.clone(),
        ca_cert: manners.ca_cert.clone(),
        always_post: manners.post,
        cache: (!manners.no_cache).then_some(cache),
        offline: manners.offline,
        is_anonymous: manners.is_anonymous,
        stop: manners.stop.clone(),
        attempt,
    }
}
