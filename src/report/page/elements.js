// Building elements. Text from the archive only ever becomes a text node, never markup.
/* exported element, shape, inPortions, tableOf, sectionOf, badge, linkTo, number */
"use strict";

/** @typedef {Record<string, string | number>} Attributes */
/** @typedef {{title: string, head: string[], alignment: string, rows: (string | Node)[][], marked: number[]}} Table */
/** @typedef {[name: string, status: string, figure: string, observations: number, sigma0: number | null, message: string, shard: number, accepted: boolean,
 *   due: boolean, largestError: number | null, outside: number, district: string]} Entry */
/** @typedef {{run: string, finished: string | null, networks: Entry[], districts: Entry[], parcels: [name: string, network: string, district: string][],
 *   tables: Table[], histories: Course[], columns: string[]}} Index */

/**
 * @template {Element} T
 * @param {T} node
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 * @returns {T}
 */
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  for (const child of children) node.append(child);
  return node;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
function element(tag, attributes = {}, children = []) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 * @returns {SVGElementTagNameMap[K]}
 */
function shape(tag, attributes = {}, children = []) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {number} count @returns {string} */
function number(count) {
  return count.toLocaleString("en");
}

/**
 * Puts the first items into `parent`, and returns buttons that add the rest.
 * @template T
 * @param {Element} parent
 * @param {T[]} items
 * @param {number} portion
 * @param {(item: T, index: number) => Node} render
 * @returns {HTMLElement}
 */
function inPortions(parent, items, portion, render) {
  const more = element("button", { class: "more" }, ["Show more"]);
  const all = element("button", { class: "more all" }, ["Show all"]);
  const note = element("span", { class: "soft" });
  const footer = element("div", {}, [more, all, note]);
  let shown = 0;
  /** @param {number} count */
  const add = (count) => {
    for (const end = Math.min(items.length, shown + count); shown < end; shown++) parent.append(render(items[shown], shown));
    note.textContent = `${number(shown)} of ${number(items.length)} shown`;
    footer.hidden = shown === items.length;
    all.hidden = items.length > 20000;
  };
  more.onclick = () => add(4 * portion);
  all.onclick = () => add(items.length);
  add(portion);
  return footer;
}

/**
 * @template T
 * @param {{head: (string | Node)[], alignment: string, marked: number[]}} table
 * @param {T[]} items
 * @param {(item: T) => (string | Node)[]} cellsOf
 * @param {number} portion
 * @returns {HTMLElement}
 */
function tableOf(table, items, cellsOf, portion) {
  const marked = new Set(table.marked);
  /** @param {"th" | "td"} tag @param {(string | Node)[]} cells @param {string} kind */
  const row = (tag, cells, kind) => element("tr", { class: kind }, cells.map((cell, column) => element(tag, { class: table.alignment[column] }, [cell])));
  const body = element("tbody");
  const footer = inPortions(body, items, portion, (item, index) => row("td", cellsOf(item), marked.has(index) ? "marked" : ""));
  return element("div", { class: "scroll" }, [element("table", {}, [element("thead", {}, [row("th", table.head, "")]), body]), footer]);
}

/**
 * A table under its title; nothing where it has no rows.
 * @param {Table} table
 * @param {"h2" | "h3"} heading
 * @param {number} portion
 * @param {(row: (string | Node)[]) => (string | Node)[]} cellsOf
 * @returns {HTMLElement}
 */
function sectionOf(table, heading, portion, cellsOf = (row) => row) {
  const parts = table.rows.length ? [element(heading, {}, [table.title]), tableOf(table, table.rows, cellsOf, portion)] : [];
  return element("section", heading === "h3" ? { class: "station" } : {}, parts);
}

/** @param {string} status @returns {HTMLElement} */
function badge(status) {
  return element("span", { class: `badge ${status}` }, [status]);
}

/** @param {string} name @param {string} text @param {"network" | "district"} sort @param {Record<string, string>} sought A line or a parcel there. @returns {HTMLElement} */
function linkTo(name, text = name, sort = "network", sought = {}) {
  return element("a", { href: `#${new URLSearchParams({ [sort]: name, ...sought })}` }, [text]);
}
