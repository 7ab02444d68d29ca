"""Times a whole command, with one build of siee or with several in turns.

python bench/commands.py --siee OLD --siee NEW 'run --agents 4' sparse-10000 grid-50000 my/scenario.toml

A case is dense-N, sparse-N, traffic-N, floors-N, grid-N, towns-N, camping-N, or a scenario with a [layout].
lte-N is traffic-N with an LTE link. In the command, OUT stands for a new folder.
"""

import argparse
import json
import shlex
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from networks import write_scenario, write_towns

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
PLANS = {"towns": EXAMPLES.parent / "bench/steered.toml", "camping": EXAMPLES / "day.toml"}


@dataclass
class Turn:
    process: float
    peak_mb: float
    # Summed over a plan's periods.
    solve: float
    rounds: int
    # A plan's kWh, or else the objective.
    result: float


def arguments_of(case: str, seed: int, folder: Path) -> list[str]:
    seeded = f"--set=layout.seed={seed}"
    if case.endswith(".toml"):
        return [case, seeded]
    kind, size = case.split("-")
    if kind == "grid":
        return [str(EXAMPLES / "hex.toml"), seeded, f"--set=layout.hex.stations={size}"]
    if kind in PLANS:
        cells = write_towns(EXAMPLES / "two-carriers.csv", int(size), folder)
        return [str(PLANS[kind]), seeded, f"--set=layout.sites={cells}"]
    return [str(write_scenario(case, seed, folder))]


def take_turn(command: list[str]) -> Turn:
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as output:
        words = [scratch if word == "OUT" else word for word in command]
        started = time.perf_counter()
        # This process cannot measure a child's memory, since that starts as a copy of its own.
        timed = ["/usr/bin/time", "--format=%M", *words, "--json"]
        ended = subprocess.run(timed, stdout=output, stderr=subprocess.PIPE, check=True)
        seconds = time.perf_counter() - started
        output.seek(0)
        result = json.load(output)
    solves = result.get("periods", [result])
    return Turn(
        process=seconds,
        peak_mb=int(ended.stderr.split()[-1]) * 1024 / 1e6,
        solve=sum(solve["solve_seconds"] for solve in solves),
        rounds=max(solve["rounds"] for solve in solves),
        result=result.get("energy_kwh", result.get("objective")),
    )


def median(turns: list[Turn]) -> Turn:
    return Turn(
        process=statistics.median(turn.process for turn in turns),
        peak_mb=max(turn.peak_mb for turn in turns),
        solve=statistics.median(turn.solve for turn in turns),
        rounds=turns[0].rounds,
        result=turns[0].result,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--siee", action="append", required=True, help="a build; the ratios are to the first")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("command")
    parser.add_argument("cases", nargs="+")
    options = parser.parse_args()
    for case in options.cases:
        with tempfile.TemporaryDirectory() as folder:
            words = [*shlex.split(options.command), *arguments_of(case, options.seed, Path(folder))]
            turns = [[take_turn([siee, *words]) for siee in options.siee] for _ in range(options.turns)]
        first, *_ = builds = [median(list(of_build)) for of_build in zip(*turns, strict=True)]
        for number, build in enumerate(builds, 1):
            print(
                f"{case}, build {number}: "
                f"process {build.process:.3g} s ({first.process / build.process:.2f}), "
                f"{build.peak_mb:.0f} MB, "
                f"solve_seconds {build.solve:.3g} ({first.solve / build.solve:.2f}), "
                f"{build.rounds} rounds, result {build.result:.6g}",
                flush=True,
            )


if __name__ == "__main__":
    main()
