// A lane for each simulator, with its busy and idle time and its failures, under a count of all that were busy.

const TIMELINE_HEIGHT = 346;
const TOTAL_HEIGHT = 70;
const LABEL_HEIGHT = 13;
/** More marks than this are drawn small, or a few failures in a hundred would hide all else. */
const MOST_TALL_MARKS = 100;

const sum = (values) => values.reduce((total, value) => total + value, 0);

function drawTimeline() {
  const { timeline } = data;
  if (!timeline) return section("timeline", note("Nothing has been simulated yet."));
  const { lanes, marks, pauses, length_s: length } = timeline;
  const remarks = [
    "Each simulator, from its first attempt to its last.",
    lanes.length < timeline.simulators && ` Thinned to ${lanes.length} of ${whole(timeline.simulators)} lanes.`,
    marks.length < timeline.mishaps && ` Thinned to ${whole(marks.length)} of ${whole(timeline.mishaps)} marks.`,
    pauses.length > 0 &&
      ` Dashes stand for ${duration(sum(pauses.map((pause) => pause.length_s)))} without a controller.`,
  ];
  const keys = [
    key("accent", "busy"),
    key("idle", "idle"),
    key("failed", "failed attempt"),
    key("ink", "simulator lost"),
  ];
  const node = section("timeline", note(remarks), html("div", { class: "bar" }, keys));
  const plot = new Plot(node, "What each simulator did, over time", TIMELINE_HEIGHT, { left: 112 });
  const [unit, unitSeconds] = timeUnit(length);
  const place = plot.xAxis({ min: 0, max: length / unitSeconds }, `time since the first attempt (${unit})`);
  const x = (seconds) => place(seconds / unitSeconds);
  const width = Math.floor(plot.right - plot.left);
  /** The mean of the slices under each pixel. */
  const byPixel = (slices) =>
    Array.from({ length: width }, (_, pixel) => {
      const first = Math.floor((pixel * slices.length) / width);
      const own = slices.slice(first, Math.max(first + 1, Math.floor(((pixel + 1) * slices.length) / width)));
      return sum(own) / own.length;
    });

  const floor = plot.top + TOTAL_HEIGHT;
  const y = plot.yAxis({ min: 0, max: Math.max(1, ...timeline.present) }, "how many", { from: floor, least: 1 });
  for (const [slices, name] of [
    [timeline.present, "idle"],
    [timeline.busy, "accent"],
  ]) {
    const outline = byPixel(slices).map((count, pixel) => [plot.left + pixel + 0.5, y(count)]);
    plot.area([[plot.left, floor], ...outline, [plot.right, floor]], name, 1);
  }

  const top = floor + 18;
  const pitch = (plot.bottom - 4 - top) / lanes.length;
  const thickness = Math.min(26, pitch > 4 ? pitch * 0.8 : pitch);
  const laneTop = (lane) => top + lane * pitch + (pitch - thickness) / 2;
  const [busy, idle] = [colour("accent"), colour("idle")];
  lanes.forEach((lane, index) => {
    plot.box(idle, x(lane.from), laneTop(index), x(lane.to) - x(lane.from), thickness);
    byPixel([...lane.ninths].map(Number)).forEach((ninths, pixel) => {
      plot.box(busy, plot.left + pixel, laneTop(index) + thickness * (1 - ninths / 9), 1, (thickness * ninths) / 9);
    });
    if (index % Math.ceil(LABEL_HEIGHT / pitch) === 0) {
      const name = lane.name.length > 14 ? `…${lane.name.slice(-13)}` : lane.name;
      plot.text(plot.left - 7, laneTop(index) + thickness / 2 + 4, name, "end");
    }
  });
  plot.yLabel("simulator", (top + plot.bottom) / 2);
  const [failed, lost] = [colour("failed"), colour("ink")];
  const [markWidth, markHeight] = marks.length > MOST_TALL_MARKS ? [1, Math.max(2, thickness / 5)] : [2, thickness + 2];
  for (const { lane, at, message } of marks) {
    plot.box(message === null ? lost : failed, x(at) - 1, floor + 3, markWidth, 7);
    if (lane !== null) plot.box(message === null ? lost : failed, x(at) - 1, laneTop(lane) - 1, markWidth, markHeight);
  }
  plot.pen.setLineDash([4, 3]);
  pauses.forEach(({ at }) =>
    plot.line(
      [
        [x(at), plot.top],
        [x(at), plot.bottom],
      ],
      "ink",
      1,
    ),
  );

  explainOnHover(plot.overlay, (across, down) => {
    const index = Math.floor((down - top) / pitch);
    const mark = marks.find(({ lane, at }) => (lane === index || down < top) && Math.abs(x(at) - across) < 3);
    const mishap = mark && `evaluation ${mark.evaluation}: ${mark.message ?? "its simulator was lost"}`;
    const lane = lanes[index];
    const load = lane && `${lane.name}: busy ${percent(lane.busy_s / (lane.to - lane.from) || 0)} of its time`;
    return [load, mishap].filter(Boolean).join("\n");
  });
}
