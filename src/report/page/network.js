// The page of one network, or of a district.
/* global element, inPortions, sectionOf, tableOf, badge, linkTo, planOf, mapOf, tickOf, paperButtonOf */
/* exported networkOf */
"use strict";

/** @typedef {{facts: [string, string][], findings: [string, Proposal | null][], acceptance: Proposal | null, district: string, neighbours: [string, string[]][], books: Table, annexes: Table[], coordinates: Table, stations: Table[],
 *   station_names: string[]}} Listing */
/** @typedef {[name: string, listing: Listing, plan: Plan | null, map?: MapData]} Page */

/** So many station sheets are shown at first. */
const SHEETS = 60;

/** A row of a station sheet, whose reading can be clicked. @param {Ticks} ticks @param {Record<string, string>} place @param {string[]} head @param {(string | Node)[]} row @returns {(string | Node)[]} */
function withPaperButton(ticks, place, head, row) {
  /** @param {string} title */
  const cell = (title) => String(row[head.indexOf(title)] ?? "");
  const reading = () => ticks.proposal({ ...place, backsight: cell("Backsight"), target: cell("Target"), set: cell("Set"), kind: cell("Kind").replaceAll(" ", "_"), text: cell("Book") });
  return row.map((own, column) => (head[column] === "Book" && own ? paperButtonOf(ticks, reading, String(own), cell("Remark").includes("decision")) : own));
}

/**
 * In a large network, sheets with a finding come first and the rest can be searched.
 * @param {Ticks} ticks @param {string} network @param {Listing} listing @param {string | null} line The one to show. @returns {HTMLElement}
 */
function sheetsOf(ticks, network, { stations, station_names: names }, line) {
  const nameOf = new Map(stations.map((sheet, rank) => [sheet, names[rank]]));
  const many = stations.length > SHEETS;
  /** @param {Table} sheet */
  const sought = (sheet) => sheet.rows.flatMap((cells, row) => (cells[sheet.head.indexOf("Line")] === line ? [row] : []));
  /** @param {Table} sheet */
  const rank = (sheet) => (line && sought(sheet).length ? 2 : Math.sign(sheet.marked.length));
  /** @param {Table} sheet */
  const sheetOf = (sheet) => {
    const place = { network, station: nameOf.get(sheet) ?? "" };
    const section = sectionOf(sheet, "h3", Math.max(500, ...sought(sheet).map((row) => row + 1)), (row) => withPaperButton(ticks, place, sheet.head, row));
    sought(sheet).forEach((row) => section.querySelector("tbody")?.rows[row].classList.add("sought"));
    return section;
  };
  const ordered = many ? [...stations].sort((a, b) => rank(b) - rank(a)) : stations;
  const search = element("input", { type: "search", placeholder: "Find a station", "aria-label": "Find a station" });
  const [list, hint] = [element("div"), element("p", { class: "soft hint" }, ["Click a reading to enter what the paper book says."])];
  const update = () => {
    const sheets = element("div");
    const found = ordered.filter((sheet) => sheet.title.toLowerCase().startsWith(`station ${search.value.trim().toLowerCase()}`));
    list.replaceChildren(sheets, inPortions(sheets, found, SHEETS, sheetOf));
  };
  search.oninput = update;
  update();
  return element("section", {}, stations.length ? [element("h2", {}, ["Station sheets"]), hint, many ? search : "", list] : []);
}

/** @param {Table} books @returns {HTMLElement} */
function booksOf(books) {
  /** @param {(string | Node)[]} cells */
  const linked = ([name, status, ...rest]) => [linkTo(String(name)), badge(String(status)), ...rest];
  return element("section", { class: "worklist" }, books.rows.length ? [element("h2", {}, [books.title]), tableOf(books, books.rows, linked, 25)] : []);
}

/** @param {[string, string[]]} neighbours @returns {HTMLElement} */
function neighboursOf([relation, books]) {
  return element("p", { class: "neighbours" }, [element("b", {}, [`${relation}: `]), ...books.flatMap((book, rank) => [rank ? ", " : "", linkTo(book)])]);
}

/** What can be decided on a finding. @param {Ticks} ticks @param {Proposal | null} proposal @returns {Node[]} */
function choicesOf(ticks, proposal) {
  if (!proposal) return [];
  const hasValue = ticks.cell(proposal, "station") && ticks.cell(proposal, "text");
  return [tickOf(ticks, proposal), ...(hasValue ? [paperButtonOf(ticks, () => proposal, "Enter the paper's value")] : [])];
}

/**
 * @param {Index} index @param {Ticks} ticks @param {"network" | "district"} sort @param {number} place In its list. @param {Page} page
 * @param {URLSearchParams} query It may name a line or a parcel. @returns {HTMLElement}
 */
function networkOf(index, ticks, sort, place, [name, listing, plan, map], query) {
  const networks = sort === "district" ? index.districts : index.networks;
  const [, status, , , , message] = networks[place];
  const steps = [place - 1, place + 1].flatMap((other) => (networks[other] ? [linkTo(networks[other][0], other < place ? "Previous" : "Next", sort)] : []));
  const findings = element("ul", { class: `findings ${status}` });
  const moreFindings = inPortions(findings, listing.findings, 20, ([finding, proposal]) => element("li", {}, [finding, ...choicesOf(ticks, proposal)]));
  return element("div", {}, [
    element("nav", {}, [element("a", { href: "#" }, ["← Overview"]), listing.district && linkTo(listing.district, `District ${listing.district}`, "district"), ...steps]),
    element("h1", {}, [name, badge(status)]),
    element("p", { class: "soft" }, [message, listing.acceptance ? tickOf(ticks, listing.acceptance) : ""]),
    element("dl", { class: "facts" }, listing.facts.map(([term, value]) => element("div", {}, [element("dt", {}, [term]), element("dd", {}, [value])]))),
    map ? mapOf(ticks, map, query.get("parcel")) : "",
    ...(listing.findings.length ? [findings, moreFindings] : []),
    ...listing.neighbours.filter(([, books]) => books.length).map(neighboursOf),
    plan ? planOf(plan) : "",
    booksOf(listing.books),
    ...listing.annexes.map((table) => sectionOf(table, "h2", 25)),
    sectionOf(listing.coordinates, "h2", 200),
    sheetsOf(ticks, name, listing, query.get("line")),
  ]);
}
