// How the search went: the convergence chart and the population grid.

const PROGRESS_HEIGHT = 250;
const generations = data.generations.shown;
const generationRange = () => ({ min: generations[0].generation - 0.5, max: generations.at(-1).generation + 0.5 });
const nearestGeneration = (wanted) =>
  generations.reduce((nearest, own) =>
    Math.abs(own.generation - wanted) < Math.abs(nearest.generation - wanted) ? own : nearest,
  );
const thinnedGenerations = () =>
  generations.length < data.generations.count
    ? ` Thinned to ${whole(generations.length)} of ${whole(data.generations.count)} generations.`
    : "";

/** With fewer, or in a sweep, the search is shown by evaluation. */
const FEWEST_GENERATIONS = 3;
const showsGenerations = data.has_generations && data.generations.count >= FEWEST_GENERATIONS;
const hasFeasible = data.generations.advances.length > 0;
const searchAim = () =>
  data.discovered
    ? `The search leaves each kind once it knows it, so ${fitness.name} need not converge.`
    : `The search ${fitness.goal ?? "record"}s ${fitness.name}.`;

function drawAdvances() {
  const paint = fitnessColours();
  const { advances } = data.generations;
  const best = data.has_replicates ? "best single evaluation so far" : "best so far";
  const node = section(
    "convergence",
    note(searchAim(), !hasFeasible && data.infeasible > 0 && " No evaluation meets the limits.", thinnedRows()),
    html("div", { class: "bar" }, hasFeasible && key("accent", best, "line"), paint.legend(["infeasible"])),
  );
  const plot = new Plot(node, "Fitness by evaluation", PROGRESS_HEIGHT, { left: 64 });
  const last = rows.evaluation.at(-1);
  const y = plot.yAxis(padded(withLimits(fitness)), fitness.name);
  const x = plot.xAxis({ min: 0.5, max: last + 0.5 }, "evaluation", 1);
  drawLimits(plot, fitness, y, true);
  const until = (index) => advances[index + 1]?.[0] ?? last + 0.5;
  const steps = advances.flatMap(([first, value], index) => [first, until(index)].map((at) => [x(at), y(value)]));
  plot.line(steps, "accent", 2.5);
  const measured = rowsByMerit.filter((row) => fitness.values[row] !== null);
  const placeOf = (row) => [x(rows.evaluation[row]), y(fitness.values[row])];
  measured.forEach((row) => markRow(plot.pen, paint, row, ...placeOf(row), measured.length > 1000 ? 1.5 : 3));
  explainOnHover(plot.overlay, (across, down) => {
    const row = measured.findLast((own) => Math.hypot(placeOf(own)[0] - across, placeOf(own)[1] - down) < 8);
    return row === undefined ? null : `${rowTitle(row)}\n${fitness.name} ${cellText(fitness, row)}`;
  });
}

function drawConvergence() {
  document.getElementById("convergence").classList.toggle("wide", !showsGenerations);
  if (!showsGenerations || !hasFeasible) return drawAdvances();
  const hasVolume = generations.some((own) => own.hypervolume !== null);
  const showsVolume = hasVolume && !state.showsFitness;
  const choose = (index) => {
    state.showsFitness = index === 1;
    drawConvergence();
  };
  const keys = showsVolume
    ? [key("accent", "of the front so far", "line")]
    : [
        key("accent", "best so far", "line"),
        key("second", "median", "line"),
        key("second", "10th to 90th percentile", "", 0.25),
      ];
  const aim = showsVolume
    ? "The volume that the Pareto front dominates; more is better."
    : searchAim();
  const node = section(
    "convergence",
    note(aim, data.infeasible > 0 && " Only feasible results count.", thinnedGenerations()),
    html(
      "div",
      { class: "bar" },
      hasVolume && menu("Measure", ["hypervolume", fitness.name], Number(!showsVolume), choose),
      keys,
    ),
  );
  const plot = new Plot(node, "Fitness by generation", PROGRESS_HEIGHT, { left: 64 });
  const measures = showsVolume ? ["hypervolume"] : ["best", "median", "low", "high"];
  const range = extent(generations.flatMap((own) => measures.map((measure) => own[measure])));
  const y = plot.yAxis(padded(range), showsVolume ? "hypervolume" : fitness.name);
  const x = plot.xAxis(generationRange(), "generation", 1);
  const points = (measure) =>
    generations.filter((own) => own[measure] !== null).map((own) => [x(own.generation), y(own[measure])]);
  if (!showsVolume) {
    plot.area([...points("low"), ...points("high").reverse()], "second", 0.18);
    plot.line(points("median"), "second", 1.75);
  }
  plot.line(points(measures[0]), "accent", 2.5);
  explainOnHover(plot.overlay, (across) => {
    const own = nearestGeneration(x.invert(across));
    const figures = showsVolume
      ? `hypervolume ${number(own.hypervolume)}`
      : `best so far ${number(own.best, 6)}\nmedian ${number(own.median)}`;
    return `generation ${own.generation}\n${figures}`;
  });
}

function drawPopulation() {
  document.getElementById("population").hidden = !showsGenerations;
  if (!showsGenerations) return;
  const paint = fitnessColours();
  const height = Math.max(...generations.map((own) => own.values.length));
  const { largest } = data.generations;
  const choose = (index) => {
    state.isRanked = index === 0;
    drawPopulation();
  };
  const node = section(
    "population",
    note(
      "A cell for each evaluation.",
      thinnedGenerations(),
      height < largest && ` Thinned to ${height} of up to ${whole(largest)} in a generation.`,
    ),
    html(
      "div",
      { class: "bar" },
      paint.legend(),
      html("span", { class: "end" }, menu("Order", ["best on top", "as proposed"], Number(!state.isRanked), choose)),
    ),
  );
  const plot = new Plot(node, "Each generation's individuals, coloured by fitness", PROGRESS_HEIGHT - 4);
  const order = state.isRanked ? "rank in generation" : "place in generation";
  plot.yAxis({ min: 0.5, max: largest + 0.5 }, order, { from: plot.top, to: plot.bottom, least: 1 });
  const x = plot.xAxis(generationRange(), "generation", 1);
  const [cellWidth, cellHeight] = [(plot.right - plot.left) / generations.length, (plot.bottom - plot.top) / height];
  const edges = (start, size, index) => {
    const [from, to] = [index, index + 1].map((edge) => Math.round(start + edge * size));
    return [from, Math.max(1, to - from - (size > 7))];
  };
  const cellsOf = ({ offsets }) => {
    const cells = [...offsets.keys()];
    return state.isRanked ? cells : cells.sort((left, right) => offsets[left] - offsets[right]);
  };
  generations.forEach((own, index) => {
    const [left, width] = edges(plot.left, cellWidth, index);
    cellsOf(own).forEach((cell, place) => {
      const [top, size] = edges(plot.top, cellHeight, place);
      plot.box(paint(own.values[cell], STANDINGS[own.standings[cell]]), left, top, width, size);
    });
  });
  explainOnHover(plot.overlay, (across, down) => {
    const own = nearestGeneration(x.invert(across));
    const cell = cellsOf(own)[Math.floor((down - plot.top) / cellHeight)];
    if (cell === undefined || across < plot.left) return null;
    const standing = STANDINGS[own.standings[cell]];
    const value = own.values[cell] !== null && `${fitness.name} ${number(own.values[cell], 6)}`;
    const result = [value, standing !== "feasible" && standing].filter(Boolean).join(", ");
    return `evaluation ${own.first + own.offsets[cell]}, generation ${own.generation}\n${result}`;
  });
}
