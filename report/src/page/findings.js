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
  return html("div", { class: "bar" }, `The study has ${goals.length} goals. This analyzes only`, analyzed, !isAll && advice);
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
      : [note("No parameter has a measurable influence.")];
    return html("div", styleOf(own), html("h3", {}, `On ${subject}`), body);
  };
  section("influence", note("How much a model of the results relies on each parameter."), goalChooser(), shownClasses().map(part));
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
      : ["No rule holds on the held-out evaluations."];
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
  section("rules", note("Click a rule to select its evaluations.", advice), shownClasses().map(part));
}

function ruleCard(rule, noun) {
  const show = () => {
    brushRule(rule);
    drawParallel();
    document.getElementById("parallel").scrollIntoView({ block: "nearest" });
  };
  const conditions = rule.conditions.flatMap(({ text, near_misses: { hits, of } }, index) => [
    index > 0 && " and ",
    html("code", { title: `With all conditions but this one: ${whole(hits)} of ${whole(of)} ${noun}` }, text),
  ]);
  const {
    covered,
    held_out: heldOut,
    interval: [low, high],
  } = rule;
  const evidence =
    `${counted(covered.of, "evaluation")}, ${percent(covered.hits / covered.of)} ${noun}. ` +
    `Held out: ${whole(heldOut.hits)} of ${whole(heldOut.of)}, 95% interval ${Math.floor(100 * low)}–${Math.ceil(100 * high - 1e-9)}%.`;
  return html(
    "button",
    { class: "rule", type: "button", onclick: show },
    html("span", {}, conditions),
    html("span", { class: "precision note" }, html("b", {}, percent(rule.precision)), "held out"),
    html(
      "span",
      { class: "note" },
      evidence,
      2 * rule.added < covered.hits && ` It adds ${whole(rule.added)} to the rules above.`,
    ),
  );
}
