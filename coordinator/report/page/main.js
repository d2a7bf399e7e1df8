// Ties the slider, the list, the charts and the map to one chosen portfolio.
/* global byId, html, fill, figure, rounded, frontChart, convergenceChart, roadMap, describe, scenarioTable, projectTable */

function main() {
  /** @type {ReportData} */
  const { front, map, convergence } = JSON.parse(byId("data").textContent || "");
  const { levels, portfolios, step } = front;
  const slider = /** @type {HTMLInputElement} */ (byId("budget"));
  const list = /** @type {HTMLSelectElement} */ (byId("portfolio"));
  const showOnMap = map && roadMap(map, front);
  const showInTable = projectTable(front.projects);
  const last = levels.length - 1;
  /** @type {ReturnType<typeof frontChart>[]} */
  let charts = [];
  let chosen = { portfolio: front.recommended, level: last };

  /** @type {(portfolio: number, level: number) => void} */
  const show = (portfolio, level) => {
    chosen = { portfolio, level };
    const { budget } = levels[level];
    slider.value = String(levels[0].budget + level * step);
    slider.setAttribute("aria-valuetext", figure(budget));
    list.value = String(portfolio);
    byId("budget-value").textContent = figure(budget);
    byId("selection").replaceChildren(...describe(front, portfolio, levels[level]));
    byId("scenarios").replaceChildren(...scenarioTable(front, portfolios[portfolio]));
    charts.forEach((chart) => chart.show(portfolio, budget));
    showInTable(portfolios[portfolio].projects);
    if (showOnMap) showOnMap(portfolio);
  };
  const choose = (/** @type {number} */ portfolio) => {
    const level = levels.findIndex(({ budget }) => budget >= portfolios[portfolio].cost);
    show(portfolio, level < 0 ? last : level);
  };
  const drawCharts = () => {
    // A hidden window has no width to draw in.
    const width = (/** @type {Element} */ holder) => Math.max(240, holder.clientWidth);
    const cells = front.measures.map(() => html("div", {}));
    byId("charts").replaceChildren(...cells);
    charts = cells.map((cell, measure) => frontChart(front, measure, width(cell), choose));
    cells.forEach((cell, measure) => cell.append(charts[measure].root));
    const holder = byId("convergence");
    holder.replaceChildren(convergenceChart(convergence, front.measures[0], width(holder)));
    show(chosen.portfolio, chosen.level);
  };

  // Rounding must not put the last step out of the slider's reach.
  const [min, max] = [0, last].map((level) => (levels[0].budget + level * step).toPrecision(12));
  fill(slider, { min: Number(min), max: Number(max), step: Number(step.toPrecision(1)) }, []);
  fill(list, {}, portfolios.map(({ cost, savings, evidence }, value) =>
    html("option", { value }, `Cost ${figure(cost)}, saves ${rounded(savings[0][0], 3)} (${evidence})`),
  ));
  slider.addEventListener("input", () => {
    const level = Math.round((slider.valueAsNumber - levels[0].budget) / step);
    show(levels[level].best, level);
  });
  list.addEventListener("change", () => choose(Number(list.value)));
  // Phones change height as they scroll, which is no reason to draw again.
  let drawnAt = window.innerWidth;
  window.addEventListener("resize", () => {
    if (drawnAt !== window.innerWidth) drawCharts();
    drawnAt = window.innerWidth;
  });
  window.addEventListener("beforeprint", () => byId("study-file").setAttribute("open", ""));
  drawCharts();
}

main();
