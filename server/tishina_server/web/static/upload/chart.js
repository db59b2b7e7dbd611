// The small chart of a preview.

import { h } from "../lib/dom.js";
import { duration, t } from "../lib/language.js";
import { hint } from "../lib/ui.js";
import { DBA } from "../lib/words.js";
import { timeChart } from "../point/chart.js";

/**
 * @typedef {Record<string, (number | null)[]>} Values
 * @typedef {{step: number, time: number[], columns: Values}} Bins
 */

const [TEAL, ORANGE, BLUE, RAIN] = ["#14606e", "#d9822b", "#2f6fc4", "#2f6fc433"];

/** @type {(name: string, label: string, colour: string) => {name: string}} */
const line = (name, label, colour) =>
  Object.assign(
    { name },
    {
      label,
      colour,
      optional: true,
      value: (/** @type {Values} */ columns, /** @type {number} */ i) => columns[name]?.[i] ?? null,
    },
  );

const CHARTS = {
  noise: [{ unit: DBA, lines: [line("LAmax", "LAmax", ORANGE), line("LAeq", "LAeq", TEAL)] }],
  weather: [
    { unit: t("m/s", "м/с"), fromZero: true, lines: [line("wind_speed", t("Wind", "Ветер"), TEAL)] },
    {
      unit: t("mm/h", "мм/ч"),
      fromZero: true,
      decimals: 2,
      lines: [line("rain_mm_h", t("Rain", "Осадки"), BLUE)],
    },
  ],
  vibration: [
    {
      unit: t("m/s²", "м/с²"),
      fromZero: true,
      decimals: 5,
      lines: [line("x_Wm", "X", TEAL), line("y_Wm", "Y", ORANGE), line("z_Wm", "Z", BLUE)],
    },
  ],
};

/**
 * @param {keyof typeof CHARTS} kind
 * @param {Bins} bins
 * @param {string} zone
 */
export function previewChart(kind, bins, zone) {
  const { step, time, columns } = bins;
  const wet = time.filter((_, i) => columns.raining?.[i]);
  const bands = wet.map((start) => ({ start, end: start + step, colour: RAIN }));
  const charts = CHARTS[kind]
    .filter(({ lines }, i) => i === 0 || lines.some(({ name }) => columns[name]?.some(Boolean)))
    .map((chart) => timeChart({ ...chart, zone, height: kind === "weather" ? 130 : 180, onSelect() {} }));
  for (const chart of charts) chart.show([time[0], time[time.length - 1] + step], bins, bands);
  const words = [
    `${t("Step", "Шаг")} ${duration(step)}.`,
    `${t("Times are in", "Время указано по поясу")} ${zone}.`,
    wet.length ? t("Time with rain is shaded.", "Время с осадками закрашено.") : "",
  ];
  return {
    element: h(
      "div",
      {},
      charts.map(({ element }) => element),
      hint(words.join(" ")),
    ),
    destroy() {
      for (const chart of charts) chart.destroy();
    },
  };
}
