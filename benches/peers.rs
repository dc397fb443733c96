//! shapescout beside its peers.

fn main() {}
