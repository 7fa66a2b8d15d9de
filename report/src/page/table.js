// The selected evaluations as a table, sorted by any column, a page at a time.

const PAGE_ROWS = 15;
const MOST_TABLE_COLUMNS = 300;

function drawTable() {
  const fact = (name) => ({ name, values: rows[name] });
  const shownParameters = rankedParameters.slice(0, MOST_TABLE_COLUMNS).map(columnNamed);
  const shown = [
    fact("evaluation"),
    fact("generation"),
    fact("status"),
    ...outputs,
    ...shownParameters,
    fact("wall_s"),
  ];
  let [sorted, page] = [[], 0];
  const turn = (step) => {
    page += step;
    showPage();
  };
  const pager = (text, step) => html("button", { type: "button", onclick: () => turn(step) }, text);
  const [earlier, later, place] = [pager("Previous", -1), pager("Next", 1), html("span", { class: "end" })];
  const sortedBy = () =>
    state.sort.column === null ? fitness : shown.find((column) => column.name === state.sort.column);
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
      note("Click a heading to sort.", thinnedRows(), thinned),
      place,
      earlier,
      later,
    ),
    html("div", { class: "scroll" }, html("table", {}, html("thead", {}, html("tr", {}, headers)), body)),
  );

  function showPage() {
    const [first, last] = [page * PAGE_ROWS, Math.min(sorted.length, (page + 1) * PAGE_ROWS)];
    const cell = (column, row) =>
      html("td", {}, column.values === rows.status ? rows.status[row] : cellText(column, row));
    const line = (row) =>
      html(
        "tr",
        { class: rows.status[row] },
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
    // Rows without a value come last either way.
    const order = (left, right) =>
      (values[left] === null) - (values[right] === null) || sign * compare(values[left], values[right]) || left - right;
    [sorted, page] = [[...selected].sort(order), 0];
    headers.forEach((header) => header.removeAttribute("aria-sort"));
    headers[shown.indexOf(column)].setAttribute("aria-sort", state.sort.isDescending ? "descending" : "ascending");
    showPage();
  }

  follow("table", update);
}
