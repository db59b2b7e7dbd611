// Band levels as bars, with limits where there are any.

import { svg } from "../lib/dom.js";
import { locale, num, t } from "../lib/language.js";

const [HEIGHT, LEFT, TOP, BOTTOM] = [210, 32, 18, 24];
const OCTAVES = ["31.5", "63", "125", "250", "500", "1000", "2000", "4000", "8000", "16000"];
const bandName = (band) => (band < 1000 ? Number(band).toLocaleString(locale) : `${(band / 1000).toLocaleString(locale)}${t("k", "к")}`);

/** `levels` and `limits` are in dB, keyed by nominal frequency; the bands in `over` are marked. */
export function spectrum(levels, limits = {}, over = [], lower = {}) {
  const width = Math.min(innerWidth - 50, 520);
  const bands = Object.keys(levels).filter((band) => levels[band] !== null).sort((a, b) => a - b);
  const all = bands.flatMap((band) => [levels[band], limits[band] ?? levels[band], lower[band] ?? levels[band]]);
  const high = Math.ceil(Math.max(...all) / 10) * 10;
  const low = Math.max(Math.floor(Math.min(...all) / 10 - 0.5) * 10, high - 90);
  const y = (level) => TOP + ((high - Math.max(level, low)) / (high - low)) * (HEIGHT - TOP - BOTTOM);
  const slot = (width - LEFT) / bands.length;
  const ticks = Array.from({ length: (high - low) / 10 + 1 }, (_, i) => low + 10 * i);
  return svg("svg", { class: "spectrum", viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": t("Spectrum", "Спектр") },
    svg("text", { x: 4, y: 9 }, t("dB", "дБ")),
    svg("text", { x: 4, y: HEIGHT - 6 }, t("Hz", "Гц")),
    ticks.map((level) => [
      svg("path", { class: "grid", d: `M${LEFT} ${y(level)}H${width}` }),
      svg("text", { x: LEFT - 6, y: y(level) + 4, "text-anchor": "end" }, level),
    ]),
    bands.map((band, i) => {
      const x = LEFT + i * slot;
      return [
        svg("rect", { class: over.includes(band) && "over", x: x + slot * 0.12, width: slot * 0.76, y: y(levels[band]), height: y(low) - y(levels[band]) },
          svg("title", {}, `${bandName(band)}: ${num(levels[band])}`)),
        band in limits && svg("path", { class: "limit", d: `M${x} ${y(limits[band])}h${slot}` }),
        band in lower && svg("path", { class: "limit", "stroke-dasharray": "3 3", d: `M${x} ${y(lower[band])}h${slot}` },
          svg("title", {}, t("The limit of the building’s equipment", "Норматив для оборудования здания"))),
        OCTAVES.includes(band) && svg("text", { x: x + slot / 2, y: HEIGHT - 6, "text-anchor": "middle" }, bandName(band)),
      ];
    }));
}
