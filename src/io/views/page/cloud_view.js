// The clouds in 3D: a canvas that orbits, pans and zooms. World units are metres, z up.

const dotProduct = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const moved = (point, direction, length) => point.map((value, axis) => value + length * direction[axis]);

/** Looks at `target`. At a yaw of 0, x points to the right as in the top view. `focal` is in pixels. */
class Camera {
  constructor({target, distance, yaw, pitch}, focal) {
    const level = [-Math.sin(yaw), Math.cos(yaw), 0];
    this.right = [level[1], -level[0], 0];
    this.forward = moved([0, 0, -Math.sin(pitch)], level, Math.cos(pitch));
    this.down = moved([0, 0, -Math.cos(pitch)], level, -Math.sin(pitch));
    Object.assign(this, {level, focal, distance, eye: moved(target, this.forward, -distance), near: distance / 100});
  }

  toCamera(point) {
    const ray = moved(point, this.eye, -1);
    return [this.right, this.down, this.forward].map((axis) => dotProduct(axis, ray));
  }
}

class CloudView {
  static #focalLength = 1.3;    // of the canvas's height: a view of 42 degrees
  static #turn = 0.006;         // rad for each pixel dragged
  static #mostPixels = 2.5e6;   // as each is shaded by the CPU
  static #roughPixels = 0.4e6;  // while the view moves
  static #rest = 150;           // ms without a move, after which all points are drawn
  paths = [];                   // each has points, colour, width and `shown`
  marker = null;
  orbit = {target: [0, 0, 0], distance: 1, yaw: 0, pitch: 0};
  onHover = () => {};
  #fitted = true;
  #pointers = new Map();
  #picture = null;
  #ratio = 1;                   // the picture's pixels to one of CSS
  #timer = 0;

  constructor(canvas, cloud) {
    Object.assign(this, {canvas, cloud});
    const pixel = (event) => [event.offsetX, event.offsetY];
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.pointAt(pixel(event)));
    }, {passive: false});
    canvas.addEventListener("dblclick", (event) => this.moveTo(this.pointAt(pixel(event)) ?? this.orbit.target, 2));
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("pointerdown", (event) => this.#pointers.set(event.pointerId, [event.clientX, event.clientY]));
    canvas.addEventListener("pointerleave", () => this.onHover(null));
    addEventListener("pointermove", (event) => {
      if (this.#pointers.has(event.pointerId)) this.#drag(event);
      else if (event.target === canvas) this.onHover(this.pointAt(pixel(event)));
    });
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("keydown", (event) => this.#press(event));
    new ResizeObserver(() => (this.#fitted ? this.fit() : this.draw())).observe(canvas);
  }

  /** The point that shows at or near a pixel, or null. */
  pointAt(pixel) {
    const index = this.#picture?.pointNear(...[...pixel, 8].map((length) => Math.round(length * this.#ratio))) ?? null;
    return index === null ? null : this.cloud.position(index);
  }

  /** Shows all but strays, from the side and above. Each round starts from the picture of the one before. */
  fit() {
    const bulk = (points, axis) => quantiles(points.map((point) => point[axis]), 0.002, 0.998);
    const [middle, width] = [([low, high]) => (low + high) / 2, ([low, high]) => high - low];
    const box = [0, 1, 2].map((axis) => bulk(this.cloud.sample, axis));
    const aspect = this.canvas.clientWidth / this.canvas.clientHeight || 1;
    const orbit = this.orbit = {target: box.map(middle), distance: 2 * Math.hypot(1, ...box.map(width)), yaw: -0.35, pitch: 0.7};
    for (let round = 0; round < 4; ++round) {
      const camera = new Camera(orbit, 1);
      const seen = this.cloud.sample.map((point) => camera.toCamera(point)).map(([x, y, depth]) => [x / depth, y / depth]);
      const [across, along] = [bulk(seen, 0), bulk(seen, 1)];
      orbit.target = moved(moved(orbit.target, camera.right, middle(across) * orbit.distance),
                           camera.level, -middle(along) * orbit.distance);
      const filled = CloudView.#focalLength * Math.max(width(across) / aspect, width(along));
      orbit.distance = Math.max(orbit.distance * (filled / 0.88) ** 0.7, 2);
    }
    this.#fitted = true;
    this.draw();
  }

  /** The point `about` stays where it shows. */
  zoom(factor, about = null) {
    const {target, distance} = this.orbit;
    const share = Math.min(Math.max(distance / factor, 0.5), 1e7) / distance;
    this.moveTo(about ? moved(about, moved(target, about, -1), share) : target, 1 / share);
  }

  turn(right, down) {
    this.orbit.yaw -= right * CloudView.#turn;
    this.orbit.pitch = Math.min(Math.max(this.orbit.pitch + down * CloudView.#turn, -Math.PI / 2), Math.PI / 2);
    this.moveTo(this.orbit.target);
  }

  /** Along the ground, so that what the view turns about keeps its height. */
  pan(right, down) {
    const {target, distance, pitch} = this.orbit;
    const camera = new Camera(this.orbit, CloudView.#focalLength * this.canvas.clientHeight);
    const metres = distance / camera.focal;
    const slant = Math.max(Math.abs(Math.sin(pitch)), 0.3) * (pitch < 0 ? -1 : 1);
    this.moveTo(moved(moved(target, camera.right, -right * metres), camera.level, down * metres / slant));
  }

  moveTo(target, closer = 1) {
    Object.assign(this.orbit, {target, distance: Math.max(this.orbit.distance / closer, 0.5)});
    this.#fitted = false;
    this.draw(true);
  }

  draw(rough = false) {
    clearTimeout(this.#timer);
    const size = [this.canvas.clientWidth, this.canvas.clientHeight];
    const pixels = rough ? CloudView.#roughPixels : CloudView.#mostPixels;
    this.#ratio = Math.min(devicePixelRatio, Math.sqrt(pixels / (size[0] * size[1])));
    const [width, height] = size.map((length) => Math.round(length * this.#ratio));
    if (width === 0 || height === 0) return;
    if (this.#picture?.width !== width || this.#picture.height !== height) {
      this.#picture = new CloudPicture(width, height);
      Object.assign(this.canvas, {width, height});
    }
    this.camera = new Camera(this.orbit, CloudView.#focalLength * height);
    this.#picture.render(this.cloud, this.camera, rough);
    if (rough) this.#timer = setTimeout(() => this.draw(), CloudView.#rest);
    this.drawPaths();
  }

  /** Over the last picture of the points, so that no roof hides them. */
  drawPaths() {
    if (!this.#picture) return;
    const context = this.canvas.getContext("2d");
    context.putImageData(this.#picture.image, 0, 0);
    context.lineJoin = context.lineCap = "round";
    const paths = this.paths.filter((path) => path.shown).map((path) => ({...path, line: this.#project(path.points)}));
    const stroke = (line, strokeStyle, width) => Object.assign(context, {strokeStyle, lineWidth: width * this.#ratio}).stroke(line);
    for (const {line, width} of paths) stroke(line, "#fff", width + 1.5);  // blue alone is lost on low ground
    for (const {line, colour, width} of paths) stroke(line, colour, width);
    if (!this.marker) return;
    const dot = this.#project([this.marker]);
    stroke(dot, "#0e1116", 14);
    stroke(dot, "#fff", 10);
  }

  /** Without what is behind the camera. A single point gives a dot. */
  #project(points) {
    const {camera, canvas} = this;
    const line = new Path2D();
    let drawing = false;
    for (const point of points) {
      const [x, y, depth] = camera.toCamera(point);
      const [column, row] = [canvas.width / 2 + x * camera.focal / depth, canvas.height / 2 + y * camera.focal / depth];
      if (!drawing && depth > camera.near) line.moveTo(column - 0.01, row);
      drawing = depth > camera.near;
      if (drawing) line.lineTo(column, row);
    }
    return line;
  }

  #drag(event) {
    const now = [event.clientX, event.clientY];
    const before = this.#pointers.get(event.pointerId);
    const [right, down] = [now[0] - before[0], now[1] - before[1]];
    this.#pointers.set(event.pointerId, now);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== now);
    if (!other) return event.shiftKey || event.buttons > 1 ? this.pan(right, down) : this.turn(right, down);
    const spread = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
    this.orbit.distance *= spread(before) / spread(now);
    return this.pan(right / 2, down / 2);
  }

  #press(event) {
    const step = (right, down) => () => (event.shiftKey ? this.pan(80 * right, 80 * down) : this.turn(25 * right, 25 * down));
    const action = {
      "ArrowLeft": step(1, 0), "ArrowRight": step(-1, 0), "ArrowUp": step(0, 1), "ArrowDown": step(0, -1),
      "+": () => this.zoom(1.5), "=": () => this.zoom(1.5), "-": () => this.zoom(1 / 1.5), "0": () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
