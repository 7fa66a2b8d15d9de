// The selected evaluations as a table, sorted by any column, a page at a time.

const PAGE_ROWS = 15;
const MOST_TABLE_COLUMNS = 300;

function drawTable() {
  const fact = (name) => ({ name, values: rows[name] });
  const shownParameters = rankedParameters.slice(0, MOST_TABLE_COLUMNS).map(columnNamed);
  const feasible = everyRow.map((row) => ({ feasible: 1, infeasible: 0, rejected: 0, failed: null })[standingOf(row)]);
  const front = new Set(rows.front);
  // The names have a space or a sign, so that no parameter or output has the same.
  const shown = [
    fact("evaluation"),
    data.has_generations && fact("generation"),
    fact("status"),
    limited.length > 0 && { name: "feasible?", values: feasible, labels: ["no", "yes"] },
    data.front !== null && { name: "on front", values: everyRow.map((row) => +front.has(row)), labels: ["", "yes"] },
    ...outputs,
    ...shownParameters,
    fact("wall_s"),
  ].filter(Boolean);
  const rank = [];
  rows.best_first.forEach((row, place) => (rank[row] = place));
  let [sorted, page] = [[], 0];
  const turn = (step) => {
    page += step;
    showPage();
  };
  const pager = (text, step) => html("button", { type: "button", onclick: () => turn(step) }, text);
  const [earlier, later, place] = [pager("Previous", -1), pager("Next", 1), html("span", { class: "end" })];
  const sortedBy = () => shown.find((column) => column.name === state.sort.column) ?? fitness;
  const headers = shown.map((column) => {
    const sort = () => {
      state.sort = { column: column.name, isDescending: sortedBy() === column && !state.sort.isDescending };
      update(sorted);
    };
    return html("th", { scope: "col" }, html("button", { type: "button", onclick: sort }, column.name));
  });
  const body = html("tbody");
  const thinned =
    shownParameters.length < parameters.length &&
    ` Thinned to ${MOST_TABLE_COLUMNS} of ${whole(parameters.length)} parameters.`;
  section(
    "table",
    html(
      "div",
      { class: "bar", style: "margin: 0" },
      note(
        "Click a heading to sort.",
        data.infeasible > 0 && " By a goal, infeasible evaluations come last.",
        thinnedRows(),
        thinned,
      ),
      place,
      earlier,
      later,
    ),
    html("div", { class: "scroll" }, html("table", {}, html("thead", {}, html("tr", {}, headers)), body)),
  );

  function showPage() {
    const [first, last] = [page * PAGE_ROWS, Math.min(sorted.length, (page + 1) * PAGE_ROWS)];
    const cell = (column, row) => {
      const broken = brokenLimit(column, column.values[row]);
      const marking = broken ? { class: "broken", title: `breaks ${limitText(broken)}` } : {};
      return html("td", marking, column.values === rows.status ? rows.status[row] : cellText(column, row));
    };
    const line = (row) =>
      html(
        "tr",
        { class: standingOf(row) },
        shown.map((column) => cell(column, row)),
      );
    body.replaceChildren(...sorted.slice(first, last).map(line));
    place.textContent = sorted.length
      ? `${whole(first + 1)}–${whole(last)} of ${whole(sorted.length)}`
      : "None selected";
    [earlier.disabled, later.disabled] = [first === 0, last === sorted.length];
  }

  function update(selected) {
    const column = sortedBy();
    const { values } = column;
    const sign = state.sort.isDescending ? -1 : 1;
    const isLast = (row) => Boolean(column.goal) && standingOf(row) !== "feasible";
    const isByRank = column === fitness && state.sort.isDescending === (fitness.goal !== "minimize");
    const byValue = (left, right) =>
      (values[left] === null) - (values[right] === null) ||
      isLast(left) - isLast(right) ||
      sign * compare(values[left], values[right]) ||
      left - right;
    const order = isByRank ? (left, right) => rank[left] - rank[right] : byValue;
    [sorted, page] = [[...selected].sort(order), 0];
    headers.forEach((header) => header.removeAttribute("aria-sort"));
    headers[shown.indexOf(column)].setAttribute("aria-sort", state.sort.isDescending ? "descending" : "ascending");
    showPage();
  }

  follow("table", update);
}
