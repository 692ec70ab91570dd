// Ticking findings, entering what a paper book says, and saving both as decisions. Nothing leaves the browser but that file.
/* global element, number */
/* exported tickOf, trayOf, paperButtonOf, refreshers */
"use strict";

/** Each tick on the page, with what brings it up to date. @type {WeakMap<Element, () => void>} */
const refreshers = new WeakMap();

/** A spreadsheet would run a cell that begins like a formula. @param {string} cell @returns {string} */
function quoted(cell) {
  const text = /^[=+\-@]/.test(cell) && !/^-\d*[.,]?\d+$/.test(cell) ? `'${cell}` : cell;
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** What a decision does, as an instruction. @param {Ticks} ticks @param {Proposal} proposal @returns {string} */
function wordsOf({ cell }, proposal) {
  const value = cell(proposal, "value");
  /** @type {Record<string, string>} */
  const words = {
    correct: `Change it to ${value}`,
    retarget: `Change the target to ${value}`,
    exclude: "Leave it out",
    release: "Determine it anew",
    republish: "Publish its computed place",
    link: `Link it to ${value}`,
    accept: "Accept the network as it is",
  };
  return words[cell(proposal, "decision")];
}

/** @param {Ticks} ticks @param {Proposal} proposal @returns {string} */
function subjectOf({ cell }, proposal) {
  const [network, district, station, target, kind, text, point] = ["network", "district", "station", "target", "kind", "text", "point"].map((column) => cell(proposal, column));
  const reading = station && `${kind.replaceAll("_", " ")} ${target && target !== station ? `from ${station} to ${target}` : `of ${station}`}`;
  return [network || district, point && `point ${point}`, reading, station && text].filter(Boolean).join(", ");
}

/** @param {Ticks} ticks @param {Proposal} proposal @returns {HTMLElement} */
function tickOf(ticks, proposal) {
  const [box, words] = [element("input", { type: "checkbox" }), element("span")];
  const label = element("label", { class: "tick" }, [box, words]);
  const refresh = () => {
    box.checked = ticks.isTicked(proposal) || ticks.isSaved(proposal);
    box.disabled = ticks.isSettled(proposal);
    words.textContent = wordsOf(ticks, proposal) + (ticks.isSaved(proposal) ? " (saved)" : "");
  };
  box.onchange = () => (box.checked ? ticks.tick(proposal) : ticks.untick(proposal));
  refreshers.set(label, refresh);
  refresh();
  return label;
}

/** @param {Ticks} ticks @param {Proposal} reading @param {boolean} isRuled Whether the archive has a decision on it. @returns {void} */
function askForPaper(ticks, reading, isRuled) {
  const value = element("input", { required: "", "aria-label": "The paper book says" });
  const [use, leave, cancel] = ["Use this value", "Leave the reading out", "Cancel"].map((words, rank) => element("button", { type: rank ? "button" : "submit" }, [words]));
  const asking = isRuled || ticks.isSettled(reading)
    ? [element("p", {}, ["A decision has been made on this already, and a second one would undo it. Change the first one in its file."]), cancel]
    : [element("label", {}, ["The paper book says ", value]), element("p", { class: "soft" }, ["Write it in the book's own notation."]), use, leave, cancel];
  const form = element("form", { method: "dialog" }, [element("p", {}, [element("b", {}, [subjectOf(ticks, reading)])]), ...asking]);
  const dialog = element("dialog", {}, [form]);
  form.onsubmit = () => ticks.tick(ticks.proposal({ decision: "correct", value: value.value.trim(), reason: "as the paper book has it" }, reading));
  leave.onclick = () => {
    ticks.tick(ticks.proposal({ decision: "exclude", value: "", reason: "left out after a look at the paper book" }, reading));
    dialog.close();
  };
  cancel.onclick = () => dialog.close();
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
}

/** @param {Ticks} ticks @param {() => Proposal} reading @param {string} words @param {boolean} isRuled @returns {HTMLElement} */
function paperButtonOf(ticks, reading, words, isRuled = false) {
  const button = element("button", { class: "paper", title: "Enter what the paper book says" }, [words]);
  button.onclick = () => askForPaper(ticks, reading(), isRuled);
  return button;
}

/** Returns the name of the file, which no other has. @param {Ticks} ticks @param {string} by @param {string} reason @returns {string} */
function download(ticks, by, reason) {
  const now = new Date();
  const [date, time] = new Date(now.getTime() - now.getTimezoneOffset() * 60000).toISOString().split("T");
  const rows = ticks.all().map((own) => ticks.proposal({ by, date, ...(reason && { reason }) }, own));
  const text = [ticks.columns, ...rows].map((cells) => `${cells.map(quoted).join(",")}\n`).join("");
  const name = `decisions-${date}-${time.replace(/\D/g, "")}.csv`;
  element("a", { href: URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" })), download: name }).click();
  return name;
}

/** The bar that lists what is ticked, and saves it. @param {Ticks} ticks @returns {HTMLElement} */
function trayOf(ticks) {
  const [count, list, told] = [element("summary"), element("ul"), element("p", { class: "saved", role: "status" })];
  const by = element("input", { placeholder: "By (blank: only proposed)", "aria-label": "By" });
  const reason = element("input", { placeholder: "Reason (blank: the finding)", "aria-label": "Reason" });
  const form = element("form", {}, [element("details", {}, [count, list]), by, reason, element("button", {}, ["Save decisions"])]);
  const tray = element("aside", { class: "tray" }, [form, told]);
  /** @param {string} words @param {() => void} onclick */
  const button = (words, onclick) => Object.assign(element("button", { type: "button" }, [words]), { onclick });
  const refresh = () => {
    count.textContent = `${number(ticks.all().length)} ticked`;
    list.replaceChildren(...ticks.all().map((own) => element("li", {}, [`${subjectOf(ticks, own)}: ${wordsOf(ticks, own)}. `, button("Remove", () => ticks.untick(own))])));
    form.hidden = tray.hidden = !ticks.all().length;
    told.hidden = true;
    document.querySelectorAll(".tick").forEach((tick) => refreshers.get(tick)?.());
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    const [saved, signer] = [ticks.all().length, by.value.trim()];
    const name = download(ticks, signer, reason.value.trim());
    ticks.noteSaved(Boolean(signer));
    reason.value = "";
    const next = signer ? "Move it into the archive" : "Nobody has signed it. Fill in its column by, move it into the archive";
    told.replaceChildren(`Saved ${number(saved)} as ${name} among your downloads. ${next}, beside any earlier files, and run readjust again. `, button("Close", refresh), " ", button("Let me tick them again", ticks.forgetSaved));
    tray.hidden = told.hidden = false;
  };
  ticks.listen(refresh);
  refresh();
  return tray;
}
