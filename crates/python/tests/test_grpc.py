"""The service as grpcio uses it: many streams on one connection, and its status codes."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from pathlib import Path

import grpc
import pytest

sys.path.append(str(Path(__file__).parents[3] / "proto" / "siee" / "v1"))
runs_pb, runs_services = grpc.protos_and_services("runs.proto")
agents_pb, agents_services = grpc.protos_and_services("agents.proto")
HANG = 120


@pytest.fixture
def service(tmp_path):
    command = [os.environ["SIEE"], "coordinator", "--listen=127.0.0.1:0", f"--state={tmp_path}"]
    with subprocess.Popen([*command, "--log-format=json"], stderr=subprocess.PIPE, text=True) as process:
        try:
            address = json.loads(process.stderr.readline())["fields"]["address"]
            threading.Thread(target=process.stderr.read, daemon=True).start()
            with grpc.insecure_channel(address) as channel:
                yield process, channel
        finally:
            process.kill()


def upload(users, parts):
    header = runs_pb.Header(name="wide", stations=1, users=users, bandwidth_hz=1e6, noise_w=1e-13)
    yield runs_pb.Upload(header=header)
    yield runs_pb.Upload(part=runs_pb.Part(max_power_w=[1], circuit_power_w=[1], inverse_efficiency=[2]))
    yield from [runs_pb.Upload(part=runs_pb.Part(gains=[1e-9] * (users // parts)))] * parts


def test_16_uploads_at_once(service):
    runs = runs_services.RunsStub(service[1])
    calls = [runs.Submit.future(upload(600_000, 4), timeout=HANG) for _ in range(16)]
    assert len({call.result().id for call in calls}) == 16


def test_200_agents_on_one_connection(service):
    outboxes, streams = [queue.SimpleQueue() for _ in range(200)], []
    for outbox in outboxes:
        outbox.put(agents_pb.FromAgent(hello=agents_pb.Hello(name="one of many")))
        streams.append(agents_services.AgentsStub(service[1]).Serve(iter(outbox.get, None), timeout=HANG))
    for stream in streams:
        stream.initial_metadata()
    listing = runs_services.RunsStub(service[1]).List(runs_pb.ListRequest(), timeout=HANG)
    for outbox in outboxes:
        outbox.put(None)
    assert len(listing.agents) == 200


def test_an_oversized_part_exhausts_a_resource(service):
    with pytest.raises(grpc.RpcError) as refusal:
        runs_services.RunsStub(service[1]).Submit(upload(600_000, 1), timeout=HANG)
    assert refusal.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED


def test_a_follower_learns_that_the_coordinator_stops(service):
    process, channel = service
    runs = runs_services.RunsStub(channel)
    states = runs.Follow(runs_pb.RunId(id=runs.Submit(upload(1, 1)).id), timeout=HANG)
    next(states)
    process.send_signal(signal.SIGTERM)
    with pytest.raises(grpc.RpcError) as ending:
        list(states)
    assert ending.value.code() == grpc.StatusCode.UNAVAILABLE
