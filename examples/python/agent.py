"""An agent for one station, after docs/reference/protocol.md. It ends when its stream does.

python agent.py STATION_ID
"""

import math
import queue
import sys
from typing import Any

import wire

pb, services = wire.load("agents.proto")


def answer(
    question: Any, limit: float, circuit: float, phi: float, least: float = 0, idle: float | None = None
) -> Any:
    circuit -= idle or 0
    if question.HasField("start"):
        wanted, t = question.start.at_most[0], 1.0
        p = max(min(wanted, limit), least)
        theta = 20 * phi * (phi * p + circuit) / p
    else:
        step = question.step
        q, dual, t = step.target[0], step.dual[0], step.balance[0]
        m = 2 * t * phi * (phi * q + circuit)
        theta = step.penalty if step.HasField("penalty") else max(10 * m, 2 * abs(dual + m)) / q
        wanted = q - (dual + m) / (2 * t * phi * phi + theta)
        p = max(min(wanted, limit), least)
    capped = limit <= wanted < math.inf or (least > 0 and wanted <= least)

    slack = 0.0
    if question.HasField("audit"):
        audit = question.audit
        old, share, slope, z = audit.power[0], audit.share[0], audit.slope[0], limit
        if share + slope > 0:
            low = audit.least[0] * (circuit if idle is None else 1)
            z = min(max(-slope * circuit / (phi * (share + slope)), min(low, old), least), limit)
        slack = max(
            share * math.log((phi * old + circuit) / (phi * z + circuit)) + slope * math.log(old / z), 0
        )

    values = dict(power=p, drawn=phi * p + circuit, penalty=theta, stiffness=2 * t * phi * phi, slack=slack)
    lists = {name: [value] for name, value in values.items()}
    return pb.Answer(sequence=question.sequence, stations=question.stations, capped=[capped], **lists)


def main() -> None:
    outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    features = [pb.FEATURE_MIN_POWER, pb.FEATURE_IDLE_POWER]
    hello = pb.Hello(name="python", station=pb.OwnStation(id=sys.argv[1]), features=features)
    outbox.put(pb.FromAgent(hello=hello))
    agents = services.AgentsStub(wire.channel())
    for message in agents.Serve(iter(outbox.get, None), metadata=wire.metadata(), wait_for_ready=True):
        if message.HasField("assignment"):
            given = message.assignment
            hardware = given.max_power_w[0], given.circuit_power_w[0], given.inverse_efficiency[0]
            least, idle = next(iter(given.min_power_w), 0), next(iter(given.idle_power_w), None)
        elif message.HasField("question"):
            outbox.put(pb.FromAgent(answer=answer(message.question, *hardware, least, idle)))


if __name__ == "__main__":
    main()
