// What is ticked and what has been saved. The browser keeps both for as long as the report is of the same run.
/* exported openTicks */
"use strict";

/** @typedef {string[]} Proposal A cell for each of the index's columns. */
/** @typedef {ReturnType<typeof openTicks>} Ticks */

/** The cells by which a decision finds its subject. */
const SUBJECT = ["network", "district", "station", "backsight", "target", "set", "kind", "text", "point"];

/** @param {string[]} columns @param {string} run */
function openTicks(columns, run) {
  const store = `readjust ${location.pathname}`;
  /** @param {Proposal} proposal @param {string} column */
  const cell = (proposal, column) => proposal[columns.indexOf(column)];
  /** @type {{run: string, ticked: Proposal[], saved: Proposal[]}} */
  let state = { run, ticked: [], saved: [] };
  try {
    const kept = JSON.parse(localStorage.getItem(store) ?? "null");
    if (kept?.run === run) state = kept;
  } catch {
    // Where the browser keeps nothing, the ticks last as long as the page.
  }
  /** @type {(() => void)[]} */
  const listeners = [];
  /** @param {Proposal[]} ticked @param {Proposal[]} saved */
  const change = (ticked, saved) => {
    state = { run, ticked, saved };
    try {
      localStorage.setItem(store, JSON.stringify(state));
    } catch {
      // The same holds here.
    }
    listeners.forEach((listener) => listener());
  };
  /** A set that is not named may be any. @param {Proposal} a @param {Proposal} b */
  const isOnOneSubject = (a, b) => SUBJECT.every((column) => cell(a, column) === cell(b, column) || (column === "set" && !(cell(a, column) && cell(b, column))));
  /** @param {Proposal} a @param {Proposal} b */
  const isSame = (a, b) => isOnOneSubject(a, b) && ["decision", "value"].every((column) => cell(a, column) === cell(b, column));
  /** An acceptance lapses with any other decision on its network. @param {Proposal} a @param {Proposal} b */
  const excludes = (a, b) => isOnOneSubject(a, b) || ([a, b].some((own) => cell(own, "decision") === "accept") && cell(a, "network") === cell(b, "network"));
  return {
    columns,
    cell,
    /** @param {Record<string, string>} cells @param {Proposal} like @returns {Proposal} */
    proposal: (cells, like = []) => columns.map((column, at) => cells[column] ?? like[at] ?? ""),
    all: () => state.ticked,
    /** @param {Proposal} proposal */
    isTicked: (proposal) => state.ticked.some((own) => isSame(own, proposal)),
    /** @param {Proposal} proposal */
    isSaved: (proposal) => state.saved.some((own) => isSame(own, proposal)),
    /** Whether it, or one that excludes it, has been saved. @param {Proposal} proposal */
    isSettled: (proposal) => state.saved.some((own) => excludes(own, proposal)),
    /** @param {Proposal} proposal */
    tick: (proposal) => change([...state.ticked.filter((own) => !excludes(own, proposal)), proposal], state.saved),
    /** @param {Proposal} proposal */
    untick: (proposal) => change(state.ticked.filter((own) => !isSame(own, proposal)), state.saved),
    /** Those that nobody has signed settle nothing. @param {boolean} isSigned */
    noteSaved: (isSigned) => change([], isSigned ? [...state.saved, ...state.ticked] : state.saved),
    forgetSaved: () => change(state.ticked, []),
    /** @param {() => void} listener */
    listen: (listener) => listeners.push(listener),
  };
}
