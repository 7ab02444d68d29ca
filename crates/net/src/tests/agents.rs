//! The coordinator against agents that misbehave, over real sockets.

use std::sync::Arc;
use std::time::Duration;

use siee_core::{Method, Settings, Status};
use siee_proto::v1::agents_client::AgentsClient;
use siee_proto::v1::{self as pb, from_agent, to_agent};
use siee_scenario::{Outcome, Scenario, Source};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Code;

use crate::access::AddToken;
use crate::agent::Stations;
use crate::{Agent, Client, Connection, Launch, Server, ServerOptions, Session, Token};

fn scenario(stations: usize, rest: &str) -> Scenario {
    source(stations, rest).resolve().unwrap()
}

fn source(stations: usize, rest: &str) -> Source {
    let text = format!(
        r#"radio = {{ bandwidth = "10 MHz", noise = "-95 dBm" }}
        stations = {{ max_power = "20 W", circuit_power = "130 W", inverse_efficiency = 4.7 }}
        layout = {{ hex = {{ stations = {stations}, spacing = "50 m" }}, {rest} }}
        propagation = {{ model = "power-law" }}"#
    );
    Source::from_text(&text).unwrap()
}

/// An agent that sends whatever `tamper` makes of each honest answer. Returns why it was disconnected.
async fn tampering(
    connection: Connection,
    mut tamper: impl FnMut(pb::Answer) -> Vec<pb::Answer>,
) -> tonic::Status {
    let (outbox, outgoing) = tokio::sync::mpsc::unbounded_channel();
    let send = |message| drop(outbox.send(pb::FromAgent { message: Some(message) }));
    send(from_agent::Message::Hello(pb::Hello { name: "rogue".into(), ..pb::Hello::default() }));
    let mut agents =
        AgentsClient::with_interceptor(connection.channel().unwrap(), AddToken(connection.token));
    let (mut inbox, mut stations) = match agents.serve(UnboundedReceiverStream::new(outgoing)).await {
        Ok(response) => (response.into_inner(), Stations::default()),
        Err(status) => return status,
    };
    loop {
        match inbox.message().await.map(|message| message.unwrap().message.unwrap()) {
            Ok(to_agent::Message::Assignment(given)) => stations.assign(given, None).unwrap(),
            Ok(to_agent::Message::Question(question)) => tamper(stations.answer(question).unwrap())
                .into_iter()
                .map(from_agent::Message::Answer)
                .for_each(send),
            Err(status) => return status,
        }
    }
}

/// Solves with an honest agent beside a tampering one, and checks that the bits are undisturbed.
async fn beside_an_honest_agent(
    tamper: impl FnMut(pb::Answer) -> Vec<pb::Answer> + Send + 'static,
) -> tokio::task::JoinHandle<tonic::Status> {
    let (model, mut session) = (scenario(6, "seed = 1").build().unwrap(), Session::start().await.unwrap());
    let connection = session.connection();
    let launch = Launch { agents: 2, ..Launch::new(Settings::new(Method::Admm)) };
    let rogue = tokio::spawn(tampering(connection.clone(), tamper));
    tokio::spawn(async move { Agent::default().serve(&connection).await });
    let outcome = session.solve(&model, &launch, |_| {}, std::future::pending()).await.unwrap();
    assert_eq!(
        (outcome.status, outcome.stations),
        (Status::Optimal, model.solve(&launch.settings).unwrap().stations)
    );
    rogue
}

#[tokio::test]
async fn a_bad_answer_is_refused_with_its_reason_and_another_agent_takes_over() {
    type Spoil = fn(&mut pb::Answer);
    let cases: [(Spoil, &str); 7] = [
        (|answer| answer.power[0] = f64::NAN, "power is NaN"),
        (|answer| answer.power[1] = 21.0, "at most the station's limit"),
        (|answer| answer.drawn[0] *= 0.5, "drawn is"),
        (|answer| answer.penalty[0] = f64::INFINITY, "penalty is inf"),
        (|answer| answer.slack[0] = -1.0, "slack is -1"),
        (|answer| answer.stations[0] = (answer.stations[0] + 3) % 6, "other stations"),
        (|answer| answer.capped.clear(), "needs 3 values"),
    ];
    for (spoil, reason) in cases {
        let rogue = beside_an_honest_agent(move |mut answer| {
            spoil(&mut answer);
            vec![answer]
        });
        let status = rogue.await.await.unwrap();
        assert!(status.code() == Code::InvalidArgument && status.message().contains(reason), "{status}");
    }
}

/// Changes one field of an answer's first station, as the `seed` says.
fn spoil(seed: u64, answer: &mut pb::Answer) {
    let change = |value: &mut f64| {
        *value =
            [0.0, 1e-6, 0.999 * *value, 0.5 * *value, 1.001 * *value, 1e3 * *value, f64::INFINITY, f64::NAN]
                [seed as usize / 6 % 8];
    };
    match seed % 6 {
        0 => change(&mut answer.power[0]),
        1 => change(&mut answer.drawn[0]),
        2 => change(&mut answer.penalty[0]),
        3 => change(&mut answer.stiffness[0]),
        4 => change(&mut answer.slack[0]),
        _ => answer.capped[0] ^= true,
    }
}

/// Solves with an agent that is wrong from some round on, alone or beside a healthy one.
async fn with_a_wrong_agent(seed: u64, agents: usize) -> Outcome {
    let model = scenario(6, &format!("seed = {seed}")).build().unwrap();
    let mut session = Session::start().await.unwrap();
    let connection = session.connection();
    let rogue = tokio::spawn(tampering(connection.clone(), move |mut answer| {
        if answer.sequence > seed / 48 % 2 {
            spoil(seed, &mut answer);
        }
        vec![answer]
    }));
    let healthy =
        (agents > 1).then(|| tokio::spawn(async move { Agent::default().serve(&connection).await }));
    let left_alone = async {
        drop(rogue.await);
        if agents > 1 { std::future::pending().await } else { "its only agent has left".to_owned() }
    };
    let launch = Launch { agents, ..Launch::new(Settings::new(Method::Admm)) };
    let outcome = session.solve(&model, &launch, |_| {}, left_alone).await.unwrap();
    healthy.inspect(|task| task.abort());

    let optimum = model.solve(&Settings::default()).unwrap().objective;
    let stated = outcome.trace.iter().map(|row| (row.objective, row.gap));
    for (objective, gap) in stated.chain([(outcome.objective, outcome.gap)]) {
        assert!(gap >= 1.0 - optimum / objective - 1e-12, "seed {seed}: a gap of {gap}");
    }
    outcome
}

#[tokio::test]
async fn no_gap_rests_on_a_wrong_agents_word_and_the_result_names_it() {
    for seed in 0..200 {
        let alone = with_a_wrong_agent(seed, 1).await;
        let helped = with_a_wrong_agent(seed, 2).await;
        assert_eq!((alone.status, helped.status), (Status::Incomplete, Status::Optimal), "seed {seed}");
        assert!(helped.warnings.concat().contains("the agent \"rogue\" was passed over"), "seed {seed}");
    }
}

#[tokio::test]
async fn an_agent_that_only_rounds_otherwise_is_kept() {
    let model = scenario(6, "seed = 1").build().unwrap();
    let mut session = Session::start().await.unwrap();
    tokio::spawn(tampering(session.connection(), |mut answer| {
        for list in [&mut answer.power, &mut answer.drawn, &mut answer.penalty, &mut answer.slack] {
            list[0] *= 1.0 - 1e-10;
        }
        vec![answer]
    }));
    let launch = Launch::new(Settings::new(Method::Admm));
    let outcome = session.solve(&model, &launch, |_| {}, std::future::pending()).await.unwrap();
    assert!(outcome.status == Status::Optimal && !outcome.warnings.concat().contains("passed over"));
}

#[tokio::test]
async fn a_proxys_error_page_is_no_contact() {
    use tonic::codegen::http;

    let bad_gateway = tower::service_fn(|_: http::Request<tonic::body::Body>| async {
        let page = http::Response::builder().status(502).header("content-type", "text/html");
        Ok::<_, std::convert::Infallible>(page.body(tonic::body::Body::new("<html>".to_owned())).unwrap())
    });
    let socket = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let connection = Connection::new(socket.local_addr().unwrap().to_string());
    let incoming = tokio_stream::wrappers::TcpListenerStream::new(socket);
    tokio::spawn(tonic::transport::Server::builder().serve_with_incoming(bad_gateway, incoming));

    let client = Client::new(&connection, Duration::from_millis(50)).unwrap();
    let followed = tokio::time::timeout(Duration::from_secs(60), client.follow("1-a", |_| {})).await;
    assert!(matches!(followed, Ok(Err(crate::Error::Unreachable(_)))));
    let mut joined = false;
    drop(Agent::default().session(connection.channel().unwrap(), AddToken(None), None, &mut joined).await);
    assert!(!joined);
}

#[tokio::test]
async fn stale_and_repeated_answers_are_ignored() {
    let mut earlier = Vec::new();
    let rogue = beside_an_honest_agent(move |answer| {
        let spoilt = pb::Answer { power: vec![1e-3; 3], ..answer.clone() };
        let sent = [&earlier[..], &[answer, spoilt.clone()]].concat();
        earlier.push(spoilt);
        sent
    });
    assert!(!rogue.await.is_finished());
}

#[tokio::test]
async fn a_session_admits_only_its_own_token() {
    let session = Session::start().await.unwrap();
    for token in [None, Some(Token::random().unwrap())] {
        assert_eq!(
            tampering(Connection { token, ..session.connection() }, |_| Vec::new()).await.code(),
            Code::Unauthenticated
        );
    }
}

#[tokio::test]
async fn a_sparse_scenario_larger_than_a_message_and_a_batch_arrives_whole() {
    let state = tempfile::tempdir().unwrap();
    let server = Server::bind(ServerOptions {
        state: Some(state.path().into()),
        ..ServerOptions::new(([127, 0, 0, 1], 0).into())
    })
    .await
    .unwrap();
    let connection = Connection::new(server.address().to_string());
    let client = Client::new(&connection, Duration::from_secs(10)).unwrap();
    tokio::spawn(server.serve(std::future::pending()));
    tokio::spawn(async move { Agent::default().serve(&connection).await });

    let mut large = scenario(3, "seed = 1");
    let size = crate::messages::wire::BATCH + 100;
    let columns = (0..size).flat_map(|user| (0..12).map(move |step| ((user + step) % size) as u32));
    let values = (0..12 * size).map(|at| if at % 12 == 0 { 1e-9 } else { 1e-12 });
    large.gains = siee_core::Gains::sparse(
        size,
        (0..=size).map(|user| 12 * user).collect(),
        columns.collect(),
        values.collect(),
    )
    .unwrap();
    (large.hardware, large.users.serving, large.about.positions) =
        (vec![large.hardware[0]; size], None, None);

    for scenario in [large, scenario(30, "interferers = 4, users_per_station = 2")] {
        let launch = Launch::new(Settings::new(Method::Admm));
        let run = client.submit(Arc::new(scenario.clone()), &launch).await.unwrap();
        let timeless = |mut outcome: Outcome| {
            outcome.solve_seconds = 0.0;
            outcome
        };
        let expected =
            tokio::task::spawn_blocking(move || scenario.build().unwrap().solve(&launch.settings).unwrap());
        assert!(timeless(client.follow(&run.id, |_| {}).await.unwrap()) == timeless(expected.await.unwrap()));
    }
}

#[tokio::test]
async fn an_agent_without_the_features_of_a_run_is_passed_over_with_the_reason() {
    let traffic = "seed = 1 }\n traffic = { demand = '1 Mbit/s'";
    for (limit, rest, reason) in
        [("min_power=1 W", "seed = 1", "minimum power"), ("idle_power=75 W", traffic, "idle power")]
    {
        let mut source = source(6, rest);
        source.set(&format!("stations.{limit}")).unwrap();
        let model = source.resolve().unwrap().build().unwrap();
        let mut session = Session::start().await.unwrap();
        let connection = session.connection();
        let launch = Launch { agents: 2, ..Launch::new(Settings::new(Method::Admm)) };
        tokio::spawn(tampering(connection.clone(), |_| unreachable!("it is not asked")));
        tokio::spawn(async move { Agent::default().serve(&connection).await });
        let outcome = session.solve(&model, &launch, |_| {}, std::future::pending()).await.unwrap();
        assert_eq!(
            (outcome.status, outcome.stations),
            (Status::Optimal, model.solve(&launch.settings).unwrap().stations)
        );
        let warning = outcome.warnings.last().unwrap();
        assert!(warning.contains("\"rogue\" was passed over") && warning.contains(reason), "{warning}");
    }
}
