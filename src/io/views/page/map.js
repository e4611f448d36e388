// The map: a canvas that pans and zooms, and draws its layers in order. World units are metres, y up.

const STATUSES = [
  {name: "tracking", colour: "#3d9bff"},
  {name: "coasting", colour: "#ffb020"},
  {name: "lost", colour: "#ff4545"},
];

/** Sizes a canvas to its box, and returns a blank context that counts in CSS pixels. */
function blankContext(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = context.lineCap = "round";
  return context;
}

/** The largest of 1, 2 or 5 times a power of ten that is at most `limit`. */
function roundStep(limit) {
  const decade = 10 ** Math.floor(Math.log10(limit));
  return decade * ([5, 2].find((factor) => factor * decade <= limit) ?? 1);
}

class MapView {
  layers = [];       // each has draw(context) and `shown`
  points = [];       // that `fit` brings into view
  marker = null;
  centre = [0, 0];
  scale = 1;         // pixels per metre
  onHover = () => {};
  #fitted = true;
  #pointers = new Map();

  constructor(canvas, scaleBar) {
    this.canvas = canvas;
    this.scaleBar = scaleBar;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), [event.offsetX, event.offsetY]);
    }, {passive: false});
    canvas.addEventListener("dblclick", (event) => this.zoom(2, [event.offsetX, event.offsetY]));
    canvas.addEventListener("pointerdown", (event) => this.#pointers.set(event.pointerId, [event.clientX, event.clientY]));
    canvas.addEventListener("pointerleave", () => this.onHover(null));
    addEventListener("pointermove", (event) => this.#move(event));
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("keydown", (event) => this.#press(event));
    new ResizeObserver(() => (this.#fitted ? this.fit() : this.draw())).observe(canvas);
  }

  toScreen([x, y]) {
    return [this.size[0] / 2 + (x - this.centre[0]) * this.scale, this.size[1] / 2 - (y - this.centre[1]) * this.scale];
  }

  toWorld([x, y]) {
    return [this.centre[0] + (x - this.size[0] / 2) / this.scale, this.centre[1] - (y - this.size[1] / 2) / this.scale];
  }

  fit() {
    const ranges = [0, 1].map((axis) => this.points.reduce(
        ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]));
    if (this.points.length > 0) {
      const [width, height] = ranges.map(([low, high]) => Math.max(high - low, 2));
      this.centre = ranges.map(([low, high]) => (low + high) / 2);
      this.scale = 0.92 * Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height) || 1;
    }
    this.#fitted = true;
    this.draw();
  }

  /** The place under the pixel `about` stays there. */
  zoom(factor, about = this.size.map((length) => length / 2)) {
    const before = this.toWorld(about);
    this.scale = Math.min(Math.max(this.scale * factor, 1e-5), 2000);
    const after = this.toWorld(about);
    this.moveTo(this.centre.map((value, axis) => value + before[axis] - after[axis]));
  }

  pan(right, down) {
    this.moveTo([this.centre[0] - right / this.scale, this.centre[1] + down / this.scale]);
  }

  moveTo(centre) {
    this.centre = centre;
    this.#fitted = false;
    this.draw();
  }

  draw() {
    this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
    const context = blankContext(this.canvas);
    for (const layer of this.layers.filter((each) => each.shown)) {
      context.save();
      layer.draw(context);
      context.restore();
    }
    if (this.marker) this.dot(context, this.marker, 6, "#fff");
    const metres = Number(roundStep(160 / this.scale).toPrecision(1));
    this.scaleBar.style.width = `${metres * this.scale}px`;
    this.scaleBar.textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
  }

  stroke(context, lines, colour, width) {
    context.beginPath();
    for (const line of lines) line.forEach((point, i) => context[i ? "lineTo" : "moveTo"](...this.toScreen(point)));
    context.strokeStyle = colour;
    context.lineWidth = width;
    context.stroke();
  }

  dot(context, point, radius, fill, outline = "#0e1116") {
    context.beginPath();
    context.arc(...this.toScreen(point), radius, 0, 2 * Math.PI);
    Object.assign(context, {fillStyle: fill, strokeStyle: outline, lineWidth: 2});
    context.fill();
    context.stroke();
  }

  /** Corners are rounded to the screen's pixels, or seams would show between the tiles. */
  tiles(context, atlas, view) {
    const columns = atlas.naturalWidth / view.side;
    const snap = (value) => Math.round(value * devicePixelRatio) / devicePixelRatio;
    const corner = (x, y) => this.toScreen(tileCorner(view, x, y)).map(snap);
    context.imageSmoothingEnabled = this.scale * view.cellSize < 2;
    context.imageSmoothingQuality = "medium";
    view.tiles.forEach(([x, y], slot) => {
      const [left, top] = corner(x, y + 1);
      const [right, bottom] = corner(x + 1, y);
      if (right < 0 || bottom < 0 || left > this.size[0] || top > this.size[1]) return;
      context.drawImage(atlas, view.side * (slot % columns), view.side * Math.floor(slot / columns), view.side, view.side,
                        left, top, right - left, bottom - top);
    });
  }

  #move(event) {
    const box = this.canvas.getBoundingClientRect();
    const within = ([x, y]) => [x - box.left, y - box.top];
    const now = [event.clientX, event.clientY];
    const before = this.#pointers.get(event.pointerId);
    if (!before) return event.target === this.canvas && this.onHover(this.toWorld(within(now)));
    this.#pointers.set(event.pointerId, now);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== now);
    if (!other) return this.pan(now[0] - before[0], now[1] - before[1]);
    const spread = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
    return this.zoom(spread(now) / spread(before), within(other));
  }

  #press(event) {
    const action = {
      "ArrowLeft": () => this.pan(80, 0), "ArrowRight": () => this.pan(-80, 0),
      "ArrowUp": () => this.pan(0, 80), "ArrowDown": () => this.pan(0, -80),
      "+": () => this.zoom(1.5), "=": () => this.zoom(1.5), "-": () => this.zoom(1 / 1.5), "0": () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

function tileCorner(view, x, y) {
  return [x, y].map((index, axis) => view.origin[axis] + index * view.side * view.cellSize);
}
