// The points of all clouds, and a picture of them. It is drawn without WebGL, which many remote desktops lack.

const HEIGHT_STOPS = ["#6e6eff", "#28c8dc", "#82e16e", "#ffe65a"];  // as in the top view
const INTENSITY_STOPS = ["#3a404c", "#fafafa"];
const NO_INTENSITY = "#5c5470";
// The first is quiet. The others differ in lightness or from blue to yellow, which colour blindness keeps.
const CLOUD_COLOURS = ["#76859b", "#ffd92f", "#4fd2ff", "#f0560f", "#ffffff", "#8a5cff", "#00b884", "#ffa8c8"];

/** `count` colours from stop to stop, as the pixels of an ImageData. */
function ramp(stops, count) {
  const channel = (stop, k) => parseInt(stops[Math.min(stop, stops.length - 1)].substr(1 + 2 * k, 2), 16);
  return Uint32Array.from({length: count}, (_, i) => {
    const at = i * (stops.length - 1) / Math.max(count - 1, 1);
    const mixed = (k) => channel(Math.floor(at), k) * (1 - at % 1) + channel(Math.ceil(at), k) * (at % 1);
    return 255 << 24 | mixed(2) << 16 | mixed(1) << 8 | mixed(0);
  });
}

function quantiles(values, ...shares) {
  const sorted = Float64Array.from(values).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))]);
}

class CloudPoints {
  static #sampleSize = 10000;  // enough for quantiles
  slice = [-Infinity, Infinity];

  /** Each group holds the points from `first` to `end`, as floats from its `centre`. */
  constructor(clouds) {
    this.count = 0;
    this.groups = clouds.map((cloud, i) => ({
      ...cloud, first: this.count, end: this.count += cloud.count, shown: true,
      colour: CLOUD_COLOURS[i && 1 + (i - 1) % (CLOUD_COLOURS.length - 1)],
    }));
    this.positions = new Float32Array(3 * this.count);
    this.inks = new Uint8Array(this.count);
    this.colours = new Uint32Array(this.count);
    for (const group of this.groups) this.#unpack(group);
    const stride = Math.ceil(this.count / CloudPoints.#sampleSize);
    this.sample = Array.from({length: Math.ceil(this.count / stride)}, (_, i) => this.position(i * stride));
  }

  position(index) {
    const {centre} = this.groups.find((group) => index < group.end);
    return centre.map((value, axis) => value + this.positions[3 * index + axis]);
  }

  /** The heights that the colours span: the bulk of the slice. */
  heightRange() {
    const heights = this.sample.map((point) => point[2]).filter((z) => z >= this.slice[0] && z <= this.slice[1]);
    return quantiles(heights.length > 0 ? heights : this.sample.map((point) => point[2]), 0.01, 0.99);
  }

  colourBy(mode) {
    const {positions, inks, colours} = this;
    const heights = ramp(HEIGHT_STOPS, 256);
    const greys = [...ramp([NO_INTENSITY], 1), ...ramp(INTENSITY_STOPS, 63)];
    const [low, high] = this.heightRange();
    const scale = (heights.length - 1) / Math.max(high - low, 0.01);
    for (const {first, end, centre, colour} of this.groups) {
      if (mode === "cloud") colours.fill(ramp([colour], 1)[0], first, end);
      if (mode === "intensity") for (let i = first; i < end; ++i) colours[i] = greys[inks[i]];
      if (mode !== "height") continue;
      for (let i = first; i < end; ++i) {
        colours[i] = heights[Math.min(Math.max((positions[3 * i + 2] + centre[2] - low) * scale, 0), heights.length - 1) | 0];
      }
    }
  }

  /** The reverse of packed_codes in cloud_layers.cpp. */
  #unpack({points, first, end, step, halfWidth, hasIntensity}) {
    const values = new Uint8Array(128);
    [..."ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"].forEach((c, i) => (values[c.charCodeAt(0)] = i));
    const place = new Int32Array(3);
    for (let i = first, at = 0; i < end; ++i) {
      for (let lowest = 0, digit = 32; digit >= 32; lowest += 5) {
        digit = values[points.charCodeAt(at++)];
        for (let k = 0; k < 5; ++k) place[(lowest + k) % 3] ^= (digit >> k & 1) << ((lowest + k) / 3 | 0);
      }
      for (let axis = 0; axis < 3; ++axis) this.positions[3 * i + axis] = (place[axis] - halfWidth) * step;
      if (hasIntensity) this.inks[i] = values[points.charCodeAt(at++)];
    }
  }
}

class CloudPicture {
  static #roughPoints = 100000;  // while the view moves
  static #overlap = 1.05;        // a point's width, of the gap to the next
  static #widestPoint = 0.012;   // of the picture's height
  static #shading = 0.2;         // how much a step in depth of one pixel's width darkens
  static #darkest = 0.3;         // so that a colour can still be told

  constructor(width, height) {
    Object.assign(this, {width, height, image: new ImageData(width, height)});
    this.widest = Math.ceil(CloudPicture.#widestPoint * height);
    this.nearness = new Float32Array(width * height);  // 1 / depth, and 0 where nothing is
    this.indices = new Int32Array(width * height);
  }

  /** With fewer and larger points if `rough`. */
  render(cloud, camera, rough) {
    const groups = cloud.groups.filter((group) => group.shown && group.count > 0);
    const strideOf = ({count}) => (rough && Math.ceil(count * groups.length / CloudPicture.#roughPoints)) || 1;
    const sizeOf = (group) => CloudPicture.#overlap * group.spacing * Math.sqrt(strideOf(group)) * camera.focal;
    this.nearness.fill(0);
    for (const group of groups) this.#splat(cloud, group, camera, strideOf(group), sizeOf(group));
    const usualSide = Math.min(...groups.map((group) => sizeOf(group) / camera.distance), this.widest);
    this.#shade(cloud.colours, camera.focal, Math.ceil(usualSide / 2) + 1 | 0);
  }

  /** The index of the point that shows nearest to a pixel, or null. */
  pointNear(column, row, reach) {
    let [nearest, least] = [null, reach];
    for (let y = Math.max(row - reach, 0); y < Math.min(row + reach, this.height); ++y) {
      for (let x = Math.max(column - reach, 0); x < Math.min(column + reach, this.width); ++x) {
        const [at, distance] = [y * this.width + x, Math.hypot(x - column, y - row)];
        if (this.nearness[at] > 0 && distance < least) [nearest, least] = [this.indices[at], distance];
      }
    }
    return nearest;
  }

  /** A point is a square of `size` pixels at a depth of 1 m. */
  #splat({positions, slice}, {first, end, centre}, camera, stride, size) {
    const {width, height, widest, nearness, indices} = this;
    const {right: [rx, ry], down: [dx, dy, dz], forward: [fx, fy, fz], focal, near} = camera;
    const [x0, y0, depth0] = camera.toCamera(centre);
    const [low, high] = slice.map((z) => z - centre[2]);
    for (let i = first; i < end; i += stride) {
      const x = positions[3 * i], y = positions[3 * i + 1], z = positions[3 * i + 2];
      const depth = depth0 + fx * x + fy * y + fz * z;
      if (depth < near || z < low || z > high) continue;
      const w = 1 / depth;
      const side = Math.min(size * w + 1, widest) | 0;
      const column = (width - side + 1) / 2 + (x0 + rx * x + ry * y) * focal * w;
      const row = (height - side + 1) / 2 + (y0 + dx * x + dy * y + dz * z) * focal * w;
      if (column < 0 || row < 0 || column > width - side || row > height - side) continue;
      for (let line = 0, start = (row | 0) * width + (column | 0); line < side; ++line, start += width) {
        for (let at = start; at < start + side; ++at) {
          if (w <= nearness[at]) continue;
          nearness[at] = w;
          indices[at] = i;
        }
      }
    }
  }

  /**
   * Eye-dome lighting: a pixel darkens by how far its neighbours stand in front of it, `reach` pixels away.
   * Opposite ones are added up, so that a plane stays bright at any slant.
   */
  #shade(colours, focal, reach) {
    const {width, height, nearness, indices} = this;
    const pixels = new Uint32Array(this.image.data.buffer).fill(0);
    const [strength, darkest] = [CloudPicture.#shading * focal / reach, CloudPicture.#darkest];
    const ahead = (at, step, w) => Math.max((nearness[at - step] || w) + (nearness[at + step] || w) - 2 * w, 0);
    for (let row = 0, at = 0; row < height; ++row) {
      const rows = Math.min(reach, row, height - 1 - row);
      for (let column = 0; column < width; ++column, ++at) {
        const w = nearness[at];
        if (w === 0) continue;
        const shadow = ahead(at, Math.min(reach, column, width - 1 - column), w) + ahead(at, rows * width, w);
        const light = 256 * (darkest + (1 - darkest) * w / (w + strength * shadow)) + 0.5 | 0;
        const colour = colours[indices[at]];
        pixels[at] = 255 << 24 | ((colour & 0xff00ff) * light >>> 8 & 0xff00ff) | ((colour & 0xff00) * light >>> 8 & 0xff00);
      }
    }
  }
}
