// One chart as SVG. Each function gives its shapes, the words for its markers, and `xAt`, which
// says what a place on the picture stands for.

const MARGIN = { left: 44, right: 10, top: 18, bottom: 22 };
const TICK_SPACING = { x: 80, y: 45 };

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const text = (x, y, words, anchor = "middle", kind = "") =>
  shape("text", { x, y, "text-anchor": anchor, class: kind }, words);

/** Each run of points is a line. A null in it leaves a gap. */
function lines(kind, ...runs) {
  const step = (point, k, run) =>
    point ? `${run[k - 1] ? "L" : "M"}${point[0].toFixed(1)},${point[1].toFixed(1)}` : "";
  return shape("path", { class: kind, d: runs.map((run) => run.map(step).join("")).join("") });
}

const pin = ([x, y], number) => [
  shape("circle", { class: "marker", cx: x, cy: y, r: 4 }),
  text(x + 6, Math.max(y - 7, 12), `M${number}`, "start", "label"),
];

/** Round values within a range, each with its label. */
function ticks([low, high], count) {
  const rough = (high - low) / Math.max(count, 2);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= 0.8 * rough);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    found.push([k * step, (k * step).toFixed(decimalsFor(step))]);
  }
  return found;
}

const decimalsFor = (step) => Math.max(0, -Math.floor(Math.log10(step) + 1e-9));

export function nearest(values, distance) {
  let best = 0;
  values.forEach((value, k) => {
    if (distance(value) < distance(values[best])) best = k;
  });
  return best;
}

/** The markers that lie on this chart, each at its nearest point. */
function placed({ x, x_unit }, markers) {
  const decimals = decimalsFor((x.at(-1) - x[0]) / x.length) + 1;
  return markers
    .filter(({ at }) => at >= x[0] && at <= x.at(-1))
    .map(({ number, at }) => {
      const k = nearest(x, (value) => Math.abs(value - at));
      return { number, k, name: `M${number} ${x[k].toFixed(decimals)} ${x_unit}` };
    });
}

/** Zoomed in, the scale closes in on the golden and the measurement. It moves in whole steps. */
function levelRange(chart, zoom) {
  const [floor, ceiling] = chart.y_range;
  const isShown = (y, k) => y !== null && chart.x[k] >= zoom[0] && chart.x[k] <= zoom[1];
  const levels = zoom ? [...chart.golden.filter(isShown), ...chart.measured.filter(isShown)] : [];
  if (!levels.length) return chart.y_range;
  for (const { ends, level } of chart.limits) {
    if (ends[0] <= zoom[1] && ends[1] >= zoom[0]) levels.push(level);
  }
  const low = Math.max(levels.reduce((a, b) => Math.min(a, b)), floor);
  const high = Math.min(levels.reduce((a, b) => Math.max(a, b)), ceiling);
  if (high <= low) return chart.y_range;
  const step = 10 ** Math.floor(Math.log10((high - low) / 2)) / 2;
  return [Math.floor(low / step - 0.1) * step, Math.ceil(high / step + 0.1) * step];
}

export function drawLevels(chart, { zoom, markers, chosen }, width, height) {
  const [left, top] = [MARGIN.left, MARGIN.top];
  const [wide, tall] = [width - left - MARGIN.right, height - top - MARGIN.bottom];
  const [from, to] = zoom ?? [chart.x[0], chart.x.at(-1)];
  const [low, high] = levelRange(chart, zoom);
  const across = (x) => left + (wide * (x - from)) / (to - from);
  const down = (y) => top + (tall * (high - y)) / (high - low);
  const upright = (x) => [[across(x), top], [across(x), top + tall]];
  const level = (y, ends = [from, to]) => ends.map((x) => [across(x), down(y)]);
  const curve = (ys) => ys.map((y, k) => (y === null ? null : [across(chart.x[k]), down(y)]));
  const isShown = (x) => x >= from && x <= to;

  const xTicks = ticks([from, to], wide / TICK_SPACING.x);
  const yTicks = ticks([low, high], tall / TICK_SPACING.y);
  const nulls = chart.nulls.filter(({ x }) => isShown(x));
  const marks = placed(chart, markers);
  const limitKind = (label) => (label === "limit" ? "limit-line" : "limit-line default");
  const box = { x: left, y: top - 2, width: wide, height: tall + 4 };
  const clipped = shape(
    "svg",
    { ...box, viewBox: Object.values(box).join(" ") },
    ...chart.limits.map((limit) => lines(limitKind(limit.label), level(limit.level, limit.ends))),
    lines("golden", curve(chart.golden)),
    lines("measured", curve(chart.measured)),
  );
  const shapes = [
    lines("grid", ...[from, to, ...xTicks.map(([x]) => x)].map(upright)),
    lines("grid", ...[low, high, ...yTicks.map(([y]) => y)].map((y) => level(y))),
    ...xTicks
      .filter(([x]) => across(x) < width - 65)
      .map(([x, words]) => text(across(x), height - 6, words)),
    ...yTicks.map(([y, words]) => text(left - 5, down(y) + 4, words, "end")),
    text(width - MARGIN.right, height - 6, chart.x_unit, "end"),
    lines("null", ...nulls.map(({ x }) => upright(x))),
    ...nulls.map(({ x, label }) => text(across(x), top - 5, label, "middle", "label")),
    clipped,
  ];
  for (const { number, k } of marks.filter(({ k }) => isShown(chart.x[k]))) {
    const y = Math.min(Math.max(chart.measured[k] ?? low, low), high);
    shapes.push(...pin([across(chart.x[k]), down(y)], number));
  }
  if (chosen) {
    const [start, end] = chosen.map(across);
    shapes.push(shape("rect", { ...box, class: "chosen", x: start, width: end - start }));
  }
  const value = (y) => (y === null ? "–" : `${y.toFixed(2)} ${chart.y_unit}`);
  return {
    shapes,
    readings: marks.map(
      ({ name, k }) => `${name}: ${value(chart.measured[k])}, golden ${value(chart.golden[k])}`,
    ),
    key: chart.limits.length
      ? [chart.limits[0].label, limitKind(chart.limits[0].label)]
      : [chart.nulls.length ? "resonators" : "", ""],
    xAt: (x) => from + (to - from) * Math.min(Math.max((x - left) / wide, 0), 1),
  };
}

/** Its zoom magnifies the centre. The zoom of the frequency axis picks the part that is drawn. */
export function drawSmith(chart, { zoom, markers }, width, height, magnification) {
  const radius = (Math.min(width, height) / 2 - 6) * magnification;
  const place = ([re, im]) => [width / 2 + radius * re, height / 2 - radius * im];
  const isShown = (k) => !zoom || (chart.x[k] >= zoom[0] && chart.x[k] <= zoom[1]);
  const curve = (points) => points.map((point, k) => (isShown(k) ? place(point) : null));
  const measured = curve(chart.measured);
  const marks = placed(chart, markers);
  const resistances = [0.5, 1, 2].map((r) => {
    const [x, y] = place([(r - 1) / (r + 1), 0]);
    return text(x - 2, y - 3, `${r * chart.impedance_ohm}`, "end");
  });
  return {
    shapes: [
      lines("grid", ...chart.grid.map((line) => line.map(place))),
      ...resistances,
      text(0, 14, magnification > 1 ? `×${magnification}` : "", "start", "label"),
      lines("golden", curve(chart.golden)),
      lines("measured", measured),
      ...marks.flatMap(({ number, k }) => (measured[k] ? pin(measured[k], number) : [])),
    ],
    readings: marks.map(({ name, k }) => `${name}: ${impedance(chart, chart.measured[k])}`),
    key: ["", ""],
    xAt: (x, y) => chart.x[nearest(measured, (p) => (p ? Math.hypot(p[0] - x, p[1] - y) : 1e9))],
  };
}

/** Z = Z0·(1 + Γ)/(1 − Γ) */
function impedance({ impedance_ohm }, [re, im]) {
  const scale = impedance_ohm / ((1 - re) ** 2 + im ** 2);
  const [resistance, reactance] = [scale * (1 - re ** 2 - im ** 2), scale * 2 * im];
  return `${resistance.toFixed(1)} ${reactance < 0 ? "−" : "+"} j${Math.abs(reactance).toFixed(1)} Ω`;
}
