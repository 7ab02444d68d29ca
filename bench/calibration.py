"""Holds the 3GPP models against TR 38.901's large-scale calibration at 6 GHz, and draws the curves.

python bench/calibration.py SIEE REFERENCE.csv PICTURE.png

The reference has the columns scenario (UMa or UMi), percentile, coupling_loss and sinr, in dB.
"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

SCENARIO = """
radio = {{ bandwidth = "20 MHz", noise_density = "-174 dBm/Hz", noise_figure = "9 dB" }}
stations = {{ max_power = "{dbm} dBm", circuit_power = "130 W", inverse_efficiency = 4.7 }}

[layout]
hex = {{ stations = 57, spacing = "{spacing} m", sectors = 3, wraparound = true }}
users_per_station = 200

[propagation]
model = "3gpp-{model}"
frequency = "6 GHz"
elements = 10
electrical_tilt = "12 deg"
indoor = 0.8
high_loss = 0.5
"""
NOISE_DBM = -174 + 10 * np.log10(20e6) + 9
# Each model's spacing in metres, and its power in dBm.
MODELS = {"UMa": (500, 49), "UMi": (200, 44)}
# Each figure's label, and how far it may lie from the reference in dB.
FIGURES = {"coupling_loss": ("coupling loss (dB)", 2.5), "sinr": ("SINR at full power (dB)", 1.5)}


def simulate(siee: str, model: str) -> dict[str, Values]:
    spacing, dbm = MODELS[model]
    with tempfile.TemporaryDirectory() as scratch:
        scenario = Path(scratch, "calibration.toml")
        scenario.write_text(SCENARIO.format(model=model.lower(), spacing=spacing, dbm=dbm))
        subprocess.run([siee, "export", scenario, "--out", scratch], check=True, capture_output=True)
        gains = np.load(Path(scratch, "gains.npy"))
    best = gains.max(axis=1)
    disturbance = gains.sum(axis=1) - best + 10 ** ((NOISE_DBM - dbm) / 10)
    return {"coupling_loss": -10 * np.log10(best), "sinr": 10 * np.log10(best / disturbance)}


def main(siee: str, reference: str, picture: str) -> int:
    rows = list(csv.DictReader(Path(reference).read_text().splitlines()))
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    passed = True
    for colour, model in zip(["#0072b2", "#d55e00"], MODELS, strict=True):
        found = simulate(siee, model)
        own_rows = [row for row in rows if row["scenario"] == model]
        percentiles = [float(row["percentile"]) for row in own_rows]
        for panel, (name, (label, tolerance)) in zip(panels, FIGURES.items(), strict=True):
            published = np.array([float(row[name]) for row in own_rows])
            error = np.abs(np.percentile(found[name], percentiles) - published).max()
            print(f"{model}, {label}: at most {error:.2f} dB off at {len(percentiles)} percentiles")
            passed &= bool(error <= tolerance)
            shares = np.linspace(1, 99, 197)
            panel.plot(np.percentile(found[name], shares), shares, color=colour, label=f"{model}, siee")
            panel.plot(published, percentiles, "o", color=colour, fillstyle="none", label=f"{model}, 3GPP")
            panel.set(xlabel=label, ylim=(0, 100))
            panel.grid(color="#e5e5e5")
    panels[0].set_ylabel("users below (%)")
    panels[0].legend(frameon=False)
    figure.savefig(picture, dpi=110)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
