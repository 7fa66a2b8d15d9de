// Any two columns against each other. With several goals it opens on the first two, and marks the Pareto front;
// with limits, on the goal and the output that most often breaks its own.

const SCATTER_HEIGHT = 340;

function firstPair() {
  if (data.front !== null) return rankedOutputs.slice(0, 2).map((goal) => goal.name);
  const breaches = (output) => output.values.filter((value) => brokenLimit(output, value)).length;
  const [tightest] = limited.filter((own) => own !== fitness).sort((left, right) => breaches(right) - breaches(left));
  return [tightest?.name ?? rankedParameters[0], fitness.name];
}

function drawScatter() {
  const paint = fitnessColours();
  const hasFront = data.front !== null;
  const names = [...outputs.map((output) => output.name), ...rankedParameters];
  const pair = state.pair ?? firstPair();
  const [across, up] = pair.map(columnNamed);
  const chooser = (label, side) => {
    const choose = (index) => {
      state.pair = pair.map((name, own) => (own === side ? names[index] : name));
      drawScatter();
    };
    return menu(label, names, names.indexOf(pair[side]), choose);
  };
  const thinned = rows.front.length < rows.whole_front ? `, thinned to ${whole(rows.front.length)}` : "";
  const node = section(
    "scatter",
    note(
      hasFront
        ? `Rings mark the ${counted(rows.whole_front, "feasible evaluation")} that no other beats in every goal${thinned}.`
        : "A dot for each evaluation, coloured as above.",
      data.infeasible > 0 && " Grey crosses are infeasible.",
    ),
    html("div", { class: "bar" }, chooser("Vertical axis", 1), "against", chooser("Horizontal axis", 0)),
  );
  node.firstElementChild.textContent = hasFront ? "Pareto front" : "Response";
  const plot = new Plot(node, `${up.name} against ${across.name}`, SCATTER_HEIGHT, { left: up.labels ? 104 : 64 });
  const caption = (column) => (column.goal ? `${column.name}, ${column.goal}d` : column.name);
  const y = plot.yAxis(padded(withLimits(up)), caption(up));
  const x = plot.xAxis(padded(withLimits(across)), caption(across));
  drawLimits(plot, up, y, true);
  drawLimits(plot, across, x, false);
  const [ups, acrosses, pen] = [pixels(up, y, 1), pixels(across, x, 2), plot.layer()];
  const dot = (row, radius) => markRow(pen, paint, row, acrosses[row], ups[row], radius);
  let hoverable = [];
  follow("scatter", (selected) => {
    hoverable = selected;
    pen.clearRect(0, 0, plot.width, plot.height);
    Object.assign(pen, { globalAlpha: 0.8, fillStyle: colour("faded") });
    if (selected.length < everyRow.length)
      everyRow.forEach((row) => pen.fillRect(acrosses[row] - 1.5, ups[row] - 1.5, 3, 3));
    pen.globalAlpha = hasFront ? 0.55 : 0.75;
    selected.forEach((row) => dot(row, everyRow.length > 1000 ? 2 : 3));
    Object.assign(pen, { globalAlpha: 1, strokeStyle: colour("ink"), lineWidth: 1 });
    const isSelected = new Set(selected);
    for (const row of rows.front.filter((own) => isSelected.has(own))) {
      dot(row, 3.5);
      pen.stroke();
    }
  });
  explainOnHover(plot.overlay, (left, down) => {
    const gap = (row) => (row === null ? 12 : Math.hypot(acrosses[row] - left, ups[row] - down));
    const row = hoverable.reduce((nearest, own) => (gap(own) <= gap(nearest) ? own : nearest), null);
    if (row === null) return null;
    return [
      rowTitle(row),
      ...[across, up].map((column) => `${column.name} ${cellText(column, row)}`),
    ].join("\n");
  });
}
