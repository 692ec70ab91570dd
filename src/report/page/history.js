// An instrument's sigma or a tape's scale over the years.
/* global element, shape, number */
/* exported historiesOf */
"use strict";

/** @typedef {{title: string, unit: string, years: [year: number, value: number, error: number, books: number][]}} Course */

/** @param {Course} course @returns {HTMLElement} */
function historyOf({ title, unit, years }) {
  const [left, right, top, bottom] = [52, 330, 12, 122];
  const [first, last] = [years[0][0], years[years.length - 1][0]];
  const low = Math.min(0, ...years.map(([, value, error]) => value - error));
  const high = Math.max(0, ...years.map(([, value, error]) => value + error));
  /** @param {number} year */
  const across = (year) => left + 14 + ((year - first) / (last - first)) * (right - left - 28);
  /** @param {number} value */
  const up = (value) => bottom - ((value - low) / (high - low || 1)) * (bottom - top);
  /** @param {number} value */
  const rounded = (value) => number(Number(value.toPrecision(3)));
  const levels = [...new Set([low, 0, high])].filter((level) => level === 0 || Math.abs(up(level) - up(0)) > 13);
  const chart = shape("svg", { viewBox: "0 0 340 146", role: "img", "aria-label": title }, [
    ...levels.flatMap((level) => [
      shape("path", { class: level ? "grid" : "", d: `M${left} ${up(level)}H${right}` }),
      shape("text", { x: left - 6, y: up(level) + 4, "text-anchor": "end" }, [rounded(level)]),
    ]),
    ...[first, last].map((year) => shape("text", { x: across(year), y: 140, "text-anchor": "middle" }, [String(year)])),
    ...years.map(([year, value, error, books]) => shape("g", {}, [
      shape("title", {}, [`${year}: ${rounded(value)} ± ${rounded(error)}${unit} from ${number(books)} book${books === 1 ? "" : "s"}`]),
      shape("path", { class: "error", d: `M${across(year)} ${up(value - error)}V${up(value + error)}` }),
      shape("circle", { class: "year", cx: across(year), cy: up(value), r: 3 }),
    ])),
  ]);
  return element("figure", {}, [element("h3", {}, [unit ? `${title}, in ${unit.trim()}` : title]), chart]);
}

/** @param {Course[]} courses @returns {HTMLElement} */
function historiesOf(courses) {
  const note = element("p", { class: "soft" }, ["Each dot is the mean of one year's books, with its standard error."]);
  const parts = [element("h2", {}, ["Instruments over the years"]), note, element("div", { class: "histories" }, courses.map(historyOf))];
  return element("section", {}, courses.length ? parts : []);
}
