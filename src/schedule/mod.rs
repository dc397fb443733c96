//! Runs the jobs of a job file that are due, and keeps their history.
