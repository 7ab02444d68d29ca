"""An agent for one station, after docs/protocol.md. It ends when its stream does.

python agent.py STATION_ID
"""

import math
import queue
import sys
from typing import Any

import wire

pb, services = wire.load("agents.proto")


def answer(question: Any, limit: float, circuit: float, phi: float) -> Any:
    if question.HasField("start"):
        at_most, t = question.start.at_most[0], 1.0
        p = min(at_most, limit)
        theta, capped = 20 * phi * (phi * p + circuit) / p, limit <= at_most < math.inf
    else:
        step = question.step
        q, dual, t = step.target[0], step.dual[0], step.balance[0]
        m = 2 * t * phi * (phi * q + circuit)
        theta = step.penalty if step.HasField("penalty") else max(10 * m, 2 * abs(dual + m)) / q
        wanted = q - (dual + m) / (2 * t * phi * phi + theta)
        p, capped = min(max(wanted, 0), limit), wanted >= limit

    slack = 0.0
    if question.HasField("audit"):
        audit = question.audit
        old, share, slope, z = audit.power[0], audit.share[0], audit.slope[0], limit
        if share + slope > 0:
            z = min(
                max(-slope * circuit / (phi * (share + slope)), min(audit.least[0] * circuit, old)), limit
            )
        slack = max(
            share * math.log((phi * old + circuit) / (phi * z + circuit)) + slope * math.log(old / z), 0
        )

    values = dict(power=p, drawn=phi * p + circuit, penalty=theta, stiffness=2 * t * phi * phi, slack=slack)
    lists = {name: [value] for name, value in values.items()}
    return pb.Answer(sequence=question.sequence, stations=question.stations, capped=[capped], **lists)


def main() -> None:
    outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    outbox.put(pb.FromAgent(hello=pb.Hello(name="python", station=pb.OwnStation(id=sys.argv[1]))))
    agents = services.AgentsStub(wire.channel())
    for message in agents.Serve(iter(outbox.get, None), metadata=wire.metadata(), wait_for_ready=True):
        if message.HasField("assignment"):
            given = message.assignment
            hardware = given.max_power_w[0], given.circuit_power_w[0], given.inverse_efficiency[0]
        elif message.HasField("question"):
            outbox.put(pb.FromAgent(answer=answer(message.question, *hardware)))


if __name__ == "__main__":
    main()
