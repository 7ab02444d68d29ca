//! Tokens, TLS and limits.

use std::io::Read;
use std::net::TcpStream;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};

use crate::common::{Coordinator, Process, run};

#[test]
fn beyond_loopback_needs_tokens_and_they_come_as_a_pair() {
    run("coordinator --listen 0.0.0.0:0").assert(2, "--insecure");
    run("coordinator --listen 127.0.0.1:0 --agent-token a").assert(2, "give both");
    run("coordinator --listen 127.0.0.1:0 --agent-token a --client-token a").assert(2, "must differ");
}

#[test]
fn each_token_opens_its_own_service_only_and_is_never_logged() {
    let mut coordinator = Coordinator::start("--agent-token secret-a --client-token secret-c --log trace");
    for token in ["", "--token secret-x", "--token secret-a"] {
        coordinator.run(&format!("run examples/paper-3.toml {token}")).assert(2, "needs the clients' token");
        coordinator.run(&format!("status {token}")).assert(2, "needs the clients' token");
    }
    for token in ["", "--token secret-c"] {
        coordinator.run(&format!("agent {token}")).assert(2, "needs the agents' token");
    }
    coordinator.run("status --health").assert(0, "serving");
    let agent = coordinator.agent("--token secret-a --log trace");
    coordinator.run("run examples/paper-3.toml --token secret-c").assert(0, "Optimal");
    coordinator.process.until("finished");
    assert!(!coordinator.process.said.contains("secret") && !agent.said.contains("secret"));
}

#[test]
fn a_stations_token_owns_that_station_and_no_other_token_does() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let options =
        format!("--agent-token secret-a --client-token secret-c --station-tokens {}", file.path().display());
    for (table, cause) in [
        ("1,secret-1\n2,secret-1", "line 2: station \"2\" repeats"),
        ("secret-1", "a station's id and its token"),
        ("1,secret-c", "must differ"),
    ] {
        std::fs::write(&file, table).unwrap();
        let refused = run(&format!("coordinator --listen 127.0.0.1:0 {options}"));
        refused.assert(2, cause);
        assert!(!refused.err.contains("secret"));
    }
    std::fs::write(&file, "Station;Token\n1;secret-1\n2;secret-2\n").unwrap();
    let coordinator = Coordinator::start(&options);
    coordinator.run("agent --token secret-1 --station 2").assert(2, "only for owning station \"1\"");
    coordinator.run("agent --token secret-1").assert(2, "only for owning station \"1\"");
    coordinator.run("agent --token secret-a --station 3").assert(2, "needs that station's token");
    coordinator.run("status --token secret-1").assert(2, "needs the clients' token");
    let _agents = ["--token secret-a", "--token secret-2 --station 2 --max-power 1mW"]
        .map(|options| coordinator.agent(options));
    let result = coordinator.run("run examples/hex.toml --token secret-c --json").json(0);
    assert_eq!(result["stations"][1]["max_power_w"], 1e-3);
}

#[test]
fn an_agent_may_start_before_the_coordinator_and_its_token() {
    let folder = tempfile::tempdir().unwrap();
    let tokens = folder.path().display();
    let mut coordinator = Coordinator::start(&format!(
        "--create-tokens --agent-token-file {tokens}/a --client-token-file {tokens}/c"
    ));
    coordinator.process.kill();
    std::fs::remove_file(folder.path().join("a")).unwrap();
    let mut agent = Process::start(coordinator.command(&format!("agent --token-file {tokens}/a")));
    agent.until("waiting for the token");
    coordinator.restart();
    coordinator.run(&format!("run examples/paper-3.toml --token-file {tokens}/c")).assert(0, "Optimal");
}

#[test]
fn tls_checks_the_coordinator_and_on_request_its_clients() {
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, pem: String| std::fs::write(folder.path().join(name), pem).unwrap();
    for name in ["ours", "theirs"] {
        let mut authority = CertificateParams::default();
        authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        let (authority, key) = (
            CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap(),
            KeyPair::generate().unwrap(),
        );
        save(&format!("{name}.ca"), authority.pem());
        save(&format!("{name}-ca.crt"), authority.pem());
        save(&format!("{name}-ca.key"), authority.key().serialize_pem());
        save(
            &format!("{name}.crt"),
            CertificateParams::new(["127.0.0.1".to_owned()])
                .unwrap()
                .signed_by(&key, &authority)
                .unwrap()
                .pem(),
        );
        save(&format!("{name}.key"), key.serialize_pem());
    }
    let identity =
        |name: &str| format!("--tls-cert {0}/{name}.crt --tls-key {0}/{name}.key", folder.path().display());
    let trusting = |name: &str| format!("--tls-ca {}/{name}.ca", folder.path().display());

    let coordinator = Coordinator::start(&format!(
        "{} --tls-client-ca {}/ours.ca",
        identity("ours"),
        folder.path().display()
    ));
    let admitted = format!("{} {}", trusting("ours"), identity("ours"));
    let _agent = coordinator.agent(&admitted);
    coordinator.run(&format!("run examples/paper-3.toml {admitted}")).assert(0, "Optimal");
    let mutual = format!("{} --tls-client-ca {}/ours.ca", identity("ours"), folder.path().display());
    let mistakes = [
        (&*mutual, String::new(), "use https://", "does not speak TLS"),
        ("", trusting("ours"), "use http://", "the peer speaks TLS"),
        (&mutual, trusting("ours"), "demands a client certificate", "has no client certificate"),
        (
            &mutual,
            format!("{} {}", trusting("ours"), identity("theirs")),
            "refused our certificate",
            "--tls-client-ca",
        ),
        (&identity("ours"), trusting("theirs"), "authority of --tls-ca", "does not trust our certificate"),
        (&identity("ours-ca"), trusting("ours"), "an authority's own", "that authority's own"),
    ];
    let attempts = mistakes.map(|(serving, calling, told, logged)| {
        let coordinator = Coordinator::start(serving);
        (Process::start(coordinator.command(&format!("status {calling}"))), coordinator, told, logged)
    });
    for (client, mut coordinator, told, logged) in attempts {
        client.finish().assert(1, told);
        coordinator.process.until(logged);
    }
    Coordinator::start(&identity("ours")).run(&format!("status {}", trusting("ours"))).assert(0, "0 agents");
}

#[test]
fn each_limit_refuses() {
    let coordinator =
        Coordinator::start("--max-stations 500 --max-upload-mib 1 --max-queued 2 --max-results 2");
    coordinator.run("run examples/hex.toml --set layout.hex.stations=501").assert(2, "limit of 500");
    coordinator.run("run examples/hex.toml --set layout.hex.stations=400").assert(2, "upload limit of 1 MiB");
    let (first, second) =
        (coordinator.launch("examples/paper-3.toml"), coordinator.launch("examples/paper-3.toml"));
    coordinator.run("run examples/paper-3.toml").assert(2, "the queue is full");
    let _agent = coordinator.agent("");
    coordinator.result(&second, 0);
    coordinator.run("run examples/paper-3.toml").assert(0, "Optimal");
    coordinator.run(&format!("fetch {first}")).assert(2, "only the last 2 results");
    run(&format!("coordinator --listen 127.0.0.1:0 --state {}", coordinator.state.path().display()))
        .assert(2, "another coordinator");

    let coordinator = Coordinator::start("--max-connections 1");
    let _agent = coordinator.agent("");
    assert_eq!(
        TcpStream::connect(&coordinator.address).unwrap().read(&mut [0]).unwrap(),
        0,
        "it is closed without a word"
    );
}
