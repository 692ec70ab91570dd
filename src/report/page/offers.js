// The links that wait for a signature. Those of one book are looked at on the map, and ticked together.
/* global element, inPortions, linkTo, refreshers */
/* exported offersOf */
"use strict";

/** @typedef {{book: string, is_rival: boolean, sights: number[][], marks: number[], proposals: Proposal[]}} Offer */

/** @param {Ticks} ticks @param {Offer} offer @param {Offer[]} all @returns {HTMLElement} */
function offerTickOf(ticks, offer, all) {
  const box = element("input", { type: "checkbox" });
  const label = element("label", { class: "tick" }, [box, `Link ${offer.proposals.length === 1 ? "this point" : `these ${offer.proposals.length} points`}`]);
  const refresh = () => {
    box.checked = offer.proposals.every((own) => ticks.isTicked(own) || ticks.isSaved(own));
    box.disabled = offer.proposals.some(ticks.isSettled);
  };
  box.onchange = () => {
    // A book lies in one place only.
    const rivals = all.filter((other) => other.book === offer.book && other.is_rival && offer.is_rival && other.sights.length && offer.sights.length);
    const isWanted = box.checked;
    [offer, ...rivals].flatMap((own) => own.proposals).forEach(ticks.untick);
    if (isWanted) offer.proposals.forEach(ticks.tick);
  };
  refreshers.set(label, refresh);
  refresh();
  return label;
}

/** @param {Ticks} ticks @param {Offer[]} offers @param {(offer: number) => void} showOnMap @returns {HTMLElement} */
function offersOf(ticks, offers, showOnMap) {
  const list = element("ul", { class: "offers" });
  const more = inPortions(list, offers, 10, (offer, rank) => {
    const pairs = offer.proposals.map((own) => `${ticks.cell(own, "point")} is ${ticks.cell(own, "value")}`).join(", ");
    const show = Object.assign(element("button", {}, ["Show on the map"]), { onclick: () => showOnMap(rank) });
    return element("li", {}, [linkTo(offer.book), offer.is_rival ? ", one of several possibilities: " : ": ", `${pairs}. `, show, offerTickOf(ticks, offer, offers)]);
  });
  return element("section", {}, offers.length ? [element("h2", {}, ["Links to sign"]), list, more] : []);
}
