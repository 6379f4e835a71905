// The charts, their zoom and their markers. Charts on one axis share both.

import { drawLevels, drawSmith, nearest } from "./drawing.js";
import { byId, copyOf, write } from "./panels.js";

const MOST_MARKERS = 4;
const MOST_MAGNIFICATION = 16;
const FEWEST_POINTS = 4;
// In pixels: a finger that moves less has tapped, and a tap so near a marker means that marker.
const TAP = 12;

let figures = [];
const axes = new Map();

export function showCharts(charts) {
  const titles = (list) => list.map((chart) => chart.title).join();
  if (titles(charts) !== titles(figures.map((figure) => figure.chart))) {
    figures = charts.map((chart) => new Figure(chart));
    byId("charts").replaceChildren(...figures.map((figure) => figure.element));
  }
  charts.forEach((chart, k) => (figures[k].chart = chart));
  for (const { x, x_unit, axis, grid } of charts) {
    // Zoom and markers outlast a unit, but mean nothing on another span.
    const span = `${x[0]} ${x.at(-1)} ${x_unit}`;
    if (!grid && axes.get(axis)?.span !== span) axes.set(axis, { span, markers: [] });
  }
  redraw();
}

function redraw() {
  // All sizes are read before anything is drawn, so that the page is laid out once.
  const sizes = figures.map(({ svg }) => [svg.clientWidth, svg.clientHeight]);
  figures.forEach((figure, k) => figure.draw(...sizes[k]));
}
addEventListener("resize", redraw);

class Figure {
  magnification = 1;

  constructor(chart) {
    this.chart = chart;
    this.element = copyOf("chart");
    this.svg = this.element.querySelector("svg");
    this.element.setAttribute("aria-label", chart.title);
    this.svg.setAttribute("aria-label", `${chart.title}, measured and golden`);
    write(this.element.querySelector("h2"), [chart.title, chart.y_unit].filter(Boolean).join(", "));
    const [closer, further, all] = this.element.querySelectorAll("button");
    const on = (target, type, act) =>
      target.addEventListener(type, (event) => {
        act(event);
        redraw();
      });
    on(closer, "click", () => this.zoomBy(2));
    on(further, "click", () => this.zoomBy(1 / 2));
    on(all, "click", () => this.showAll());
    on(this.svg, "pointerdown", (event) => this.press(event));
    on(this.svg, "pointerup", (event) => this.release(event));
    on(this.svg, "pointercancel", () => (this.pressed = this.axis.chosen = null));
    on(this.svg, "keydown", (event) => this.nudge(event));
    this.svg.addEventListener("pointermove", (event) => this.drag(event));
  }

  get axis() {
    return axes.get(this.chart.axis);
  }

  get range() {
    return this.axis.zoom ?? [this.chart.x[0], this.chart.x.at(-1)];
  }

  draw(width, height) {
    const draw = this.chart.grid ? drawSmith : drawLevels;
    this.drawn = draw(this.chart, this.axis, width, height, this.magnification);
    this.svg.replaceChildren(...this.drawn.shapes);
    write(this.element.querySelector("output"), this.drawn.readings.join("\n"));
    write(this.element.querySelector(".legend").lastElementChild, ...this.drawn.key);
  }

  showAll() {
    this.magnification = 1;
    this.axis.zoom = null;
  }

  /** About the newest marker if it is in sight, and otherwise about the middle. */
  zoomBy(factor) {
    if (this.chart.grid) {
      this.magnification = Math.min(Math.max(this.magnification * factor, 1), MOST_MAGNIFICATION);
      return;
    }
    const [from, to] = this.range;
    const marked = this.axis.markers.at(-1)?.at;
    const middle = marked >= from && marked <= to ? marked : (from + to) / 2;
    const half = (to - from) / factor / 2;
    this.zoomTo(middle - half, middle + half);
  }

  zoomTo(from, to) {
    const { x } = this.chart;
    const whole = x.at(-1) - x[0];
    const width = Math.max(to - from, (FEWEST_POINTS * whole) / x.length);
    const start = Math.min(Math.max((from + to - width) / 2, x[0]), x.at(-1) - width);
    this.axis.zoom = width < 0.999 * whole ? [start, start + width] : null;
  }

  placeOf(event) {
    const { left, top } = this.svg.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  press(event) {
    if (event.button !== 0) return;
    this.pressed = this.placeOf(event);
    // The shape under the pointer is replaced with each sweep. The picture itself stays.
    this.svg.setPointerCapture(event.pointerId);
  }

  drag(event) {
    if (!this.pressed || this.chart.grid) return;
    const [x] = this.placeOf(event);
    const ends = [this.pressed[0], x].map((end) => this.drawn.xAt(end)).sort((a, b) => a - b);
    this.axis.chosen = Math.abs(x - this.pressed[0]) > TAP ? ends : null;
    redraw();
  }

  release(event) {
    if (this.axis.chosen) this.zoomTo(...this.axis.chosen);
    else if (this.pressed) this.toggleMarker(this.drawn.xAt(...this.placeOf(event)));
    this.pressed = this.axis.chosen = null;
  }

  toggleMarker(at) {
    const { markers } = this.axis;
    const [from, to] = this.range;
    const reach = (TAP * (to - from)) / this.svg.clientWidth;
    const tapped = markers.findIndex((marker) => Math.abs(marker.at - at) <= reach);
    if (tapped >= 0) {
      markers.splice(tapped, 1);
      return;
    }
    if (markers.length === MOST_MARKERS) markers.shift();
    let number = 1;
    while (markers.some((marker) => marker.number === number)) number++;
    markers.push({ number, at });
  }

  /** The arrow keys move the newest marker by a point. */
  nudge(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const { x } = this.chart;
    if (!this.axis.markers.length) this.toggleMarker((this.range[0] + this.range[1]) / 2);
    const marker = this.axis.markers.at(-1);
    marker.at = x[nearest(x, (value) => Math.abs(value - marker.at)) + step] ?? marker.at;
  }
}
