// The heading, the theme, and drawing it all.

/** A watched page waits to reload until the reader has been still for this long. */
const STILLNESS_MS = 5000;
const prefersDark = matchMedia("(prefers-color-scheme: dark)");

function drawHeading() {
  const title = data.title ?? "gactl";
  document.title = `${title} · gactl report`;
  document.getElementById("title").textContent = title;
  const standing = data.conclusion ? `ended: ${data.conclusion}` : "not finished";
  const branch = data.branch > 1 ? [`branch ${data.branch}`] : [];
  const facts = [
    counted(parameters.length, "parameter"),
    `algorithm ${data.algorithm}`,
    `seed ${data.seed}`,
    ...branch,
    standing,
  ];
  document.getElementById("subtitle").textContent = facts.join(" · ");
  const { timeline } = data;
  const [design] = data.designs;
  const best = design && !design.feasible ? "none feasible" : number(design?.outputs[data.fitness] ?? null, 6);
  const found = data.front === null ? [`Best ${fitness.name}`, best] : ["On the Pareto front", whole(data.front)];
  const figures = [
    data.discovered ? ["Kinds found", whole(data.discovered.kinds.length)] : found,
    [data.cached ? `Evaluations, ${whole(data.cached)} cached` : "Evaluations", whole(data.evaluations)],
    data.has_generations && data.generations.count > 0 && ["Generations", whole(data.generations.count)],
    limited.length > 0 && ["Infeasible", whole(data.infeasible)],
    ["Failed", whole(data.failed)],
    data.rejected > 0 && ["Rejected, not run", whole(data.rejected)],
    timeline && [`Time on ${counted(timeline.simulators, "simulator")}`, duration(timeline.length_s)],
    timeline && ["Simulators busy", percent(sum(timeline.busy) / sum(timeline.present) || 0)],
  ];
  const tile = ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  document.getElementById("figures").replaceChildren(...figures.filter(Boolean).map(tile));
  const written = `Written by gactl at ${data.written.slice(0, 19).replace("T", " ")} UTC.`;
  document.getElementById("footer").textContent = data.reload_s ? `${written} This page reloads itself.` : written;
}

function draw() {
  const isDark = state.isDark ?? prefersDark.matches;
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  document.getElementById("theme").textContent = isDark ? "Light" : "Dark";
  if (data.evaluations === 0) {
    document
      .querySelector("main")
      .replaceChildren(html("section", { class: "wide" }, "No evaluation has finished yet."));
    return;
  }
  // While the parts are empty the page is short, and the browser would lose the reader's place.
  document.body.style.minHeight = `${Math.max(document.body.offsetHeight, innerHeight + 1)}px`;
  [
    drawKinds,
    drawBest,
    drawFit,
    drawConvergence,
    drawPopulation,
    drawInfluence,
    drawRules,
    drawEffects,
    drawParallel,
    drawScatter,
    drawTimeline,
    drawTable,
  ].forEach((part) => part());
  document.body.style.minHeight = "";
}

function reloadWhenStill() {
  let lastTouched = -Infinity;
  for (const kind of ["pointermove", "pointerdown", "keydown", "wheel"]) {
    addEventListener(kind, () => (lastTouched = performance.now()), { passive: true });
  }
  setInterval(
    () => {
      const isInUse =
        performance.now() - lastTouched < STILLNESS_MS || document.querySelector(".track:active, select:active");
      if (!isInUse) location.reload();
    },
    Math.min(Math.max(2000, 1000 * data.reload_s), 2 ** 30),
  );
}

drawHeading();
draw();
document.getElementById("theme").addEventListener("click", () => {
  state.isDark = document.documentElement.dataset.theme !== "dark";
  draw();
});
prefersDark.addEventListener("change", draw);
addEventListener("pagehide", remember);
let [drawnWidth, redrawing] = [innerWidth, null];
addEventListener("resize", () => {
  clearTimeout(redrawing);
  if (innerWidth === drawnWidth) return;
  redrawing = setTimeout(() => {
    drawnWidth = innerWidth;
    draw();
  }, 150);
});
if (data.reload_s) reloadWhenStill();
