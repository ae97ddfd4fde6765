"use strict";

const MARGIN = { left: 72, right: 14, top: 8, bottom: 36 };

/** The first index at which the sorted `values` reach `target`. */
function bisect(values, target) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < target) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** About `count` round values from `low` to `high`, each with its label. */
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.999);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => {
    const value = Number(((first + index) * step).toPrecision(12));
    return { value, label: String(value).length > 9 ? value.toExponential() : String(value) };
  });
}

/** An x range that several plots share. */
class Axis {
  constructor(end, label) {
    this.end = end || 1;
    this.label = label;
    this.plots = [];
    this.range = [0, this.end];
  }

  show(low = 0, high = this.end) {
    const width = Math.min(Math.max(high - low, 1e-3), this.end);
    const start = Math.min(Math.max(low, 0), this.end - width);
    this.range = [start, start + width];
    this.plots.forEach((plot) => plot.draw());
  }

  zoom(factor, about = (this.range[0] + this.range[1]) / 2) {
    this.show(...this.range.map((edge) => about + (edge - about) * factor));
  }
}

/**
 * Curves on a canvas, scaled to what is in view. A curve is {x, low, high, color}: at each x it
 * spans low to high. With `dots` its points are marked, and as a `backdrop` it does not set the
 * scale. `bands` are grey [from, to] ranges, and `marks` are {x, color} lines. The y range is at
 * least `least` wide, and with `fromZero` it begins at 0.
 */
class Plot {
  constructor(canvas, axis, onHover = () => {}) {
    Object.assign(this, { canvas, axis, onHover, curves: [], bands: [], marks: [], label: "" });
    Object.assign(this, { least: 0, fromZero: false });
    this.context = canvas.getContext("2d");
    this.drag = null;
    axis.plots.push(this);
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.move(event));
    canvas.addEventListener("pointerup", () => this.release());
    canvas.addEventListener("pointercancel", () => (this.drag = null));
    canvas.addEventListener("dblclick", () => axis.show());
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    window.addEventListener("resize", () => this.draw());
  }

  get width() {
    return Math.max(this.canvas.clientWidth - MARGIN.left - MARGIN.right, 1);
  }

  get height() {
    return this.canvas.clientHeight - MARGIN.top - MARGIN.bottom;
  }

  xAt(event) {
    const [low, high] = this.axis.range;
    return low + ((event.offsetX - MARGIN.left) / this.width) * (high - low);
  }

  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.drag = { from: this.xAt(event), to: this.xAt(event), pans: event.shiftKey };
  }

  move(event) {
    const x = this.xAt(event);
    this.onHover(x);
    if (!this.drag) return;
    if (this.drag.pans) {
      this.axis.show(...this.axis.range.map((edge) => edge + this.drag.from - x));
    } else {
      this.drag.to = x;
      this.draw();
    }
  }

  release() {
    if (!this.drag) return;
    const { from, to } = this.drag;
    const [low, high] = this.axis.range;
    this.drag = null;
    const pixels = (Math.abs(to - from) / (high - low)) * this.width;
    if (pixels > 4) this.axis.show(Math.min(from, to), Math.max(from, to));
    else this.draw();
  }

  /** Ctrl and the wheel, which is also how a pinch arrives; the plain wheel scrolls the page. */
  wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.axis.zoom(event.deltaY > 0 ? 1.25 : 0.8, this.xAt(event));
  }

  /** A curve's indices in view, and one beyond each edge. */
  visible(curve) {
    const [low, high] = this.axis.range;
    return [Math.max(bisect(curve.x, low) - 1, 0), Math.min(bisect(curve.x, high) + 1, curve.x.length)];
  }

  yRange() {
    let [low, high] = [Infinity, -Infinity];
    for (const curve of this.curves.filter((item) => !item.backdrop)) {
      const [first, end] = this.visible(curve);
      for (let index = first; index < end; index++) {
        low = Math.min(low, curve.low[index]);
        high = Math.max(high, curve.high[index]);
      }
    }
    if (low > high) return [-1, 1];
    if (this.fromZero) low = 0;
    const pad = Math.max((high - low) * 0.06, (this.least - (high - low)) / 2, Math.abs(high) * 1e-5, 1e-9);
    return [low - pad, high + pad];
  }

  draw() {
    const { canvas, context, width, height } = this;
    const ratio = window.devicePixelRatio;
    canvas.width = canvas.clientWidth * ratio;
    canvas.height = canvas.clientHeight * ratio;
    context.scale(ratio, ratio);
    context.translate(MARGIN.left, MARGIN.top);
    const [left, right] = this.axis.range;
    const [bottom, top] = this.yRange();
    const toX = (x) => ((x - left) / (right - left)) * width;
    const toY = (y) => ((top - y) / (top - bottom)) * height;
    this.drawAxes(toX, toY, ticks(left, right, width / 110), ticks(bottom, top, 5));
    context.beginPath();
    context.rect(0, 0, width, height);
    context.clip();
    const shade = ([from, to], color) => {
      context.fillStyle = color;
      context.fillRect(toX(from), 0, toX(to) - toX(from), height);
    };
    this.bands.forEach((band) => shade(band, "#59647322"));
    context.setLineDash([4, 3]);
    for (const { x, color } of this.marks) this.line(toX(x), 0, toX(x), height, color);
    context.setLineDash([]);
    this.curves.forEach((curve) => this.drawCurve(curve, toX, toY));
    if (this.drag) shade([this.drag.from, this.drag.to], "#0072b233");
  }

  line(x0, y0, x1, y1, color) {
    const { context } = this;
    context.strokeStyle = color;
    context.beginPath();
    context.moveTo(x0, y0);
    context.lineTo(x1, y1);
    context.stroke();
  }

  drawAxes(toX, toY, xTicks, yTicks) {
    const { context, width, height } = this;
    Object.assign(context, { font: "12px system-ui, sans-serif", fillStyle: "#596473" });
    Object.assign(context, { textAlign: "right", textBaseline: "middle" });
    for (const { value, label } of yTicks) {
      this.line(0, toY(value), width, toY(value), "#e6e9ee");
      context.fillText(label, -6, toY(value), MARGIN.left - 22);
    }
    context.textAlign = "center";
    for (const { value, label } of xTicks) {
      this.line(toX(value), 0, toX(value), height, "#e6e9ee");
      context.fillText(label, toX(value), height + 11);
    }
    context.fillText(this.axis.label, width / 2, height + 28);
    context.strokeStyle = "#b4bcc8";
    context.strokeRect(0, 0, width, height);
    context.save();
    context.rotate(-Math.PI / 2);
    context.fillText(this.label, -height / 2, 8 - MARGIN.left);
    context.restore();
  }

  /** Points that share a column of pixels are merged: a path of thousands is slow to stroke. */
  drawCurve(curve, toX, toY) {
    const { context } = this;
    const [first, end] = this.visible(curve);
    Object.assign(context, { strokeStyle: curve.color, lineWidth: 1.2, lineJoin: "round" });
    context.beginPath();
    for (let index = first; index < end; ) {
      const x = toX(curve.x[index]);
      let [low, high] = [curve.low[index], curve.high[index]];
      const falls = curve.low[Math.max(index - 1, 0)] > low;
      for (index++; index < end && toX(curve.x[index]) < x + 0.5; index++) {
        low = Math.min(low, curve.low[index]);
        high = Math.max(high, curve.high[index]);
      }
      for (const y of falls ? [high, low] : [low, high]) context.lineTo(x, toY(y));
    }
    context.stroke();
    if (!curve.dots || end - first > this.width / 4) return;
    context.fillStyle = curve.color;
    for (let index = first; index < end; index++) {
      context.fillRect(toX(curve.x[index]) - 2, toY(curve.low[index]) - 2, 4, 4);
    }
  }
}
