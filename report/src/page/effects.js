// A small plot for each influential parameter: the evaluations, and the model's curve through them.

const EFFECT_HEIGHT = 190;
const MOST_DOTS = 1500;

function drawEffects() {
  const explained = shownClasses().filter((own) => own.influence.length > 0);
  const node = section(
    "effects",
    note(
      "The line is the model's mean prediction as one parameter changes and the others stay as they were tried.",
      " A dot is an evaluation. Where there are few dots, the line is little more than a guess.",
    ),
  );
  node.hidden = explained.length === 0;
  const paint = fitnessColours();
  for (const own of explained) {
    const keys = [key("ink", "model", "line"), shownDesign() && key("best", "best design", "line")];
    const curves = own.influence.filter((influence) => influence.curve);
    const holders = curves.map(({ description }) => html("figure", {}, html("figcaption", {}, withCode(description))));
    node.append(
      html("h3", {}, `On ${subjectOf(own)}`),
      html("div", { class: "bar" }, keys, own.output !== null && paint.legend(["infeasible"])),
      html("div", { class: "effects" }, holders),
    );
    const response = responseAxis(own, curves);
    curves.forEach((influence, index) => drawEffect(holders[index], influence, response, paint));
  }
}

/** The same for all plots of a class, so that their slopes compare. A few wild values are left off it. */
function responseAxis(own, curves) {
  const heights = curves.flatMap(({ curve }) => curve.map(([, height]) => height));
  if (own.output === null) return { name: "chance of a crash", min: 0, max: Math.max(...heights) };
  const output = columnNamed(own.output);
  const sorted = Float64Array.from(output.values.filter((value) => value !== null)).sort();
  const wild = Math.floor(sorted.length / 200);
  const usual = [...heights, sorted[wild], sorted.at(-1 - wild)].filter((value) => value !== undefined);
  const [min, max] = [Math.min(...usual), Math.max(...usual)];
  return withLimits({ ...output, min, max, log: output.log && min > 0 });
}

function drawEffect(holder, { parameter: name, curve }, response, paint) {
  const parameter = columnNamed(name);
  const plot = new Plot(holder, `${response.name} against ${name}`, EFFECT_HEIGHT, { left: 60 });
  const y = plot.yAxis(padded(response), shorten(response.name, 20));
  const x = plot.xAxis(padded(parameter), name, parameter.step >= 1 ? 1 : 0);
  drawLimits(plot, response, y, true);
  if (response.values) {
    const acrosses = pixels(parameter, x, 1);
    const every = Math.ceil(everyRow.length / MOST_DOTS);
    plot.pen.globalAlpha = everyRow.length > 500 ? 0.4 : 0.7;
    for (const row of rowsByMerit.filter((own) => own % every === 0 && response.values[own] !== null)) {
      const up = y(response.values[row]);
      if (up >= plot.top && up <= plot.bottom) markRow(plot.pen, paint, row, acrosses[row], up, 2);
    }
    plot.pen.globalAlpha = 1;
  }
  const design = shownDesign();
  if (design) {
    const across = x(design.point[parameters.indexOf(parameter)]);
    plot.box(colour("best"), across - 0.75, plot.top, 1.5, plot.bottom - plot.top);
  }
  const points = curve.map(([value, height]) => [x(value), y(height)]);
  // Labels have no order, so each gets a level of its own.
  const half = parameter.labels && Math.min(22, 0.35 * (x(1) - x(0)));
  const level = ([across, up]) => [-half, half].map((offset) => [across + offset, up]);
  for (const line of parameter.labels ? points.map(level) : [points]) {
    plot.line(line, "card", 4.5);
    plot.line(line, "ink", 2);
  }
  explainOnHover(plot.overlay, (across) => {
    const gap = ([value]) => Math.abs(x(value) - across);
    const [value, height] = curve.reduce((nearest, own) => (gap(own) < gap(nearest) ? own : nearest));
    return `${name} ${parameter.labels?.[value] ?? number(value)}\n${response.name} about ${number(height, 3)}`;
  });
}
