//! Pages and diagrams.
