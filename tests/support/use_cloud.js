// Uses a report's 3D view through its controls, and leaves what it saw as use_report.js does.
addEventListener("load", async () => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const rest = () => new Promise((resolve) => setTimeout(resolve, 200));
  const canvas = one("#cloud");
  const seen = {opensIn3d: canvas.clientWidth > 0};
  one("#show-cloud").click();
  await rest();
  const box = canvas.getBoundingClientRect();
  const send = (Kind, type, x, y, more) =>
      canvas.dispatchEvent(new Kind(type, {clientX: box.left + x, clientY: box.top + y, bubbles: true, ...more}));
  const set = (selector, value, type) => Object.assign(one(selector), {value}).dispatchEvent(new Event(type));

  // Shading keeps the ratios of red, green and blue.
  const hues = {
    quiet: (r, g, b) => r < g && g < b && b < 1.4 * r,
    yellow: (r, g, b) => r > g && g > 0.8 * r && b < 0.4 * r,
    violet: (r, g, b) => Math.abs(r - g) < 0.15 * r && b > 2 * r,
    white: (r, g, b) => r === 250 && g === 250 && b === 250,
    path: (r, g, b) => r === 61 && g === 155 && b === 255,
  };
  const stride = 3;  // pixels; it is quicker
  /** Of each hue: how many pixels have it, and their middle. */
  const look = async () => {
    await rest();
    const {data, width} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const sums = Object.values(hues).map((has) => ({has, pixels: 0, x: 0, y: 0}));
    for (let i = 0; i < data.length; i += 4 * stride) {
      const sum = data[i + 3] && sums.find(({has}) => has(data[i], data[i + 1], data[i + 2]));
      if (sum) [sum.pixels, sum.x, sum.y] = [sum.pixels + 1, sum.x + i / 4 % width, sum.y + i / 4 / width];
    }
    return Object.fromEntries(Object.keys(hues).map((hue, i) => {
      const {pixels, x, y} = sums[i];
      return [hue, {pixels: pixels * stride, x: Math.round(x / pixels), y: Math.round(y / pixels)}];
    }));
  };
  const after = async (action) => {
    one("#zoom-fit").click();
    action();
    return look();
  };
  const drag = (right, more) => {
    send(PointerEvent, "pointerdown", 400, 300, more);
    send(PointerEvent, "pointermove", 400 + right, 300, more);
    send(PointerEvent, "pointerup", 400 + right, 300, more);
  };

  seen.modes = all("#colour-by option").map((node) => node.textContent);
  seen.firstMode = one("#colour-by").value;
  seen.legend = all("#cloud-layers label").map((node) => node.textContent);
  seen.foreignElements = all("img, i, [src], [href]").length;
  seen.requests = performance.getEntriesByType("resource").length;
  for (const mode of ["height", "intensity", "cloud"]) seen[mode] = await after(() => set("#colour-by", mode, "change"));

  const {x, y} = seen.cloud.yellow;
  send(PointerEvent, "pointermove", x, y);
  seen.pointed = [...one("#readout").textContent.matchAll(/[xyz] (\S+) m/g)].map((match) => Number(match[1]));
  seen.turned = await after(() => drag(520));  // half a turn
  seen.moved = await after(() => drag(50, {shiftKey: true}));
  seen.zoomed = await after(() => send(WheelEvent, "wheel", x, y, {deltaY: -200}));
  seen.keyed = await after(() => send(KeyboardEvent, "keydown", 0, 0, {key: "ArrowLeft", shiftKey: true}));
  seen.centred = await after(() => send(MouseEvent, "dblclick", x, y));
  seen.middle = [box.width / 2, box.height / 2];
  seen.pinched = await after(() => {
    send(PointerEvent, "pointerdown", 600, 300, {pointerId: 7});
    drag(100);
    send(PointerEvent, "pointerup", 600, 300, {pointerId: 7});
  });

  const [lowest, highest] = [one("#slice-low").value, one("#slice-high").value];
  const between = seen.pointed[2] - 1;
  seen.below = await after(() => set("#slice-high", between, "input"));
  set("#slice-high", highest, "input");
  seen.above = await after(() => set("#slice-low", between, "input"));
  set("#slice-low", lowest, "input");
  seen.unticked = await after(() => all("#cloud-layers label").slice(1).forEach((label) => label.click()));

  one("#show-top").click();
  seen.backOnTop = canvas.clientWidth === 0 && one("#map").clientWidth > 0;
  document.body.append(new Comment(`seen${JSON.stringify(seen).replaceAll(">", "\\u003e").replaceAll("\x3c", "\\u003c")}`));
});
