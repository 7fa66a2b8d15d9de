// How the search went, by generation: the convergence chart and the population grid.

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

function drawConvergence() {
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
    : `The search ${fitness.goal ?? "record"}s ${fitness.name}.`;
  const node = section(
    "convergence",
    note(aim, thinnedGenerations()),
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
  const cellsOf = ({ values }) => {
    const cells = [...values.keys()];
    return state.isRanked ? cells.sort((left, right) => compare(merit(values[right]), merit(values[left]))) : cells;
  };
  generations.forEach((own, index) => {
    const [left, width] = edges(plot.left, cellWidth, index);
    cellsOf(own).forEach((cell, place) => {
      const [top, size] = edges(plot.top, cellHeight, place);
      plot.box(paint(own.values[cell]), left, top, width, size);
    });
  });
  explainOnHover(plot.overlay, (across, down) => {
    const own = nearestGeneration(x.invert(across));
    const cell = cellsOf(own)[Math.floor((down - plot.top) / cellHeight)];
    if (cell === undefined || across < plot.left) return null;
    const result = own.values[cell] === null ? "failed" : `${fitness.name} ${number(own.values[cell], 6)}`;
    return `evaluation ${own.first + own.offsets[cell]}, generation ${own.generation}\n${result}`;
  });
}
