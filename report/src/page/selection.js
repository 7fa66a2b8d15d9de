// What the reader has chosen, the rows that it selects, and the commands that mean the same.

const MOST_PARAMETER_AXES = 9;
/** Goals and limited outputs get up to twice as many. */
const MOST_OUTPUT_AXES = 4;
const STORAGE_KEY = `gactl ${location.pathname} ${columns.map((column) => column.name)}`;

/** Parameters in the order in which a reader wants them: by influence, then those in rules, then the rest. */
const rankedParameters = [
  ...new Set([
    ...(data.analysis.extreme?.influence ?? []).slice(0, 6).map((influence) => influence.parameter),
    ...classes.flatMap((own) => own.rules.flatMap((rule) => rule.conditions.map((condition) => condition.parameter))),
    ...classes.flatMap((own) => own.influence.map((influence) => influence.parameter)),
    ...parameters.map((parameter) => parameter.name),
  ]),
];

/** Goals, then outputs with a limit, then those that are only recorded. */
const decidingOutputs = [...new Set([...outputs.filter((output) => output.goal), ...limited])];
const rankedOutputs = [...new Set([...decidingOutputs, ...outputs])];

/** A brush is `{name, low, high}`, or `{name, picked}` with the indexes of labels. */
const state = {
  axes: [
    ...rankedParameters.slice(0, MOST_PARAMETER_AXES).reverse(),
    ...rankedOutputs
      .slice(0, Math.max(MOST_OUTPUT_AXES, Math.min(decidingOutputs.length, 2 * MOST_OUTPUT_AXES)))
      .map((own) => own.name),
  ],
  brushes: [],
  /** The text of a kind's rule. It may hold ratios and sums, which no brush could stand for. */
  kindRule: null,
  sort: { column: null, isDescending: fitness.goal !== "minimize" },
  isRanked: true,
  /** Indexes into `data.designs` and `extremes`. */
  design: 0,
  goal: 0,
  unfolded: [],
  ...recall(),
};

// A page that is watched reloads itself, and the reader's choices should outlast that. Storage may be forbidden.
function recall() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  } catch {
    return null;
  }
}

function remember() {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(state));
  } catch {
    // The choices then last until the next reload.
  }
}

/** Worst first, so that the best are drawn on top. */
const rowsByMerit = [...rows.best_first].reverse();
/** What each part does when the selection changes, by the part's name. */
const followers = new Map();
let isRefreshDue = false;

const selectedKindRule = () =>
  data.discovered?.kinds.flatMap((kind) => kind.rules).find((rule) => rule.text === state.kindRule);
const hasSelection = () => state.brushes.length > 0 || selectedKindRule() !== undefined;

function clearSelection() {
  [state.brushes, state.kindRule] = [[], null];
  refresh();
}

function selectedRows() {
  const tests = state.brushes.map(({ name, low, high, picked }) => {
    const { values } = columnNamed(name);
    return picked
      ? (row) => picked.includes(values[row])
      : (row) => values[row] !== null && values[row] >= low && values[row] <= high;
  });
  const rule = selectedKindRule();
  if (rule) tests.push((row) => rule.rows[row] === "1");
  return rowsByMerit.filter((row) => tests.every((test) => test(row)));
}

function follow(name, update) {
  followers.set(name, update);
  update(selectedRows());
}

/** At most once a frame, however fast the pointer moves. */
function refresh() {
  if (isRefreshDue) return;
  isRefreshDue = true;
  requestAnimationFrame(() => {
    isRefreshDue = false;
    const selected = selectedRows();
    followers.forEach((update) => update(selected));
  });
}

const brushOn = (name) => state.brushes.find((brush) => brush.name === name);

/** Without a range, removes the brush. */
function setBrush(name, range) {
  state.brushes = state.brushes.filter((brush) => brush.name !== name).concat(range ? [{ name, ...range }] : []);
  refresh();
}

function brushRule(rule) {
  clearSelection();
  for (const { parameter, test, value } of rule.conditions) {
    const { labels, min, max } = columnNamed(parameter);
    const brush = brushOn(parameter) ?? (labels ? { picked: [...labels.keys()] } : { low: min, high: max });
    if (labels) brush.picked = brush.picked.filter((index) => (labels[index] === labelOf(value)) === (test === "="));
    else brush[test === ">=" ? "low" : "high"] = value;
    setBrush(parameter, brush);
    if (!state.axes.includes(parameter)) state.axes.unshift(parameter);
  }
}

const shellWord = (word) => (/^[\w.,=+:@%/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function assignment({ name, low, high, picked }) {
  return `${name}=${picked ? picked.map((index) => columnNamed(name).labels[index]) : `${low}..${high}`}`;
}

function steerCommand() {
  const flag = (brush) =>
    `${columnNamed(brush.name).isOutput ? "--interest" : "--range"} ${shellWord(assignment(brush))}`;
  return `${data.gactl}steer ${state.brushes.map(flag).join(" ")}`;
}

function resultsCommand() {
  const condition = (brush) => {
    const labels = brush.picked?.map((index) => columnNamed(brush.name).labels[index]) ?? [];
    if (labels.every((label) => /^[\w.+-]+$/.test(label))) return assignment(brush);
    return labels.map((label) => `${brush.name} = "${label.replaceAll('"', '""')}"`).join(" or ");
  };
  const flags = state.brushes.map((brush) => `--where ${shellWord(condition(brush))}`);
  if (selectedKindRule()) flags.unshift(`--where ${shellWord(state.kindRule)}`);
  if (state.brushes.some((brush) => columnNamed(brush.name).isOutput) && data.failed + data.rejected)
    flags.push("--where 'status != failed'");
  return `${data.gactl}results ${flags.join(" ")}`;
}
