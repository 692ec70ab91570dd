// The map of a district: moving about it, colouring it, searching it, and following a mark to its books.
/* global element, badge, linkTo, number, sceneOf, paint, boundsOf, quantile, offersOf, COLOURS */
/* exported mapOf */
"use strict";

/**
 * @typedef {{origin: Pair, axes: [Pair, Pair], names: string[], places: number[], verdicts: string, shifts: number[], errors: number[], unseen: number[],
 *   mentions: number[], books: [string, string, boolean, number[]][], parcels: [string, boolean, string, number[][]][],
 *   published: [mark: number, standing: string, published: Pair, computed: Pair][], steps: [number, number[]][], offers: Offer[]}} MapData
 */
/** @typedef {{legend: [words: string, colour: string][], classOf: (mark: number) => number}} Colouring */

/** @type {Record<string, [words: string, colour: string]>} */
const VERDICTS = {
  w: ["within", "#26753f"], c: ["checked", "#14688f"], p: ["unproved", "#e09a1b"], u: ["unchecked", "#e09a1b"], o: ["outside", "#c2271d"], f: ["control", "#1d2329"],
};
const SHIFTS = [20, 50, 100, 250];

/** @param {MapData} data @returns {Record<string, Colouring>} */
function colouringsOf(data) {
  const letters = Object.keys(VERDICTS);
  const ramp = ["#9ecae1", "#4a98c9", "#e09a1b", "#d9601c", "#8f1d1d"];
  const steps = ramp.map((colour, step) => /** @type {[string, string]} */ ([step < SHIFTS.length ? `under ${SHIFTS[step]} mm` : `${SHIFTS[step - 1]} mm or more`, colour]));
  return {
    verdict: { legend: Object.values(VERDICTS), classOf: (mark) => letters.indexOf(data.verdicts[mark]) },
    shift: { legend: [["no archived place", "#c3cbd2"], ...steps], classOf: (mark) => (data.shifts[mark] < 0 ? 0 : 1 + SHIFTS.filter((limit) => data.shifts[mark] >= limit).length) },
    "book status": { legend: [["mark", "#5d6873"]], classOf: () => 0 },
  };
}

/** @param {MapData} data @param {number} mark @returns {(Node | string)[]} */
function aboutMark(data, mark) {
  /** @param {number[]} place */
  const written = (place) => ["x", "y"].map((name, axis) => `${name} ${(data.origin[axis] + place[axis] / 1000).toFixed(3)}`).join(", ");
  /** @type {[string, number][]} */
  const sizes = [["major axis", data.errors[mark]], ["an unseen error could move it", data.unseen[mark]], ["shift", data.shifts[mark]]];
  const facts = [VERDICTS[data.verdicts[mark]][0], written(data.places.slice(2 * mark, 2 * mark + 2)), ...sizes.filter(([, size]) => size >= 0).map(([words, size]) => `${words} ${number(size)} mm`)];
  facts.push(...data.published.filter(([own]) => own === mark).map(([, standing, published, computed]) => `published ${written(published)}, computed ${written(computed)} (${standing})`));
  facts.push(...data.steps.filter(([, marks]) => marks.includes(mark)).map(([step, marks]) => `planned step ${step}: ${marks.length > 1 ? `distance ${marks.map((end) => data.names[end]).join(" to ")}` : "GNSS"}`));
  const books = [];
  for (let at = 0; at < data.mentions.length && books.length < 30; at += 3) {
    if (data.mentions[at] !== mark) continue;
    const [[name, status], line] = [data.books[data.mentions[at + 1]], data.mentions[at + 2]];
    const link = line ? linkTo(name, `${name}, line ${line}`, "network", { line: String(line) }) : linkTo(name);
    books.push(element("li", {}, [link, " ", badge(status)]));
  }
  return [element("b", {}, [`Mark ${data.names[mark]}`]), `: ${facts.join("; ")}.`, element("ul", {}, books)];
}

/** @param {Outline} outline @param {Pair} place @returns {boolean} */
function holds({ rings, bounds }, [east, north]) {
  let inside = false;
  for (const ring of east >= bounds[0] && east <= bounds[2] ? rings : []) {
    for (let at = 2; at < ring.length; at += 2) {
      const [e, n, e2, n2] = ring.subarray(at - 2, at + 2);
      if (n > north !== n2 > north && east < e + ((north - n) / (n2 - n)) * (e2 - e)) inside = !inside;
    }
  }
  return inside;
}

/** Far spires and strays would squash the town, so it opens on nearly all new marks. @param {Scene} scene @returns {Bounds} */
function firstBounds({ data, places }) {
  const along = [0, 1].map((axis) => data.names.flatMap((_, mark) => (data.verdicts[mark] === "f" ? [] : [places[2 * mark + axis]])));
  if (along[0].length < 3) return boundsOf(places);
  return [quantile(along[0], 0.002), quantile(along[1], 0.002), quantile(along[0], 0.998), quantile(along[1], 0.998)];
}

/** Where several marks have its name, with the first book that names it. @param {MapData} data @param {number} mark @returns {string} */
function nameApart({ names, mentions, books }, mark) {
  const at = names.indexOf(names[mark]) === names.lastIndexOf(names[mark]) ? -1 : mentions.findIndex((own, rank) => own === mark && rank % 3 === 0);
  return at < 0 ? names[mark] : `${names[mark]} of ${books[mentions[at + 1]][0]}`;
}

/** @param {Ticks} ticks @param {MapData} data @param {string | null} parcel The one to show at first. @returns {HTMLElement} */
function mapOf(ticks, data, parcel) {
  if (data.names.length < 2) return element("div");
  const [scene, colourings] = [sceneOf(data), colouringsOf(data)];
  const canvas = element("canvas", { class: "map", role: "img", "aria-label": "Map of the district" });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { willReadFrequently: true }));
  const [legend, about, hits] = [element("span", { class: "legend" }), element("div", { class: "about", role: "status" }), element("span", { class: "hits" })];
  /** @type {Look} */
  const look = { colours: [], classes: new Uint8Array(), byBooks: false, chosen: null, offer: -1 };
  /** @type {View} */
  let view = { centre: [0, 0], scale: 0 };
  let pending = 0;
  /** @param {View} next */
  const show = (next) => {
    view = next;
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(() => view.scale && paint(pen, scene, view, look));
  };
  /** @param {Bounds} bounds @param {number} least In metres. @returns {View} */
  const around = ([west, south, east, north], least) => ({
    centre: [(west + east) / 2, (south + north) / 2],
    scale: 0.88 * Math.min(canvas.width / Math.max(east - west, least), canvas.height / Math.max(north - south, least)),
  });
  /** @param {MouseEvent} event @returns {Pair} */
  const placeOf = ({ offsetX, offsetY }) => [view.centre[0] + (offsetX * devicePixelRatio - canvas.width / 2) / view.scale, view.centre[1] - (offsetY * devicePixelRatio - canvas.height / 2) / view.scale];
  /** @param {"mark" | "parcel" | "book"} sort @param {number} index */
  const choose = (sort, index) => {
    look.chosen = sort === "mark" ? boundsOf(scene.places.subarray(2 * index, 2 * index + 2)) : scene[`${sort}s`][index].bounds;
    if (sort === "mark") about.replaceChildren(...aboutMark(data, index));
    if (sort === "parcel") about.replaceChildren(element("b", {}, [`Parcel ${data.parcels[index][0]}`]), `: ${data.parcels[index][2]}`);
    if (sort === "book") about.replaceChildren(linkTo(data.books[index][0]), " ", badge(data.books[index][1]));
    show(view);
  };

  const colouring = element("select", { "aria-label": "Colour by" }, Object.keys(colourings).map((name) => element("option", { value: name }, [`Colour by ${name}`])));
  colouring.onchange = () => {
    const { legend: all, classOf } = colourings[colouring.value];
    Object.assign(look, { colours: all.map(([, colour]) => colour), classes: Uint8Array.from(data.names, (_, mark) => classOf(mark)), byBooks: colouring.value === "book status" });
    const statuses = [...new Set(data.books.map(([, status]) => status))].map((status) => [status, COLOURS[status]]);
    const parcels = data.parcels.some(([, due]) => due) ? [["parcel that needs a look", "#f0c4c1"]] : [];
    const used = look.byBooks ? statuses : [...all.filter((_, rank) => look.classes.includes(rank)), ...parcels];
    legend.replaceChildren(...[...used, ...(data.steps.length ? [["planned step", COLOURS.planned]] : []), ...(data.offers.length ? [["book with links to sign", COLOURS.offered]] : [])].map(([words, colour]) => element("span", {}, [element("i", { style: `background: ${colour}` }), words])));
    show(view);
  };
  colouring.dispatchEvent(new Event("change"));

  const search = element("input", { type: "search", placeholder: "Find a mark, parcel or book", "aria-label": "Find on the map" });
  /** @type {["mark" | "parcel" | "book", string[]][]} */
  const lists = [["mark", data.names], ["parcel", data.parcels.map(([name]) => name)], ["book", data.books.map(([name]) => name)]];
  search.oninput = () => {
    const asked = search.value.trim().toLowerCase();
    /** @type {HTMLElement[][]} */
    const [exact, near] = [[], []];
    for (const [sort, names] of asked ? lists : []) {
      names.forEach((name, index) => {
        const list = name.length === asked.length ? exact : near;
        if (list.length > (list === exact ? 40 : 7) || !name.toLowerCase().includes(asked)) return;
        const onclick = () => {
          choose(sort, index);
          if (look.chosen && Number.isFinite(look.chosen[0])) show(around(look.chosen, 120));
        };
        list.push(Object.assign(element("button", {}, [`${sort} ${sort === "mark" ? nameApart(data, index) : name}`]), { onclick }));
      });
    }
    hits.replaceChildren(...[...exact, ...near].slice(0, Math.max(8, exact.length)));
    if (asked && !hits.firstChild) hits.append("Nothing on the map has that name.");
  };
  search.onkeydown = (event) => {
    if (event.key === "Enter") hits.querySelector("button")?.click();
  };

  let dragged = 0;
  canvas.onpointerdown = (event) => {
    dragged = 0;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = ({ buttons, movementX, movementY }) => {
    if (!buttons) return;
    dragged += Math.hypot(movementX, movementY);
    show({ ...view, centre: [view.centre[0] - (movementX * devicePixelRatio) / view.scale, view.centre[1] + (movementY * devicePixelRatio) / view.scale] });
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    const [[east, north], factor] = [placeOf(event), 2 ** (-Math.sign(event.deltaY) / 2)];
    show({ centre: [east + (view.centre[0] - east) / factor, north + (view.centre[1] - north) / factor], scale: view.scale * factor });
  };
  canvas.onclick = (event) => {
    if (dragged > 4) return;
    const place = placeOf(event);
    let [nearest, least] = [-1, (10 * devicePixelRatio) / view.scale];
    data.names.forEach((_, mark) => {
      const apart = Math.hypot(scene.places[2 * mark] - place[0], scene.places[2 * mark + 1] - place[1]);
      if (apart < least) [nearest, least] = [mark, apart];
    });
    const sort = look.byBooks ? "book" : "parcel";
    const within = scene[`${sort}s`].findIndex((outline) => holds(outline, place));
    if (nearest >= 0) choose("mark", nearest);
    else if (within >= 0) choose(sort, within);
  };
  new ResizeObserver(() => {
    if (!canvas.clientWidth) return;
    Object.assign(canvas, { width: canvas.clientWidth * devicePixelRatio, height: canvas.clientHeight * devicePixelRatio });
    show(view.scale ? view : around(look.chosen && Number.isFinite(look.chosen[0]) ? look.chosen : firstBounds(scene), look.chosen ? 120 : 20));
  }).observe(canvas);

  /** @param {string} text @param {string} title @param {() => View} next */
  const button = (text, title, next) => Object.assign(element("button", { title, "aria-label": title }, [text]), { onclick: () => show(next()) });
  const zoom = element("span", { class: "zoom" }, [
    button("+", "Zoom into the map", () => ({ ...view, scale: view.scale * 2 })),
    button("−", "Zoom out of the map", () => ({ ...view, scale: view.scale / 2 })),
    button("All", "Show the whole map", () => around(boundsOf(scene.places), 20)),
  ]);
  about.append("Click a mark for its books, or a parcel for its area.");
  const sought = data.parcels.findIndex(([name]) => name === parcel);
  if (sought >= 0) choose("parcel", sought);
  const figure = element("figure", {}, [element("div", { class: "tools" }, [search, colouring]), hits, canvas, about, element("figcaption", {}, [legend, zoom])]);
  const offers = offersOf(ticks, data.offers, (offer) => {
    Object.assign(look, { offer, chosen: null });
    about.replaceChildren(linkTo(data.offers[offer].book), " is drawn as it would lie, and the marks that its points would be are ringed.");
    show(around(scene.offers[offer].bounds, 60));
    canvas.scrollIntoView({ block: "nearest" });
  });
  return element("div", {}, [figure, offers]);
}
