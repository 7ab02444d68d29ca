// The coordinator's page. It asks what has changed, and never again before it has its answer.
"use strict";

const PAUSE_MS = 300;
const MOST_RUNS = 100;
const $ = (id) => document.getElementById(id);
// A loop reports every 10 seconds.
const LONG_SILENCE_S = 30;
const COLOURS = ["#0072b2", "#d55e00", "#009e73"];
const map = new StationMap($("map"));
const loopMap = new StationMap($("loop-map"));
// The run that was clicked, if any; otherwise the page follows the one in progress.
let pinned = null;
let drawn = null;
let drawnLoop = null;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// A token may come after a `#`, which a browser never sends. It leaves the address at once.
function takeToken() {
  const given = /^#token=(.+)/.exec(location.hash)?.[1];
  if (!given) return;
  history.replaceState(null, "", location.pathname);
  sessionStorage.setItem("token", given.replace(/%[0-7][0-9a-f]/gi, decodeURIComponent));
}

async function get(path) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(path, { headers: token ? { Authorization: `Bearer ${token}` } : {} });
  if (response.status === 401) {
    sessionStorage.removeItem("token");
    document.documentElement.dataset.needsToken = "true";
    throw new Error("That is not the clients' token.");
  }
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function say(text, isTrouble) {
  if ($("summary").textContent !== text) $("summary").textContent = text;
  $("summary").hidden = false;
  $("summary").classList.toggle("short", isTrouble);
}

// Rows that have not changed stay, so that a click or a selection in them is not lost.
function fill(table, header, rows) {
  const wanted = [element("tr", {}, ...header.map((name) => element("th", {}, name))), ...rows];
  wanted.forEach((row, at) => {
    const present = table.children[at];
    if (!present) table.append(row);
    else if (!present.isEqualNode(row)) present.replaceWith(row);
  });
  while (table.children.length > wanted.length) table.lastChild.remove();
}

function row(className, ...cells) {
  return element("tr", { className }, ...cells.map((cell) => element("td", {}, cell)));
}

function showAgents({ agents, departures }) {
  const stations = ({ station, hosted: { count, ids } }) =>
    station !== null ? `owns ${station}` : ids.join(", ") + (count > ids.length ? ` and ${count - ids.length} more` : "");
  fill($("agents"), ["agent", "state", "stations"], [
    ...departures.map((gone) => row("trouble", gone.name, "left", gone.reason)),
    ...agents.map((agent) => row(agent.late ? "trouble" : "", agent.name, agent.late ? "late" : "ready", stations(agent))),
  ]);
}

function showRuns(runs, shown) {
  const describe = (run) => {
    const button = element("button", { type: "button", value: run.id }, run.id);
    const gap = run.gap < 1 ? run.gap.toExponential(1) : "–";
    return row(run === shown ? "shown" : "", button, run.scenario, run.status ?? run.phase, String(run.rounds), gap, run.detail);
  };
  fill($("runs"), ["run", "scenario", "state", "rounds", "proven gap", ""], runs.slice(-MOST_RUNS).reverse().map(describe));
}

// Each of the `series` is a name and its points. `labelX` and `labelY` write the ends of the axes.
function chart(title, series, labelY, { labelX = String, fromZero = false } = {}) {
  const [left, top, width, height] = [78, 28, 370, 150];
  const points = series.flatMap(([, own]) => own);
  const span = (axis) => [Math.min(...points.map((point) => point[axis])), Math.max(...points.map((point) => point[axis]))];
  const [[first, last], [least, most]] = [span(0), span(1)];
  const [low, high] = fromZero ? [0, 1.05 * most || 1] : [least, most];
  const place = ([x, y]) => [left + (width * (x - first)) / (last - first || 1), top + (height * (high - y)) / (high - low || 1)];
  const text = (x, y, anchor, words) => shape("text", { x, y, "text-anchor": anchor }, words);
  const lines = series.map(([name, own], at) => {
    const colour = COLOURS[at];
    const dots = own.length > 40 ? [] : own.map(place).map(([cx, cy]) => shape("circle", { cx, cy, r: 2.5, fill: colour }));
    const line = shape("polyline", { points: own.map(place).join(" "), fill: "none", stroke: colour, "stroke-width": 2 });
    const legend = shape("text", { x: left + [0, 90, 260][at], y: top + height + 34, fill: colour, "font-weight": 600 }, name);
    return shape("g", {}, line, ...dots, legend);
  });
  return shape(
    "svg",
    { viewBox: "0 0 470 218", width: 470, height: 218, role: "img", "aria-label": title },
    shape("text", { x: left, y: 16, "font-weight": 600 }, title),
    shape("rect", { x: left, y: top, width, height, fill: "none", stroke: "#999" }),
    ...lines.reverse(),
    text(left - 6, top + 8, "end", labelY(high)),
    text(left - 6, top + height, "end", labelY(low)),
    text(left, top + height + 16, "start", labelX(first)),
    text(left + width, top + height + 16, "end", labelX(last)),
  );
}

function showWarnings(parent, warnings) {
  parent.replaceChildren(...warnings.slice(0, 20).map((text) => element("p", { className: "warning" }, text)));
}

async function showLoop({ operation, held }) {
  $("held").hidden = !held;
  $("loop").hidden = !operation;
  if (!operation) return (drawnLoop = null);
  $("loop-silence").hidden = operation.silent_seconds < LONG_SILENCE_S;
  $("loop-silence").textContent = `The loop has ended, or is out of reach. This is how it stood ${operation.silent_seconds} s ago.`;
  if (operation.version === drawnLoop) return;
  const { title, sentence, warnings, map: data, periods, changes } = await get("loop");
  drawnLoop = operation.version;
  $("loop-title").textContent = title;
  $("loop-sentence").textContent = sentence;
  showWarnings($("loop-warnings"), warnings);
  const overTime = (name, key, unit) => {
    const series = ["the loop", "all awake at full power"].map((way, own) => [way, periods.map((period, at) => [at, period[key][own]])]);
    return chart(name, series, (value) => Number(value.toPrecision(3)) + unit, { labelX: (at) => periods[at].start, fromZero: true });
  };
  const charts = () => [overTime("Power drawn", "kilowatts", " kW"), overTime("Traffic lost", "lost_per_cent", "%")];
  $("loop-charts").replaceChildren(...(periods.length ? charts() : []));
  loopMap.show(data);
  fill($("changes"), ["time", "cell", "change", "why"], changes.map((cells) => row("", ...cells)));
}

async function showRun(run) {
  $("run").hidden = !run;
  const version = JSON.stringify(run);
  if (!run || version === drawn) return;
  const details = await get(`runs/${run.id}`);
  drawn = version;
  $("title").textContent = `Run ${run.id}: ${run.scenario}`;
  const progress = run.rounds > 0 ? `Round ${run.rounds}. ` : "";
  $("sentence").textContent = (run.status !== "simulated" && details.sentence) || `${progress}${run.detail}` || run.phase;
  showWarnings($("warnings"), details.warnings);
  const line = (name, read) => [name, details.trace.filter((point) => read(point) !== null).map((point) => [point.round, read(point)])];
  const objectives = [
    line("the agents", (point) => point.objective),
    line("best common power", (point) => point.common_power),
    line("full power", () => details.full_power),
  ].filter(([, points]) => points.length > 0);
  const objective = details.has_traffic ? "Power drawn in W, by round" : "The objective in W per bit/s/Hz, by round";
  const gaps = details.trace.filter((point) => point.gap < 1).map((point) => [point.round, Math.log10(point.gap || 1e-16)]);
  $("charts").replaceChildren(
    ...(objectives.length ? [chart(objective, objectives, (value) => String(Number(value.toPrecision(5))))] : []),
    ...(gaps.length ? [chart("The proven gap, on a logarithmic scale", [["", gaps]], (value) => (10 ** value).toExponential(1))] : []),
  );
  $("map").hidden = !details.map;
  if (details.map) map.show(details.map);
}

async function refresh() {
  takeToken();
  const isLocked = document.documentElement.dataset.needsToken === "true" && !sessionStorage.getItem("token");
  $("login").hidden = !isLocked;
  document.querySelector("main").hidden = isLocked;
  if (isLocked || document.hidden) return;
  const state = await get("state");
  const { runs, agents } = state;
  const count = (phase) => runs.filter((run) => run.phase === phase).length;
  // A loop's own runs would only repeat its map, so beside a loop at work, a run is shown when it is clicked.
  const isOperating = state.operation?.silent_seconds < LONG_SILENCE_S;
  const latest = isOperating ? undefined : (runs.find((run) => run.phase === "running") ?? runs.at(-1));
  const shown = runs.find((run) => run.id === pinned) ?? latest;
  const ended = count("finished") + count("failed");
  say(`${agents.length} agent${agents.length === 1 ? "" : "s"}. Runs: ${count("running")} in progress, ${count("queued")} queued, ${ended} ended.`, false);
  showAgents(state);
  showRuns(runs, shown);
  await showLoop(state);
  await showRun(shown);
}

$("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", $("token").value.trim());
  $("token").value = "";
};

$("runs").onclick = ({ target }) => {
  if (target.tagName !== "BUTTON") return;
  pinned = pinned === target.value ? null : target.value;
  $("run").scrollIntoView();
};

(async () => {
  for (;;) {
    let pause = PAUSE_MS;
    await refresh().catch((error) => {
      say(error instanceof TypeError ? "The coordinator does not answer; trying again." : error.message, true);
      pause *= 3;
    });
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
})();
