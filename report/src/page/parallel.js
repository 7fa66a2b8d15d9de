// Parallel coordinates: a line for each evaluation, brushes on the axes, and the commands that match the brushes.

const PARALLEL_HEIGHT = 380;
const LEAST_AXIS_GAP = 76;
/** More lines than this would slow a drag and show nothing new. */
const MOST_LINES = 2500;
const BOLD_LINES = 5;

function drawParallel() {
  const paint = fitnessColours();
  const axes = state.axes.map(columnNamed);
  const absent = [...outputs.map((output) => output.name), ...rankedParameters].filter(
    (name) => !state.axes.includes(name),
  );
  const add = (index) => {
    const name = absent[index - 1];
    state.axes[columnNamed(name).isOutput ? "push" : "unshift"](name);
    drawParallel();
  };
  const clear = html("button", { id: "clear", type: "button", onclick: clearSelection }, "Clear");
  const tally = html("span", { id: "tally", class: "end", "aria-live": "polite" });
  const node = section(
    "parallel",
    note(
      "Drag along an axis to select a range, and click the axis to undo that. The plot and the table below follow.",
      thinnedRows(),
    ),
    html(
      "div",
      { class: "bar" },
      paint.legend(),
      tally,
      clear,
      absent.length > 0 && menu("Add an axis", ["Add an axis…", ...absent], 0, add),
    ),
  );
  const margins = { left: 62, right: 62, top: 52, bottom: 14 };
  const plot = new Plot(node, "Parallel coordinates", PARALLEL_HEIGHT, margins, LEAST_AXIS_GAP * axes.length + 40);
  const gap = (plot.right - plot.left) / Math.max(1, axes.length - 1);
  const drawn = axes.map((column, index) => drawAxis(plot, column, plot.left + index * gap, gap, index));
  const strokeAll = (pen, shown, colourOf, opacity) => {
    const every = Math.ceil(shown.length / MOST_LINES);
    pen.globalAlpha = opacity;
    // Counted from the end, so that the best is among them.
    for (const row of shown.filter((_, index) => (shown.length - 1 - index) % every === 0)) {
      pen.beginPath();
      drawn.forEach(({ x, heights }, index) =>
        pen[Number.isNaN(drawn[index - 1]?.heights[row]) ? "moveTo" : "lineTo"](x, heights[row]),
      );
      pen.strokeStyle = colourOf(row);
      pen.stroke();
    }
  };
  const [backdrop, pen, faded] = [plot.pen, plot.layer(), colour("faded")];
  let hasBackdrop = false;
  const steer = command("steer", "Narrows the live search to the selection");
  const results = command("results", "Lists the selection, from all evaluations");
  node.append(steer, results);
  follow("parallel", (selected) => {
    const isBrushed = hasSelection();
    if (isBrushed && !hasBackdrop) strokeAll(backdrop, everyRow, () => faded, 0.3);
    hasBackdrop ||= isBrushed;
    backdrop.canvas.hidden = !isBrushed;
    pen.clearRect(0, 0, plot.width, plot.height);
    const opacity = Math.max(0.07, Math.min(0.9, 3.5 / Math.sqrt(selected.length)));
    // The best few are drawn firmly, so that they show however many others there are.
    strokeAll(pen, selected, paint.row, opacity);
    strokeAll(pen, selected.slice(-BOLD_LINES), paint.row, 0.7);
    drawn.forEach((axis) => axis.showBrush());
    const lines = selected.length > MOST_LINES ? `; 1 in ${Math.ceil(selected.length / MOST_LINES)} drawn` : "";
    tally.textContent = `${whole(selected.length)} of ${whole(everyRow.length)} selected${lines}`;
    clear.disabled = !isBrushed;
    [steer.firstChild.textContent, results.firstChild.textContent] = [steerCommand(), resultsCommand()];
    [steer.hidden, results.hidden] = [!isBrushed || selectedKindRule() !== undefined, !isBrushed];
  });
}

function thinnedRows() {
  if (everyRow.length === data.evaluations) return "";
  const kept = data.front === null ? "the best, some failures" : "the best, the front, some failures";
  return ` Thinned to ${whole(everyRow.length)} of ${whole(data.evaluations)} evaluations: ${kept} and an even sample of the rest.`;
}

function drawAxis(plot, column, x, gap, index) {
  const { name } = column;
  const y = scale(withLimits(column), plot.bottom, plot.top);
  const remove = () => {
    state.axes = state.axes.filter((other) => other !== name);
    setBrush(name);
    drawParallel();
  };
  // Long names take turns on two lines, which gives each twice the room.
  const isStaggered = state.axes.some((other) => other.length * 7 > gap);
  const room = Math.floor(Math.min(isStaggered ? 2 * gap - 12 : gap, 2 * Math.min(x, plot.width - x)) / 6.6);
  const headingAt = plot.top - (isStaggered && index % 2 ? 28 : 14);
  const marks = svg("g");
  const track = svg("rect", {
    class: "track",
    "data-axis": name,
    x: x - 16,
    y: plot.top - 6,
    width: 32,
    height: plot.bottom - plot.top + 12,
  });
  const ticks = y
    .ticks(5, column.step >= 1 ? 1 : 0)
    .flatMap(([value, text]) => [
      svg("line", { class: "spine", x1: x - 3, x2: x + 3, y1: y(value), y2: y(value) }),
      svg("text", { class: "halo", x: x + 7, y: y(value) + 4 }, text),
    ]);
  const limits = limitZones(column, y, plot.bottom, plot.top).flatMap(({ from, to, isInside, text }) => [
    svg("rect", { class: "zone", x: x - 4, width: 8, y: Math.min(from, to), height: Math.abs(to - from) }),
    isInside && svg("line", { class: "limit", x1: x - 14, x2: x + 6, y1: from, y2: from }),
    svg("text", { class: "halo limit", x: x - 16, y: from + 4, "text-anchor": "end" }, text),
  ]);
  const group = svg(
    "g",
    { class: column.isOutput ? "output" : "parameter" },
    svg("line", { class: "spine", x1: x, x2: x, y1: plot.top, y2: plot.bottom }),
    svg(
      "text",
      { class: "heading", x, y: headingAt, "text-anchor": "middle" },
      shorten(name, room),
      svg("title", {}, name),
    ),
    state.axes.length > 2 &&
      svg(
        "text",
        { class: "remove", x, y: headingAt - 12, "text-anchor": "middle", onclick: remove },
        "×",
        svg("title", {}, "Remove this axis"),
      ),
    limits,
    marks,
    ticks,
    track,
  );
  plot.overlay.append(group);
  listenForBrush(plot, track, column, y);
  const showBrush = () => {
    const brush = brushOn(name);
    const ranges = brush ? (brush.picked?.map((label) => [label - 0.4, label + 0.4]) ?? [[brush.low, brush.high]]) : [];
    const mark = ([low, high]) =>
      svg("rect", {
        class: "brush",
        rx: 3,
        x: x - 6,
        width: 12,
        y: y(high) - 3,
        height: Math.abs(y(low) - y(high)) + 6,
      });
    marks.replaceChildren(...ranges.map(mark));
  };
  return { x, heights: pixels(column, y, index), showBrush };
}

function listenForBrush(plot, track, column, y) {
  const heightOf = (event) =>
    Math.max(plot.top, Math.min(plot.bottom, event.clientY - plot.overlay.getBoundingClientRect().top));
  let [start, hasMoved] = [null, false];
  track.addEventListener("pointerdown", (event) => {
    [start, hasMoved] = [heightOf(event), false];
    track.setPointerCapture(event.pointerId);
  });
  track.addEventListener("pointermove", (event) => {
    if (start === null) return;
    const end = heightOf(event);
    hasMoved ||= Math.abs(end - start) > 3;
    if (hasMoved) setBrush(column.name, rangeBetween(column, y, Math.max(start, end), Math.min(start, end)));
  });
  track.addEventListener("pointerup", () => {
    if (start !== null && !hasMoved)
      setBrush(column.name, column.labels && toggled(column, rangeBetween(column, y, start, start).picked[0]));
  });
  track.addEventListener("lostpointercapture", () => (start = null));
}

/** A click on a label adds it to the brush, or takes it out. */
function toggled(column, label) {
  const before = brushOn(column.name)?.picked ?? [];
  const picked = [...column.labels.keys()].filter((index) => before.includes(index) !== (index === label));
  return picked.length ? { picked } : null;
}

/** The brush between two heights. Its ends are rounded here, so that the commands select exactly what is drawn. */
function rangeBetween(column, y, bottom, top) {
  const { labels, min, max, step } = column;
  if (labels) {
    const [first, last] = [bottom, top].map((height) =>
      Math.max(0, Math.min(labels.length - 1, Math.round(y.invert(height)))),
    );
    return { picked: [...labels.keys()].slice(first, last + 1) };
  }
  const end = (height, outwards) => {
    const value = y.invert(height);
    const grain = 10 ** Math.floor(Math.log10(Math.abs(y.invert(height + 1) - value) * 4));
    const round = step ? min + Math.round((value - min) / step) * step : Math[outwards](value / grain) * grain;
    const tidy = Number(round.toPrecision(15));
    // An output's range is only what was seen, so a brush may pass it; on a log scale it must stay above 0.
    return column.isOutput && (tidy > 0 || !column.log) ? tidy : Math.max(min, Math.min(max, tidy));
  };
  return { low: end(bottom, "floor"), high: end(top, "ceil") };
}
