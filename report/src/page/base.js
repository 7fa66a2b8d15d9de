// The page's data as columns, and what every part uses: elements, numbers and the tooltip.
// Users' text reaches the page only as text nodes and attribute values, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const rows = data.rows;
const everyRow = rows.evaluation.map((_, row) => row);
const labelOf = (choice) => (typeof choice === "string" ? choice : JSON.stringify(choice));

const parameters = rows.parameters.flatMap(({ domain, elements }) => {
  const labels = domain.choices?.map(labelOf);
  return elements.map((element) => ({ ...domain, ...element, labels }));
});
const outputs = rows.outputs.map((output) => ({ ...output, ...extent(output.values), limits: output, isOutput: true }));
const columns = [...parameters, ...outputs];
const columnsByName = new Map(columns.map((column) => [column.name, column]));
const columnNamed = (name) => columnsByName.get(name);
const fitness = outputs[data.fitness];
/** The extreme results for each goal that was analyzed. */
const extremes = [data.analysis.extreme, ...data.analysis.other_goals].filter(Boolean);
const classes = [...extremes, data.analysis.crashes].filter(Boolean);
/** How a result stands, by its letter in the data. */
const STANDINGS = { ".": "feasible", i: "infeasible", f: "failed", r: "rejected" };
const standingOf = (row) => STANDINGS[rows.standings[row]];
const rowTitle = (row) =>
  `evaluation ${rows.evaluation[row]}${standingOf(row) === "feasible" ? "" : `, ${standingOf(row)}`}`;

/** The range of some values. Positive ones that span decades, and crowd at the low end, get a log scale. */
function extent(values) {
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  if (sorted.length === 0) return { min: 0, max: 1, log: false };
  const [min, max] = [sorted[0], sorted.at(-1)];
  return { min, max, log: min > 0 && max > 30 * min && sorted[sorted.length >> 1] < max / 15 };
}

const compare = (left, right) => (left > right) - (left < right);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = (...text) => html("p", { class: "note" }, ...text);

/** A sentence in which `name` stands for code. */
const withCode = (text) =>
  text.split(/`(\w+(?:\[\d+\])?)`/).map((part, index) => (index % 2 ? html("code", {}, part) : part));

/** Empties a section, but for its heading, and returns it. */
function section(id, ...children) {
  const node = document.getElementById(id);
  node.replaceChildren(node.firstElementChild);
  return fill(node, {}, children);
}

function menu(label, options, chosen, choose) {
  const entries = options.map((text, index) => html("option", { selected: index === chosen && "" }, text));
  return html("select", { "aria-label": label, onchange: (event) => choose(event.target.selectedIndex) }, entries);
}

/** A command to copy. */
function command(id, purpose, text) {
  const code = html("code", { id }, text);
  // Where the clipboard is forbidden, the text is at least selected.
  const copy = () => {
    getSelection().selectAllChildren(code);
    navigator.clipboard?.writeText(code.textContent).catch(() => {});
  };
  return html(
    "div",
    { class: "command" },
    code,
    html("span", { class: "note" }, purpose),
    html("button", { type: "button", onclick: copy }, "Copy"),
  );
}

function number(value, digits = 4) {
  if (value === null) return "–";
  if (Number.isInteger(value) && Math.abs(value) < 1e7) return String(value);
  const short = Number(value.toPrecision(digits));
  return Math.abs(short) >= 1e-3 && Math.abs(short) < 1e7 ? String(short) : short.toExponential().replace("e+", "e");
}

const whole = (count) => count.toLocaleString("en-US");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const shorten = (text, most) => (text.length > most ? `${text.slice(0, Math.max(1, most - 1))}…` : text);

/** Only all is 100%, and only none is 0%. */
function percent(rate) {
  if (rate > 0 && rate < 0.005) return "<1%";
  return `${rate < 1 ? Math.min(99, Math.round(100 * rate)) : 100}%`;
}

/** The unit in which a length of time reads best, and its seconds. */
function timeUnit(seconds) {
  const units = [
    ["days", 86400],
    ["h", 3600],
    ["min", 60],
  ];
  return units.find(([, size]) => seconds >= 3 * size) ?? ["s", 1];
}

function duration(seconds) {
  const [name, size] = timeUnit(seconds);
  return `${number(seconds / size, 3)} ${name}`;
}

/** `describe` gives the text for a place in the node, or nothing. */
function explainOnHover(node, describe) {
  const tip = document.getElementById("tip");
  node.addEventListener("pointerleave", () => (tip.hidden = true));
  node.addEventListener("pointermove", (event) => {
    const box = node.getBoundingClientRect();
    const text = describe(event.clientX - box.left, event.clientY - box.top);
    tip.hidden = !text;
    tip.textContent = text ?? "";
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 24))}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
  });
}
