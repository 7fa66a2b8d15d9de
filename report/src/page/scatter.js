// Any two columns against each other. With several goals it opens on the first two, and marks the Pareto front.

const SCATTER_HEIGHT = 340;

function drawScatter() {
  const paint = fitnessColours();
  const goals = outputs.filter((output) => output.goal);
  const hasFront = data.front !== null;
  const names = [...outputs.map((output) => output.name), ...rankedParameters];
  const pair = state.pair ?? (hasFront ? [goals[0].name, goals[1].name] : [rankedParameters[0], fitness.name]);
  const [across, up] = pair.map(columnNamed);
  const chooser = (label, side) => {
    const choose = (index) => {
      state.pair = pair.map((name, own) => (own === side ? names[index] : name));
      drawScatter();
    };
    return menu(label, names, names.indexOf(pair[side]), choose);
  };
  const thinned = rows.front.length < data.front ? `, thinned to ${whole(rows.front.length)}` : "";
  const node = section(
    "scatter",
    note(
      hasFront
        ? `Rings mark the ${counted(data.front, "feasible evaluation")} that no other beats in every goal${thinned}.`
        : "A dot for each evaluation, coloured as above.",
    ),
    html("div", { class: "bar" }, chooser("Vertical axis", 1), "against", chooser("Horizontal axis", 0)),
  );
  node.firstElementChild.textContent = hasFront ? "Pareto front" : "Response";
  const plot = new Plot(node, `${up.name} against ${across.name}`, SCATTER_HEIGHT, { left: up.labels ? 104 : 64 });
  const caption = (column) => (column.goal ? `${column.name}, ${column.goal}d` : column.name);
  const ups = pixels(up, plot.yAxis(padded(up), caption(up)), 1);
  const acrosses = pixels(across, plot.xAxis(padded(across), caption(across)), 2);
  const pen = plot.layer();
  const dot = (row, radius, fillStyle) => {
    pen.beginPath();
    pen.arc(acrosses[row], ups[row], radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle }).fill();
  };
  let hoverable = [];
  follow("scatter", (selected) => {
    hoverable = selected;
    pen.clearRect(0, 0, plot.width, plot.height);
    Object.assign(pen, { globalAlpha: 0.8, fillStyle: colour("faded"), strokeStyle: colour("ink") });
    if (selected.length < everyRow.length)
      everyRow.forEach((row) => pen.fillRect(acrosses[row] - 1.5, ups[row] - 1.5, 3, 3));
    pen.globalAlpha = hasFront ? 0.45 : 0.7;
    selected.forEach((row) => dot(row, everyRow.length > 1000 ? 2 : 3, paint(fitness.values[row])));
    pen.globalAlpha = 1;
    const isSelected = new Set(selected);
    for (const row of rows.front.filter((own) => isSelected.has(own))) {
      dot(row, 3.5, paint(fitness.values[row]));
      pen.stroke();
    }
  });
  explainOnHover(plot.overlay, (x, y) => {
    const gap = (row) => (row === null ? 12 : Math.hypot(acrosses[row] - x, ups[row] - y));
    const row = hoverable.reduce((nearest, own) => (gap(own) <= gap(nearest) ? own : nearest), null);
    if (row === null) return null;
    return [
      `evaluation ${rows.evaluation[row]}`,
      ...[across, up].map((column) => `${column.name} ${cellText(column, row)}`),
    ].join("\n");
  });
}
