"""Drives the coordinator's page and a report's map in headless Chromium, as a user would.

python .ci/pages.py SIEE FOLDER, after reports.py has filled the folder; the screenshots are left in it.
"""

import csv
import json
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, ViewportSize, expect, sync_playwright

MARKUP = "</script><img src=x onerror=alert(1)>"
TOKEN = "for-clients"
DESK: ViewportSize = {"width": 1040, "height": 900}
PHONE: ViewportSize = {"width": 375, "height": 720}


@contextmanager
def watched(browser: Browser, url: str, fragment: str = "") -> Iterator[Page]:
    """A page that may log nothing, open no dialog, and ask for nothing elsewhere or with the token."""
    page, faults = browser.new_page(viewport=DESK), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    asked: list[str] = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(url + fragment)
    yield page
    faults += [one for one in asked if not one.startswith(url) or TOKEN in one]
    assert not faults and page.locator("img").count() == 0, faults
    page.close()


def photograph(page: Page, path: Path) -> None:
    for name, size in [("phone", PHONE), ("desk", DESK)]:
        page.set_viewport_size(size)
        page.get_by_role("button", name="Show everything").click()
        page.evaluate("new Promise(requestAnimationFrame)")
        page.screenshot(path=f"{path}-{name}.png", full_page=True)
        assert page.evaluate("document.body.scrollWidth <= innerWidth"), f"{path} is too wide for a {name}"


def explore(page: Page, station: str, picture: Path) -> None:
    """Zooms, finds a station by its id, and reads its figures under the pointer."""
    canvas, status = page.locator("canvas:visible"), page.locator(":is(.map, #map) .view + p")
    page.get_by_role("button", name="Show everything").click()
    page.get_by_role("button", name="Zoom in").click()
    expect(canvas).to_have_attribute("data-zoom", "2.00")
    canvas.hover()
    page.mouse.wheel(0, -231)
    expect(canvas).to_have_attribute("data-zoom", "4.00")
    page.get_by_role("searchbox").fill("no such id")
    expect(status).to_have_text("No station has that id.")
    page.get_by_role("searchbox").fill(station)
    expect(status).to_contain_text(f"{station} · ")
    canvas.hover(position={"x": 3, "y": 3})
    canvas.hover()
    expect(page.locator(":is(.map, #map) .tip")).to_contain_text("dBm)")
    page.locator(".map, #map").screenshot(path=picture)
    page.mouse.down()
    page.mouse.move(5, 5)
    page.mouse.up()
    expect(page.locator(":is(.map, #map) .tip")).to_be_hidden()


def check_reports(browser: Browser, siee: str, folder: Path) -> None:
    def url(name: str) -> str:
        return (folder / name / "report.html").resolve().as_uri()

    ids = f"--set=stations.id={json.dumps([MARKUP, *'234567'])}"
    subprocess.run(
        [siee, "solve", "examples/hex.toml", ids, "--out", folder / "seven"], check=True, capture_output=True
    )
    for name, station in [("seven", MARKUP), ("country", "<b>12345"), ("carriers", "Mill 2 L800")]:
        with watched(browser, url(name)) as page:
            photograph(page, folder / name)
            explore(page, station, folder / f"{name}-found.png")
    with watched(browser, url("plan")) as page:
        page.get_by_role("searchbox").fill("Mill 1 L1800")
        page.get_by_role("slider").fill("4")
        expect(page.locator(".view + p")).to_contain_text("asleep")
        page.get_by_role("combobox").select_option(label="806 MHz (6300)")
        page.get_by_role("searchbox").fill("Mill 2 L1800")
        expect(page.get_by_role("combobox")).to_have_value("-1")

    without_scripts = browser.new_page(java_script_enabled=False)
    without_scripts.goto(url("carriers"))
    expect(without_scripts.get_by_label("Map of stations by transmit power").first).to_be_visible()


def check_geojson(folder: Path) -> None:
    for name in ["carriers/stations", "carriers/users", "plan/stations"]:
        read = ["ogrinfo", "-al", "-q", f"{folder / name}.geojson"]
        points = subprocess.run(read, check=True, capture_output=True, text=True).stdout.split("POINT (")[1:]
        rows = list(csv.DictReader((folder / "carriers" / f"{Path(name).name}.csv").read_text().splitlines()))
        longitude, latitude = map(float, points[-1].split(")")[0].split())
        assert len(points) == len(rows)
        assert (
            abs(longitude - float(rows[-1]["longitude"])) + abs(latitude - float(rows[-1]["latitude"])) < 1e-9
        )


def check_page(browser: Browser, siee: str, folder: Path, stack: ExitStack) -> None:
    def start(*arguments: str) -> subprocess.Popen[str]:
        process = subprocess.Popen(
            [siee, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    state = stack.enter_context(tempfile.TemporaryDirectory())
    tokens = ["--agent-token=for-agents", f"--client-token={TOKEN}"]
    coordinator = start(
        "coordinator", "--listen=127.0.0.1:0", "--http=0", "--state", state, "--log-format=json", *tokens
    )
    assert coordinator.stderr
    address, url = (
        json.loads(coordinator.stderr.readline())["fields"][field] for field in ["address", "url"]
    )
    client = ["--coordinator", address, "--token", TOKEN]
    agent = ["agent", "--coordinator", address, "--token=for-agents", "--latency=400ms"]
    agents = [start(*agent, "--name", name) for name in [MARKUP, "second"]]

    with watched(browser, url) as page:
        expect(page.get_by_label("The clients' token")).to_be_visible()
        expect(page.locator("main")).to_be_hidden()
        page.get_by_label("The clients' token").fill(TOKEN)
        page.get_by_role("button", name="Open").click()
        expect(page.locator("#summary")).to_contain_text("2 agents")
    with watched(browser, url, f"#token={TOKEN}") as page:
        expect(page.locator("#agents")).to_contain_text(MARKUP)
        assert page.url == url
        start("run", "examples/hex.toml", f"--set=stations.id={json.dumps([MARKUP, *'234567'])}", *client)
        expect(page.locator("#sentence")).to_contain_text("Round ")
        expect(page.locator("#charts circle").first).to_be_visible()
        expect(page.locator("#sentence")).to_contain_text("Optimal, proven")
        agents[0].kill()
        expect(page.locator("#agents .trouble")).to_contain_text(f"{MARKUP}left")
        photograph(page, folder / "page")
        explore(page, MARKUP, folder / "page-found.png")

        start("simulate", "examples/moving.toml", "--steps=6", *client)
        expect(page.locator("#sentence")).to_contain_text("steps simulated")
        expect(page.locator("#runs")).to_contain_text("6 steps simulated")
        photograph(page, folder / "page-moving")

        start("operate", "examples/two-weeks.toml", "--simulate", *client)
        expect(page.locator("#loop-sentence")).to_contain_text("In a simulation of 24 h, the loop saved")
        expect(page.locator("#changes")).to_contain_text("L1800sleeps")
        expect(page.locator("#loop-charts polyline")).to_have_count(4)
        photograph(page, folder / "page-loop")

    assert browser.new_page().request.get(f"{url}state").status == 401
    foreign = browser.new_page().goto(url.replace("127.0.0.1", "foreign.localhost"))
    assert foreign and foreign.status == 403
    request = urllib.request.Request(f"{url}metrics", headers={"Authorization": f"Bearer {TOKEN}"})
    metrics = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).read()
    assert b'siee_loop_cells{mode="simulated"} 30' in metrics
    subprocess.run(["promtool", "check", "metrics"], input=metrics, check=True)


def main(siee: str, folder: Path) -> None:
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright, ExitStack() as stack:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        check_reports(browser, siee, folder)
        check_geojson(folder)
        check_page(browser, siee, folder, stack)
    print("The maps, the GeoJSON, the page and the metrics work.")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
