//! Many jobs on one endpoint.

fn main() {}
