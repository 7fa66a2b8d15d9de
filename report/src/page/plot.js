// Scales, colours and the frame of a chart: marks go on a canvas, and axes and labels in an SVG over it.

const RAMP_STEPS = 64;
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** Maps a column's values onto pixels from `from` to `to`. Each label gets an equal band. */
function scale({ min, max, log, labels }, from, to) {
  if (labels) [min, max] = [-0.5, labels.length - 0.5];
  if (min === max) [min, max] = [min - (Math.abs(min) || 1) / 2, max + (Math.abs(max) || 1) / 2];
  const [bend, unbend] = log ? [Math.log10, (power) => 10 ** power] : [Number, Number];
  const [low, high] = [bend(min), bend(max)];
  const place = (value) => from + ((bend(value) - low) / (high - low)) * (to - from);
  place.invert = (pixel) => unbend(low + ((pixel - from) / (to - from)) * (high - low));
  /** About `count` pairs of a value and its text; whole multiples of `least` on a linear scale. */
  place.ticks = (count, least = 0) => {
    if (labels) {
      const every = Math.ceil(labels.length / (2 * count));
      return labels.map((label, index) => [index, shorten(label, 16)]).filter(([index]) => index % every === 0);
    }
    const inside = (values) => values.filter((value) => value >= min && value <= max);
    const powers = () => roundSteps(Math.floor(low), high, count, 1);
    let values = roundSteps(min, max, count, least);
    if (log && high - low >= 2.5) values = inside(powers().map((power) => Number(`1e${power}`)));
    else if (log && high - low >= 1) {
      values = inside(powers().flatMap((power) => [1, 3].map((digit) => Number(`${digit}e${power}`))));
    }
    return values.map((value) => [value, number(value, 12)]);
  };
  return place;
}

function roundSteps(min, max, count, least) {
  const rough = Math.max((max - min) / count, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const first = Math.ceil(min / step - 1e-9);
  const length = Math.min(40, Math.floor(max / step + 1e-9) - first + 1) || 0;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

/** A range with a little room at both ends. */
function padded(range) {
  if (range.labels) return range;
  const place = scale(range, 0, 1);
  return { ...range, min: place.invert(-0.04), max: place.invert(1.04) };
}

/** The colour of a feasible fitness: the better, the more it stands out. Each other standing has one colour. */
function fitnessColours() {
  const stops = colour("ramp")
    .split(" ")
    .map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  const steps = Array.from({ length: RAMP_STEPS }, (_, step) => {
    const at = (step / (RAMP_STEPS - 1)) * (stops.length - 1);
    const [below, above] = [stops[Math.floor(at)], stops[Math.ceil(at)]];
    return `rgb(${below.map((part, index) => Math.round(part + (above[index] - part) * (at % 1)))})`;
  });
  // The worst fiftieth shares one colour, so that a few wild values do not take the whole ramp.
  const known = rows.best_first.filter((row) => standingOf(row) === "feasible").map((row) => fitness.values[row]);
  const [worst, best] = [known.at(-1 - Math.floor(known.length / 50)) ?? 0, known[0] ?? 1];
  const place = scale({ min: worst, max: best, log: fitness.log }, 0, RAMP_STEPS - 1);
  const others = new Map(["infeasible", "failed", "rejected"].map((name) => [name, colour(name)]));
  const paint = (value, standing) =>
    others.get(standing) ?? steps[Math.max(0, Math.min(RAMP_STEPS - 1, Math.round(place(value)) || 0))];
  paint.row = (row) => paint(fitness.values[row], standingOf(row));
  /** Plots of an output have nothing to show for the standings without one. */
  paint.legend = (standings = [...others.keys()]) => {
    const ramp = html("i", { class: "ramp", style: `background: linear-gradient(to right, ${steps})` });
    const range = html("span", { class: "key" }, `${fitness.name}:`, ` ${number(worst, 3)}`, ramp, number(best, 3));
    const keys = standings.filter((name) => data[name] > 0).map((name) => key(name, name));
    return [known.length > 0 && range, ...keys].filter(Boolean);
  };
  return paint;
}

/** A dot for a feasible row, and a cross for any other. */
function markRow(pen, paint, row, x, y, radius) {
  pen.beginPath();
  if (standingOf(row) === "feasible") {
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    return Object.assign(pen, { fillStyle: paint.row(row) }).fill();
  }
  for (const slant of [-radius, radius]) {
    pen.moveTo(x - radius, y - slant);
    pen.lineTo(x + radius, y + slant);
  }
  Object.assign(pen, { strokeStyle: paint.row(row), lineWidth: 1.25 }).stroke();
}

const key = (name, text, shape, opacity = 1) =>
  html(
    "span",
    { class: "key" },
    html("i", { class: shape, style: `background: var(--${name}); opacity: ${opacity}` }),
    text,
  );

class Plot {
  constructor(parent, description, height, margins = {}, leastWidth = 0) {
    const holder = parent.appendChild(html("div", { class: leastWidth ? "scroll" : undefined }));
    this.width = Math.max(holder.clientWidth, leastWidth, 200);
    this.height = height;
    const { left = 58, right = 12, top = 8, bottom = 40 } = margins;
    Object.assign(this, { left, top, right: this.width - right, bottom: height - bottom });
    this.overlay = svg("svg", { width: this.width, height, role: "img", "aria-label": description });
    this.node = holder.appendChild(
      html("div", { class: "plot", style: `width: ${this.width}px; height: ${height}px` }),
    );
    this.node.append(this.overlay);
    this.pen = this.layer();
  }

  /** A new canvas, over the earlier ones. */
  layer() {
    const ratio = Math.min(devicePixelRatio, 2);
    const style = `width: ${this.width}px; height: ${this.height}px`;
    const canvas = html("canvas", {
      width: Math.round(this.width * ratio),
      height: Math.round(this.height * ratio),
      style,
    });
    this.overlay.before(canvas);
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    return pen;
  }

  text(x, y, text, anchor, attributes = {}) {
    this.overlay.append(svg("text", { x, y, "text-anchor": anchor, ...attributes }, text));
  }

  box(fillColour, x, y, width, height) {
    this.pen.fillStyle = fillColour;
    this.pen.fillRect(x, y, width, height);
  }

  xAxis(range, label, least) {
    const x = scale(range, this.left, this.right);
    for (const [value, text] of x.ticks((this.right - this.left) / 90, least)) {
      this.box(colour("muted"), Math.round(x(value)), this.bottom, 1, 4);
      this.text(x(value), this.bottom + 17, text, "middle");
    }
    this.box(colour("muted"), this.left, this.bottom, this.right - this.left, 1);
    const caption = range.log ? `${label} (log scale)` : label;
    this.text((this.left + this.right) / 2, this.height - 5, caption, "middle", { class: "label" });
    return x;
  }

  yAxis(range, label, { from = this.bottom, to = this.top, least } = {}) {
    const y = scale(range, from, to);
    for (const [value, text] of y.ticks(Math.max(2, Math.abs(from - to) / 45), least)) {
      this.box(colour("grid"), this.left, Math.round(y(value)), this.right - this.left, 1);
      this.text(this.left - 7, y(value) + 4, shorten(text, Math.floor((this.left - 16) / 5.5)), "end");
    }
    this.yLabel(range.log ? `${label} (log scale)` : label, (from + to) / 2);
    return y;
  }

  yLabel(label, middle) {
    this.text(0, 0, label, "middle", { class: "label", transform: `translate(11 ${middle}) rotate(-90)` });
  }

  /** Through pairs of pixels. */
  line(points, name, width) {
    this.pen.beginPath();
    points.forEach(([x, y]) => this.pen.lineTo(x, y));
    if (points.length === 1) this.pen.arc(...points[0], width, 0, 2 * Math.PI);
    Object.assign(this.pen, { strokeStyle: colour(name), lineWidth: width, lineJoin: "round" }).stroke();
  }

  area(points, name, opacity) {
    this.pen.beginPath();
    points.forEach(([x, y]) => this.pen.lineTo(x, y));
    Object.assign(this.pen, { fillStyle: colour(name), globalAlpha: opacity }).fill();
    this.pen.globalAlpha = 1;
  }
}

/** The same offset in -0.5..0.5 for a row each time, which spreads the rows that share a level. */
const jitter = (row, salt) => (((row + 1) * (0.618034 + salt * 0.137508)) % 1) - 0.5;

/** The pixel of each row on an axis; NaN where it has no value. */
function pixels(column, place, salt) {
  const levels = column.labels?.length ?? (column.step ? (column.max - column.min) / column.step + 1 : Infinity);
  const [low, high] = column.labels ? [0, levels - 1] : [column.min, column.max];
  const spread = Math.min(18, (0.3 * Math.abs(place(high) - place(low))) / Math.max(1, levels - 1));
  return Float32Array.from(column.values, (value, row) =>
    value === null ? NaN : place(value) + spread * jitter(row, salt),
  );
}
