// Builds the page from its data. Text enters the document through `append` alone, and so never becomes markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = new MapView(byId("map"), byId("scale"));
const path = unpack(data.path.line);
const statusRuns = runsOf(data.path.statuses);
const plots = [];
const shownView = () => (byId("map").hidden ? cloudView : map);
const otherPathColour = (i) => ["#e6e9ee", ...SERIES_COLOURS.slice(1)][i % SERIES_COLOURS.length];

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function swatch(colour, kind = "") {
  const node = element("span");
  node.className = `swatch ${kind}`;
  node.style.backgroundColor = colour;
  return node;
}

/** From changes in cm to points in m. */
function unpack(numbers) {
  const points = [];
  for (let i = 0, x = 0, y = 0; i < numbers.length; i += 2) points.push([(x += numbers[i]) / 100, (y += numbers[i + 1]) / 100]);
  return points;
}

/** The stretches of vertices that share a status. */
function runsOf(digits) {
  return [...digits.matchAll(/0+|1+|2+/g)].map(
      (run) => ({...STATUSES[run[0][0]], first: run.index, last: run.index + run[0].length - 1}));
}

function addLayer(name, draw, {shown = true, colour, legend = []} = {}) {
  const layer = {name, draw, shown};
  const box = Object.assign(element("input"), {type: "checkbox", checked: shown});
  box.addEventListener("change", () => {
    layer.shown = box.checked;
    map.draw();
  });
  map.layers.push(layer);
  byId("layers").append(element("label", box, element("span", ...(colour ? [swatch(colour)] : []), name)),
                        ...legend.map((line) => element("small", ...line)));
  return layer;
}

function addLines(name, lines, colour, width) {
  if (lines.length > 0) addLayer(name, (context) => map.stroke(context, lines, colour, width), {colour});
}

function addBackground(view) {
  const load = (src) => Object.assign(new Image(), {src, onload: () => map.draw()});
  const heights = load(view.height);
  const intensities = view.intensity && load(view.intensity);
  const intensity = intensities && addLayer("Intensity", (context) => map.tiles(context, intensities, view));
  addLayer("Height", (context) => {
    if (intensity?.shown) context.globalAlpha = 0.5;
    map.tiles(context, heights, view);
  }, {legend: [[swatch("", "height"), `${view.heightRange.map((z) => z.toFixed(1)).join(" to ")} m`]]});
  map.points = map.points.concat(view.tiles.map(([x, y]) => tileCorner(view, x + 0.5, y + 0.5)));
}

function addTrajectory() {
  const draw = (context) => {
    map.stroke(context, [path], "#0e1116b0", 5);
    if (statusRuns.length === 0) map.stroke(context, [path], STATUSES[0].colour, 2.5);
    for (const {colour} of STATUSES) {
      const runs = statusRuns.filter((run) => run.colour === colour);
      map.stroke(context, runs.map((run) => path.slice(Math.max(run.first - 1, 0), run.last + 1)), colour,
                 colour === STATUSES[0].colour ? 2.5 : 4);
    }
    map.dot(context, path[0], 5.5, "#35d07f");
  };
  const legend = statusRuns.length > 0 ? STATUSES.map(({name, colour}) => [swatch(colour), name]) : [];
  addLayer("Trajectory", draw, {legend, colour: legend.length > 0 ? null : STATUSES[0].colour});
  map.points = map.points.concat(path);
}

function addLoops(loops) {
  const colour = "#fff27a";
  addLayer("Loops", (context) => {
    map.stroke(context, loops, colour, 2);
    for (const [, end] of loops) map.dot(context, end, 4, "#0000", colour);
  }, {colour});
}

/** Marks a scan, or none, on the map and in every plot. */
function select(scan, place = null) {
  const vertex = Math.floor(scan / data.path.stride);
  map.marker = scan === null ? null : path[vertex];
  const at = map.marker ?? place;
  const words = scan === null ? [] : [`scan ${scan}`, STATUSES[data.path.statuses[vertex]]?.name];
  if (at) words.push(`x ${at[0].toFixed(1)} m`, `y ${at[1].toFixed(1)} m`);
  byId("readout").replaceChildren(words.filter(Boolean).join(", "));
  if (scan === select.scan) return;
  select.scan = scan;
  map.draw();
  if (cloudView) Object.assign(cloudView, {marker: map.marker && cloudView.trajectory[vertex]}).drawPaths();
  for (const {plot, values} of plots) {
    plot.mark(scan);
    plot.plot.series.forEach((series, i) => values[i].replaceChildren(scan === null ? "" : ` ${plot.valueAt(series, scan)}`));
  }
}

function scanNear([x, y]) {
  let nearest = null;
  let least = 12 / map.scale;
  path.forEach((point, vertex) => {
    const distance = Math.hypot(point[0] - x, point[1] - y);
    if (distance < least) [nearest, least] = [vertex * data.path.stride, distance];
  });
  return nearest;
}

function addPlot(plotData) {
  const {stride} = data.path;
  const troubles = statusRuns.filter((run) => run.name !== "tracking")
      .map((run) => ({colour: run.colour, first: Math.max(run.first * stride - 0.5, 0), last: (run.last + 1) * stride - 0.5}));
  const canvas = element("canvas");
  const values = plotData.series.map(() => element("span"));
  const keys = plotData.series.map((series, i) => (values.length === 1 ? values[0] :
      element("span", swatch(SERIES_COLOURS[i % SERIES_COLOURS.length]), series.name, values[i])));
  byId("plots").append(element("figure", element("figcaption", element("b", plotData.title), ...keys), canvas));
  const plot = new Plot(canvas, plotData, data.scans, troubles);
  canvas.addEventListener("pointermove", (event) => select(plot.scanAt(event.offsetX)));
  canvas.addEventListener("pointerleave", () => select(null));
  canvas.addEventListener("click", () => map.marker && shownView().moveTo(shownView().marker));
  plots.push({plot, values});
}

document.title = data.title;
byId("title").append(data.title);
for (const list of ["sources", "figures"]) {
  byId(list).append(...data[list].map(({name, value}) => element("div", element("dt", name), element("dd", value))));
}
byId("settings").hidden = data.settings === "";
byId("settings").lastElementChild.append(data.settings);

if (data.view) addBackground(data.view);
addLines("Markings", data.markings.map(unpack), "#ffffff", 1.2);
addLines("Boundaries", data.boundaries.map(unpack), "#ff6ec7", 1.8);
data.otherPaths.forEach(({name, line}, i) => {
  addLines(name, [unpack(line)], otherPathColour(i), i ? 1.6 : 2.5);
  map.points = map.points.concat(unpack(line));
});
if (path.length > 0) addTrajectory();
if (data.loops.length > 0) addLoops(data.loops.map(unpack));
data.plots.forEach(addPlot);

map.onHover = (place) => select(place && scanNear(place), place);
byId("zoom-in").addEventListener("click", () => shownView().zoom(1.5));
byId("zoom-out").addEventListener("click", () => shownView().zoom(1 / 1.5));
byId("zoom-fit").addEventListener("click", () => shownView().fit());
map.fit();
if (data.clouds) addCloud();
