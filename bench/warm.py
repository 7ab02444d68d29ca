"""The rounds of a warm start over those of a cold one, after every gain has changed by a normal 0.5 dB.

python bench/warm.py SIEE examples/munich-64.toml ...
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np


def solve(siee: str, *arguments: str | Path) -> bytes | None:
    """The result, unless the method does not take the network or prove it."""
    ended = subprocess.run([siee, "solve", *arguments, "--json"], capture_output=True)
    return ended.stdout if ended.returncode == 0 else None


def share_of_rounds(siee: str, scenario: str, method: str) -> float | None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run([siee, "export", scenario, "--out", folder], check=True, capture_output=True)
        words = (folder / "scenario.toml", f"--method={method}")
        if not (before := solve(siee, *words)):
            return None
        (folder / "before.json").write_bytes(before)
        gains = np.load(folder / "gains.npy")
        np.save(folder / "gains.npy", gains * 10 ** np.random.default_rng(1).normal(0, 0.05, gains.shape))
        warm, cold = solve(siee, *words, "--warm-start", folder / "before.json"), solve(siee, *words)
    return json.loads(warm)["rounds"] / json.loads(cold)["rounds"] if warm and cold else None


def main(siee: str, *scenarios: str) -> None:
    for method in ["direct", "admm", "paper"]:
        found = [share_of_rounds(siee, scenario, method) for scenario in scenarios]
        shares = [share for share in found if share is not None]
        print(f"{method}: a median of {statistics.median(shares):.2f} over {len(shares)} networks")


if __name__ == "__main__":
    main(*sys.argv[1:])
