// The form that adds or changes a point.

import { get, patch, post } from "../lib/api.js";
import { ask, idField } from "../lib/forms.js";
import { percent, t, wallClock } from "../lib/language.js";
import { whyField } from "../lib/why.js";

export const DECLARED = [
  ["constant", t("The noise is constant", "Шум постоянный")],
  ["tonal", t("The noise is tonal", "Шум тональный")],
  ["impulsive", t("The noise is impulsive", "Шум импульсный")],
  ["own_equipment", t("The source is the building’s own equipment", "Источник — оборудование самого здания")],
  ["transport_first_row", t("Road or rail noise at the first row of buildings", "Транспортный шум у первого ряда зданий")],
  ["lift", t("The source is a lift", "Источник — лифт")],
  ["commissioning", t("The building is being commissioned", "Приёмка здания")],
  ["unfurnished", t("The room is unfurnished", "Помещение без мебели")],
];
const PLACED = [["balcony", t("On a balcony", "На балконе")], ["sound_shadow", t("In a sound shadow", "В звуковой тени")]];
const DISTANCES = [
  ["height_m", t("Microphone’s height, m", "Высота микрофона, м")],
  ["wall_m", t("From the nearest wall, m", "До ближайшей стены, м")],
  ["window_m", t("From the window, m", "До окна, м")],
  ["points", t("Points in this room", "Точек в помещении")],
];
const DESCRIPTIVE = ["id", "name", "latitude", "longitude"];
const ASKED_OF_A_CHANGE = ["from", "since", "why"];

/** The names of the fields that bear on verdicts and have been edited. */
const edited = (values, firstValues) => Object.keys(values).filter((name) =>
  ![...DESCRIPTIVE, ...ASKED_OF_A_CHANGE].includes(name) && JSON.stringify(values[name]) !== JSON.stringify(firstValues[name]));
const isEdited = (...both) => edited(...both).length > 0;

/** Neither answer is chosen beforehand: one rewrites past verdicts, and the other leaves a mistake in them. */
const sinceFields = (zone) => [
  { name: "from", label: t("From when?", "С какого времени?"), type: "select", required: true, last: true, when: isEdited,
    options: [[null, ""], ["date", t("From a date", "С даты")], ["always", t("For all its history", "За всё время")]],
    hint: t("Days and nights whose result this alters are marked as changed.", "Дни и ночи, результат которых изменится, будут отмечены как изменённые.") },
  { name: "since", label: t("First date on the new terms", "Первая дата на новых условиях"), type: "date", required: true, last: true,
    value: wallClock(Date.now(), zone).slice(0, 10), when: (...both) => isEdited(...both) && both[0].from === "date" },
  { ...whyField, when: isEdited },
];

const ticked = (options, values) => options.map(([key]) => key).filter((key) => values?.[key]);
const flags = (options, keys) => Object.fromEntries(options.map(([key]) => [key, keys.includes(key)]));

/** What has been declared of a point that changes its verdicts, in words. */
export const termsInWords = (terms) => [
  ...DECLARED.filter(([key]) => terms[key]).map(([, words]) => words),
  terms.judge_by === "loudest_hour" && t("Judged by the loudest hour", "Оценка по самому шумному часу"),
  terms.min_coverage !== null && `${t("Usable time needed", "Нужная доля учтённого времени")} ${percent(terms.min_coverage)}`,
].filter(Boolean);

function usualZone(points) {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return points[0]?.timezone ?? (own.includes("/") ? own : "Europe/Moscow");
}

/** With no `point` it adds one. */
export async function editPoint(site, point, done) {
  const [ruleSets, others] = await Promise.all([get(`/sites/${site}/rule-sets`), get("/points", { site })]);
  const areas = new Map(ruleSets.flatMap((set) => set.areas.map(({ id, title }) => [id, title])));
  const zone = point?.timezone ?? usualZone(others);
  const zones = [...new Set([...Intl.supportedValuesOf("timeZone"), zone])].sort();
  const terms = point?.terms ?? {};
  const more = { more: true };
  const fields = [
    { name: "name", label: t("Name", "Название"), value: point?.name, required: true },
    !point && idField(t("Short id", "Код")),
    { name: "area", label: t("Kind of area", "Вид территории или помещения"), type: "select", options: [...areas], value: point?.area ?? "szz-boundary" },
    { name: "rules", label: t("Rule set", "Набор норм"), type: "select", options: ruleSets.map(({ name, title }) => [name, `${name}: ${title}`]), value: point?.rules ?? others[0]?.rules ?? "ru-2007" },
    { name: "timezone", label: t("Time zone", "Часовой пояс"), type: "select", options: zones.map((name) => [name, name]), value: zone, hint: t("Day and night follow its clock.", "По нему отсчитываются день и ночь.") },
    { name: "latitude", label: t("Latitude, °", "Широта, °"), type: "number", value: point?.latitude },
    { name: "longitude", label: t("Longitude, °", "Долгота, °"), type: "number", value: point?.longitude },
    { ...more, name: "judge_by", label: t("Judge by", "Оценивать по"), type: "select", value: terms.judge_by,
      options: [["period", t("The whole day or night", "Всему дню или ночи")], ["loudest_hour", t("The loudest hour", "Самому шумному часу")]] },
    { ...more, name: "coverage", label: t("Usable time needed, %", "Нужная доля учтённого времени, %"), type: "number",
      value: terms.min_coverage && Number((terms.min_coverage * 100).toFixed(6)), hint: t("Empty: as the rule set says.", "Пусто — как в наборе норм.") },
    { ...more, name: "vibration", label: t("Vibration", "Вибрация"), type: "select", value: terms.vibration,
      options: [[null, t("Detect its character", "Определять характер")], ["constant", t("Constant", "Постоянная")], ["non-constant", t("Non-constant", "Непостоянная")]] },
    { ...more, name: "declared", label: t("Declared", "Заявлено"), type: "choices", options: DECLARED, value: ticked(DECLARED, terms) },
    ...DISTANCES.map(([name, label]) => ({ ...more, name, label, type: "number", value: terms.placement?.[name] })),
    { ...more, name: "placed", label: t("The microphone stands", "Микрофон стоит"), type: "choices", options: PLACED, value: ticked(PLACED, terms.placement) },
    ...(point ? sinceFields(zone) : []),
  ];
  async function save(values, firstValues) {
    const { id, name, area, rules, timezone, latitude, longitude, judge_by, coverage, vibration, declared, placed, from, since, why, ...distances } = values;
    const changed = {
      ...terms, judge_by, vibration, min_coverage: coverage === null ? null : coverage / 100,
      ...flags(DECLARED, declared), placement: { ...distances, ...flags(PLACED, placed) },
    };
    const [described, judged] = [{ name, latitude, longitude }, { area, rules, timezone, terms: changed }];
    // Only what was edited is sent, so that a new name does not put today's terms on all history.
    const keys = edited(values, firstValues).map((key) => (key in judged ? key : "terms"));
    const change = { ...Object.fromEntries(keys.map((key) => [key, judged[key]])), ...(keys.length && from === "date" && { since }) };
    await (point
      ? patch(`/points/${point.id}`, { ...described, ...change }, keys.length ? { why } : {})
      : post(`/sites/${site}/points`, { id, ...described, ...judged }));
    await done();
  }
  ask(point ? point.name : t("New point", "Новая точка"), fields, save);
}
