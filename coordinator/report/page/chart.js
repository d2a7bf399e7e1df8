// The charts: savings against cost, and the search's convergence.
/* global Z90, svg, figure, capitalised */
/* exported frontChart, convergenceChart */

const MARGIN = { top: 34, right: 16, bottom: 42, left: 62 };

/**
 * Round numbers that span `values` and zero.
 * @param {number[]} values
 * @param {number} count roughly how many
 */
function ticks(values, count) {
  const low = Math.min(0, ...values);
  const high = Math.max(0, ...values);
  const rough = (high - low || 1) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 2.5, 5].find((digit) => digit * power >= rough) || 10);
  // A value that only grazes a tick does not earn the axis a whole step more.
  const first = Math.floor(low / step + 0.05);
  const last = Math.max(first + 1, Math.ceil(high / step - 0.05));
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

/**
 * An empty chart with its axes, and the scales to draw on it with.
 * @param {{width: number, height: number, title: string, xLabel: string, xs: number[], ys: number[]}} plan
 */
function frame({ width, height, title, xLabel, xs, ys }) {
  const xTicks = ticks(xs, Math.floor(width / 85));
  const yTicks = ticks(ys, 6);
  const right = width - MARGIN.right;
  const bottom = height - MARGIN.bottom;
  /** @type {(marks: number[], from: number, to: number) => (value: number) => number} */
  const scale = (marks, from, to) => (value) =>
    from + ((to - from) * (value - marks[0])) / (marks[marks.length - 1] - marks[0]);
  const x = scale(xTicks, MARGIN.left, right);
  const y = scale(yTicks, bottom, MARGIN.top);
  const root = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${title}, against ${xLabel.toLowerCase()}` },
    svg("text", { class: "title", x: 0, y: 16 }, title),
    svg("text", { x: (MARGIN.left + right) / 2, y: height - 4, "text-anchor": "middle" }, xLabel),
  );
  for (const tick of yTicks) {
    root.append(
      svg("path", { class: tick === 0 ? "axis" : "grid", d: `M${MARGIN.left} ${y(tick)}H${right}` }),
      svg("text", { x: MARGIN.left - 8, y: y(tick) + 4, "text-anchor": "end" }, figure(tick)),
    );
  }
  for (const tick of xTicks) {
    const anchor = x(tick) > right - 1 && figure(tick).length > 4 ? "end" : "middle";
    root.append(svg("text", { x: x(tick) + (anchor === "end" ? 12 : 0), y: bottom + 18, "text-anchor": anchor }, figure(tick)));
  }
  return { root, x, y, right, bottom };
}

/** @param {Measure} measure */
function savingTitle({ label, unit }) {
  return `${capitalised(label)} saved${unit ? ` (${unit})` : ""}`;
}

/**
 * @param {Portfolio["evidence"]} evidence
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 */
function mark(evidence, x, y, radius) {
  const r = 1.7 * radius;
  return evidence === "confirmed"
    ? svg("path", { class: "mark confirmed", d: `M${x} ${y - r}l${r} ${r} ${-r} ${r} ${-r} ${-r}z` })
    : svg("circle", { class: `mark ${evidence}`, cx: x, cy: y, r: radius });
}

/**
 * One measure's saving against cost. `show` moves the ring and the shade beyond the budget.
 * @param {Front} front
 * @param {number} measure
 * @param {number} width
 * @param {(portfolio: number) => void} choose
 */
function frontChart(front, measure, width, choose) {
  const { portfolios, levels } = front;
  const top = levels[levels.length - 1].budget;
  const ends = portfolios.flatMap(({ savings }) => [-Z90, Z90].map((z) => savings[measure][0] + z * savings[measure][1]));
  const ys = measure === 0 ? ends.concat(levels.map((level) => level.ranked)) : ends;
  const { root, x, y, right, bottom } = frame({
    width, height: 330, title: savingTitle(front.measures[measure]), xLabel: front.costHeading, xs: [top], ys,
  });
  const places = portfolios.map(({ cost, savings }) => [x(cost), y(savings[measure][0])]);
  const best = [...new Set(levels.map((level) => level.best))];
  /** @type {(points: number[][], style: string) => Element} */
  const stairs = (points, style) =>
    svg("path", { class: style, d: `${points.map(([a, b], index) => (index ? `H${a}V${b}` : `M${a} ${b}`)).join("")}H${x(top)}` });
  if (measure === 0) root.append(stairs(levels.map((level) => [x(level.budget), y(level.ranked)]), "ranked"));
  root.append(stairs(best.map((index) => places[index]), "best"));

  const minor = svg("g", { class: "minor" });
  const major = svg("g", {});
  portfolios.forEach(({ savings, evidence }, index) => {
    const [mean, sd] = savings[measure];
    const [across, up] = places[index];
    (best.includes(index) ? major : minor).append(
      svg("path", { class: "range", d: `M${across} ${y(mean - Z90 * sd)}V${y(mean + Z90 * sd)}` }),
      mark(evidence, across, up, portfolios.length > 80 ? 2.6 : 3.6),
    );
  });
  const shade = svg("rect", { class: "beyond", y: MARGIN.top, height: bottom - MARGIN.top });
  const ring = svg("circle", { class: "ring", r: 9 });
  root.prepend(shade);
  root.append(minor, major, ring);

  root.addEventListener("click", (event) => {
    const box = root.getBoundingClientRect();
    const [across, up] = [event.clientX - box.left, event.clientY - box.top].map((offset) => (offset * width) / box.width);
    const distances = places.map(([a, b]) => Math.hypot(a - across, b - up));
    choose(distances.indexOf(Math.min(...distances)));
  });
  /** @type {(portfolio: number, budget: number) => void} */
  const show = (portfolio, budget) => {
    ring.setAttribute("transform", `translate(${places[portfolio].join(" ")})`);
    shade.setAttribute("x", String(x(budget)));
    shade.setAttribute("width", String(Math.max(0, right - x(budget))));
  };
  return { root, show };
}

/**
 * @param {ReportData["convergence"]} points
 * @param {Measure} measure
 * @param {number} width
 */
function convergenceChart(points, measure, width) {
  const ys = points.flatMap(([, then, sd, now]) => [then + Z90 * sd, then, now]);
  const xs = points.map(([runs]) => runs);
  const { root, x, y, bottom } = frame({ width, height: 260, title: savingTitle(measure), xLabel: "Runs of the traffic model", xs, ys });
  root.append(svg("polyline", { class: "best", points: points.map(([runs, , , now]) => `${x(runs)},${y(now)}`).join(" ") }));
  for (const [runs, then, sd] of points) {
    root.append(
      svg("path", { class: "range", d: `M${x(runs)} ${Math.min(bottom, y(then - Z90 * sd))}V${y(then + Z90 * sd)}` }),
      mark("predicted", x(runs), y(then), 3.6),
    );
  }
  return root;
}
