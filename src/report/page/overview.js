// The overview: counts, the worklist, and what the archive says as a whole.
/* global element, shape, tableOf, sectionOf, badge, linkTo, number, historiesOf, worklistOf */
/* exported overviewOf */
"use strict";

/** @param {Entry[]} networks @returns {HTMLElement} */
function histogramOf(networks) {
  const [bins, width, height] = [31, 23, 120];
  const counts = new Array(bins).fill(0);
  for (const [, , , , sigma0] of networks) if (sigma0 !== null) counts[Math.min(bins - 1, Math.floor(sigma0 * 10 + 1e-9))]++;
  const most = Math.max(...counts);
  if (!most) return element("div");
  /** @param {number} x @param {number} y @param {string} text */
  const label = (x, y, text) => shape("text", { x, y, "text-anchor": "middle" }, [text]);
  const bars = counts.map((count, bin) => {
    const tall = count ? Math.max(1.5, (height * count) / most) : 0;
    return shape("rect", { x: 20 + bin * width, y: 20 + height - tall, width: width - 2, height: tall }, [shape("title", {}, [number(count)])]);
  });
  const ticks = [0, 0.5, 1, 1.5, 2, 2.5].map((value) => label(19 + value * 10 * width, height + 38, String(value)));
  const chart = shape("svg", { class: "histogram", viewBox: `0 0 760 ${height + 46}`, role: "img", "aria-label": "Distribution of sigma zero" }, [
    ...bars,
    ...ticks,
    label(30 + 30 * width, height + 38, "3 or more"),
    label(30 + counts.indexOf(most) * width, 14, number(most)),
    shape("line", { x1: 20, x2: 20 + bins * width, y1: height + 20.5, y2: height + 20.5 }),
  ]);
  const note = element("p", { class: "soft" }, ["Networks by σ₀. Near 1, the observations were as good as their sigmas say."]);
  return element("section", {}, [element("h2", {}, ["Distribution of σ₀"]), note, chart]);
}

/** @param {Entry[]} districts @returns {HTMLElement} */
function districtsOf(districts) {
  const columns = { head: ["District", "Status", "Obs.", "σ₀", "Finding"], alignment: "llrrl", marked: [] };
  /** @param {Entry} entry */
  const cellsOf = ([name, status, , count, sigma0, message]) => [linkTo(name, name, "district"), badge(status), number(count), sigma0?.toFixed(2) ?? "", message];
  return element("section", { class: "districts" }, districts.length ? [element("h2", {}, ["Districts"]), tableOf(columns, districts, cellsOf, 10)] : []);
}

/** A table in which the names of networks and districts lead to their pages. @param {Index} index @param {Table} table @returns {HTMLElement} */
function linkedSectionOf(index, table) {
  const [networks, districts] = [index.networks, index.districts].map((entries) => new Set(table.rows.length ? entries.map(([name]) => name) : []));
  /** @param {(string | Node)[]} row */
  const linked = (row) => row.map((cell, column) => {
    const [name, title, line] = [String(cell), table.head[column], String(row[table.head.indexOf("Line")] ?? "")];
    if (["Network", "Book", "In"].includes(title) && networks.has(name)) return linkTo(name, name, "network", line ? { line } : {});
    return ["Network", "District", "In"].includes(title) && districts.has(name) ? linkTo(name, name, "district") : cell;
  });
  return sectionOf(table, "h2", 25, linked);
}

/** @param {Index} index @returns {HTMLElement} */
function overviewOf(index) {
  const { run, finished, networks, districts, tables, histories } = index;
  const { counts, parts } = worklistOf(index);
  const observations = networks.reduce((sum, entry) => sum + entry[3], 0);
  const due = networks.filter((entry) => entry[8]).length;
  const when = finished ? `. Run ${run}, finished at ${finished.slice(11, 16)} UTC.` : "";
  return element("div", {}, [
    element("h1", {}, ["Readjustment report"]),
    element("p", { class: "soft" }, [`${number(networks.length)} network${networks.length === 1 ? "" : "s"} with ${number(observations)} observations${when}`]),
    element("div", { class: "counts" }, counts),
    districtsOf(districts),
    element("h2", {}, ["Worklist"]),
    element("p", { class: "soft due" }, [due ? `${number(due)} need${due === 1 ? "s" : ""} a look: first what has failed, and then the largest errors. The others follow.` : "The worklist is empty. These are all the networks."]),
    ...parts,
    histogramOf(networks),
    historiesOf(histories),
    ...tables.map((table) => linkedSectionOf(index, table)),
  ]);
}
