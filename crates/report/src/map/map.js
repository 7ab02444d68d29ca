// A map to explore, drawn from the MapData of data.rs. Users' text only ever becomes text.
"use strict";

class StationMap {
  static SECTOR = (100 * Math.PI) / 180;
  // With more stations than these in view, they are dots, and have no names.
  static MOST_SHAPES = 6000;
  static MOST_NAMES = 150;
  // Up to this many sites are each drawn as large as their own nearest neighbour allows.
  static MOST_SIZED = 3000;
  static LAND = "#f3f1ea";

  constructor(parent) {
    const add = (to, tag, properties) => to.appendChild(Object.assign(document.createElement(tag), properties));
    const tools = add(parent, "div", { className: "tools" });
    this.search = add(tools, "input", { type: "search", placeholder: "Find a station", ariaLabel: "Find a station by its id" });
    this.carrier = add(tools, "select", { ariaLabel: "Carrier" });
    for (const [textContent, ariaLabel, act] of [
      ["+", "Zoom in", () => this.zoom(2)],
      ["−", "Zoom out", () => this.zoom(0.5)],
      ["All", "Show everything", () => this.fit()],
    ]) {
      add(tools, "button", { type: "button", textContent, ariaLabel, onclick: act });
    }
    this.period = add(tools, "input", { type: "range", min: 0, value: 0, ariaLabel: "Period" });
    this.periodLabel = add(tools, "span");
    const view = add(parent, "div", { className: "view" });
    this.canvas = add(view, "canvas", { tabIndex: 0, role: "img", ariaLabel: "Map of stations by transmit power" });
    this.tip = add(view, "div", { className: "tip", hidden: true });
    this.status = add(parent, "p", { className: "note", role: "status" });
    this.chosen = -1;
    this.listen();
  }

  // Shows new data. The view stays if the stations are the same.
  show(data) {
    const isSame = String(this.data?.ids) === String(data.ids) && String(this.data.stations) === String(data.stations);
    this.data = data;
    this.period.max = data.frames.length - 1;
    this.period.hidden = this.periodLabel.hidden = data.frames.length < 2;
    if (!isSame) {
      this.carrier.replaceChildren(new Option("All carriers", -1), ...data.carriers.map((name, at) => new Option(name, at)));
      this.carrier.hidden = data.carriers.length < 2;
      // It opens on the last of the frames that have the most sleeping cells.
      const asleep = data.frames.map((frame) => frame.asleep.reduce((sum, one) => sum + one, 0));
      this.period.value = asleep.lastIndexOf(Math.max(...asleep));
      this.search.value = "";
      this.choose(-1);
      this.arrange();
      this.fit();
    }
    this.redraw();
  }

  get frame() {
    return this.data.frames[this.period.valueAsNumber];
  }

  // Groups the stations by site. Each carrier of a site has a ring, and each station an arc of it.
  arrange() {
    const { stations, azimuths, carrier_of: carrierOf } = this.data;
    const wanted = Number(this.carrier.value);
    const sites = new Map();
    stations.forEach((point, station) => {
      if (wanted >= 0 && carrierOf[station] !== wanted) return;
      const key = String(point);
      if (!sites.has(key)) sites.set(key, { point, marks: [] });
      sites.get(key).marks.push({ station, carrier: carrierOf[station] ?? 0, azimuth: azimuths[station] ?? null });
    });
    this.sites = [...sites.values()];
    for (const { marks } of this.sites) {
      const rings = [...new Set(marks.map((mark) => mark.carrier))].sort((a, b) => a - b);
      rings.forEach((carrier, ring) => {
        const own = marks.filter((mark) => mark.carrier === carrier);
        own.forEach((mark, at) => {
          const isSector = mark.azimuth !== null;
          mark.inner = Math.sqrt(ring / rings.length);
          mark.outer = Math.sqrt((ring + 1) / rings.length);
          mark.width = isSector ? StationMap.SECTOR : (2 * Math.PI) / own.length;
          mark.angle = (isSector ? (mark.azimuth * Math.PI) / 180 : at * mark.width) - Math.PI / 2;
        });
      });
    }
    this.spacing = this.measureSpacing();
  }

  // Gives sites the distance to their nearest neighbour, or of very many only a sample, and returns the median.
  measureSpacing() {
    const isSample = this.sites.length > StationMap.MOST_SIZED;
    const stride = isSample ? Math.ceil(this.sites.length / 50) : 1;
    const nearest = (site) => {
      const [x, y] = site.point;
      const squared = this.sites.reduce((least, { point }) => Math.min(least, (point[0] - x) ** 2 + (point[1] - y) ** 2 || Infinity), Infinity);
      if (!isSample) site.spacing = Math.sqrt(squared);
      return Math.sqrt(squared);
    };
    const distances = this.sites.filter((_, at) => at % stride === 0).map(nearest).sort((a, b) => a - b);
    return Math.min(distances[distances.length >> 1] ?? Infinity, 1e7);
  }

  fit() {
    const points = this.sites.map((site) => site.point).concat(Number(this.carrier.value) < 0 ? this.data.users : []);
    const [xs, ys] = [0, 1].map((axis) =>
      points.reduce(([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]),
    );
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.centre = [(xs[0] + xs[1]) / 2, (ys[0] + ys[1]) / 2];
    this.scale = Math.max(Math.min((width - 70) / (xs[1] - xs[0] + 1), (height - 150) / (ys[1] - ys[0] + 1)), 1e-9);
    // The legend takes the bottom of the picture.
    this.centre[1] -= 18 / this.scale;
    this.fitted = this.scale;
    this.redraw();
  }

  toPixels([x, y]) {
    return [this.size[0] / 2 + (x - this.centre[0]) * this.scale, this.size[1] / 2 - (y - this.centre[1]) * this.scale];
  }

  // Zooms about a pixel, or about the middle.
  zoom(factor, about = this.size.map((length) => length / 2)) {
    const scale = Math.min(Math.max(this.scale * factor, this.fitted / 4), Math.max(20, this.fitted));
    const [dx, dy] = about.map((pixel, axis) => (pixel - this.size[axis] / 2) * (1 / this.scale - 1 / scale));
    this.centre = [this.centre[0] + dx, this.centre[1] - dy];
    this.scale = scale;
    this.redraw();
  }

  pan(dx, dy) {
    this.centre = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
    this.redraw();
  }

  listen() {
    const { canvas } = this;
    const pointers = new Map();
    const pixel = (event) => [event.offsetX, event.offsetY];
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, pixel(event));
      this.hover(pixel(event));
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointerleave = (event) => (this.tip.hidden ||= event.pointerType === "mouse");
    canvas.onpointermove = (event) => {
      const [before, now] = [pointers.get(event.pointerId), pixel(event)];
      if (!before) return this.hover(now);
      const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
      const apart = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
      if (other) this.zoom(apart(now) / apart(before), other);
      else this.pan(now[0] - before[0], now[1] - before[1]);
      pointers.set(event.pointerId, now);
      this.tip.hidden = true;
    };
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.1 : 0.003)), pixel(event));
    }, { passive: false });
    canvas.onkeydown = (event) => {
      const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
      const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
      if (step) this.pan(...step);
      else if (factor) this.zoom(factor);
      else return;
      event.preventDefault();
    };
    this.search.oninput = () => this.find(0);
    this.search.onkeydown = (event) => event.key === "Enter" && this.find(this.match + 1);
    this.period.oninput = () => this.redraw();
    this.carrier.onchange = () => {
      this.arrange();
      this.redraw();
    };
    new ResizeObserver(() => this.data && (this.size?.[0] > 0 ? this.redraw() : this.fit())).observe(canvas);
  }

  // Goes to one of the stations whose ids hold the text; an exact match comes first.
  find(match) {
    const text = this.search.value.trim().toLowerCase();
    const ids = this.data.ids.map((id) => id.toLowerCase());
    const matches = text ? [...ids.keys()].filter((station) => ids[station].includes(text)) : [];
    matches.sort((a, b) => (ids[b] === text) - (ids[a] === text));
    this.match = match % (matches.length || 1);
    const station = matches[this.match] ?? -1;
    const count = matches.length > 1 ? `Match ${this.match + 1} of ${matches.length}; Enter shows the next. ` : "";
    this.choose(station, text && station < 0 ? "No station has that id." : count);
    if (station >= 0) {
      if (![-1, this.data.carrier_of[station]].includes(Number(this.carrier.value))) {
        this.carrier.value = -1;
        this.arrange();
      }
      this.centre = this.data.stations[station];
      this.scale = Math.max(this.scale, Math.min(120 / this.spacing, 20));
    }
    this.redraw();
  }

  choose(station, remark = "") {
    this.chosen = station;
    this.remark = remark;
  }

  hover([x, y]) {
    let best = { distance: Infinity };
    for (const site of this.visible ?? []) {
      const distance = Math.hypot(x - site.x, y - site.y);
      if (distance < Math.min(best.distance, site.radius + 6)) best = { distance, site };
    }
    this.tip.hidden = !best.site;
    if (!best.site) return;
    const [angle, reach] = [Math.atan2(y - best.site.y, x - best.site.x), Math.min(best.distance / best.site.radius, 1)];
    const miss = (mark) =>
      Math.acos(Math.cos(angle - mark.angle)) / mark.width + 20 * Math.max(mark.inner - reach, reach - mark.outer, 0);
    const { station } = best.site.marks.reduce((a, b) => (miss(b) < miss(a) ? b : a));
    this.tip.textContent = this.describe(station).join("\n");
    this.tip.style.left = `${Math.max(0, Math.min(x + 14, this.size[0] - this.tip.offsetWidth))}px`;
    this.tip.style.top = `${Math.max(0, Math.min(y + 14, this.size[1] - this.tip.offsetHeight))}px`;
  }

  describe(station) {
    const { data, frame } = this;
    const dbm = frame.power[station];
    const watts = 10 ** (dbm / 10 - 3);
    const sent = watts < 0.1 ? `${Number((1000 * watts).toPrecision(3))} mW` : `${Number(watts.toPrecision(3))} W`;
    return [
      data.ids[station],
      data.carriers.length > 0 && `carrier ${data.carriers[data.carrier_of[station]]}`,
      data.azimuths[station] != null && `faces ${data.azimuths[station]}°`,
      frame.asleep[station] ? "asleep" : dbm === null ? "serves nobody" : `${sent} (${dbm.toFixed(1)} dBm)`,
      dbm !== null && frame.served.length > 0 && `${frame.served[station]} user${frame.served[station] === 1 ? "" : "s"}`,
      dbm !== null && frame.load.length > 0 && `load ${(100 * frame.load[station]).toFixed(1)}%`,
    ].filter((line) => line !== false);
  }

  colour(station) {
    const { colours, range: [low, high] } = this.data;
    const dbm = this.frame.power[station];
    if (dbm === null) return this.frame.asleep[station] ? "#c4c4c4" : "#fff";
    return colours[Math.max(0, Math.min(colours.length - 1, Math.floor((colours.length * (dbm - low)) / (high - low))))];
  }

  redraw() {
    this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.draw();
    });
  }

  draw() {
    const { canvas, data, frame, size } = this;
    [canvas.width, canvas.height] = size.map((length) => length * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    this.drawGround(pen);
    this.visible = this.sites.filter((site) => {
      [site.x, site.y] = this.toPixels(site.point);
      return site.x > -30 && site.x < size[0] + 30 && site.y > -30 && site.y < size[1] + 30;
    });
    const count = this.visible.reduce((sum, site) => sum + site.marks.length, 0);
    // A few hundred sectors are drawn large enough to be told apart, even if those in a town then overlap.
    const least = count <= 1500 ? 7 : 3;
    const usual = Math.min(Math.max(0.4 * this.spacing * this.scale, least), 30);
    for (const site of this.visible) {
      // A site reaches nearly halfway to its neighbour, but a lone one must not dwarf the others.
      site.radius =
        site.spacing === undefined ? usual : Math.min(Math.max(0.45 * site.spacing * this.scale, least), 1.7 * usual, 30);
    }
    if (count > StationMap.MOST_SHAPES) {
      this.drawDots(pen);
    } else {
      this.drawUsers(pen, count);
      this.drawShapes(pen);
    }
    if (count <= StationMap.MOST_NAMES) this.drawNames(pen);
    this.drawLegend(pen);
    this.periodLabel.textContent = frame.label;
    canvas.dataset.zoom = (this.scale / this.fitted).toPrecision(3);
    const help = data.is_schematic
      ? "These stations have no positions, and stand in rows."
      : `Wedges are sectors, and rings are carriers. White serves nobody, and grey sleeps.${data.users.length ? " Dots are users." : ""}`;
    const status = this.remark + (this.chosen < 0 ? "" : this.describe(this.chosen).join(" · ")) || help;
    if (this.status.textContent !== status) this.status.textContent = status;
  }

  // The length of the scale bar, in metres.
  get barLength() {
    const decade = 10 ** Math.floor(Math.log10(120 / this.scale));
    return decade * [5, 2, 1].find((factor) => factor * decade * this.scale <= 120.001);
  }

  // A grid whose squares are as long as the scale bar.
  drawGround(pen) {
    if (this.data.is_schematic) return;
    const [width, height] = this.size;
    const [step, origin] = [this.barLength * this.scale, this.toPixels([0, 0])];
    pen.fillStyle = StationMap.LAND;
    pen.fillRect(0, 0, width, height);
    pen.fillStyle = "#e2dfd3";
    for (let x = origin[0] % step; x < width; x += step) pen.fillRect(Math.round(x), 0, 1, height);
    for (let y = origin[1] % step; y < height; y += step) pen.fillRect(0, Math.round(y), width, 1);
  }

  drawDots(pen) {
    for (const { x, y, marks } of this.visible) {
      const sending = marks.find((mark) => this.frame.power[mark.station] !== null);
      pen.fillStyle = sending ? this.colour(sending.station) : "#ddd";
      pen.fillRect(x - 1.25, y - 1.25, 2.5, 2.5);
    }
  }

  drawUsers(pen, stationsInView) {
    const { users, stations, carrier_of: carrierOf } = this.data;
    const wanted = Number(this.carrier.value);
    const [links, chosen, dots] = [new Path2D(), new Path2D(), new Path2D()];
    const side = stationsInView > 300 ? 1.2 : 3;
    users.forEach((point, user) => {
      const station = this.frame.serving[user];
      if (wanted >= 0 && carrierOf[station] !== wanted) return;
      const [x, y] = this.toPixels(point);
      dots.rect(x - side / 2, y - side / 2, side, side);
      const path = station === this.chosen ? chosen : links;
      if (path === links && (stationsInView > 300 || x < 0 || y < 0 || x > this.size[0] || y > this.size[1])) return;
      path.moveTo(x, y);
      path.lineTo(...this.toPixels(stations[station]));
    });
    pen.strokeStyle = "#0000001c";
    pen.stroke(links);
    pen.strokeStyle = "#d55e00";
    pen.stroke(chosen);
    pen.fillStyle = "#666";
    pen.fill(dots);
  }

  drawShapes(pen) {
    let chosen;
    pen.strokeStyle = "#333";
    for (const { x, y, marks, radius } of this.visible) {
      pen.lineWidth = radius > 6 ? 0.6 : 0.25;
      for (const { station, inner, outer, angle, width } of marks) {
        const shape = new Path2D();
        shape.arc(x, y, outer * radius, angle - width / 2, angle + width / 2);
        if (inner > 0 || width < 6) shape.arc(x, y, inner * radius, angle + width / 2, angle - width / 2, true);
        shape.closePath();
        pen.fillStyle = this.colour(station);
        pen.fill(shape);
        pen.stroke(shape);
        if (station === this.chosen) chosen = shape;
      }
    }
    pen.strokeStyle = "#d55e00";
    pen.lineWidth = 3;
    if (chosen) pen.stroke(chosen);
  }

  // Names each station at the rim of its site, unless another name or any site is in the way.
  drawNames(pen) {
    const taken = [];
    const marks = this.visible.flatMap((site) => site.marks.map((mark) => ({ ...mark, site })));
    marks.sort((a, b) => (b.station === this.chosen) - (a.station === this.chosen) || b.outer - a.outer);
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", fillStyle: "#222", strokeStyle: StationMap.LAND, lineWidth: 3 });
    for (const { station, angle, site } of marks) {
      const name = [...this.data.ids[station]].slice(0, 24).join("");
      const half = pen.measureText(name).width / 2;
      const [across, down] = [Math.cos(angle), Math.sin(angle)];
      const x = site.x + (site.radius + 3) * across + half * Math.max(-1, Math.min(1, 4 * across));
      const y = site.y + (site.radius + 3) * down + 7 * Math.max(-1, Math.min(1, 2 * down));
      const covers = (other) =>
        Math.hypot(Math.max(Math.abs(other.x - x) - half, 0), Math.max(Math.abs(other.y - y) - 6, 0)) < other.radius;
      const isTaken = taken.some((other) => Math.abs(other.y - y) < 13 && Math.abs(other.x - x) < other.half + half + 3);
      if (station !== this.chosen && (isTaken || this.visible.some(covers))) continue;
      taken.push({ x, y, half });
      pen.strokeText(name, x, y);
      pen.fillText(name, x, y);
    }
  }

  drawLegend(pen) {
    const { colours, range, is_schematic: isSchematic } = this.data;
    const [width, height] = this.size;
    pen.fillStyle = "#ffffffdd";
    pen.fillRect(0, height - 38, width, 38);
    colours.forEach((colour, at) => {
      pen.fillStyle = colour;
      pen.fillRect(10 + 5 * at, height - 32, 5, 10);
    });
    Object.assign(pen, { fillStyle: "#222", textBaseline: "alphabetic", textAlign: "left" });
    pen.fillText(range[0].toFixed(1), 10, height - 7);
    pen.textAlign = "right";
    pen.fillText(`${range[1].toFixed(1)} dBm`, 10 + 5 * colours.length, height - 7);
    if (isSchematic) return;
    const metres = this.barLength;
    pen.fillRect(width - 10 - metres * this.scale, height - 26, metres * this.scale, 3);
    pen.fillText(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, width - 10, height - 7);
  }
}

for (const parent of document.querySelectorAll(".map:has(> script)")) {
  new StationMap(parent).show(JSON.parse(parent.querySelector("script").textContent));
  parent.querySelector(".pictures").hidden = true;
}
