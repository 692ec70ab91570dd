// Ticking findings, and saving them as a table of decisions. Nothing leaves the browser but that file.
/* global element, number */
/* exported tickOf, trayOf */
"use strict";

/** @typedef {string[]} Proposal A cell for each of the index's columns. */

/** By their cells, so that a tick outlasts a visit to another page. @type {Map<string, Proposal>} */
const ticked = new Map();
/** @type {() => void} */
let showTicks = () => {};

/** A spreadsheet would run a cell that begins like a formula. @param {string} cell @returns {string} */
function quoted(cell) {
  const text = /^[=+\-@]/.test(cell) && !/^-\d*[.,]?\d+$/.test(cell) ? `'${cell}` : cell;
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {Proposal} proposal @param {string} words @returns {HTMLElement} */
function tickOf(proposal, words) {
  const [key, box] = [JSON.stringify(proposal), element("input", { type: "checkbox" })];
  box.checked = ticked.has(key);
  box.onchange = () => {
    if (!ticked.delete(key)) ticked.set(key, proposal);
    showTicks();
  };
  return element("label", { class: "tick" }, [box, words]);
}

/** The bar that saves what is ticked. @param {string[]} columns @returns {HTMLElement} */
function trayOf(columns) {
  const count = element("b");
  const by = element("input", { placeholder: "By (blank: only proposed)", "aria-label": "By" });
  const reason = element("input", { placeholder: "Reason (blank: the finding)", "aria-label": "Reason" });
  const save = element("button", {}, ["Save decisions"]);
  const tray = element("aside", { class: "tray" }, [count, by, reason, save]);
  save.onclick = () => {
    const now = new Date();
    const date = new Date(now.getTime() - now.getTimezoneOffset() * 60000).toISOString().slice(0, 10);
    /** @type {Record<string, string>} */
    const own = { by: by.value.trim(), date, reason: reason.value.trim() };
    const rows = [...ticked.values()].map((cells) => cells.map((cell, column) => own[columns[column]] || cell));
    const text = [columns, ...rows].map((cells) => `${cells.map(quoted).join(",")}\n`).join("");
    const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
    element("a", { href, download: `decisions-${date}.csv` }).click();
  };
  showTicks = () => {
    count.textContent = `${number(ticked.size)} ticked`;
    tray.hidden = !ticked.size;
  };
  showTicks();
  return tray;
}
