// The kinds that a discovery run has found: for each its rule, its mildest example and its cures.

const KIND_OUTPUTS_SHOWN = 4;
const KIND_CHANGES_SHOWN = 16;

function drawKinds() {
  const { discovered } = data;
  document.getElementById("kinds").hidden = !discovered;
  if (!discovered) return;
  const { kinds, examining, unexplained, evaluations_without_a_new_kind: quiet } = discovered;
  const summary = [
    kinds.length ? `${counted(kinds.length, "kind")} of result with ` : "No kind is known yet of result with ",
    html("code", {}, discovered.condition),
    ".",
    kinds.length > 0 && ` No new kind in the last ${counted(quiet, "evaluation")}.`,
    examining > 0 && ` Still being examined: ${counted(examining, "find")}.`,
    unexplained > 0 && ` ${counted(unexplained, "find")} did not come again, or followed no rule.`,
    kinds.length > 0 && " Click a rule to select its evaluations.",
  ];
  section("kinds", note(summary), kinds.map(kindCard));
}

/** Where results thin out gradually beyond the rule, the share is a lower estimate. */
function shareOfSpace(share, isGradual) {
  const roughly = isGradual ? "at least" : "about";
  if (share === 0) return "at the very edge of the space";
  if (share >= 0.0001) return `${roughly} ${number(100 * share, 2)}% of the space`;
  return `${roughly} 1 in ${whole(Number((1 / share).toPrecision(2)))} points of the space`;
}

const settingText = (name, value) =>
  `${name} = ${typeof value === "number" ? number(value, 6) : JSON.stringify(value)}`;
const chip = (text, title) => html("code", { class: "chip", title }, text);

function kindCard({ number: place, share, hits, known_since: since, signs, rules: [first, ...others] }) {
  const facts = [
    shareOfSpace(share, first.gradual),
    `${counted(hits, "hit")} in this run`,
    `known since evaluation ${whole(since)}`,
  ].join(" · ");
  const sign = ({ output, value, usual }) => `${output} = ${number(value, 3)} (usually ${number(usual, 3)})`;
  const entry = (label, ...content) => [html("dt", {}, label), html("dd", { class: label.toLowerCase() }, ...content)];
  return html(
    "article",
    { class: "kind" },
    html("h3", {}, `Kind ${place}`, html("span", { class: "note" }, ` · ${facts}`)),
    kindRule(first),
    html(
      "dl",
      {},
      signs.length > 0 && entry("Signs", signs.map(sign).join(", ")),
      entry("Mildest", mildestExample(first.example)),
      entry("Cures", kindCures(first.cures)),
      others.length > 0 && entry("Also", others.map(kindRule)),
    ),
  );
}

function kindRule({ text, conditions, inside, precision, interval, within }) {
  const stated = conditions.flatMap((own, index) => [index > 0 && " and ", html("code", {}, own)]);
  const evidence = [
    `It holds at ${whole(inside.hits)} of ${whole(inside.of)} fresh random points inside it, ${intervalText(interval)}`,
    within.length > 0 && `, while steered to ${within.join(", ")}`,
    ".",
  ];
  const select = () => {
    clearSelection();
    if (conditions.length > 0) state.kindRule = text;
  };
  return ruleButton(select, conditions.length ? stated : "anywhere", precision, "precision", evidence);
}

function mildestExample({ evaluation, changes, outputs: values, replay }) {
  const given = Object.entries(values).filter(([, value]) => value !== null);
  const results = given.slice(0, KIND_OUTPUTS_SHOWN).map(([name, value]) => `${name} = ${number(value, 3)}`);
  const settings = Object.entries(changes).map(([name, value]) => chip(settingText(name, value)));
  const more = settings.length - KIND_CHANGES_SHOWN;
  return [
    `Evaluation ${evaluation} ${results.length ? `gives ${results.join(", ")}` : "crashes"}.`,
    settings.length ? " It is the baseline, but with " : " It is the baseline itself.",
    ...settings.slice(0, KIND_CHANGES_SHOWN),
    more > 0 && `and ${whole(more)} more`,
    command(undefined, "Runs it again", replay),
  ];
}

function kindCures(cures) {
  if (cures === null) return "Not tested.";
  if (cures.length === 0) return "No single change that was tried.";
  const cure = ({ parameter, value, cured: { hits, of }, replay }) => [
    chip(settingText(parameter, value), replay),
    hits < of && html("span", { class: "note" }, `(${hits} of ${of} times) `),
  ];
  return [cures.length > 1 && "Any one of ", ...cures.flatMap(cure)];
}
