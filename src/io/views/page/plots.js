// A plot of values by scan. Where a bin holds several scans, the line runs through its least and its most.

const SERIES_COLOURS = ["#3d9bff", "#6fe0a0", "#ff6ec7", "#ffb020"];

class Plot {
  static #margin = {left: 44, right: 8, top: 10, bottom: 20};
  #scan = null;

  /** `troubles` are the stretches of scans that were not tracked: {first, last, colour}. */
  constructor(canvas, plot, scans, troubles) {
    Object.assign(this, {canvas, plot, scans, troubles});
    const values = plot.series.flatMap((series) => [...series.low, ...(series.high ?? [])]).filter((v) => v !== null);
    const least = Math.min(0, ...values);
    const most = Math.max(least + 1e-6, ...values);
    this.step = roundStep((most - least) / 2);
    this.range = [Math.floor(least / this.step), Math.ceil(most / this.step - 1e-9)].map((n) => n * this.step);
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  scanAt(pixel) {
    const share = (pixel - this.#x(0)) / (this.#x(1) - this.#x(0));
    return Math.min(Math.max(Math.round(share), 0), this.scans - 1);
  }

  /** Of one series, as text. */
  valueAt(series, scan) {
    const bin = Math.floor(scan / this.plot.stride);
    const [low, high] = [series.low[bin], (series.high ?? series.low)[bin]];
    if (low === null) return "none";
    return [...new Set([low, high].map((value) => Number(value.toPrecision(3))))].join(" to ");
  }

  mark(scan) {
    this.#scan = scan;
    this.draw();
  }

  draw() {
    const context = blankContext(this.canvas);
    const [top, bottom] = [this.#y(this.range[1]), this.#y(this.range[0])];
    for (const {first, last, colour} of this.troubles) {
      context.fillStyle = `${colour}40`;
      context.fillRect(this.#x(first), top, Math.max(this.#x(last) - this.#x(first), 1), bottom - top);
    }
    this.#drawAxes(context, bottom);
    this.plot.series.forEach((series, i) => this.#drawSeries(context, series, SERIES_COLOURS[i % SERIES_COLOURS.length]));
    context.fillStyle = "#fff";
    if (this.#scan !== null) context.fillRect(this.#x(this.#scan), top, 1, bottom - top);
  }

  #x(scan) {
    const {left, right} = Plot.#margin;
    return left + (this.canvas.clientWidth - left - right) * scan / Math.max(this.scans - 1, 1);
  }

  #y(value) {
    const {top, bottom} = Plot.#margin;
    return top + (this.canvas.clientHeight - top - bottom) * (this.range[1] - value) / (this.range[1] - this.range[0]);
  }

  #drawAxes(context, bottom) {
    Object.assign(context, {font: "11px system-ui, sans-serif", textAlign: "right", textBaseline: "middle"});
    for (let value = this.range[0]; value < this.range[1] + this.step / 2; value += this.step) {
      context.fillStyle = "#2b313b";
      context.fillRect(this.#x(0), Math.round(this.#y(value)), this.canvas.clientWidth, 1);
      context.fillStyle = "#9aa4b2";
      context.fillText(Number(value.toPrecision(6)), this.#x(0) - 6, this.#y(value));
    }
    context.textAlign = "center";
    const step = Math.max(roundStep(this.scans / 2.5), 1);
    for (let scan = 0; this.#x(scan) < this.canvas.clientWidth - 18; scan += step) {
      context.fillText(scan || "scan 0", this.#x(scan), bottom + 12);
    }
  }

  #drawSeries(context, series, colour) {
    context.beginPath();
    series.low.forEach((low, bin) => {
      if (low === null) return;
      const x = this.#x(bin * this.plot.stride);
      if (bin === 0 || series.low[bin - 1] === null) context.moveTo(x - 0.1, this.#y(low));
      context.lineTo(x, this.#y(low));
      if (series.high) context.lineTo(x, this.#y(series.high[bin]));
    });
    Object.assign(context, {strokeStyle: colour, lineWidth: 1.3});
    context.stroke();
  }
}
