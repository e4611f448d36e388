// Uses a report through its controls, and leaves what it saw as JSON in a comment at the document's end.
addEventListener("load", () => setTimeout(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const text = (selector) => document.querySelector(selector).textContent;
  const canvas = document.querySelector("#map");
  const box = canvas.getBoundingClientRect();
  const pixels = (of) => of.getContext("2d").getImageData(0, 0, of.width, of.height).data;
  const count = (of, ...colour) => pixels(of).filter((_, i, data) => i % 4 === 0 && colour.every((c, k) => data[i + k] === c)).length;
  const send = (target, Kind, type, x, y, more) =>
      target.dispatchEvent(new Kind(type, {clientX: x, clientY: y, bubbles: true, ...more}));
  const [x, y] = [Math.round(box.left) + 30, Math.round(box.bottom) - 100];
  const placeAt = (column, row) => {
    send(canvas, PointerEvent, "pointermove", column, row);
    return [...text("#readout").matchAll(/[xy] (\S+) m/g)].map((match) => Number(match[1]));
  };
  const metresPerPixel = () => (placeAt(x + 400, y)[0] - placeAt(x, y)[0]) / 400;

  const bar = document.querySelector("#scale");
  const seen = {
    title: document.title,
    sources: all("#sources dd").map((node) => node.textContent),
    settings: text("#settings pre"),
    plots: all("figcaption b").map((node) => node.textContent),
    foreignElements: all("img, i, [src], [href]").length,
    requests: performance.getEntriesByType("resource").length,
    statusPixels: [count(canvas, 61, 155, 255), count(canvas, 255, 176, 32), count(canvas, 255, 69, 69)],
    scaleBar: {metres: parseFloat(bar.textContent) * (bar.textContent.endsWith("km") ? 1000 : 1), pixels: bar.offsetWidth},
    start: {place: placeAt(x, y), metresPerPixel: metresPerPixel()},
    layers: {},
  };

  for (const label of all("#layers label")) {
    const before = pixels(canvas);
    label.click();
    seen.layers[label.textContent] = pixels(canvas).some((value, i) => value !== before[i]);
    label.click();
  }
  send(canvas, WheelEvent, "wheel", x, y, {deltaY: -300});
  seen.zoomed = {place: placeAt(x, y), metresPerPixel: metresPerPixel()};
  send(canvas, PointerEvent, "pointerdown", x, y);
  send(canvas, PointerEvent, "pointermove", x + 70, y - 40);
  send(canvas, PointerEvent, "pointerup", x + 70, y - 40);
  seen.dragged = placeAt(x + 70, y - 40);
  document.querySelector("#zoom-fit").click();
  seen.fitted = placeAt(x, y);

  const plot = document.querySelector("figure canvas");
  send(plot, PointerEvent, "pointermove", plot.getBoundingClientRect().right, plot.getBoundingClientRect().top + 20);
  seen.lastScan = {readout: text("#readout"), caption: text("figcaption")};
  seen.plotPixels = pixels(plot).filter((value) => value > 0).length;
  document.body.append(new Comment(`seen${JSON.stringify(seen).replaceAll(">", "\\u003e").replaceAll("\x3c", "\\u003c")}`));
}, 500));
