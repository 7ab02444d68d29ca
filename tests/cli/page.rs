//! The coordinator's page and metrics, over plain HTTP. `.ci/pages.py` drives them in a browser.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::common::{Coordinator, run};

const TOKEN: &str = "Authorization: Bearer for-clients\r\n";

/// A coordinator with tokens, and the address of its page.
fn start() -> (Coordinator, String) {
    let mut coordinator = Coordinator::start("--http 0 --agent-token for-agents --client-token for-clients");
    let line: Value = serde_json::from_str(&coordinator.process.until("open the page")).unwrap();
    let address = line["fields"]["url"].as_str().unwrap().replace("http://", "").replace('/', "");
    (coordinator, address)
}

/// The whole response.
fn ask(address: &str, request: &str, host: &str, headers: &str) -> String {
    let mut stream = TcpStream::connect(address).unwrap();
    write!(stream, "{request} HTTP/1.1\r\nHost: {host}\r\n{headers}\r\n").unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    response
}

#[test]
fn it_needs_the_clients_token_and_its_own_name_and_changes_nothing() {
    let (_coordinator, address) = start();
    assert!(address.starts_with("127.0.0.1:"));
    for (request, host, headers, status) in [
        ("GET /", "localhost", "", "200"),
        ("GET /state", "localhost", TOKEN, "200"),
        ("GET /state", "localhost", "", "401"),
        ("GET /metrics?token=for-clients", "localhost", "", "401"),
        ("GET /runs/1", "localhost", "Authorization: Bearer for-agents\r\n", "401"),
        ("GET /", "example.test", TOKEN, "403"),
        ("GET /", "localhost", "Host: localhost\r\n", "400"),
        ("POST /state", "localhost", TOKEN, "405"),
        ("GET /runs/../known.owners", "localhost", TOKEN, "404"),
    ] {
        let response = ask(&address, request, host, headers);
        assert_eq!(&response[9..12], status, "{request}");
        assert!(response.contains("content-security-policy: default-src 'none'; script-src 'self';"));
    }
    let metrics = ask(&address, "GET /metrics", &address, TOKEN);
    assert!(metrics.contains("{kind=\"token\"} 3\n") && metrics.contains("{kind=\"host\"} 1\n"), "{metrics}");
    run("coordinator --listen 127.0.0.1:0 --http 192.0.2.1:80").assert(2, "not a loopback address");
}

#[test]
fn a_run_is_counted_and_drawn_though_other_browsers_stall() {
    let (coordinator, address) = start();
    let stalled: Vec<TcpStream> = (0..20).map(|_| TcpStream::connect(&address).unwrap()).collect();
    write!(&stalled[0], "GET /state HTT").unwrap();
    let _agent = coordinator.agent("--token for-agents");
    let result = coordinator.run("run examples/two-carriers.toml --token for-clients --json").json(0);
    let get = |path: &str| {
        ask(&address, &format!("GET {path}"), &address, TOKEN).split_once("\r\n\r\n").unwrap().1.to_owned()
    };
    let metrics = get("/metrics");
    let rounds = &result["rounds"];
    for line in [
        "siee_runs_total{status=\"optimal\"} 1".to_owned(),
        "siee_agents{state=\"ready\"} 1".to_owned(),
        format!("siee_rounds_total {rounds}"),
        format!("siee_round_latency_seconds_bucket{{le=\"60\"}} {rounds}"),
    ] {
        assert!(metrics.lines().any(|other| other == line), "{line} in {metrics}");
    }
    let state: Value = serde_json::from_str(&get("/state")).unwrap();
    assert_eq!(state["agents"][0]["hosted"]["count"], 30);
    let details: Value =
        serde_json::from_str(&get(&format!("/runs/{}", state["runs"][0]["id"].as_str().unwrap()))).unwrap();
    assert_eq!([&details["map"]["azimuths"][1], &result["stations"][1]["azimuth_deg"]], [140.0; 2]);
}
