// Loading the data, and showing the page that the address asks for.
/* global element, overviewOf, networkOf, trayOf, openTicks */
/* exported receive */
"use strict";

/** Each data file that has come, with the name of its run. @type {Map<string, {run: string, data: Promise<unknown>}>} */
const received = new Map();
/** The overview and the last district are kept, so that a search and a view of the map outlast a visit to a book. @type {Map<string, {hash: string, page: HTMLElement}>} */
const kept = new Map();
/** How far each address was scrolled when it was left. @type {Map<string, number>} */
const scrolled = new Map();
/** @type {Ticks | undefined} */
let ticks;

/** Each data file calls this. @param {string} name @param {string} packed Gzipped JSON in base64. @param {string} run @returns {void} */
function receive(name, packed, run) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  received.set(name, { run, data: new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json() });
}

/** @param {string} name @returns {Promise<unknown>} */
async function load(name) {
  if (!received.has(name)) {
    await new Promise((resolve) => document.head.append(Object.assign(element("script", { src: `${name}.js` }), { onload: resolve, onerror: resolve })));
  }
  const own = received.get(name);
  if (!own) throw new Error(`The file ${name}.js of this report is missing. Reload the page, and if that does not help, run "readjust report" again.`);
  if (own.run !== received.get("data-index")?.run) throw new Error("A later run has replaced this report since you opened it. Save what you have ticked, and reload the page.");
  return own.data;
}

/** @param {string} hash @returns {Promise<HTMLElement>} */
async function pageFor(hash) {
  const index = /** @type {Index} */ (await load("data-index"));
  if (!ticks) document.body.append(trayOf((ticks = openTicks(index.columns, index.run))));
  const query = new URLSearchParams(hash.slice(1));
  const sort = query.has("district") ? "district" : "network";
  const name = query.get(sort);
  const slot = name === null ? "overview" : sort;
  document.title = name ?? "Readjustment report";
  const earlier = kept.get(slot);
  if (earlier && (earlier.hash === hash || name === null)) return earlier.page;
  const entries = sort === "district" ? index.districts : index.networks;
  const place = entries.findIndex((entry) => entry[0] === name);
  const own = (place < 0 ? [] : /** @type {Page[]} */ (await load(`data-${entries[place][6]}`))).find((page) => page[0] === name);
  if (name !== null && !own) throw new Error(`This report has no ${sort} called ${name}.`);
  const page = own ? networkOf(index, ticks, sort, place, own, query) : overviewOf(index);
  if (slot !== "network") kept.set(slot, { hash, page });
  return page;
}

/** @param {Error} error @returns {HTMLElement} */
function noticeOf({ message }) {
  const reload = Object.assign(element("button", {}, ["Reload"]), { onclick: () => location.reload() });
  return element("p", { class: "notice", role: "alert" }, [message, " ", reload, " ", element("a", { href: "#" }, ["Overview"])]);
}

/** @returns {Promise<void>} */
async function route() {
  const asked = location.hash;
  const page = await pageFor(asked).catch(noticeOf);
  if (asked !== location.hash) return;
  const isKept = [...kept.values()].some((own) => own.page === page);
  document.getElementById("page")?.replaceChildren(page);
  scrollTo(0, isKept ? (scrolled.get(asked) ?? 0) : 0);
  page.querySelector(".sought")?.scrollIntoView({ block: "center" });
}

/** Paper has no buttons. @returns {void} */
function showAll() {
  const next = () => /** @type {HTMLElement | null} */ (document.querySelector("div:not([hidden]) > .all:not([hidden])"));
  for (let button = next(); button; button = next()) button.click();
}

history.scrollRestoration = "manual";
addEventListener("hashchange", ({ oldURL }) => {
  scrolled.set(new URL(oldURL).hash, scrollY);
  route();
});
addEventListener("beforeprint", showAll);
route();
