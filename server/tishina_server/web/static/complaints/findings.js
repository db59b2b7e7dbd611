// What the levels say of a complaint: the verdict, the chart and the source's share.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { day, duration, num, percent, t } from "../lib/language.js";
import { levelText } from "../lib/levels.js";
import { button, card, columns, dialog, empty, facts, hint, notice, table } from "../lib/ui.js";
import { DBA, PERIODS, verdictBadge } from "../lib/words.js";
import { limitText, maximumText } from "../point/against.js";
import { timeChart } from "../point/chart.js";
import { verdictDetails } from "../point/verdict.js";

const SHADES = {
  leftOut: [t("left out", "не учтено"), "#8c9aa140"],
  source: [t("source on", "источник работает"), "#2e8b5730"],
  diary: [t("diary", "дневник"), "#7b4fa359"],
};
const LIMIT = "#b3261e";
const AROUND_S = 300;
const MOST_PERIODS = 8;

const seconds = (moment) => Date.parse(moment) / 1000;

async function levelsChart(point, findings, onLeave) {
  const measured = findings.periods.map((period) => period.measured).filter(Boolean);
  const whole = [Math.min(...measured.map(({ start }) => seconds(start))), Math.max(...measured.map(({ end }) => seconds(end)))];
  const shade = (name) => ({ start, end }) => ({ start: seconds(start) - (end ? 0 : AROUND_S), end: seconds(end ?? start) + (end ? 0 : AROUND_S), colour: SHADES[name][1] });
  const rules = findings.periods.flatMap(({ start, end, limit, source_limit: own }) =>
    [limit, own].filter(Boolean).map(({ LAeq }) => ({ start: seconds(start), end: seconds(end), level: LAeq, colour: LIMIT })));
  const all = button(t("Show all", "Показать всё"), () => show(whole), "quiet");
  async function show(span) {
    const [start, end] = span.map((time) => new Date(time * 1000).toISOString());
    const levels = await get(`/points/${point.id}/levels`, { start, end, bins: 1200, columns: "LAeq,LASmax" });
    const gaps = levels.time.flatMap((time, i) => (levels.left_out[i] ? [{ start: time, end: time + levels.step, colour: SHADES.leftOut[1] }] : []));
    chart.show(span, levels, [...gaps, ...findings.source_on.map(shade("source")), ...findings.diary.map(shade("diary"))], rules);
    all.hidden = span === whole;
  }
  const line = (label, name, colour, width) => ({ label, colour, width, value: (found, i) => found[name]?.[i] ?? null });
  const chart = timeChart({
    lines: [line("LAmax", "LASmax", "#a9b6bc", 1), line("LAeq", "LAeq", "#14606e", 1.5)],
    zone: point.timezone, height: 280, unit: DBA, onSelect: (span) => span && show(span),
  });
  onLeave(chart.destroy);
  await show(whole);
  const key = [...Object.values(SHADES), [t("LAeq limit", "норматив LAeq"), LIMIT]].map(([label, background]) =>
    h("span", {}, h("i", { style: { background, height: background === LIMIT ? "2px" : "" } }), label));
  return card([t("Levels, the diary and the source", "Уровни, дневник и источник"), all], chart.element, h("div", { class: "key" }, key));
}

function totalCard(findings, zone) {
  const name = (period) => `${PERIODS[period.period]} ${day(period.date)}`;
  const against = (quantity) => (period) => [quantity === "LAmax" ? maximumText(period) : levelText(period.LAeq), h("small", {}, ` / ${limitText(quantity, period)}`)];
  const fields = [
    [t("Period", "Период"), (period) => button(name(period), () => dialog(name(period), verdictDetails(period, zone)), "quiet flush")],
    [t("Verdict", "Оценка"), verdictBadge],
    ["LAeq", against("LAeq"), "number"],
    ["LAmax", against("LAmax"), "number"],
  ];
  const exceeded = (period) => period.verdict === "exceeded";
  const periods = findings.periods.toReversed().toSorted((a, b) => exceeded(b) - exceeded(a));
  const rest = periods.slice(MOST_PERIODS);
  return card([t("The total noise", "Суммарный шум"), verdictBadge(findings)],
    table(fields, periods.slice(0, MOST_PERIODS)),
    rest.length > 0 && h("details", {}, h("summary", {}, t(`${rest.length} more`, `Ещё ${rest.length}`)), table(fields, rest)),
    hint(t("The verdict is on the total noise, whatever its sources (§1.9).", "Оценка даётся по суммарному шуму, независимо от источников (п. 1.9).")));
}

function shareCard({ source, summary }) {
  const level = ({ LAeq, usable_s }) => [`${levelText(LAeq)} ${DBA} `, h("small", {}, duration(usable_s))];
  const parts = source.map((share) => [
    h("h3", {}, PERIODS[share.period], " ", verdictBadge(share)),
    facts([
      [t("With the source on", "Источник работает"), level(share.on)],
      [t("With it off", "Источник выключен"), level(share.off)],
      [t("The source alone (§2.5)", "Источник без фона (п. 2.5)"), [`${levelText(share.LAeq)} ${DBA} `, h("small", {}, `${t("limit", "норматив")} ${num(share.limit.LAeq, 0)}`)]],
      [t("Its part of the energy", "Его доля в энергии"), percent(share.energy_share)],
    ]),
  ]);
  return card(t("The source’s share", "Вклад источника"),
    parts.length ? parts : empty(t("Enter the times when the source was on and off.", "Укажите, когда источник работал и когда был выключен.")),
    summary.length > 0 && h("ul", { class: "reasons" }, summary.map((line) => h("li", {}, line))));
}

export const hasLevels = (findings) => findings.periods?.some((period) => period.measured);

export async function findingCards(point, findings, { onLeave }) {
  if (findings.problem) return notice(findings.problem, "bad");
  if (!hasLevels(findings)) {
    return card(t("Findings", "Результаты"), empty(t("There are no usable levels at this point on these dates yet.", "В этой точке за эти даты ещё нет пригодных данных.")));
  }
  return [await levelsChart(point, findings, onLeave), columns(totalCard(findings, point.timezone), shareCard(findings))];
}
