// The best fit of a calibration: its curves and residuals, and its parameters' standard errors and correlations.

/** With more parameters, the correlations are drawn without their figures. */
const MOST_CORRELATION_FIGURES = 12;
/** Without standard errors, no more parameters than this are listed. */
const MOST_LISTED = 100;

function drawFit() {
  const { fit } = data;
  for (const id of ["fit", "uncertainty"]) document.getElementById(id).hidden = !fit;
  if (!fit) return;
  document.getElementById("fit").hidden = fit.series.length === 0;
  document.getElementById("uncertainty").classList.toggle("wide", fit.series.length === 0);
  if (fit.series.length > 0) drawCurves(fit);
  drawUncertainty(fit);
}

function drawCurves(fit) {
  const chosen = Math.min(state.fitted ?? 0, fit.series.length - 1);
  const series = fit.series[chosen];
  const { points, has_times: hasTimes } = series;
  const choose = (index) => {
    state.fitted = index;
    drawCurves(fit);
  };
  const names = fit.series.map((own) => own.output);
  const thinned = points.length < series.count && ` Thinned to ${whole(points.length)}.`;
  const node = section(
    "fit",
    note(`The best design against the ${counted(series.count, "measurement")} of ${series.output}.`, thinned),
    html(
      "div",
      { class: "bar" },
      names.length > 1 && menu("Fitted output", names, chosen, choose),
      hasTimes
        ? [key("second", "measured"), key("accent", "simulated", "line")]
        : [key("second", "an observation"), key("accent", "a perfect fit", "line")],
    ),
  );
  const values = fitRange(points.flatMap((own) => [own.measured, own.simulated]));
  // Named observations have no order worth drawing, so they stand by their measured values.
  const across = (own) => (hasTimes ? own.time : own.measured);
  const hasDates = hasTimes && points.some((own) => Number.isNaN(Number(own.at)));
  const xAxis = (plot) => {
    if (!hasTimes) return plot.xAxis(values, "measured");
    if (!hasDates) return plot.xAxis(fitRange(points.map(across)), "time");
    const x = scale(fitRange(points.map(across)), plot.left, plot.right);
    plot.box(colour("muted"), plot.left, plot.bottom, plot.right - plot.left, 1);
    plot.text(x(points[0].time), plot.bottom + 17, points[0].at, "start");
    plot.text(x(points.at(-1).time), plot.bottom + 17, points.at(-1).at, "end");
    return x;
  };

  const curves = new Plot(node, "Measured and simulated values", 250, { left: 68 });
  const y = curves.yAxis(values, hasTimes ? "value" : "simulated");
  const x = xAxis(curves);
  const through = hasTimes
    ? points.map((own) => [x(own.time), y(own.simulated)])
    : [values.min, values.max].map((value) => [x(value), y(value)]);
  drawComparisons(curves, points, (own) => [x(across(own)), y(hasTimes ? own.measured : own.simulated)]);
  curves.line(through, "accent", 1.75);

  const residuals = new Plot(node, "Residuals: simulated less measured", 160, { left: 68 });
  const largest = Math.max(...points.map((own) => Math.abs(own.residual))) || 1;
  const down = residuals.yAxis(fitRange([-largest, largest]), "residual");
  xAxis(residuals);
  residuals.box(colour("accent"), residuals.left, Math.round(down(0)), residuals.right - residuals.left, 1);
  drawComparisons(residuals, points, (own) => [x(across(own)), down(own.residual)]);

  const cells = (own) => [own.output, own.at, number(own.measured, 6), number(own.simulated, 6), number(own.residual, 3)];
  const headings = ["output", "at", "measured", "simulated", "residual"];
  node.append(html("h3", {}, "Largest weighted residuals"), fitTable(headings, fit.largest_residuals.slice(0, 5).map(cells)));
}

const fitRange = (values) => padded({ min: Math.min(...values), max: Math.max(...values), log: false });

function drawComparisons(plot, points, pixelsOf) {
  const [places, radius] = [points.map(pixelsOf), points.length > 300 ? 1.5 : 3];
  plot.pen.beginPath();
  for (const [x, y] of places) {
    plot.pen.moveTo(x + radius, y);
    plot.pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  Object.assign(plot.pen, { fillStyle: colour("second") }).fill();
  explainOnHover(plot.overlay, (across, down) => {
    const distances = places.map(([x, y]) => Math.hypot(x - across, y - down));
    const nearest = Math.min(...distances);
    if (nearest > 20) return null;
    const own = points[distances.indexOf(nearest)];
    return `${own.at}\nmeasured ${number(own.measured, 6)}\nsimulated ${number(own.simulated, 6)}`;
  });
}

function fitTable(headings, lines) {
  const head = headings.map((text) => html("th", { style: "padding: 4px 10px" }, text));
  const line = (cells) => html("tr", {}, cells.map((text) => html("td", {}, text)));
  const table = html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, lines.map(line)));
  return html("div", { class: "scroll", style: "max-height: 420px" }, table);
}

function drawUncertainty(fit) {
  const open = fit.parameters.filter((own) => own.undetermined);
  const freedom = fit.degrees_of_freedom === null ? "" : `, with ${counted(fit.degrees_of_freedom, "degree")} of freedom`;
  const verdict = (own) =>
    html("p", { class: "undetermined", style: "color: var(--failed)" }, `The data cannot determine ${own.name}: it ${own.undetermined}.`);
  const cells = (own) => [own.name, number(own.value, 6) + (own.at_bound ? " (at its bound)" : ""), number(own.standard_error, 3)];
  const node = section(
    "uncertainty",
    note(`Fit to ${counted(fit.observations, "observation")}${freedom}. `, fit.notes.join(" ")),
    open.map(verdict),
    fit.parameters.length <= MOST_LISTED && fitTable(["parameter", "value", "standard error"], fit.parameters.map(cells)),
  );
  const known = [...fit.correlations.keys()].filter((axis) => fit.correlations[axis][axis] !== null);
  if (known.length > 1) drawCorrelations(node, fit, known);
}

function drawCorrelations(node, fit, known) {
  node.append(html("h3", {}, "Correlations"), html("div", { class: "bar" }, key("accent", "positive"), key("failed", "negative")));
  const hasFigures = known.length <= MOST_CORRELATION_FIGURES;
  const height = Math.min(360, 34 * known.length) + 30;
  const plot = new Plot(node, "Correlations between the parameters", height, { left: 90, top: 2, bottom: 28 });
  const [cellWidth, cellHeight] = [(plot.right - plot.left) / known.length, (plot.bottom - plot.top) / known.length];
  const name = (place) => fit.parameters[known[place]].name;
  const value = (row, column) => fit.correlations[known[row]][known[column]];
  for (const row of known.keys()) {
    const [top, middle] = [plot.top + row * cellHeight, plot.top + (row + 0.5) * cellHeight + 4];
    if (row % Math.ceil(13 / cellHeight) === 0) plot.text(plot.left - 7, middle, shorten(name(row), 13), "end");
    if (hasFigures) {
      plot.text(plot.left + (row + 0.5) * cellWidth, plot.bottom + 16, shorten(name(row), Math.floor(cellWidth / 6.5)), "middle");
    }
    for (const column of known.keys()) {
      const [own, left] = [value(row, column), plot.left + column * cellWidth];
      plot.pen.globalAlpha = row === column ? 1 : 0.06 + 0.6 * Math.abs(own);
      plot.box(colour(row === column ? "grid" : own > 0 ? "accent" : "failed"), left, top, cellWidth - hasFigures, cellHeight - hasFigures);
      if (hasFigures && row !== column) plot.text(left + cellWidth / 2, middle, own.toFixed(2), "middle", { class: "label" });
    }
  }
  explainOnHover(plot.overlay, (across, down) => {
    const [row, column] = [Math.floor((down - plot.top) / cellHeight), Math.floor((across - plot.left) / cellWidth)];
    return row in known && column in known ? `${name(row)} and ${name(column)}: ${value(row, column).toFixed(4)}` : null;
  });
}
