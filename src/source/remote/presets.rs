//! The public endpoints that have a name, and the pace that each kind of host is given.

use std::time::Duration;

use url::{Host, Url};

use crate::{
    dialect::Engine,
    rdf::{Wikibase, vocab},
};

/// A public endpoint that has a name.
pub struct Preset {
    pub name: &'static str,
    pub url: &'static str,
    pub policy: Policy,
    /// `None` where it must be asked: Wikimedia is moving its older hosts from Blazegraph to QLever.
    pub engine: Option<Engine>,
    /// The preset that describes its properties and classes, if it does not itself.
    pub main: Option<&'static str>,
    content: Content,
}

enum Content {
    Wikidata,
    Commons,
    Other,
}

const WIKIDATA_MAIN: Preset = Preset {
    name: "wikidata",
    url: "https://query.wikidata.org/sparql",
    policy: WIKIDATA,
    engine: None,
    main: None,
    content: Content::Wikidata,
};

pub const PRESETS: [Preset; 6] = [
    WIKIDATA_MAIN,
    Preset {
        name: "wikidata-scholarly",
        url: "https://query-scholarly.wikidata.org/sparql",
        main: Some("wikidata"),
        ..WIKIDATA_MAIN
    },
    Preset {
        name: "wikidata-next",
        url: "https://query-next.wikidata.org/sparql",
        engine: Some(Engine::QLever),
        ..WIKIDATA_MAIN
    },
    Preset {
        name: "wikidata-scholarly-next",
        url: "https://query-scholarly-next.wikidata.org/sparql",
        engine: Some(Engine::QLever),
        main: Some("wikidata-next"),
        ..WIKIDATA_MAIN
    },
    Preset {
        name: "commons",
        url: "https://commons-query.wikimedia.org/sparql",
        main: Some("wikidata"),
        content: Content::Commons,
        ..WIKIDATA_MAIN
    },
    Preset {
        name: "dbpedia",
        url: "https://dbpedia.org/sparql",
        policy: Policy { rate: Some(2.0), timeout: Duration::from_secs(130), ..REMOTE },
        engine: Some(Engine::Virtuoso),
        main: None,
        content: Content::Other,
    },
];

/// What a host allows its clients.
#[derive(Debug, Clone, Copy)]
pub struct Policy {
    /// Requests a second.
    pub rate: Option<f64>,
    /// A little over the server's own deadline, so that its verdict arrives first.
    pub timeout: Duration,
    pub first_batch: usize,
    /// In seconds spent on queries.
    pub time_budget: Option<Budget>,
    /// In replies with an error status.
    pub error_budget: Option<Budget>,
}

impl Policy {
    /// What each of `shards` processes may use, so that together they keep to this policy.
    pub fn divided(self, shards: u32) -> Self {
        let shards = f64::from(shards);
        let part =
            |budget: Budget| Budget { capacity: budget.capacity / shards, per_minute: budget.per_minute / shards };
        Self {
            rate: self.rate.map(|rate| rate / shards),
            time_budget: self.time_budget.map(part),
            error_budget: self.error_budget.map(part),
            ..self
        }
    }
}

/// A bucket that starts full and refills steadily.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub capacity: f64,
    pub per_minute: f64,
}

const REMOTE: Policy = Policy {
    rate: Some(1.0),
    timeout: Duration::from_secs(70),
    first_batch: 250,
    time_budget: None,
    error_budget: None,
};

const LOOPBACK: Policy = Policy { rate: None, first_batch: 1000, ..REMOTE };

/// The service allows 120 s and 60 s a minute, and 60 errors and 30 a minute.
/// Stopping short of that leaves room for one query that runs into the 60 s deadline.
const WIKIDATA: Policy = Policy {
    time_budget: Some(Budget { capacity: 60.0, per_minute: 50.0 }),
    error_budget: Some(Budget { capacity: 30.0, per_minute: 25.0 }),
    ..REMOTE
};

pub fn named(name: &str) -> Option<&'static Preset> {
    PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(name))
}

/// A preset's host gets the preset's policy, however it was typed.
pub fn policy_for(url: &Url) -> Policy {
    let same_host = |preset: &&Preset| Url::parse(preset.url).is_ok_and(|known| known.host() == url.host());
    PRESETS.iter().find(same_host).map_or(if is_loopback(url) { LOOPBACK } else { REMOTE }, |preset| preset.policy)
}

/// The preset that has this URL.
pub fn at(url: &str) -> Option<&'static Preset> {
    PRESETS.iter().find(|preset| preset.url == url)
}

/// The Wikibase at `url`, if that is one of Wikimedia's services, which need no query to be recognised.
pub fn wikibase_at(url: &str) -> Option<Wikibase> {
    match at(url)?.content {
        Content::Wikidata => Some(Wikibase::wikidata()),
        Content::Commons => Some(Wikibase { media_base: Some(vocab::COMMONS.into()), ..Wikibase::wikidata() }),
        Content::Other => None,
    }
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
        None => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_goes_without_a_rate() {
        let policy = |url: &str| policy_for(&url.parse().unwrap());
        assert_eq!(policy("http://127.0.0.2:1/").rate, None);
        assert_eq!(policy("http://[::1]/").rate, None);
        assert_eq!(policy("http://localhost.example.org/").rate, Some(1.0));
        assert!(policy("http://QUERY.wikidata.org/bigdata/namespace/wdq/sparql").time_budget.is_some());
    }
}
