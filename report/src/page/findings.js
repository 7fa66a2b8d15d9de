// What `gactl analyze` found: the influence of parameters, and the rules.

const INFLUENCES_SHOWN = 8;
const styleOf = (own) => ({ class: own.output === null ? "crashes" : "extreme" });

const subjectOf = (own) => own.output ?? "the chance of a crash";
const shownClasses = () => [extremes[state.goal] ?? extremes[0], data.analysis.crashes].filter(Boolean);

/** With several goals, says which is analyzed, and offers the others. */
function goalChooser() {
  const { goals } = data.analysis;
  if (goals.length < 2 || extremes.length === 0) return null;
  const choose = (index) => {
    state.goal = index;
    [drawInfluence, drawRules, drawEffects].forEach((part) => part());
  };
  const names = extremes.map((own) => own.output);
  const analyzed = names.length > 1 ? menu("Goal analyzed", names, state.goal, choose) : html("b", {}, names[0]);
  const isAll = goals.every((goal) => names.includes(goal));
  const advice = note(html("code", {}, `${data.gactl}report --of GOAL`), " analyzes another.");
  const lead = `The study has ${goals.length} goals. This analyzes only`;
  return html("div", { class: "bar" }, lead, analyzed, !isAll && advice);
}

function drawInfluence() {
  const part = (own) => {
    const subject = subjectOf(own);
    const shown = own.influence.slice(0, INFLUENCES_SHOWN);
    const bars = shown.flatMap(({ parameter, share, description }) => [
      html("span", { class: "name", title: parameter }, parameter),
      html("i", { style: `width: ${(100 * share) / shown[0].share}%` }),
      html("span", { class: "share" }, percent(share)),
      html("span", { class: "note" }, description.replaceAll("`", "")),
    ]);
    const summary = [
      `The model explains ${percent(own.explained)} of the held-out variance.`,
      ` It finds an influence for ${whole(own.influence.length)} of ${counted(parameters.length, "parameter")}.`,
    ];
    const body = shown.length
      ? [html("div", { class: "influences" }, bars), html("div", { class: "bar" }, note(summary))]
      : [note(own.held_out ? "No parameter has a measurable influence." : "There are too few evaluations to tell.")];
    return html("div", styleOf(own), html("h3", {}, `On ${subject}`), body);
  };
  const purpose = note("How much a model of the results relies on each parameter.");
  section("influence", purpose, goalChooser(), shownClasses().map(part));
}

/** The kinds' rules were found by experiment, and are better than any that the results alone would give. */
function isExplainedByKinds(own) {
  const { discovered } = data;
  if (!discovered?.kinds.length) return false;
  return own.output === null ? discovered.include_crashes : own.condition === discovered.condition;
}

function noRule(hits, misses) {
  const fewest = data.analysis.fewest_for_a_rule;
  if (Math.min(hits, misses) >= fewest) return "No rule holds on the held-out evaluations.";
  return `No rule: that takes at least ${fewest} such evaluations, and as many others.`;
}

function drawRules() {
  const part = (own) => {
    const [title, noun] = own.output === null ? ["Crashes", "crash"] : [`Extreme: ${own.condition}`, "extreme"];
    const { hits, of } = own.tuples;
    const heading = html(
      "h3",
      {},
      title,
      html("span", { class: "note", style: "font-weight: 400" }, ` · ${whole(hits)} of ${counted(of, "evaluation")}`),
    );
    const summary = own.rules.length
      ? [
          `The rules cover ${whole(hits - own.unexplained.hits)} of the ${whole(hits)}.`,
          own.inbred && " Most are close relatives, so the held-out figures may flatter the rules.",
        ]
      : [noRule(hits, of - hits)];
    return html(
      "div",
      styleOf(own),
      heading,
      own.rules.map((rule) => ruleCard(rule, noun)),
      note(summary),
    );
  };
  const advice = [
    " They hold where the search went; ",
    html("code", {}, "gactl analyze --confirm"),
    " tests them at random points.",
  ];
  const shown = shownClasses().filter((own) => !isExplainedByKinds(own));
  const node = section("rules", note("Click a rule to select its evaluations.", advice), shown.map(part));
  node.hidden = shown.length === 0;
  document.getElementById("influence").className = node.hidden ? "wide" : "narrow";
}

const intervalText = ([low, high]) => `95% interval ${Math.floor(100 * low)}–${Math.ceil(100 * high - 1e-9)}%`;

/** A click on it calls `select`, and shows the selection. */
function ruleButton(select, conditions, precision, caption, evidence) {
  const show = () => {
    select();
    drawParallel();
    document.getElementById("parallel").scrollIntoView({ block: "nearest" });
  };
  return html(
    "button",
    { class: "rule", type: "button", onclick: show },
    html("span", {}, conditions),
    html("span", { class: "precision note" }, html("b", {}, percent(precision)), caption),
    html("span", { class: "note" }, evidence),
  );
}

function ruleCard(rule, noun) {
  const conditions = rule.conditions.flatMap(({ text, near_misses: { hits, of } }, index) => [
    index > 0 && " and ",
    html("code", { title: `With all conditions but this one: ${whole(hits)} of ${whole(of)} ${noun}` }, text),
  ]);
  const { covered, held_out: heldOut } = rule;
  const evidence = [
    `${counted(covered.of, "evaluation")}, ${percent(covered.hits / covered.of)} ${noun}. `,
    `Held out: ${whole(heldOut.hits)} of ${whole(heldOut.of)}, ${intervalText(rule.interval)}.`,
    2 * rule.added < covered.hits && ` It adds ${whole(rule.added)} to the rules above.`,
  ];
  return ruleButton(() => brushRule(rule), conditions, rule.precision, "held out", evidence);
}
