// Drawing the map of a district. With many marks in sight they are set as pixels, which stays quick at any number.
/* global roundDown, lengthText */
/* exported sceneOf, paint, boundsOf, COLOURS */
"use strict";

/** @typedef {[west: number, south: number, east: number, north: number]} Bounds */
/** @typedef {{name: string, colour: string, due: boolean, rings: Float64Array[], bounds: Bounds}} Outline */
/** @typedef {{data: MapData, places: Float64Array, books: Outline[], parcels: Outline[], offers: (Outline & {marks: Float64Array})[]}} Scene East and north in metres. */
/** @typedef {{colours: string[], classes: Uint8Array, byBooks: boolean, chosen: Bounds | null, offer: number}} Look A colour for each class of marks; later ones lie on top. */

/** @type {Record<string, string>} */
const COLOURS = {
  failed: "#8f1d1d", ambiguous: "#7337a0", partial: "#a8520a", suspect: "#c2271d", cleaned: "#14688f", unchecked: "#68717a", ok: "#26753f",
  ink: "#1d2329", parcel: "#8894a0", planned: "#b0189c", offered: "#0a6cff",
};
/** Up to so many marks in sight are drawn as symbols, and up to so many named. */
const MOST_SYMBOLS = 4000;
const MOST_NAMED = 150;

/** @param {ArrayLike<number>} places @returns {Bounds} */
function boundsOf(places) {
  /** @type {Bounds} */
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (let at = 0; at < places.length; at++) {
    bounds[at % 2] = Math.min(bounds[at % 2], places[at]);
    bounds[2 + (at % 2)] = Math.max(bounds[2 + (at % 2)], places[at]);
  }
  return bounds;
}

/** @param {MapData} data @returns {Scene} */
function sceneOf(data) {
  /** @param {number[]} own In mm along x and y. */
  const onMap = (own) => Float64Array.from(own, (_, at) => (own[at & ~1] * data.axes[0][at & 1] + own[at | 1] * data.axes[1][at & 1]) / 1000);
  /** @param {string} name @param {string} colour @param {boolean} due @param {number[][]} own @returns {Outline} */
  const outline = (name, colour, due, own) => {
    const rings = own.map(onMap);
    return { name, colour, due, rings, bounds: boundsOf(rings.length > 1 ? Float64Array.from(rings.flatMap((ring) => [...ring])) : (rings[0] ?? [])) };
  };
  return {
    data,
    places: onMap(data.places),
    books: data.books.map(([name, status, due, hull]) => outline(name, COLOURS[status], due, [hull])),
    offers: data.offers.map(({ book, sights, marks }) => ({ ...outline(book, COLOURS.offered, true, [...sights, marks]), rings: sights.map(onMap), marks: onMap(marks) })),
    parcels: data.parcels.map(([name, due, , rings]) => outline(name, due ? COLOURS.suspect : COLOURS.parcel, due, rings)),
  };
}

/** The marks as squares of pixels, class by class. @param {CanvasRenderingContext2D} pen @param {Int32Array} seen Mark, right and down. @param {Look} look @param {number} side @returns {void} */
function stipple(pen, seen, look, side) {
  const { width, height } = pen.canvas;
  const image = pen.getImageData(0, 0, width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const ranks = new Uint8Array(width * height);
  const inks = look.colours.map((colour) => new Uint32Array(Uint8Array.from([1, 3, 5, 0], (at) => (at ? parseInt(colour.slice(at, at + 2), 16) : 255)).buffer)[0]);
  for (let at = 0; at < seen.length; at += 3) {
    const rank = look.classes[seen[at]];
    for (let down = seen[at + 2]; down < Math.min(height, seen[at + 2] + side); down++) {
      for (let pixel = down * width + seen[at + 1], end = down * width + Math.min(width, seen[at + 1] + side); pixel < end; pixel++) {
        if (rank < ranks[pixel]) continue;
        ranks[pixel] = rank;
        pixels[pixel] = inks[rank];
      }
    }
  }
  pen.putImageData(image, 0, 0);
}

/** @param {CanvasRenderingContext2D} pen @param {Scene} scene @param {View} view Its scale is in the canvas's pixels. @param {Look} look @returns {void} */
function paint(pen, scene, { centre, scale }, look) {
  const [{ width, height }, dot] = [pen.canvas, devicePixelRatio];
  const [west, north] = [centre[0] - width / 2 / scale, centre[1] + height / 2 / scale];
  /** @param {number} east */
  const right = (east) => (east - west) * scale;
  /** @param {number} northing */
  const down = (northing) => (north - northing) * scale;
  /** @type {number[][]} */
  const taken = [];
  /** @param {string} text @param {number} x @param {number} y */
  const label = (text, x, y) => {
    const length = pen.measureText(text).width;
    if (taken.some(([left, base, own]) => Math.abs(base - y) < 13 * dot && x < left + own && left < x + length)) return;
    taken.push([x, y, length]);
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  };
  /** One that is too small to show is a speck if it needs a look. @param {Outline[]} outlines @param {number} tint @returns {Outline[]} */
  const trace = (outlines, tint) => [...outlines.filter(({ due }) => !due), ...outlines.filter(({ due }) => due)].filter(({ name, bounds, colour, due, rings }) => {
    if (!(right(bounds[2]) > 0 && right(bounds[0]) < width && down(bounds[1]) > 0 && down(bounds[3]) < height)) return false;
    const size = Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1]) * scale;
    pen.fillStyle = pen.strokeStyle = colour;
    if (size < 16 * dot) {
      const side = Math.max(size * 0.7, 3 * dot);
      pen.globalAlpha = due ? 0.8 : 0.3;
      if (due || look.byBooks) pen.fillRect(right((bounds[0] + bounds[2]) / 2) - side / 2, down((bounds[1] + bounds[3]) / 2) - side / 2, side, side);
      return false;
    }
    pen.beginPath();
    for (const ring of rings) for (let at = 0; at < ring.length; at += 2) pen[at ? "lineTo" : "moveTo"](right(ring[at]), down(ring[at + 1]));
    pen.globalAlpha = due ? 2 * tint : tint;
    pen.fill("evenodd");
    pen.globalAlpha = 1;
    pen.stroke();
    return Math.min(bounds[2] - bounds[0], 4 * (bounds[3] - bounds[1])) * scale > (30 + 7 * name.length) * dot;
  });
  Object.assign(pen, { fillStyle: "#fff", globalAlpha: 1, lineWidth: dot, lineJoin: "round", font: `${12 * dot}px system-ui, sans-serif` });
  pen.fillRect(0, 0, width, height);
  const named = look.byBooks ? trace(scene.books, 0.12) : trace(scene.parcels, 0.08);
  pen.globalAlpha = 1;

  const { places } = scene;
  let [seen, count] = [new Int32Array(places.length * 1.5), 0];
  for (let mark = 0; 2 * mark < places.length; mark++) {
    const x = right(places[2 * mark]);
    const y = down(places[2 * mark + 1]);
    if (x < 0 || x >= width || y < 0 || y >= height) continue;
    seen[count++] = mark;
    seen[count++] = x;
    seen[count++] = y;
  }
  seen = seen.subarray(0, count);
  const isCrowded = count > 3 * MOST_SYMBOLS;
  if (isCrowded && !look.byBooks) stipple(pen, seen, look, Math.round(dot * (count > 150000 ? 1 : 2)));
  const radius = dot * (count > 1500 ? 2 : 3.5);
  (isCrowded ? [] : look.colours).forEach((colour, rank) => {
    pen.beginPath();
    for (let at = 0; at < count; at += 3) {
      if (look.classes[seen[at]] !== rank) continue;
      const [x, y] = [seen[at + 1], seen[at + 2]];
      pen.moveTo(x, y - 1.7 * radius);
      if (scene.data.verdicts[seen[at]] === "f") [1.5, -1.5].forEach((side) => pen.lineTo(x + side * radius, y + radius));
      else pen.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, radius);
    }
    pen.fillStyle = colour;
    pen.fill();
  });

  scene.offers.forEach(({ rings, marks }, offer) => {
    pen.beginPath();
    for (const line of rings) for (let at = 0; at < line.length; at += 2) pen[at ? "lineTo" : "moveTo"](right(line[at]), down(line[at + 1]));
    for (let at = 0; at < marks.length && (offer === look.offer || !rings.length); at += 2) {
      pen.moveTo(right(marks[at]) + 8 * dot, down(marks[at + 1]));
      pen.arc(right(marks[at]), down(marks[at + 1]), 8 * dot, 0, 2 * Math.PI);
    }
    Object.assign(pen, { strokeStyle: COLOURS.offered, lineWidth: dot * (offer === look.offer ? 2 : 0.75) }).stroke();
  });

  const steps = scene.data.steps.map(([step, marks]) => ({ step, ends: marks.map((mark) => [right(places[2 * mark]), down(places[2 * mark + 1])]) }));
  pen.beginPath();
  for (const { ends } of steps) {
    const [[x, y], other] = ends;
    pen.moveTo(other ? x : x + 7 * dot, y);
    if (other) pen.lineTo(other[0], other[1]);
    else pen.arc(x, y, 7 * dot, 0, 2 * Math.PI);
  }
  Object.assign(pen, { strokeStyle: COLOURS.planned, lineWidth: 2.5 * dot }).stroke();
  Object.assign(pen, { fillStyle: COLOURS.planned, strokeStyle: "#fff", lineWidth: 3 * dot });
  for (const { step, ends: [[x, y]] } of steps) label(`#${step}`, x + 9 * dot, y + 15 * dot);
  pen.fillStyle = COLOURS.ink;
  for (let at = 0; at < count && count <= 3 * MOST_NAMED; at += 3) label(scene.data.names[seen[at]], seen[at + 1] + 6 * dot, seen[at + 2] - 5 * dot);
  pen.font = `italic ${pen.font}`;
  for (const { name, bounds } of named.slice(0, MOST_NAMED)) label(name, right((bounds[0] + bounds[2]) / 2) - pen.measureText(name).width / 2, down((bounds[1] + bounds[3]) / 2) + 4 * dot);
  const metres = roundDown((160 * dot) / scale);
  pen.font = `${12 * dot}px system-ui, sans-serif`;
  taken.length = 0;
  pen.fillRect(14 * dot, height - 16 * dot, metres * scale, 2 * dot);
  label(lengthText(metres), 20 * dot + metres * scale, height - 11 * dot);
  label("↑ N", width - 34 * dot, 22 * dot);
  if (!look.chosen) return;
  const [left, top] = [right(look.chosen[0]), down(look.chosen[3])];
  Object.assign(pen, { strokeStyle: COLOURS.ink, lineWidth: 1.5 * dot });
  pen.strokeRect(left - 8 * dot, top - 8 * dot, right(look.chosen[2]) - left + 16 * dot, down(look.chosen[1]) - top + 16 * dot);
}
