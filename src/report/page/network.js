// The page of one network, or of a district.
/* global element, inPortions, sectionOf, tableOf, badge, linkTo, planOf, mapOf, tickOf */
/* exported networkOf */
"use strict";

/** @typedef {{facts: [string, string][], findings: [string, Proposal | null][], acceptance: Proposal | null, district: string, neighbours: [string, string[]][], books: Table, annexes: Table[], coordinates: Table, stations: Table[]}} Listing */
/** @typedef {[name: string, listing: Listing, plan: Plan | null, map?: MapData]} Page */

/** So many station sheets are shown at first. */
const SHEETS = 60;

/** In a large network, sheets with a finding come first and the rest can be searched. @param {Table[]} stations @param {string | null} line The one to show. @returns {HTMLElement} */
function sheetsOf(stations, line) {
  const many = stations.length > SHEETS;
  /** @param {Table} sheet */
  const sought = (sheet) => sheet.rows.flatMap((cells, row) => (cells[sheet.head.indexOf("Line")] === line ? [row] : []));
  /** @param {Table} sheet */
  const rank = (sheet) => (line && sought(sheet).length ? 2 : Math.sign(sheet.marked.length));
  /** @param {Table} sheet */
  const sheetOf = (sheet) => {
    const section = sectionOf(sheet, "h3", Math.max(500, ...sought(sheet).map((row) => row + 1)));
    sought(sheet).forEach((row) => section.querySelector("tbody")?.rows[row].classList.add("sought"));
    return section;
  };
  const ordered = many ? [...stations].sort((a, b) => rank(b) - rank(a)) : stations;
  const search = element("input", { type: "search", placeholder: "Find a station", "aria-label": "Find a station" });
  const list = element("div");
  const update = () => {
    const sheets = element("div");
    const found = ordered.filter((sheet) => sheet.title.toLowerCase().startsWith(`station ${search.value.trim().toLowerCase()}`));
    list.replaceChildren(sheets, inPortions(sheets, found, SHEETS, sheetOf));
  };
  search.oninput = update;
  update();
  return element("section", {}, stations.length ? [element("h2", {}, ["Station sheets"]), many ? search : "", list] : []);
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

/** @param {Index} index @param {"network" | "district"} sort @param {number} place In its list. @param {Page} page @param {string | null} line @returns {HTMLElement} */
function networkOf(index, sort, place, [name, listing, plan, map], line) {
  const { finished } = index;
  const networks = sort === "district" ? index.districts : index.networks;
  const [, status, , , , message] = networks[place];
  const steps = [place - 1, place + 1].flatMap((other) => (networks[other] ? [linkTo(networks[other][0], other < place ? "Previous" : "Next", sort)] : []));
  const facts = finished ? [...listing.facts, ["Run", finished.slice(0, 10)]] : listing.facts;
  const findings = element("ul", { class: `findings ${status}` });
  /** @param {Proposal} proposal */
  const tick = (proposal) => tickOf(proposal, proposal[index.columns.indexOf("decision")]);
  const moreFindings = inPortions(findings, listing.findings, 20, ([finding, proposal]) => element("li", {}, [finding, proposal ? tick(proposal) : ""]));
  return element("div", {}, [
    element("nav", {}, [element("a", { href: "#" }, ["← Overview"]), listing.district && linkTo(listing.district, `District ${listing.district}`, "district"), ...steps]),
    element("h1", {}, [name, badge(status)]),
    element("p", { class: "soft" }, [message, listing.acceptance ? tickOf(listing.acceptance, "accept as it is") : ""]),
    element("dl", { class: "facts" }, facts.map(([term, value]) => element("div", {}, [element("dt", {}, [term]), element("dd", {}, [value])]))),
    map ? mapOf(map) : "",
    ...(listing.findings.length ? [findings, moreFindings] : []),
    ...listing.neighbours.filter(([, books]) => books.length).map(neighboursOf),
    plan ? planOf(plan) : "",
    booksOf(listing.books),
    ...listing.annexes.map((table) => sectionOf(table, "h2", 25)),
    sectionOf(listing.coordinates, "h2", 200),
    sheetsOf(listing.stations, line),
  ]);
}
