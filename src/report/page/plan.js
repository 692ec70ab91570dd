// A network's plan, north up. Symbols and ellipses keep their size when the plan is zoomed.
/* global element, shape, number */
/* exported planOf, roundDown, lengthText, quantile */
"use strict";

/** @typedef {[number, number]} Pair East and north in metres, or right and down on the sheet. */
/** @typedef {{name: string, status: string, at: Pair, ellipse?: [number, number, number], shift?: Pair, second?: Pair, unchecked?: boolean}} Mark */
/** @typedef {{marks: Mark[], sights: [number, number, number][], circles: [Pair, number, string][], rings: Pair[][], steps?: [number, number[]][]}} Plan */
/** @typedef {{centre: Pair, scale: number}} View The scale is in sheet units to the metre. */

const SHEET = { width: 1000, height: 640, foot: 44, margin: 34 };
const BITS = { fromFirst: 1, fromSecond: 2, length: 4, suspect: 8, blunder: 16 };

/** The greatest of 1, 2, 5, 10, ... that is at most `value`. @param {number} value @returns {number} */
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}

/** @param {number} metres @returns {string} */
function lengthText(metres) {
  if (metres >= 1000) return `${number(metres / 1000)} km`;
  return metres >= 1 ? `${number(metres)} m` : `${number(metres * 1000)} mm`;
}

/** @param {number[]} values @param {number} share @returns {number} */
function quantile(values, share) {
  return Float64Array.from(values).sort()[Math.floor((values.length - 1) * share + 0.5)] ?? 0;
}

/** @param {Pair} a @param {Pair} b @returns {string} */
function segment(a, b) {
  return `M${a[0].toFixed(1)} ${a[1].toFixed(1)}L${b[0].toFixed(1)} ${b[1].toFixed(1)}`;
}

/** @param {Pair} from @param {Pair} to @returns {string} */
function arrow(from, to) {
  const back = Math.atan2(from[1] - to[1], from[0] - to[0]);
  /** @param {number} turn */
  const barb = (turn) => segment(to, [to[0] + 6 * Math.cos(back + turn), to[1] + 6 * Math.sin(back + turn)]);
  return segment(from, to) + barb(0.45) + barb(-0.45);
}

/** @param {string} status @param {Pair} at @param {number} size @returns {SVGElement} */
function symbol(status, [x, y], size) {
  if (status === "adjusted") return shape("circle", { class: status, cx: x, cy: y, r: size * 0.55 });
  if (status === "moved") return shape("path", { class: "released", d: `M${x - 5} ${y - 5}h10v10h-10z` });
  if (status === "ambiguous") return shape("path", { class: "twofold", d: `M${x} ${y - 7}l7 7l-7 7l-7 -7z` });
  const side = status === "control" ? Math.max(size, 4.5) : 8;
  return shape("path", { class: status, d: `M${x} ${y - side}l${side * 0.87} ${side * 1.5}h${-side * 1.74}z` });
}

/** @param {string} text @param {Pair} at @returns {SVGElement} */
function sign(text, [x, y]) {
  return shape("g", {}, [shape("circle", { class: "sign", cx: x, cy: y, r: 8 }), shape("text", { class: "sign", x, y: y + 4.3 }, [text])]);
}

/** @param {Plan} plan @param {Mark[]} marks @returns {View} */
function viewOf(plan, marks) {
  const places = marks.flatMap((mark) => (mark.second ? [mark.at, mark.second] : [mark.at]));
  for (const [[east, north], radius] of plan.circles) places.push([east - radius, north - radius], [east + radius, north + radius]);
  const [[west, east], [south, north]] = [0, 1].map((axis) => [0, 1].map((end) => quantile(places.map((place) => place[axis]), end)));
  const room = [SHEET.width - 6 * SHEET.margin, SHEET.height - SHEET.foot - 2 * SHEET.margin];
  return { centre: [(west + east) / 2, (south + north) / 2], scale: Math.min(room[0] / (east - west || 1), room[1] / (north - south || 1)) };
}

/** Far spires would squash a district, so its plan opens on the new points. @param {Plan} plan @returns {View} */
function firstView(plan) {
  const sought = plan.marks.filter((mark) => mark.status !== "control");
  const [whole, near] = [viewOf(plan, plan.marks), viewOf(plan, sought)];
  return sought.length > 12 && near.scale > 2 * whole.scale ? near : whole;
}

/**
 * A sight is drawn in full where it was observed from, and dashed towards an end that did not look back.
 * @param {Plan} plan @param {Pair[]} places @param {boolean[]} visible @returns {SVGElement[]}
 */
function sightsOf(plan, places, visible) {
  const paths = { measured: "", unsighted: "", sighted: "", doubted: "" };
  const signs = [];
  for (const [first, second, bits] of plan.sights) {
    if (!visible[first] && !visible[second] && plan.sights.length > 2000) continue;
    const [a, b] = [places[first], places[second]];
    /** @type {Pair} */
    const middle = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
    if (bits & BITS.length) paths.measured += segment(a, b);
    if (bits & (BITS.suspect | BITS.blunder)) {
      paths.doubted += segment(a, b);
      signs.push(sign(bits & BITS.blunder ? "×" : "?", middle));
    } else if (bits & (BITS.fromFirst | BITS.fromSecond)) {
      paths[bits & BITS.fromFirst ? "sighted" : "unsighted"] += segment(a, middle);
      paths[bits & BITS.fromSecond ? "sighted" : "unsighted"] += segment(b, middle);
    } else {
      paths.sighted += segment(a, b);
    }
  }
  return [...Object.entries(paths).map(([kind, d]) => shape("path", { class: kind, d })), shape("g", {}, signs)];
}

/** Names that do not cover each other; those of doubtful points and control first. @param {[Mark, Pair][]} marks @returns {SVGElement[]} */
function namesOf(marks) {
  /** @type {number[][]} */
  const taken = [];
  /** @param {[Mark, Pair]} item */
  const rank = ([mark]) => ["control", "adjusted"].indexOf(mark.status);
  return [...marks].sort((a, b) => rank(a) - rank(b)).flatMap(([mark, [x, y]]) => {
    const width = 7.5 * mark.name.length;
    const corners = [[x + 9, y - 7], [x + 9, y + 17], [x - 9 - width, y - 7], [x - 9 - width, y + 17]];
    const free = corners.find(([left, base]) => left + width < SHEET.width && taken.every(([l, b, w]) => Math.abs(b - base) > 13 || left > l + w || l > left + width));
    if (!free) return [];
    taken.push([...free, width]);
    return [shape("text", { class: "name", x: free[0], y: free[1] }, [mark.name])];
  });
}

/** @param {number} left @param {string} kind @param {string} title @param {number} scale @param {number} room @returns {SVGElement} */
function scaleBar(left, kind, title, scale, room) {
  const metres = roundDown(room / scale);
  const [length, y] = [metres * scale, SHEET.height - 18];
  const bar = shape("path", { class: kind, style: "fill: none", d: `M${left} ${y - 6}v6h${length / 2}v-4v4h${length / 2}v-6` });
  return shape("g", {}, [bar, shape("text", { x: left + length + 8, y: y + 1 }, [title + lengthText(metres)])]);
}

/** @param {Plan} plan @param {View} view @param {SVGSVGElement} sheet @returns {void} */
function draw(plan, view, sheet) {
  /** @param {Pair} place @returns {Pair} */
  const project = ([east, north]) => [SHEET.width / 2 + (east - view.centre[0]) * view.scale, (SHEET.height - SHEET.foot) / 2 - (north - view.centre[1]) * view.scale];
  const places = plan.marks.map((mark) => project(mark.at));
  const visible = places.map(([x, y]) => x > -40 && x < SHEET.width + 40 && y > -40 && y < SHEET.height);
  const shown = plan.marks.flatMap((mark, index) => (visible[index] ? [/** @type {[Mark, Pair]} */ ([mark, places[index]])] : []));
  const spacing = quantile(plan.sights.map(([a, b]) => Math.hypot(places[a][0] - places[b][0], places[a][1] - places[b][1])), 0.4) || 100;
  const dense = spacing < 36 && shown.length > 60;
  const reach = Math.min(34, spacing * (dense ? 0.36 : 0.3));
  const typical = shown.length > 8 ? 0.85 : 1;
  const errorScale = reach / (quantile(shown.flatMap(([mark]) => (mark.ellipse ? [mark.ellipse[0] / 1000] : [])), typical) || NaN);
  const shiftScale = (1.3 * reach) / (quantile(shown.flatMap(([mark]) => (mark.shift ? [Math.hypot(...mark.shift)] : [])), typical) || NaN);
  const parts = sightsOf(plan, places, visible);
  const signs = parts.splice(-1);
  parts.unshift(...plan.rings.map((ring) => shape("path", { class: "parcel", d: `M${ring.map((corner) => project(corner).join(" ")).join("L")}z` })));
  /** @type {[Mark, Pair][]} */
  const seconds = plan.marks.flatMap((mark) => (mark.second ? [[{ ...mark, name: `${mark.name} (second solution)` }, project(mark.second)]] : []));
  const others = plan.sights.flatMap(([a, b]) => (plan.marks[a].second || plan.marks[b].second ? [[a, b].map((end) => project(plan.marks[end].second ?? plan.marks[end].at))] : []));
  parts.push(shape("path", { class: "second", d: others.map(([a, b]) => segment(a, b)).join("") }));
  for (const [centre, radius, name] of plan.circles) {
    const [[cx, cy], r] = [project(centre), radius * view.scale];
    parts.push(shape("circle", { class: "danger", cx, cy, r }), shape("text", { class: "name", x: cx, y: cy, "text-anchor": "middle" }, [`${name} lies somewhere on this circle`]));
  }
  for (const [{ ellipse, shift }, [x, y]] of spacing > 5 ? shown : []) {
    if (ellipse && errorScale) {
      const [rx, ry] = [0, 1].map((axis) => Math.max(0.4, (ellipse[axis] / 1000) * errorScale));
      parts.push(shape("ellipse", { class: "error", rx, ry, transform: `translate(${x} ${y}) rotate(${-ellipse[2]})` }));
    }
    if (shift && shiftScale) {
      // A shift of kilometres leaves the sheet, and need not be drawn to its end.
      const scale = Math.min(shiftScale, (2 * SHEET.width) / Math.hypot(...shift));
      parts.push(shape("path", { class: "shift", d: arrow([x, y], [x + shift[0] * scale, y - shift[1] * scale]) }));
    }
  }
  for (const [step, ends] of plan.steps ?? []) {
    const [[cx, cy], other] = ends.map((end) => places[end]);
    parts.push(other ? shape("path", { class: "planned", d: segment([cx, cy], other) }) : shape("circle", { class: "planned", cx, cy, r: 9 }));
    parts.push(shape("text", { class: "name step", x: cx + 11, y: cy + 22 }, [`#${step}`]));
  }
  const marks = [...shown, ...seconds];
  const notable = marks.filter(([mark]) => mark.status !== "adjusted");
  for (const [mark, at] of spacing > 5 ? marks : notable) parts.push(symbol(mark.status, at, dense ? 1.6 : 6.5));
  for (const [mark, [cx, cy]] of spacing > 5 ? shown : []) if (mark.unchecked) parts.push(shape("circle", { class: "loose", cx, cy, r: dense ? 2 : 3.6 }));
  const named = dense ? notable.filter(([mark]) => mark.status !== "control" || notable.length < 60) : marks;
  const north = shape("g", {}, [shape("path", { class: "control", d: "M970 34l7 28l-7 -7l-7 7z" }), shape("text", { x: 970, y: 28, "text-anchor": "middle" }, ["N"])]);
  const foot = [shape("rect", { class: "margin", y: SHEET.height - SHEET.foot, width: SHEET.width, height: SHEET.foot }), scaleBar(20, "", "", view.scale, 240)];
  if (errorScale && spacing > 5) foot.push(scaleBar(380, "error", "ellipses: ", errorScale, 70));
  if (shiftScale && spacing > 5) foot.push(scaleBar(640, "shift", "shifts: ", shiftScale, 70));
  sheet.classList.toggle("dense", dense);
  sheet.replaceChildren(shape("g", {}, [...parts, ...signs, ...namesOf(named), north, ...foot]));
}

/** The symbols that this plan uses. @param {Plan} plan @returns {HTMLElement[]} */
function legendOf(plan) {
  /** @param {(mark: Mark) => unknown} test */
  const marked = (test) => plan.marks.some(test);
  /** @param {number} bit */
  const sighted = (bit) => plan.sights.some((sight) => sight[2] & bit);
  /** @param {string} kind */
  const line = (kind, d = "M1 10H29") => shape("path", { class: kind, d });
  /** @type {[boolean, string, SVGElement[]][]} */
  const entries = [
    [marked((mark) => mark.status === "control"), "control", [symbol("control", [15, 11], 6.5)]],
    [marked((mark) => mark.status === "adjusted"), "new point", [symbol("adjusted", [15, 10], 6.5)]],
    [marked((mark) => mark.unchecked), "unchecked point", [shape("circle", { class: "loose", cx: 15, cy: 10, r: 3.6 })]],
    [plan.rings.length > 0, "parcel", [line("parcel", "M5 4h20v12h-20z")]],
    [marked((mark) => mark.status === "released"), "released control", [symbol("released", [15, 11], 6.5)]],
    [marked((mark) => mark.status === "moved"), "moved mark", [symbol("moved", [15, 10], 6.5)]],
    [marked((mark) => mark.second), "two solutions", [symbol("ambiguous", [15, 10], 6.5)]],
    [sighted(BITS.fromFirst | BITS.fromSecond), "sight, dashed at its target", [line("sighted", "M1 10H15"), line("unsighted", "M29 10H15")]],
    [sighted(BITS.length), "length", [line("measured"), line("sighted")]],
    [sighted(BITS.blunder), "blunder", [sign("×", [15, 10])]],
    [sighted(BITS.suspect), "suspect", [sign("?", [15, 10])]],
    [marked((mark) => mark.ellipse), "error ellipse", [shape("ellipse", { class: "error", cx: 15, cy: 10, rx: 11, ry: 6 })]],
    [marked((mark) => mark.shift), "shift from the archived place", [line("shift", arrow([3, 10], [27, 10]))]],
    [Boolean(plan.steps), "planned step", [shape("circle", { class: "planned", cx: 15, cy: 10, r: 7 })]],
    [plan.circles.length > 0, "danger circle", [line("danger")]],
  ];
  return entries.filter(([used]) => used).map(([, text, parts]) => element("span", {}, [shape("svg", { viewBox: "0 0 30 20" }, parts), text]));
}

/** @param {Plan} plan @returns {HTMLElement} */
function planOf(plan) {
  if (plan.marks.length < 2) return element("div");
  const sheet = shape("svg", { class: "plan", viewBox: `0 0 ${SHEET.width} ${SHEET.height}`, role: "img", "aria-label": "Plan of the network" });
  let view = firstView(plan);
  let pending = 0;
  /** @param {View} next */
  const show = (next) => {
    view = next;
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(() => draw(plan, view, sheet));
  };
  /** @param {number} pixels */
  const metres = (pixels) => (pixels * SHEET.width) / sheet.clientWidth / view.scale;
  sheet.onpointermove = (event) => {
    if (event.buttons) show({ ...view, centre: [view.centre[0] - metres(event.movementX), view.centre[1] + metres(event.movementY)] });
  };
  /** @param {string} text @param {string} title @param {() => View} next */
  const button = (text, title, next) => Object.assign(element("button", { title, "aria-label": title }, [text]), { onclick: () => show(next()) });
  const zoom = element("span", { class: "zoom" }, [
    button("+", "Zoom in", () => ({ ...view, scale: view.scale * 2 })),
    button("−", "Zoom out", () => ({ ...view, scale: view.scale / 2 })),
    button("All", "Show the whole plan", () => viewOf(plan, plan.marks)),
  ]);
  draw(plan, view, sheet);
  return element("figure", {}, [sheet, element("figcaption", {}, [...legendOf(plan), zoom])]);
}
