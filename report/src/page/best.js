// The card for the best design: its outputs beside their limits, its parameters in their ranges, and how to get it.

const CARD_PARAMETERS = 12;
const CARD_OUTPUTS = 8;

/** The result of a discovery run is its kinds, and no one design. */
const shownDesign = () => (data.discovered ? undefined : (data.designs[state.design] ?? data.designs[0]));

function drawBest() {
  const design = shownDesign();
  document.getElementById("best").hidden = Boolean(data.discovered);
  if (!design) return section("best", note("No evaluation has succeeded."));
  const choose = (index) => {
    state.design = index;
    drawBest();
    drawEffects();
  };
  const ends = data.designs.map(({ goal }) => `best in ${goal}`);
  const node = section(
    "best",
    html(
      "div",
      { class: "bar", style: "margin: 0" },
      note(designSummary(design)),
      data.front > 1 && html("span", { class: "end" }, menu("Goal", ends, data.designs.indexOf(design), choose)),
    ),
    designWarnings(design).map((text) => html("p", { class: "warning" }, text)),
    html("div", { class: "design" }, designOutputs(design), designParameters(design)),
    design.confirmation && freshRuns(design.confirmation),
    html(
      "div",
      { class: "commands" },
      command("fetch", "Gives its input files", design.fetch),
      command("replay", "Runs it again", design.replay),
    ),
  );
  node.firstElementChild.textContent = design.feasible ? "Best design" : "Nearest to feasible";
}

function designSummary(design) {
  return [
    `Evaluation ${design.evaluation}`,
    data.has_generations && `, generation ${design.generation}`,
    data.has_replicates && `, over ${counted(design.replicates, "replicate")}`,
    ".",
    design.feasible && limited.length > 0 && " It meets every limit.",
    data.front > 1 && ` No design is best in every goal: this is one end of a Pareto front of ${whole(data.front)}.`,
  ];
}

function designWarnings({ feasible, replicates, failed_replicates: failed, confirmation }) {
  return [
    !feasible && "No design meets the limits. This one misses them least.",
    data.all_equal && "All results are equal, so this design is no better than any other.",
    failed > 0 && `${whole(failed)} of its ${whole(replicates + failed)} replicates failed.`,
    feasible && confirmation?.feasible === false && "In fresh runs it misses the limits.",
  ].filter(Boolean);
}

/** The runs that chose a design are likely to flatter it. These had no part in that. */
function freshRuns({ replicates, failed_replicates: failed, confidence, share_worse: shareWorse, outputs: found }) {
  const bounds = ({ low, high }) => {
    if (low === null && high === null) return "too few runs for an interval";
    const [from, to] = [number(low), number(high)];
    const range = low === null ? `${to} or less` : high === null ? `${from} or more` : `${from} to ${to}`;
    return `${percent(confidence)} interval ${range}`;
  };
  const line = ({ name }) =>
    html(
      "li",
      {},
      html("span", { class: "name", title: name }, name),
      html("b", {}, number(found[name]?.value ?? null, 6)),
      html("span", { class: "note" }, found[name] && shareWorse === null && bounds(found[name])),
    );
  const title = `In ${counted(replicates + failed, "fresh run")}${failed ? ` (${whole(failed)} failed)` : ""}`;
  const worse = `With ${percent(confidence)} confidence, at most ${Math.ceil(100 * shareWorse)}% of all runs are worse.`;
  return html(
    "div",
    { id: "fresh", class: "design" },
    html(
      "div",
      { class: "outputs", style: "grid-column: 1 / -1" },
      html("h3", {}, title, html("span", { class: "note" }, " · they had no part in choosing it")),
      html("ul", {}, decidingOutputs.map(line)),
      shareWorse !== null && note(worse),
    ),
  );
}

/** A list of lines, of which only the first `most` show until the reader asks for all. */
function foldedList(title, noun, lines, most) {
  const isFolded = lines.length > most && !state.unfolded.includes(noun);
  const toggle = () => {
    state.unfolded = isFolded ? [...state.unfolded, noun] : state.unfolded.filter((other) => other !== noun);
    drawBest();
  };
  const text = isFolded ? `All ${counted(lines.length, noun)}` : "Fewer";
  return html(
    "div",
    { class: `${noun}s` },
    html("h3", {}, title),
    html("ul", {}, isFolded ? lines.slice(0, most) : lines),
    lines.length > most && html("button", { type: "button", onclick: toggle }, text),
  );
}

function designOutputs(design) {
  const line = (output) => {
    const value = design.outputs[outputs.indexOf(output)];
    const broken = brokenLimit(output, value);
    const limits = limitsOf(output).map(limitText).join(", ");
    const verdict = broken ? `breaks ${limitText(broken)}` : limits && `meets ${limits}`;
    return html(
      "li",
      { class: output.goal ? "goal" : undefined },
      html("span", { class: "name", title: output.name }, output.name),
      html("b", { title: value }, valueText(output, value)),
      html(
        "span",
        { class: "note" },
        output.goal && `${output.goal}d `,
        verdict && html("span", { class: broken ? "tag broken" : "tag met" }, verdict),
      ),
    );
  };
  return foldedList("Outputs", "output", rankedOutputs.map(line), CARD_OUTPUTS);
}

function designParameters(design) {
  const line = (parameter) => {
    const { name, labels, min, max } = parameter;
    const value = design.point[parameters.indexOf(parameter)];
    const text = labels?.[value] ?? number(value, 6);
    const at = () => html("i", { style: `left: ${100 * scale(parameter, 0, 1)(value)}%` });
    const range = () => [number(min), html("span", { class: "range" }, at()), number(max)];
    return html(
      "li",
      {},
      html("span", { class: "name", title: name }, name),
      html("b", { title: labels ? text : value }, text),
      (labels ? [`one of ${labels.length}`, "", ""] : range()).map((part) => html("span", { class: "note" }, part)),
    );
  };
  const isCut = parameters.length > CARD_PARAMETERS;
  const order = isCut ? rankedParameters.map(columnNamed) : parameters;
  const title = ["Parameters", isCut && html("span", { class: "note" }, " · the most influential first")];
  return foldedList(title, "parameter", order.map(line), CARD_PARAMETERS);
}
