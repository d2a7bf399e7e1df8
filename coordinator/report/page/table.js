// Sorts and searches the table of projects.
/* global byId, html, MANY_PROJECTS */
/* exported projectTable */

/**
 * Orders two rows by a column. A cell without a value comes last, whichever way it is sorted.
 * @param {HTMLTableRowElement[]} rows in the study's order
 * @param {number} column
 * @param {number} sign 1 for rising
 * @returns {(a: number, b: number) => number}
 */
function byColumn(rows, column, sign) {
  const cell = (/** @type {number} */ project) => rows[project].cells[column];
  if (column === 0) return (a, b) => sign * (a - b);
  if (column === 1) {
    const { compare } = new Intl.Collator("en", { numeric: true });
    return (a, b) => sign * compare(cell(a).textContent || "", cell(b).textContent || "");
  }
  const key = (/** @type {number} */ project) => (cell(project).dataset.key ? sign * Number(cell(project).dataset.key) : Number.MAX_VALUE);
  return (a, b) => key(a) - key(b);
}

/**
 * Makes the headings sort, and returns the function that tells the table of the chosen projects.
 * @param {string[]} names
 */
function projectTable(names) {
  const table = /** @type {HTMLTableElement} */ (byId("projects"));
  const [search, onlyChosen] = ["project-search", "project-chosen"].map((id) => /** @type {HTMLInputElement} */ (byId(id)));
  const [headings, rows] = [Array.from(table.rows[0].cells), Array.from(table.tBodies[0].rows)];
  headings.forEach((heading, column) => {
    const button = html("button", { type: "button" }, ...Array.from(heading.childNodes));
    heading.append(button);
    button.addEventListener("click", () => {
      // Figures start with the largest, and names with the first.
      const now = heading.getAttribute("aria-sort");
      const rises = now === null ? column < 2 : now === "descending";
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", rises ? "ascending" : "descending");
      const order = [...rows.keys()].sort(byColumn(rows, column, rises ? 1 : -1));
      table.tBodies[0].append(...order.map((project) => rows[project]));
    });
  });

  let chosen = new Set();
  const filter = () => {
    const text = search.value.trim().toLowerCase();
    rows.forEach((row, project) => {
      const matches = names[project].toLowerCase().includes(text) || text === String(project + 1);
      row.hidden = !matches || (onlyChosen.checked && !chosen.has(project));
    });
    byId("project-count").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} projects`;
  };
  [search, onlyChosen].forEach((input) => input.addEventListener("input", filter));
  byId("project-filter").hidden = rows.length <= MANY_PROJECTS;
  byId("project-list").classList.toggle("long", rows.length > MANY_PROJECTS);
  return (/** @type {number[]} */ projects) => {
    chosen = new Set(projects);
    filter();
  };
}
