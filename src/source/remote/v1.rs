//! The JSON in a cache of version 1: the setbacks of queries, and the pace of hosts.

use serde::{Serialize, de::DeserializeOwned};

use crate::{
    source,
    wire::{Wire, wire_enum, wire_struct},
};

wire_enum!(Setback for source::Setback {
    Short { rows: u64, received: u64, total: Option<u64> },
    TooHeavy(reason: String),
    Unsortable(reason: String),
    Rejected(reason: String),
});

wire_struct!(#[derive(Default)] #[serde(default)] Pace for super::pace::Pace {
    next_request: i64,
    paused_until: i64,
    banned_until: i64,
    time_repaid: i64,
    errors_repaid: i64,
});

/// `None` if it is damaged, which only costs a request.
pub fn read<W: Wire + DeserializeOwned>(json: &[u8]) -> Option<W::Core> {
    serde_json::from_slice(json).ok().map(W::into_core)
}

pub fn write<W: Wire + Serialize>(core: &W::Core) -> String {
    serde_json::json!(W::of(core)).to_string()
}
