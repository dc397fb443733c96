//! Profiles as pages and diagrams.
