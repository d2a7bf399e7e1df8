// Elements and figures. Users' text only ever enters the page as text nodes.
/* exported Z90, MANY_PROJECTS, byId, html, svg, fill, figure, rounded, withRange, percent, capitalised */

/** Nine in ten of a normal distribution lie within this many standard deviations. */
const Z90 = 1.645;

/** More projects than this are searched for in the table, and not all named or numbered elsewhere. */
const MANY_PROJECTS = 30;

/** @typedef {Record<string, string | number>} Attributes */

/** @param {string} id */
function byId(id) {
  const element = document.getElementById(id);
  if (element === null) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * Sets attributes, and replaces the children if any are given.
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  if (children.length > 0) element.replaceChildren(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {number} value
 * @param {number} digits significant ones
 */
function rounded(value, digits) {
  const text = (value || 0).toLocaleString("en", { maximumSignificantDigits: digits });
  return text.replace("-", "−");
}

/**
 * All whole digits, and decimals up to four significant digits.
 * @param {number} value
 */
function figure(value) {
  return rounded(value, Math.min(21, Math.max(4, Math.round(Math.abs(value)).toString().length)));
}

/** @param {Estimate} estimate */
function withRange([mean, sd]) {
  const range = Z90 * sd;
  if (range <= 1e-3 * Math.abs(mean)) return rounded(mean, 3);
  const grain = 10 ** (Math.floor(Math.log10(range)) - 1);
  return `${rounded(Math.round(mean / grain) * grain, 3)} ± ${rounded(range, 2)}`;
}

/** @param {number} share */
function percent(share) {
  return Number.isFinite(share) ? `${rounded(100 * share, Math.abs(share) < 0.1 ? 2 : 3)}%` : "–";
}

/** @param {string} text */
function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
