//! Runs a program, and measures what it costs an endpoint and this machine.
#![allow(dead_code, reason = "each of the benchmarks that include this uses a part")]

use std::{
    io::Write,
    process::Command,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use crate::support::{
    Scratch,
    proxy::{Proxy, RESULTS, Reply, gzip},
};

#[derive(Default)]
pub struct Cost {
    pub traffic: Traffic,
    pub seconds: f64,
    pub peak_mb: f64,
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

#[derive(Default, Clone, Copy)]
pub struct Traffic {
    pub requests: f64,
    /// URLs and bodies in both directions: as they went over the wire, and as they would without gzip.
    pub kb: f64,
    pub unzipped_kb: f64,
    pub server_seconds: f64,
}

impl Cost {
    #[track_caller]
    pub fn exited_with(self, codes: &[i32]) -> Self {
        assert!(self.code.is_some_and(|code| codes.contains(&code)), "{:?}: {}", self.code, self.err);
        self
    }
}

pub fn measure(command: &Command) -> Cost {
    let (scratch, mut timed) = (Scratch::new(), Command::new("/usr/bin/time"));
    timed.args(["-q", "-f", "%M", "-o", &scratch.path("peak")]).arg(command.get_program()).args(command.get_args());
    let started = Instant::now();
    let output = timed.env("no_proxy", "127.0.0.1").output().unwrap();
    let seconds = started.elapsed().as_secs_f64();
    let kibibytes: f64 = std::fs::read_to_string(scratch.path("peak")).unwrap().trim().parse().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Cost {
        traffic: Traffic::default(),
        seconds,
        peak_mb: kibibytes * 1.024 / 1e3,
        code: output.status.code(),
        out,
        err,
    }
}

/// Gives `command` the URL of a proxy that holds each request for `delay`, and gzips for the clients that accept it.
pub fn measure_through(upstream: &str, delay: Duration, command: impl FnOnce(&str) -> Command) -> Cost {
    let traffic = Arc::new(Mutex::new(Traffic::default()));
    let sums = traffic.clone();
    let proxy = Proxy::new(upstream, move |request| {
        std::thread::sleep(delay);
        let started = Instant::now();
        let Reply::Whole(status, _, plain) = request.pass() else { unreachable!("an engine's reply is whole") };
        let mut sums = sums.lock().unwrap();
        sums.requests += 1.0;
        sums.server_seconds += started.elapsed().as_secs_f64();
        sums.unzipped_kb += (request.bytes + plain.len()) as f64 / 1e3;
        let takes_gzip = request.headers.get("accept-encoding").is_some_and(|codings| codings.contains("gzip"));
        let (coding, body) = if takes_gzip { ("Content-Encoding: gzip\r\n", gzip(&plain)) } else { ("", plain) };
        sums.kb += (request.bytes + body.len()) as f64 / 1e3;
        let length = body.len();
        let head = format!(
            "HTTP/1.1 {status} X\r\n{RESULTS}\r\n{coding}Content-Length: {length}\r\nConnection: close\r\n\r\n"
        );
        Reply::Raw(Box::new(move |stream| stream.write_all(&[head.as_bytes(), &body].concat())))
    });
    let cost = measure(&command(&proxy.url));
    let traffic = *traffic.lock().unwrap();
    Cost { traffic, ..cost }
}

/// The words after `--` on the command line of `cargo bench`.
pub fn words() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect()
}
