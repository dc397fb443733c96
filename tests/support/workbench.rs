//! The workbench's server, for what only it can be asked.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

use serde_json::{Value, json};

use super::{Scratch, cli, engines::agent};

/// What the search for a class finds on an endpoint. `options` are those of `serve`.
pub fn find_classes(endpoint: &str, options: &str, name: &str) -> Value {
    let scratch = Scratch::new();
    let serve =
        cli("serve --port 0 --endpoint").arg(endpoint).with(options).with("--drafts").arg(&scratch.path("drafts"));
    let mut server = serve.command().stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let address = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let call = json!({ "call": "classes", "source": { "kind": "endpoint", "address": endpoint }, "name": name });
    let reply = agent().post(address.replace("/?", "/api?")).content_type("application/json").send(call.to_string());
    let text = reply.map(|mut reply| reply.body_mut().read_to_string());
    server.kill().unwrap();
    server.wait().unwrap();
    let text = text.unwrap().unwrap();
    serde_json::from_str(&text).unwrap_or_else(|_| panic!("{text}"))
}
