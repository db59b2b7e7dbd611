// What lies behind the span on the chart: its spectrum, its weather and its events.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { parseNumber } from "../lib/forms.js";
import { duration, num, t, when } from "../lib/language.js";
import { button, card, columns, empty, facts, notice, table } from "../lib/ui.js";
import { DBA } from "../lib/words.js";
import { eventMaximumText } from "./against.js";
import { iso } from "./history.js";
import { spectrum } from "./spectrum.js";

const [EVENTS_UP_TO, EVENTS_SHOWN] = [2 * 86400, 8];

/** Every column over the whole span, which is widened to what the stored roll-ups can give at once. */
async function total(point, kind, [start, end]) {
  const grid = end - start > 5 * 86400 ? 3600 : end - start > 3 * 3600 ? 60 : 1;
  const [first, last] = [Math.floor(start / grid) * grid, Math.ceil(end / grid) * grid];
  const answer = await get(`/points/${point.id}/levels`, { start: iso(first), end: iso(last), step: last - first, kind });
  return Object.fromEntries(Object.entries(answer.columns).map(([name, [value]]) => [name, value ?? null]));
}

function bands(levels, prefix) {
  const found = Object.entries(levels).filter(([name, level]) => level !== null && new RegExp(`^${prefix}_[\\d.]+$`).test(name));
  return found.length ? Object.fromEntries(found.map(([name, level]) => [name.split("_")[1], level])) : null;
}

function summary(levels, weather) {
  const known = (label, value, unit, decimals) => (value ?? null) !== null && [label, `${num(value, decimals)} ${unit}`];
  const shown = bands(levels, "third") ?? bands(levels, "octave");
  if (!levels.measured_s) return empty(t("Nothing was measured in this span.", "В этом интервале измерений нет."));
  return [
    shown && spectrum(shown),
    h("div", { class: "pair" },
      facts([
        known("LAeq", levels.LAeq, DBA), known("LASmax", levels.LASmax, DBA), known("LCpeak", levels.LCpeak, t("dBC", "дБC")),
        [t("Usable", "Учтено"), `${duration(levels.usable_s)} ${t("of", "из")} ${duration(levels.measured_s)}`],
      ]),
      facts([
        known(t("Wind up to", "Ветер до"), levels.wind_speed ?? weather.wind_speed, t("m/s", "м/с")),
        known(t("Wind from", "Направление ветра"), weather.wind_direction, "°", 0),
        known(t("Rain", "Осадки"), weather.rain, t("mm", "мм")),
        known(t("Temperature", "Температура"), weather.temperature, "°C"),
        known(t("Humidity", "Влажность"), weather.humidity, "%", 0),
        known(t("Pressure", "Давление"), weather.pressure, t("hPa", "гПа"), 0),
      ])),
  ];
}

/** Returns {element, show(span)}; `go(span)` moves the chart. */
export function detailCards({ point, area }, go) {
  const [totals, list] = [h("div"), h("div")];
  const threshold = h("input", { class: "short", inputmode: "decimal", value: (area.night.LAmax ?? area.night.LAeq + 15) - 5, onchange: () => show(shown) });
  let shown;

  async function events([start, end]) {
    if (end - start > EVENTS_UP_TO) return empty(t("Zoom in to two days or less to list events.", "Чтобы увидеть события, приблизьте график до двух суток."));
    const query = { start: iso(start), end: iso(end), threshold: parseNumber(threshold.value), most: EVENTS_SHOWN };
    const around = (event) => go([Date.parse(event.start) / 1000 - 120, Date.parse(event.end) / 1000 + 120]);
    return table([
      [t("Start", "Начало"), (event) => button(when(event.start, point.timezone, "medium"), () => around(event), "quiet flush")],
      [t("Length", "Длительность"), (event) => duration(event.duration_s), "number"],
      ["LAmax", (event) => eventMaximumText(event), "number"],
      ["LAE", (event) => num(event.LAE), "number"],
    ], (await get(`/points/${point.id}/events`, query)).events, t("Nothing reached this level.", "Этот уровень не достигался."));
  }

  async function show(span) {
    shown = span;
    const into = (element, work) => work.catch((error) => notice(error.message, "bad")).then((content) => shown === span && fill(element, content));
    const both = Promise.all(["noise", "weather"].map((kind) => total(point, kind, span)));
    await Promise.all([into(totals, both.then((found) => summary(...found))), into(list, events(span))]);
  }

  const element = columns(
    card(t("Spectrum and weather of this span", "Спектр и погода за интервал"), totals),
    card([t("Loudest events", "Самые громкие события"), h("label", {}, t("from ", "от "), threshold, ` ${DBA}`)], list));
  return { element, show };
}
