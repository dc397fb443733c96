//! Job files, history and shards.
