// One verdict, with all that is needed to check it.

import { historyOfPeriod } from "../history/changes.js";
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { addDays, day, duration, num, percent, t, when } from "../lib/language.js";
import { levelText } from "../lib/levels.js";
import { button, card, facts, notice } from "../lib/ui.js";
import { DBA, LEFT_OUT, PERIODS, verdictBadge } from "../lib/words.js";
import { termsInWords } from "../setup/point-form.js";
import { against, sourceFact } from "./against.js";
import { formerResult, noticeBoxes, originsList, notShownApart } from "./provenance.js";
import { offerRecheck } from "./recheck.js";
import { spectrum } from "./spectrum.js";

const bullets = (lines) => lines.length > 0 && h("ul", { class: "reasons" }, lines.map((line) => h("li", {}, line)));

export function verdictDetails(verdict, zone) {
  const { character, loudest_hour: hour, percentiles, without_exclusions: whole } = verdict;
  const leftOut = Object.entries(verdict.left_out_s).filter(([, seconds]) => seconds > 0);
  const kinds = [
    character.constant ? t("constant", "постоянный") : t("non-constant", "непостоянный"),
    character.tonal && t("tonal", "тональный"),
    character.impulsive && t("impulsive", "импульсный"),
  ];
  const over = verdict.excesses.map(({ quantity }) => quantity.replace("octave_", ""));
  return [
    formerResult(verdict, zone),
    h("div", { class: "pair" }, against("LAeq", verdict), against("LAmax", verdict)),
    noticeBoxes(verdict),
    bullets(notShownApart(verdict.reasons, verdict)),
    bullets(verdict.source?.reasons ?? []),
    facts([
      [t("Usable time", "Учтённое время"), `${duration(verdict.usable_s)} (${percent(verdict.coverage)})`],
      leftOut.length && [t("Left out", "Не учтено"), leftOut.map(([reason, seconds]) => `${LEFT_OUT[reason]} ${duration(seconds)}`).join(", ")],
      whole && [t("With the excluded time", "С исключённым временем"), `LAeq ${levelText(whole.LAeq)}, LAmax ${levelText(whole.LAmax)} ${DBA}`],
      hour && [t("Loudest hour", "Самый шумный час"), `${levelText(hour.LAeq)} ${DBA}, ${when(hour.start, zone)}`],
      sourceFact(verdict),
      verdict.LAeq !== null && [t("Character", "Характер шума"), kinds.filter(Boolean).join(", ")],
      verdict.LAeq !== null && [t("Uncertainty", "Неопределённость"), `± ${num(verdict.uncertainty_db)} ${t("dB", "дБ")}`],
      percentiles && ["L10, L50, L90", ["L10", "L50", "L90"].map((name) => num(percentiles[name])).join(" · ")],
      ...[...verdict.limit_corrections, ...verdict.result_corrections].map(({ text, db }) => [text, `${db > 0 ? "+" : ""}${num(db)} ${t("dB", "дБ")}`]),
    ]),
    notShownApart(verdict.warnings, verdict).map((warning) => notice(warning)),
    Object.keys(verdict.octaves).length > 0 &&
      h("details", { open: over.some((band) => band in verdict.octaves) },
        h("summary", {}, t("Octave bands", "Октавные полосы")), spectrum(verdict.octaves, verdict.octave_limits ?? {}, over, verdict.source_octave_limits ?? {}),
        verdict.source_octave_limits && h("small", {}, `${t("The equipment’s limits, from 31.5 Hz", "Нормативы для оборудования, от 31,5 Гц")}: ${Object.entries(verdict.source_octave_limits).sort(([a], [b]) => a - b).map(([, db]) => num(db, 0)).join(" · ")}`)),
  ];
}

async function vibration(point, date, period, rules) {
  const { periods } = await get(`/points/${point.id}/vibration-verdicts`, { first: date, last: date, rules });
  const found = periods.find((one) => one.period === period);
  return found?.usable_s > 0 && [h("h3", {}, t("Vibration", "Вибрация"), " ", verdictBadge(found)), bullets([...found.reasons, ...found.warnings])];
}

/** The line under the point's name gives today's terms, so a date that had others says so. */
function formerTerms({ eras }, ruleSets, date) {
  const era = eras.find(({ until }) => date < until);
  if (!era) return null;
  const area = ruleSets.find(({ name }) => name === era.rules)?.areas.find(({ id }) => id === era.area)?.title ?? era.area;
  const last = day(addDays(era.until, -1));
  return notice(`${t(`Judged on the terms that held up to ${last}`, `Оценка на условиях, действовавших по ${last}`)}: ${[area, era.rules, era.timezone, ...termsInWords(era.terms)].join(" · ")}`, "plain");
}

/** Returns {element, changes, show(date, period)}; `changes` is the card of its history, and `show` gives the verdict. */
export function verdictCard({ point, area, ruleSets }) {
  const [element, changes] = [h("div", { class: "verdict" }), h("div", { class: "optional" })];
  let [latest, own] = [0, point.rules];
  // With no `rules` it is the verdict that stands, under the set that the point had on that date.
  async function show(date, period, rules) {
    const turn = ++latest;
    const tryAnother = ({ target }) => show(date, period, target.value === own ? undefined : target.value);
    const other = () => h("select", { "aria-label": t("Rule set", "Набор норм"), onchange: tryAnother },
      [...new Set([...ruleSets.map(({ name }) => name), own])].map((name) =>
        h("option", { value: name, title: ruleSets.find((set) => set.name === name)?.title, selected: name === (rules ?? own) }, name)));
    const title = (verdict) => h("span", {}, `${PERIODS[period]} ${day(date)} `, verdict && verdictBadge(verdict), " ",
      verdict && Date.parse(verdict.end) > Date.now() && h("small", {}, t("so far", "на данный момент")));
    const shown = (verdict, content) => turn === latest && fill(element, card([title(verdict), other()], content));
    try {
      const [verdict, shaking] = await Promise.all([
        get(`/points/${point.id}/verdicts/${date}/${period}`, { rules }),
        area.dwelling && vibration(point, date, period, rules).catch((error) => notice(error.message)),
      ]);
      if (turn !== latest) return verdict;
      if (!rules) {
        own = verdict.rules;
        fill(changes, historyOfPeriod(point, verdict));
      }
      shown(verdict, [
        rules && notice(t(`Judged under ${rules} for comparison. The verdict that stands is under ${own}.`, `Оценка по ${rules} — для сравнения. Действует оценка по ${own}.`), "plain"),
        verdictDetails(verdict, point.timezone), formerTerms(point, ruleSets, date), shaking, originsList(verdict, point),
        (verdict.measured || verdict.history.length > 0) && button(t("Check it yourself", "Проверить самому"), () => offerRecheck(point, verdict)),
      ].filter(Boolean));
      return verdict;
    } catch (error) {
      if (shown(null, notice(error.message, "bad"))) fill(changes);
    }
  }
  return { element, changes, show };
}
