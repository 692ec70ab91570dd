// The list of networks on the overview, which is searched, filtered by status, and sorted by a click on a heading.
/* global element, tableOf, badge, linkTo, number */
/* exported worklistOf */
"use strict";

const STATUSES = ["failed", "ambiguous", "partial", "suspect", "cleaned", "unchecked", "ok"];

/** Each heading, its alignment, its cell, and its key, of which the least comes first. @type {[string, string, (entry: Entry) => string | Node, (entry: Entry) => string | number][]} */
const WORKLIST = [
  ["Network", "l", ([name]) => linkTo(name), ([name]) => name],
  ["Status", "l", (entry) => element("span", {}, [badge(entry[1]), entry[7] ? " accepted" : ""]), (entry) => STATUSES.indexOf(entry[1])],
  ["Figure", "l", (entry) => entry[2], (entry) => entry[2]],
  ["District", "l", (entry) => entry[11] && Object.assign(linkTo(entry[11], entry[11], "district"), { className: "aside" }), (entry) => entry[11]],
  ["Largest error", "r", (entry) => (entry[9] === null ? "" : entry[9] < 1 ? `${Math.round(entry[9] * 1000)} mm` : `${entry[9].toFixed(2)} m`), (entry) => -(entry[9] ?? 0)],
  ["Marks outside", "r", (entry) => (entry[10] ? number(entry[10]) : ""), (entry) => -entry[10]],
  ["Obs.", "r", (entry) => number(entry[3]), (entry) => -entry[3]],
  ["σ₀", "r", (entry) => entry[4]?.toFixed(2) ?? "", (entry) => -(entry[4] ?? 0)],
  ["Finding", "l", (entry) => entry[5], (entry) => entry[5]],
];

/** The districts and parcels that have all these words in their names. @param {Index} index @param {string[]} words @returns {Node[]} */
function othersOf({ districts, parcels }, words) {
  /** @param {string} name */
  const fits = (name) => words.length > 0 && words.every((word) => name.toLowerCase().includes(word));
  const ofDistricts = districts.filter(([name]) => fits(`district ${name}`)).map(([name]) => linkTo(name, `District ${name}`, "district"));
  const found = parcels.filter(([name]) => fits(`parcel ${name}`)).sort(([a], [b]) => a.length - b.length);
  const ofParcels = found.slice(0, 20).map(([name, network, district]) => linkTo(district || network, `Parcel ${name} in ${district || network}`, district ? "district" : "network", { parcel: name }));
  return [...ofDistricts.slice(0, 20), ...ofParcels];
}

/** @param {Index} index @returns {{counts: HTMLElement[], parts: HTMLElement[]}} */
function worklistOf(index) {
  const { networks } = index;
  const search = element("input", { type: "search", placeholder: "Search networks, findings, districts and parcels", "aria-label": "Search the report" });
  const [list, others] = [element("div", { class: "worklist" }), element("p", { class: "others" })];
  const texts = networks.map(([name, , figure, , , message]) => `${name} ${figure} ${message}`.toLowerCase());
  const columns = WORKLIST.filter(([title]) => title !== "District" || index.districts.length);
  /** @type {Set<string>} */
  const chosen = new Set();
  let sorting = { column: -1, sense: 1 };
  const update = () => {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const found = networks.filter((entry, place) => (!chosen.size || chosen.has(entry[1])) && words.every((word) => texts[place].includes(word)));
    const key = columns[sorting.column]?.[3];
    if (key) found.sort((a, b) => sorting.sense * (Number(key(a) > key(b)) - Number(key(a) < key(b))));
    const head = columns.map(([title], column) => {
      const button = element("button", { title: `Sort by ${title}` }, [title, column === sorting.column ? (sorting.sense > 0 ? " ▾" : " ▴") : ""]);
      button.onclick = () => {
        sorting = { column, sense: column === sorting.column ? -sorting.sense : 1 };
        update();
        list.querySelectorAll("th")[column].querySelector("button")?.focus();
      };
      return button;
    });
    const layout = { head, alignment: columns.map(([, side]) => side).join(""), marked: [] };
    others.replaceChildren(...othersOf(index, words));
    list.replaceChildren(found.length ? tableOf(layout, found, (entry) => columns.map((column) => column[2](entry)), 25) : element("p", { class: "soft" }, ["No network matches."]));
  };
  search.oninput = update;
  const counts = STATUSES.map((status) => {
    const count = networks.filter((entry) => entry[1] === status).length;
    const button = element("button", { class: status, "aria-pressed": "false" }, [element("b", {}, [number(count)]), status]);
    button.disabled = !count;
    button.onclick = () => {
      if (!chosen.delete(status)) chosen.add(status);
      button.setAttribute("aria-pressed", String(chosen.has(status)));
      update();
    };
    return button;
  });
  update();
  return { counts, parts: [search, others, list] };
}
