"""The loss against latency, for walking and driving users on 57 sectors, as a Markdown table.

python bench/latency.py SIEE
"""

import json
import statistics
import subprocess
import sys
from typing import Any

LATENCIES = ["50 ms", "200 ms", "500 ms", "1 s"]
SPEEDS = ["3 km/h", "50 km/h"]
STEPS, SETTLING = 900, 300


def simulate(siee: str, speed: str, latency: str) -> list[dict[str, Any]]:
    keys = [f"--set=motion.speed={speed}", "--set=motion.interval=50 ms", f"--steps={STEPS}"]
    command = [
        siee,
        "simulate",
        "examples/moving.toml",
        *keys,
        f"--latency={latency}",
        "--agents=1",
        "--json",
    ]
    steps: list[dict[str, Any]] = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)[
        "steps"
    ]
    return steps[SETTLING:]


def loss(steps: list[dict[str, Any]], field: str) -> str:
    return f"{statistics.mean(step[field] / step['optimum'] - 1 for step in steps):.2%}"


def main(siee: str) -> None:
    header = ["users at", *LATENCIES, "frozen powers", "best common power"]
    rows = [header, ["---"] * len(header)]
    for speed in SPEEDS:
        runs = [simulate(siee, speed, latency) for latency in LATENCIES]
        tracked = [loss(steps, "objective") for steps in runs]
        rows.append([speed, *tracked, loss(runs[0], "frozen"), loss(runs[0], "common_power")])
    for row in rows:
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main(sys.argv[1])
