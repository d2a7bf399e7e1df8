// The chosen portfolio in words and figures.
/* global MANY_PROJECTS, html, figure, rounded, withRange, percent, capitalised */
/* exported describe, scenarioTable */

const EVIDENCE = {
  confirmed: "The traffic model was run on it in every scenario.",
  solved: "The traffic model was run on it, though not in every scenario.",
  predicted: "Its figures are predicted from other portfolios.",
};

/**
 * @param {Level} level
 * @param {Measure} measure
 */
function againstRanking({ budget, ranked, gain }, { unit }) {
  const start = `With a budget of ${figure(budget)}, ranking projects on benefit over cost would save ${rounded(ranked, 3)} ${unit}`.trim();
  if (gain === null) return `${start}, about as much as the best portfolio.`;
  const [mean, sd] = gain;
  const share = ranked > 0 ? ` (${percent(Math.abs(mean) / ranked)})` : "";
  const amount = `${withRange([Math.abs(mean), sd])} ${unit}`.trim();
  return `${start}. The best portfolio found saves ${amount} ${mean > 0 ? "more" : "less"}${share}.`;
}

/**
 * @param {Front} front
 * @param {number} index of the portfolio
 * @param {Level} level
 */
function describe(front, index, level) {
  const { projects, cost, savings, evidence, runs } = front.portfolios[index];
  const basis = runs ? `The traffic model is noisy, and was run on it ${runs === 1 ? "once" : `${runs} times`}.` : EVIDENCE[evidence];
  const role = index === front.recommended ? "The recommended portfolio" : index === level.best ? "The best portfolio for this budget" : "The chosen portfolio";
  const effects = front.measures.map(({ label, unit, baseline }, measure) => {
    const [mean, sd] = savings[measure];
    const amount = `${withRange([Math.abs(mean), sd])} ${unit}`.trim();
    const share = baseline === 0 ? "" : ` (${percent(Math.abs(mean / baseline))})`;
    return `${capitalised(label)} ${mean < 0 ? "rises" : "falls"} by ${amount}${share}.`;
  });
  const chips = projects.map((project) => html("li", {}, html("b", {}, String(project + 1)), html("span", {}, front.projects[project])));
  return [
    html("h3", {}, `${role}: ${projects.length} project${projects.length === 1 ? "" : "s"} for ${figure(cost)}`),
    projects.length > MANY_PROJECTS ? html("p", {}, html("a", { href: "#project-filter" }, "The table of projects"), " can list them.") : html("ul", { class: "chips" }, ...chips),
    html("p", {}, projects.length === 0 ? "Nothing is built, and nothing changes." : [...effects, basis].join(" ")),
    html("p", {}, againstRanking(level, front.measures[0])),
  ];
}

/**
 * @param {Front} front
 * @param {Portfolio} portfolio
 */
function scenarioTable(front, portfolio) {
  const groups = front.measures.map(({ label, unit }) =>
    html("th", { scope: "colgroup", colspan: 3, class: "group" }, `${capitalised(label)}${unit ? ` (${unit})` : ""}`),
  );
  const headings = front.measures.flatMap(() => ["Nothing built", "Saved", "Share"]);
  const rows = front.scenarios.map(({ name, weight, demand, baseline }, scenario) => {
    const cells = baseline.flatMap(([before, sdBefore], measure) => {
      const [after, sd] = portfolio.scenarios[scenario][measure];
      const share = Math.abs(before) > 2 * sdBefore ? percent((before - after) / before) : "–";
      return [rounded(before, 4), withRange([before - after, sd]), share];
    });
    const numbers = [percent(weight), percent(demand), ...cells].map((cell) => html("td", { class: "number" }, cell));
    return html("tr", {}, html("th", { scope: "row" }, capitalised(name)), ...numbers);
  });
  const heading = (/** @type {string} */ text) => html("th", { scope: "col", class: "number" }, text);
  const first = [html("th", { scope: "col" }, "Scenario"), heading("Chance"), heading("Demand")];
  first.forEach((cell) => cell.setAttribute("rowspan", "2"));
  return [
    html("thead", {}, html("tr", {}, ...first, ...groups), html("tr", {}, ...headings.map(heading))),
    html("tbody", {}, ...rows),
  ];
}
