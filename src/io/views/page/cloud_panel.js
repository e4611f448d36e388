// The controls of the 3D view, and the switch to it. Points are unpacked when it is first shown.

let cloudView = null;

function addCloudSwitch(name, colour, layers, redraw) {
  const box = Object.assign(element("input"), {type: "checkbox", checked: true});
  box.addEventListener("change", () => {
    for (const layer of layers) layer.shown = box.checked;
    redraw();
  });
  byId("cloud-layers").append(element("label", box, element("span", colour, name)));
}

/** The line of the top view, with its heights in cm. */
function lifted({line, heights}) {
  return unpack(line).map((point, i) => [...point, heights[i] / 100]);
}

function addCloudPaths(view) {
  const add = (name, colour, parts) => {
    const paths = parts.map((part) => ({colour, width: 2, shown: true, ...part}));
    view.paths.push(...paths);
    addCloudSwitch(name, swatch(colour), paths, () => view.drawPaths());
  };
  data.otherPaths.forEach((other, i) => add(other.name, otherPathColour(i), [{points: lifted(other)}]));
  if (path.length === 0) return;
  const points = view.trajectory = lifted(data.path);
  const troubles = statusRuns.filter((run) => run.name !== "tracking")
      .map(({first, last, colour}) => ({points: points.slice(Math.max(first - 1, 0), last + 1), colour, width: 4}));
  add("Trajectory", STATUSES[0].colour, [{points}, ...troubles, {points: [points[0]], colour: "#35d07f", width: 9}]);
}

/** A slider at its end cuts nothing, so that strays need no room on it. */
function addSlice(cloud, changed) {
  const sliders = [byId("slice-low"), byId("slice-high")];
  const [least, most] = quantiles(cloud.sample.map((point) => point[2]), 0.002, 1);
  const ends = [Math.floor(least - 0.1), Math.ceil(most + 0.1)];
  const read = () => sliders.forEach((slider, i) => {
    const open = slider.valueAsNumber === ends[i];
    cloud.slice[i] = open ? [-Infinity, Infinity][i] : slider.valueAsNumber;
    slider.nextElementSibling.replaceChildren(open ? "all" : `${slider.valueAsNumber.toFixed(1)} m`);
  });
  sliders.forEach((slider, i) => {
    Object.assign(slider, {min: ends[0], max: ends[1], step: 0.1, value: ends[i]});
    slider.addEventListener("input", () => {
      if (sliders[0].valueAsNumber > sliders[1].valueAsNumber) sliders[1 - i].value = slider.value;
      read();
      changed();
    });
  });
  read();
}

function makeCloudView() {
  const cloud = new CloudPoints(data.clouds);
  const view = new CloudView(byId("cloud"), cloud);
  const modes = byId("colour-by");
  const several = cloud.groups.length > 1 || data.colourByCloud;
  if (cloud.groups.some((group) => group.hasIntensity)) modes.append(new Option("intensity"));
  if (several) modes.append(new Option(data.colourByCloud ? "group" : "visit", "cloud"));
  modes.value = data.colourByCloud ? "cloud" : "height";

  const recolour = () => {
    cloud.colourBy(modes.value);
    byId("cloud-controls").dataset.mode = modes.value;
    byId("cloud-heights").replaceChildren(swatch("", "height"), `${cloud.heightRange().map((z) => z.toFixed(1)).join(" to ")} m`);
  };
  modes.addEventListener("change", () => {
    recolour();
    view.draw();
  });
  addSlice(cloud, () => {
    recolour();
    view.draw(true);
  });
  for (const group of several ? cloud.groups : []) {
    addCloudSwitch(group.name, swatch(group.colour, "group"), [group], () => view.draw());
  }
  addCloudPaths(view);
  view.onHover = (point) => byId("readout").replaceChildren(point?.map((value, i) => `${"xyz"[i]} ${value.toFixed(2)} m`).join(", ") ?? "");
  recolour();
  view.fit();
  return view;
}

function showCloud(shown) {
  for (const id of ["map", "layers", "scale"]) byId(id).hidden = shown;
  for (const id of ["cloud", "cloud-controls", "cloud-help"]) byId(id).hidden = !shown;
  byId("show-top").setAttribute("aria-pressed", !shown);
  byId("show-cloud").setAttribute("aria-pressed", shown);
  if (shown) cloudView ??= makeCloudView();
}

function addCloud() {
  byId("views").hidden = false;
  byId("show-top").addEventListener("click", () => showCloud(false));
  byId("show-cloud").addEventListener("click", () => showCloud(true));
  showCloud(data.colourByCloud);
}
