// A site's points on a plan to scale, north up. It needs no map server.

import { svg } from "../lib/dom.js";
import { bounds, roundLength } from "../lib/drawing.js";
import { num, t } from "../lib/language.js";

const METRES_IN_DEGREE = 111320;

function scaleBar(pixelsInMetre, width, height) {
  const metres = roundLength(width / 4 / pixelsInMetre);
  return [
    svg("path", { class: "rule", d: `M14 ${height - 20}v6h${metres * pixelsInMetre}v-6` }),
    svg("text", { x: 18, y: height - 20 }, metres < 1000 ? `${num(metres, 0)} ${t("m", "м")}` : `${num(metres / 1000, 0)} ${t("km", "км")}`),
    svg("path", { class: "rule", d: `M${width - 22} 50v-22m-5 8l5 -8l5 8` }),
    svg("text", { x: width - 22, y: 22, "text-anchor": "middle" }, t("N", "С")),
  ];
}

/** A marker is {longitude, latitude, name, label, tone, href, changed}; an outline is {kind, ring: [[longitude, latitude], …]}. */
export function plan(markers, outlines, width) {
  const height = Math.min(width, 440);
  const all = [...markers.map((one) => [one.longitude, one.latitude]), ...outlines.flatMap((one) => one.ring)];
  const [west, south, east, north] = bounds(all);
  const squeeze = Math.cos((((south + north) / 2) * Math.PI) / 180);
  const scale = Math.min(
    (width - 130) / Math.max((east - west) * squeeze * METRES_IN_DEGREE, 50),
    (height - 130) / Math.max((north - south) * METRES_IN_DEGREE, 50));
  const place = ([longitude, latitude]) => [
    width / 2 + (longitude - (west + east) / 2) * squeeze * METRES_IN_DEGREE * scale,
    height / 2 - 18 - (latitude - (south + north) / 2) * METRES_IN_DEGREE * scale,
  ];
  return svg("svg", { class: "site-plan", viewBox: `0 0 ${width} ${height}` },
    outlines.map(({ kind, ring }) => svg("polygon", { class: kind, points: ring.map(place).join(" ") })),
    scaleBar(scale, width, height),
    markers.map(({ longitude, latitude, name, label, tone, href, changed }) =>
      svg("a", { href, class: tone, transform: `translate(${place([longitude, latitude])})` },
        svg("circle", { r: 19 }),
        changed ? [svg("circle", { class: "ring", r: 23 }), svg("text", { class: "star", x: 21, y: -11 }, "*")] : null,
        svg("text", { class: "level", y: 5 }, label),
        svg("text", { class: "name", y: 35 }, name.length > 24 ? `${name.slice(0, 23)}…` : name))));
}
