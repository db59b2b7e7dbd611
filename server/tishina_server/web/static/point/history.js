// The charts of a point, and the means to move them through time.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { addDays, duration, fromWallClock, t, wallClock, when } from "../lib/language.js";
import { button, card, hint, toast } from "../lib/ui.js";
import { DBA, LEFT_OUT } from "../lib/words.js";
import { timeChart } from "./chart.js";
import { withDisplaced } from "./displaced.js";

const [HOUR, DAY] = [3600, 86400];
const [SHORTEST, LONGEST, DAY_AND_NIGHT_UP_TO] = [20, 5 * 366 * DAY, 32 * DAY];
const PRESETS = [
  [t("Hour", "Час"), HOUR], [t("Day", "Сутки"), DAY], [t("Week", "Неделя"), 7 * DAY], [t("Month", "Месяц"), 31 * DAY], [t("Year", "Год"), 366 * DAY],
];
const [LEQ, LMAX, NIGHT] = ["#14606e", "#d98324", "#1c2a300d"];
const SHADES = { rain: "#3f8fdc45", wind: "#5aa87a40", windscreen: "#5aa87a40", calibration: "#e3b50555", fault: "#b3261e35", excluded: "#8a4fc940" };
const [DISPLACED, NO_LONGER] = ["#5d6d7526", t("No longer counts", "Больше не учитывается")];
const AXES = { x: "#d98324", y: "#8a4fc9", z: LEQ };
const NOISE = "LAeq,LAeq_all,LASmax,LAFmax,wind_speed,raining";

export const iso = (seconds) => new Date(seconds * 1000).toISOString();
const now = () => Math.ceil(Date.now() / 1000);

/** Joins neighbouring bins of one colour into bands. */
function bandsOf({ time, step }, colourOf) {
  const bands = [];
  time.forEach((start, i) => {
    const [colour, last] = [colourOf(i), bands.at(-1)];
    if (colour && last?.colour === colour && last.end === start) last.end = start + step;
    else if (colour) bands.push({ start, end: start + step, colour });
  });
  return bands;
}
const OWN = "#8e3b9e";

/** The days and nights of a span, each with the limits that it was held to, or else its area's. */
async function periodsOf({ point, ruleSet, area }, [start, end]) {
  if (end - start > DAY_AND_NIGHT_UP_TO) return ["day", "night"].map((name) => ({ start, end, limit: { LAeq: area[name].LAeq } }));
  const [first, last] = [start - DAY, end].map((moment) => wallClock(moment * 1000, point.timezone).slice(0, 10));
  const { periods: judged } = await get(`/points/${point.id}/calendar`, { first, last });
  const at = (date, clock) => Date.parse(fromWallClock(`${date}T${clock}:00`, point.timezone)) / 1000;
  const periods = [];
  for (let date = first; date <= last; date = addDays(date, 1)) {
    const edges = [at(date, ruleSet.day_starts), at(date, ruleSet.night_starts), at(addDays(date, 1), ruleSet.day_starts)];
    ["day", "night"].forEach((name, i) => {
      const found = judged.find((one) => one.date === date && one.period === name);
      periods.push({ name, start: edges[i], end: edges[i + 1], limit: found?.limit ?? area[name], own: found?.source_limit });
    });
  }
  return periods;
}

function charts(zone, onSelect) {
  const chart = (options) => timeChart({ zone, onSelect, ...options });
  return [
    chart({
      height: 320, unit: DBA,
      lines: [
        { label: "LAmax", colour: `${LMAX}b0`, width: 1, value: (columns, i) => columns.LASmax[i] ?? columns.LAFmax[i] },
        { label: t("Left out", "Не учтено"), colour: "#79878f", width: 1, value: (columns, i) => (columns.LAeq[i] === null ? columns.LAeq_all[i] : null) },
        { label: NO_LONGER, colour: "#9aa2a7", width: 2.5, optional: true, value: (columns, i) => columns.LAeq_displaced[i] },
        { label: "LAeq", colour: LEQ, value: (columns, i) => columns.LAeq[i] },
      ],
    }),
    chart({
      height: 130, unit: t("m/s", "м/с"), fromZero: true,
      lines: [{ label: t("Wind, highest", "Ветер, наибольший"), colour: "#5d6d75", width: 1, fill: "#5d6d7520", value: (columns, i) => columns.wind_speed[i] }],
    }),
    chart({
      height: 160, unit: t("mm/s²", "мм/с²"), decimals: 2, fromZero: true,
      lines: Object.entries(AXES).map(([axis, colour]) => ({
        label: `${t("Vibration", "Вибрация")} ${axis}, Wm`, colour, width: 1,
        value: (columns, i) => (columns[`${axis}_Wm`][i] === null ? null : columns[`${axis}_Wm`][i] * 1000),
      })),
    }),
  ];
}

const swatch = (style, text) => h("span", {}, h("i", { style }), text);

/**
 * Returns {element, go(span), follow(length)}; a span is [start, end] in Unix seconds.
 * `onSpan(span)` is told what is shown, and `actions(span)` gives buttons for a dragged span.
 */
export function historyCard(setup, { can, every, onLeave }, { onSpan, actions }) {
  const { point } = setup;
  const [where, key, chosen] = [h("small"), h("div", { class: "key" }), h("div", { class: "actions selection", hidden: true })];
  const [noise, wind, vibration] = charts(point.timezone, select);
  const between = (span) => span.map((moment) => when(moment * 1000, point.timezone, span[1] - span[0] < 6 * HOUR ? "medium" : "short")).join(" – ");
  let [span, live, latest] = [null, false, 0];

  function select(part) {
    chosen.hidden = !part;
    if (!part) return;
    fill(chosen, h("b", {}, `${between(part)} (${duration(part[1] - part[0])})`), button(t("Zoom in", "Приблизить"), () => go(part), "primary"), actions(part))
      .scrollIntoView({ block: "nearest" });
  }

  async function draw(asked) {
    const turn = ++latest;
    const read = (kind, columns) => get(`/points/${point.id}/levels`, { start: iso(asked[0]), end: iso(asked[1]), kind, columns });
    const [levels, shaking, periods] = await Promise.all([read("noise", NOISE).then(withDisplaced), read("vibration", "x_Wm,y_Wm,z_Wm"), periodsOf(setup, asked)]);
    if (turn !== latest) return;
    const { columns, left_out: reasons } = levels;
    // In a wide view nearly every bin has lost a little, so only those that lost a good part are shaded.
    const reasonOf = (i) => (levels.step < HOUR || columns.usable_s[i] < 0.75 * columns.measured_s[i] ? reasons[i] : null);
    const nights = periods.filter(({ name }) => name === "night").map((night) => ({ ...night, colour: NIGHT }));
    const limits = periods.filter(({ start, end }) => end > asked[0] && start < asked[1]).flatMap(({ start, end, limit, own }) =>
      [[limit.LAeq, LEQ], [limit.LAmax, LMAX], [own?.LAeq, OWN], [own?.LAmax, OWN]].filter(([level]) => level).map(([level, colour]) => ({ start, end, level, colour })));
    // Over a long span the server gives only the times of what no longer counts.
    const displaced = levels.displaced.time.length ? [] : levels.displaced.spans.map(([start, end]) => ({ start, end, colour: DISPLACED }));
    noise.show(asked, levels, [...nights, ...displaced, ...bandsOf(levels, (i) => SHADES[reasonOf(i)])], limits);
    wind.show(asked, levels, [...nights, ...bandsOf(levels, (i) => columns.raining[i] > 0 && SHADES.rain)]);
    vibration.show(asked, shaking, nights);
    wind.element.hidden = columns.wind_speed.every((speed) => speed === null);
    vibration.element.hidden = !shaking.time.length;
    chosen.hidden = true;
    fill(where, `${between(asked)} · ${levels.time.length ? `${t("step", "шаг")} ${duration(levels.step)}` : t("no data", "данных нет")}`);
    fill(key,
      swatch({ borderTop: `2px dashed ${LEQ}`, height: 0 }, t("limits", "допустимые уровни")),
      limits.some(({ colour }) => colour === OWN) && swatch({ borderTop: `2px dashed ${OWN}`, height: 0 }, t("limits of the building’s equipment", "нормативы для оборудования здания")),
      nights.length > 0 && swatch({ background: "#1c2a3018" }, t("night", "ночь")),
      displaced.length > 0 && swatch({ background: DISPLACED }, t("earlier data no longer counts", "прежние данные больше не учитываются")),
      [...new Set(levels.time.map((_, i) => reasonOf(i)))].filter(Boolean).map((reason) => swatch({ background: SHADES[reason] }, LEFT_OUT[reason])));
    return true;
  }

  async function go([start, end], following = false) {
    const length = Math.round(Math.min(Math.max(end - start, SHORTEST), LONGEST));
    const first = Math.max(Math.round((start + end - length) / 2), DAY);
    [span, live] = [[first, first + length], following];
    if (await draw(span).catch((error) => toast(error.message, "bad"))) onSpan(span);
  }
  const follow = (length) => go([now() - length, now()], true);
  const scaled = (factor) => {
    const [middle, half] = [(span[0] + span[1]) / 2, ((span[1] - span[0]) * factor) / 2];
    return live ? follow(2 * half) : go([middle - half, middle + half]);
  };
  const moved = (share) => go(span.map((moment) => moment + share * (span[1] - span[0])));
  const tool = (sign, label, action) => Object.assign(button(sign, action), { title: label, ariaLabel: label });

  every(5, () => live && chosen.hidden && span[1] - span[0] <= DAY && draw((span = [now() - (span[1] - span[0]), now()])));
  onLeave(() => [noise, wind, vibration].forEach((chart) => chart.destroy()));
  const element = card(
    [t("Levels", "Уровни"),
      h("div", { class: "group" }, PRESETS.map(([text, length]) => button(text, () => (live ? follow(length) : go([span[1] - length, span[1]]))))),
      h("div", { class: "group" },
        tool("‹", t("Earlier", "Раньше"), () => moved(-0.5)), tool("−", t("Zoom out", "Отдалить"), () => scaled(3)),
        tool("+", t("Closer", "Крупнее"), () => scaled(1 / 3)), tool("›", t("Later", "Позже"), () => moved(0.5)),
        button(t("Now", "Сейчас"), () => follow(span[1] - span[0])))],
    h("div", { class: "heading" }, where, key), noise.element, chosen, wind.element, vibration.element,
    hint(can("engineer")
      ? t("Drag across the chart to zoom in on a span or to exclude it.", "Проведите по графику, чтобы приблизить или исключить интервал.")
      : t("Drag across the chart to zoom in on a span.", "Проведите по графику, чтобы приблизить интервал.")));
  return { element, go, follow };
}
