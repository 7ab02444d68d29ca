"""The service as grpcio uses it: many streams on one connection, and its status codes."""

import contextlib
import importlib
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

ROOT = Path(__file__).parents[3]
sys.path += [str(ROOT / "proto" / "siee" / "v1"), str(ROOT / "examples" / "python")]
answer = importlib.import_module("agent").answer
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


def serve(stream, outbox, answered):
    with contextlib.suppress(grpc.RpcError):
        for message in stream:
            if message.HasField("question"):
                answered.add(message.question.stations[0])
                outbox.put(agents_pb.FromAgent(answer=answer(message.question, 1, 1, 2)))
    outbox.put(None)


def upload_for_200():
    """Over 4 MB, most of it gains of zero."""
    settings, users = runs_pb.Settings(agents=200), range(2800)
    header = runs_pb.Header(stations=200, users=2800, bandwidth_hz=1e6, noise_w=1e-13, settings=settings)
    hardware = runs_pb.Part(max_power_w=[1] * 200, circuit_power_w=[1] * 200, inverse_efficiency=[2] * 200)
    rows = [[1e-9 * (station == user % 200) for station in range(200)] for user in users[:200]]
    block = runs_pb.Part(gains=[gain for row in rows for gain in row])
    return [runs_pb.Upload(header=header), runs_pb.Upload(part=hardware)] + [runs_pb.Upload(part=block)] * 14


def test_16_uploads_at_once_are_solved_by_200_agents_on_the_same_connection(service):
    answered = set()
    for station in range(1, 201):
        outbox, own = queue.SimpleQueue(), agents_pb.OwnStation(id=str(station))
        outbox.put(agents_pb.FromAgent(hello=agents_pb.Hello(name="one of many", station=own)))
        stream = agents_services.AgentsStub(service[1]).Serve(iter(outbox.get, None), timeout=HANG)
        threading.Thread(target=serve, args=(stream, outbox, answered), daemon=True).start()
    runs, pieces = runs_services.RunsStub(service[1]), upload_for_200()
    calls = [runs.Submit.future(iter(pieces), timeout=HANG) for _ in range(16)]
    ids = {call.result().id for call in calls}
    endings = [list(runs.Follow(runs_pb.RunId(id=run), timeout=HANG))[-1].status for run in ids]
    assert endings == ["optimal"] * 16 and len(answered) == 200


def test_an_oversized_part_exhausts_a_resource(service):
    with pytest.raises(grpc.RpcError) as refusal:
        runs_services.RunsStub(service[1]).Submit(upload(600_000, 1), timeout=HANG)
    assert refusal.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED


def test_so_does_one_of_a_simulation(service):
    header, _, part = upload(600_000, 1)
    steps = [runs_pb.StepUpload(header=header.header), runs_pb.StepUpload(part=part.part)]
    with pytest.raises(grpc.RpcError) as refusal:
        list(runs_services.RunsStub(service[1]).Simulate(iter(steps), timeout=HANG))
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
