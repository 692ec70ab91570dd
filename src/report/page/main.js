// Loading the data, and showing the page that the address asks for.
/* global element, overviewOf, networkOf, trayOf */
/* exported receive */
"use strict";

/** @type {Map<string, Promise<unknown>>} */
const received = new Map();
/** It is kept, so that its search outlasts a visit to a network. @type {HTMLElement | undefined} */
let overview;

/** Each data file calls this. @param {string} name @param {string} packed Gzipped JSON in base64. @returns {void} */
function receive(name, packed) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  received.set(name, new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json());
}

/** @param {string} name @returns {Promise<unknown>} */
function load(name) {
  if (received.has(name)) return Promise.resolve(received.get(name));
  return new Promise((resolve, reject) => {
    const script = element("script", { src: `${name}.js` });
    script.onload = () => resolve(received.get(name));
    script.onerror = () => reject(new Error(`This report is incomplete: ${name}.js is missing. Run "readjust report" again.`));
    document.head.append(script);
  });
}

/** @param {string | null} name @param {"network" | "district"} sort @param {string | null} line @returns {Promise<HTMLElement>} */
async function pageFor(name, sort, line) {
  const index = /** @type {Index} */ (await load("data-index"));
  if (!document.querySelector(".tray")) document.body.append(trayOf(index.columns));
  if (name === null) return (overview ??= overviewOf(index));
  const entries = sort === "district" ? index.districts : index.networks;
  const place = entries.findIndex((entry) => entry[0] === name);
  const pages = place < 0 ? [] : /** @type {Page[]} */ (await load(`data-${entries[place][6]}`));
  const page = pages.find((page) => page[0] === name);
  if (!page) throw new Error(`This report has no ${sort} called ${name}.`);
  return networkOf(index, sort, place, page, line);
}

/** @returns {Promise<void>} */
async function route() {
  const asked = location.hash;
  const query = new URLSearchParams(asked.slice(1));
  const sort = query.has("district") ? "district" : "network";
  const name = query.get(sort);
  const page = await pageFor(name, sort, query.get("line")).catch((error) => element("p", {}, [error.message, " ", element("a", { href: "#" }, ["Overview"])]));
  if (asked !== location.hash) return;
  document.title = name ?? "Readjustment report";
  document.getElementById("page")?.replaceChildren(page);
  scrollTo(0, 0);
  page.querySelector(".sought")?.scrollIntoView({ block: "center" });
}

addEventListener("hashchange", route);
route();
