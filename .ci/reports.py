"""Opens each kind of report in headless Chromium: no console message, no request, nothing cut off.

python .ci/reports.py SIEE FOLDER; the screenshots are left in the folder.
"""

import random
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

# Text that reaches beyond its picture, and a page wider than its window.
OVERFLOW = """() => [...document.querySelectorAll('svg text')].filter(text => {
    const [inner, outer] = [text, text.ownerSVGElement].map(one => one.getBoundingClientRect());
    return inner.left < outer.left - 1 || inner.right > outer.right + 1 || inner.bottom > outer.bottom + 1;
}).map(text => text.textContent).concat(document.body.scrollWidth > innerWidth ? ['the page'] : [])"""


def make_reports(siee: str, folder: Path) -> list[Path]:
    rng, sites = random.Random(1), folder / "sites.csv"
    towns = [(rng.uniform(0, 8e5), rng.uniform(0, 8e5)) for _ in range(400)]
    rows = [
        f"<b>{n},{rng.gauss(x, 8e3)},{rng.gauss(y, 8e3)}"
        for n, (x, y) in enumerate(rng.choices(towns, k=25_000))
    ]
    sites.write_text("\n".join(["id,x,y", *rows]))
    grid = ["examples/hex.toml", "--set=layout.hex.stations=3"]
    commands = {
        "run": ["run", *grid],
        "country": [
            "solve",
            "examples/hex.toml",
            "--set=layout.hex=",
            f"--set=layout.sites={sites.resolve()}",
        ],
        "carriers": ["solve", "examples/two-carriers.toml"],
        "traffic": ["solve", "examples/traffic.toml"],
        "plan": ["plan", "examples/day.toml"],
        "ahead": ["plan", "examples/two-weeks.toml", "--ahead=24 h"],
        "replay": ["replay", "examples/two-weeks.toml", str(folder / "ahead" / "plan.json"), "--daily"],
        "backtest": ["backtest", "examples/two-weeks.toml", "--from=2025-03-16 00:00", "--risks=20%"],
        "loop": ["operate", "examples/two-weeks.toml", "--simulate"],
        "simulation": ["simulate", "examples/moving.toml", "--steps=30", "--agents=2"],
        "compare": ["compare", "examples/munich-19x300.toml"],
        "sweep": ["sweep", *grid, "--drops=40", "--rivals", "--vary=stations.max_power=1 W,5 W,20 W"],
        "reproduce": ["reproduce"],
    }
    for name, command in commands.items():
        shutil.rmtree(folder / name, ignore_errors=True)
        subprocess.run([siee, *command, "--out", folder / name], check=True, capture_output=True)
    return [folder / name / "report.html" for name in commands]


def faults_of(browser: Browser, report: Path) -> list[str]:
    page, url, faults = (
        browser.new_page(viewport={"width": 1040, "height": 800}),
        report.resolve().as_uri(),
        [],
    )
    page.on("console", lambda message: faults.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: faults.append(f"error: {error}"))
    page.on(
        "request", lambda request: None if request.url == url else faults.append(f"request: {request.url}")
    )
    page.goto(url)
    page.screenshot(path=report.parent.with_suffix(".png"), full_page=True)
    faults += [f"cut off: {text}" for text in page.evaluate(OVERFLOW)]
    checks = {
        "no picture": page.locator("svg").count() == 0,
        "an id became markup": page.locator("b").count() > 0,
        "5 MB or more": report.stat().st_size >= 5e6,
    }
    return faults + [fault for fault, failed in checks.items() if failed]


def main(siee: str, folder: Path) -> bool:
    folder.mkdir(parents=True, exist_ok=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        found = {report: faults_of(browser, report) for report in make_reports(siee, folder)}
    for report, faults in found.items():
        print(f"{report.parent.name}: {report.stat().st_size} bytes, {faults or 'no fault'}")
    return not any(found.values())


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1], Path(sys.argv[2])) else 1)
