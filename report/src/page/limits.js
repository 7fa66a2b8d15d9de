// The outputs' limits: whether a value meets them, and where they lie on an axis.

/** Each with its `key`, `min` or `max`, and its `bound`. A parameter has none. */
const limitsOf = (column) =>
  ["min", "max"].map((key) => ({ key, bound: column.limits?.[key] ?? null })).filter(({ bound }) => bound !== null);
const breaks = (value, { key, bound }) => value !== null && (key === "min" ? value < bound : value > bound);
const brokenLimit = (column, value) => limitsOf(column).find((limit) => breaks(value, limit));
const limitText = ({ key, bound }) => `${key} ${number(bound, 12)}`;
const limited = outputs.filter((output) => limitsOf(output).length > 0);

/** With more digits if six would put it on a limit that it breaks. */
function valueText(column, value) {
  const broken = brokenLimit(column, value);
  return number(value, broken && !breaks(Number(value.toPrecision(6)), broken) ? 17 : 6);
}

const cellText = (column, row) => column.labels?.[column.values[row]] ?? valueText(column, column.values[row]);

/** A column's range, widened to show its limits. One that is far off would squash the values, and is left out. */
function withLimits(column) {
  const place = scale(column, 0, 1);
  const near = limitsOf(column)
    .map(({ bound }) => bound)
    .filter((bound) => place(bound) >= -2 && place(bound) <= 3);
  return { ...column, min: Math.min(column.min, ...near), max: Math.max(column.max, ...near) };
}

/**
 * For each limit, the pixels `from` and `to` of the part of an axis that breaks it, where `from` is the limit's own.
 * The axis has its lowest value at `low`. A limit beyond an end is put on that end, and is not `isInside`.
 */
function limitZones(column, place, low, high) {
  return limitsOf(column).map((limit) => {
    const share = Number.isNaN(place(limit.bound)) ? -1 : (place(limit.bound) - low) / (high - low);
    const from = low + Math.max(0, Math.min(1, share)) * (high - low);
    const isInside = share > -1e-9 && share < 1 + 1e-9;
    const text = isInside ? limitText(limit) : `${limitText(limit)} (off the scale)`;
    return { from, to: limit.key === "min" ? low : high, isInside, text };
  });
}

/** Shades the part of a plot that breaks the limits of the column on its vertical or horizontal axis. */
function drawLimits(plot, column, place, isVertical) {
  const [low, high] = isVertical ? [plot.bottom, plot.top] : [plot.left, plot.right];
  const corners = (at) =>
    isVertical ? [plot.left, plot.right].map((x) => [x, at]) : [plot.top, plot.bottom].map((y) => [at, y]);
  for (const { from, to, isInside, text } of limitZones(column, place, low, high)) {
    plot.area([...corners(from), ...corners(to).reverse()], "limit", 0.08);
    const [[x1, y1], [x2, y2]] = corners(from);
    if (isInside) plot.overlay.append(svg("line", { class: "limit", x1, y1, x2, y2 }));
    const style = { class: "halo limit" };
    if (isVertical) plot.text(plot.right - 4, from + (from < plot.top + 16 ? 13 : -5), text, "end", style);
    else if (from > (low + high) / 2) plot.text(from - 5, plot.top + 11, text, "end", style);
    else plot.text(from + 5, plot.top + 11, text, "start", style);
  }
}
