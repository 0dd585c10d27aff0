// Making elements. A string child is always a text node, never markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} E
 * @param {E} element @param {Attributes} attributes @param {(Node | string)[]} children
 * @returns {E}
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[T]}
 */
function html(tag, attributes = {}, children = []) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag @param {Attributes} attributes @param {(Node | string)[]} children
 * @returns {SVGElement}
 */
function svg(tag, attributes = {}, children = []) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string[]} headings @param {HTMLElement[]} rows
 * @returns {HTMLElement}
 */
function table(headings, rows) {
  const head = html("tr", {}, headings.map((text) => html("th", { scope: "col" }, [text])));
  return html("table", {}, [html("thead", {}, [head]), html("tbody", {}, rows)]);
}

/**
 * @param {(Node | string)[]} cells @param {string} classes
 * @returns {HTMLElement}
 */
function row(cells, classes = "") {
  return html("tr", { class: classes }, cells.map((cell) => html("td", {}, [cell])));
}

/**
 * A box that scrolls, by keyboard too.
 * @param {string} label @param {string} classes @param {Node[]} children
 * @returns {HTMLElement}
 */
function pane(label, classes, children) {
  const attributes = { class: `pane ${classes}`, role: "group", "aria-label": label, tabindex: 0 };
  return html("div", attributes, children);
}

/**
 * Scrolls an element's pane, and never the page, until the element is in sight.
 * @param {Element | null | undefined} element
 * @returns {void}
 */
function reveal(element) {
  const box = element?.closest(".pane");
  if (!element || !box) return;
  const [inner, outer] = [element.getBoundingClientRect(), box.getBoundingClientRect()];
  if (inner.top < outer.top + 32 || inner.bottom > outer.bottom) {
    box.scrollTop += inner.top - outer.top - outer.height / 2;
  }
  if (inner.width < outer.width && (inner.left < outer.left || inner.right > outer.right)) {
    box.scrollLeft += inner.left - outer.left - (outer.width - inner.width) / 2;
  }
}
