//! A proxy in front of an engine. It logs every request, and plays the faults that no engine can be made to show.

use std::{
    collections::HashMap,
    io::{self, BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
    time::Instant,
};

use flate2::{Compression, write::GzEncoder};
use serde_json::Value;

use super::{Cli, cli, engines::agent};

pub const RESULTS: &str = "Content-Type: application/sparql-results+json";

#[derive(Clone)]
pub struct Request {
    /// Its position among the requests to this proxy.
    pub number: usize,
    pub arrived: Instant,
    pub method: String,
    pub target: String,
    /// With names in lower case.
    pub headers: HashMap<String, String>,
    pub query: String,
    /// Its target and body, and the body of the reply, as they went over the wire.
    pub bytes: usize,
    upstream: String,
}

pub enum Reply {
    /// A status, header lines and a body, which is gzipped on the way.
    Whole(u16, Vec<String>, Vec<u8>),
    /// Writes whatever it likes to the connection, which is then closed.
    Raw(Box<Script>),
}

type Script = dyn FnOnce(&mut TcpStream) -> io::Result<()>;

impl Reply {
    pub fn text(status: u16, headers: &[&str], body: impl Into<Vec<u8>>) -> Self {
        Self::Whole(status, headers.iter().map(ToString::to_string).collect(), body.into())
    }
}

impl Request {
    /// The next request on a connection, as yet without a number or an engine to pass it to.
    pub fn read(stream: &TcpStream) -> io::Result<Self> {
        let mut reader = BufReader::new(stream);
        let head: Vec<String> =
            reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let [method, target, _] = head.first().ok_or(io::ErrorKind::UnexpectedEof)?.split(' ').collect::<Vec<_>>()[..]
        else {
            return Err(io::ErrorKind::InvalidData.into());
        };
        let headers: HashMap<String, String> = head[1..]
            .iter()
            .filter_map(|line| line.split_once(": "))
            .map(|(name, value)| (name.to_lowercase(), value.into()))
            .collect();
        let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
        reader.read_exact(&mut body)?;
        let form = if method == "POST" { &body[..] } else { target.split_once('?').unwrap_or_default().1.as_bytes() };
        let query =
            url::form_urlencoded::parse(form).find(|(name, _)| name == "query").unwrap_or_default().1.into_owned();
        Ok(Self {
            number: 0,
            arrived: Instant::now(),
            method: method.into(),
            target: target.into(),
            headers,
            query,
            bytes: target.len() + body.len(),
            upstream: String::new(),
        })
    }

    fn engine(&self) -> (u16, Vec<u8>) {
        self.answered_as("application/sparql-results+json")
    }

    /// The engine's status and body, in another format.
    pub fn answered_as(&self, media_type: &str) -> (u16, Vec<u8>) {
        let mut reply =
            agent().post(&self.upstream).header("Accept", media_type).send_form([("query", &self.query)]).unwrap();
        (reply.status().as_u16(), reply.body_mut().with_config().limit(u64::MAX).read_to_vec().unwrap())
    }

    /// The engine's own reply.
    pub fn pass(&self) -> Reply {
        let (status, body) = self.engine();
        Reply::text(status, &[RESULTS], body)
    }

    pub fn body(&self) -> Vec<u8> {
        self.engine().1
    }

    /// The engine's answer with its rows changed.
    pub fn edited(&self, edit: impl FnOnce(&mut Vec<Value>)) -> Vec<u8> {
        let mut answer: Value = serde_json::from_slice(&self.body()).unwrap();
        edit(answer["results"]["bindings"].as_array_mut().unwrap());
        answer.to_string().into()
    }

    pub fn capped(&self, rows: usize) -> Reply {
        Reply::text(200, &[RESULTS], self.edited(|all| all.truncate(rows)))
    }
}

pub struct Proxy {
    pub url: String,
    log: Arc<Mutex<Vec<Request>>>,
}

impl Proxy {
    pub fn new(upstream: &str, behave: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self { url: format!("http://{}/sparql", listener.local_addr().unwrap()), log: Arc::default() };
        let (log, behave, upstream) = (proxy.log.clone(), Arc::new(behave), upstream.to_owned());
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                if Arc::strong_count(&log) == 1 {
                    break;
                }
                let (log, behave, upstream) = (log.clone(), behave.clone(), upstream.clone());
                // A client that hangs up is part of many tests.
                std::thread::spawn(move || serve(&mut stream, upstream, &log, &*behave).ok());
            }
        });
        proxy
    }

    pub fn faithful(upstream: &str) -> Self {
        Self::new(upstream, Request::pass)
    }

    pub fn infer(&self) -> Cli {
        cli("infer --endpoint").arg(&self.url)
    }

    pub fn log(&self) -> Vec<Request> {
        self.log.lock().unwrap().clone()
    }

    pub fn requests(&self) -> usize {
        self.log.lock().unwrap().len()
    }

    pub fn distinct_queries(&self) -> usize {
        self.log().into_iter().map(|request| request.query).collect::<std::collections::BTreeSet<_>>().len()
    }

    pub fn bytes(&self) -> usize {
        self.log.lock().unwrap().iter().map(|request| request.bytes).sum()
    }
}

impl Drop for Proxy {
    /// Wakes the listener, so that it sees that nobody reads its log any more.
    fn drop(&mut self) {
        self.log = Arc::default();
        TcpStream::connect(self.url.trim_start_matches("http://").trim_end_matches("/sparql")).ok();
    }
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn serve(
    stream: &mut TcpStream,
    upstream: String,
    log: &Mutex<Vec<Request>>,
    behave: &dyn Fn(&Request) -> Reply,
) -> io::Result<()> {
    let mut request = Request { upstream, ..Request::read(stream)? };
    {
        let mut log = log.lock().unwrap();
        request.number = log.len();
        request.arrived = Instant::now();
        log.push(request.clone());
    }
    match behave(&request) {
        Reply::Raw(write) => write(stream),
        Reply::Whole(status, headers, body) => {
            let (body, headers) = (gzip(&body), headers.iter().map(|line| format!("{line}\r\n")).collect::<String>());
            log.lock().unwrap()[request.number].bytes += body.len();
            let head = format!(
                "HTTP/1.1 {status} X\r\n{headers}Content-Encoding: gzip\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
                body.len()
            );
            stream.write_all(&[head.as_bytes(), &body].concat())
        }
    }
}
