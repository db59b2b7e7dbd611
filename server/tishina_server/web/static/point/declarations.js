// What people state about a point's time: exclusions, attested weather and measurements.

import { get, post, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { spanFields } from "../lib/forms.js";
import { t, when } from "../lib/language.js";
import { badge, button, card, dialog, hint, records } from "../lib/ui.js";
import { askStatement, confirmWhy } from "../lib/why.js";
import { DBA, EXCLUSION_REASONS, verdictBadge } from "../lib/words.js";
import { iso } from "./history.js";
import { verdictDetails } from "./verdict.js";

const KINDS = {
  exclusions: {
    name: t("Exclusion", "Исключение"),
    verb: t("Exclude", "Исключить"),
    lead: t(
      "The time stays on record. Verdicts and protocols name you and give the level both ways (§1.20).",
      "Данные сохраняются. В оценках и протоколах будут ваше имя и уровень с исключением и без него (п. 1.20)."),
    fields: [{ name: "reason", label: t("Reason", "Причина"), type: "select", options: Object.entries(EXCLUSION_REASONS) }],
    body: (values) => values,
  },
  attestations: {
    name: t("Attested weather", "Подтверждение погоды"),
    verb: t("Attest the weather", "Подтвердить погоду"),
    lead: t(
      "You state that you were there, that it was dry, and that the wind allowed measuring. A sensor’s rain or wind still counts.",
      "Вы подтверждаете, что были на месте, осадков не было и ветер позволял измерять. Осадки и ветер по датчику учитываются всё равно."),
    fields: [],
    body: (values) => values,
  },
  measurements: {
    name: t("Measurement", "Измерение"),
    verb: t("Declare a measurement", "Считать измерением"),
    lead: t(
      "You state that this time is representative of its day or night. It gets a verdict of its own, which counts for production control.",
      "Вы подтверждаете, что интервал характерен для своего дня или ночи. Он получит отдельную оценку и будет засчитан в производственном контроле."),
    fields: [
      { name: "background", label: `${t("Background with the source off", "Фон при выключенном источнике")}, ${DBA}`, type: "number" },
      { name: "before", label: t("Calibrator’s reading before, dB", "Показание калибратора до, дБ"), type: "number" },
      { name: "after", label: t("Calibrator’s reading after, dB", "Показание калибратора после, дБ"), type: "number" },
      { name: "night_mode", label: t("A daytime run of the night’s operation (§3.6)", "Ночной режим работы, включённый днём (п. 3.6)"), type: "checkbox" },
    ],
    body: ({ start, end, background, before, after, ...rest }) => ({
      ...rest,
      spans: [{ start, end }],
      background: background === null ? null : { LAeq: background },
      calibration: before === null && after === null ? null : { before_db: before, after_db: after },
    }),
  },
};

/** The buttons that make a statement about a span of Unix seconds, or about one that is typed in. */
export function declareButtons({ point }, me, span, done) {
  return Object.entries(KINDS).map(([path, { verb, lead, fields, body }]) => button(verb, () =>
    askStatement(verb, [...spanFields(point.timezone, ...(span?.map(iso) ?? [])), ...fields], me,
      (values, why) => post(`/points/${point.id}/${path}`, body(values), why).then(done),
      { lead: hint(lead), submitText: verb })));
}

export async function declarationsCard({ point }, { can, me }, { go, done }) {
  const lists = await Promise.all(Object.keys(KINDS).map(async (path) => (await get(`/points/${point.id}/${path}`)).map((row) => ({ ...row, path }))));
  const rows = lists.flat().sort((a, b) => Date.parse(b.start) - Date.parse(a.start));
  const [zone, verb] = [point.timezone, t("Undo", "Отменить")];
  const address = (row) => `/points/${point.id}/${row.path}/${row.id}`;
  const undo = (row) => confirmWhy(t("Undo this? It stays in the log.", "Отменить запись? Она останется в журнале."), verb, (why) => remove(address(row), why).then(done));
  async function result(row) {
    const verdict = (await get(address(row))).result;
    dialog([KINDS.measurements.name, " ", verdictBadge(verdict)], verdictDetails(verdict, zone));
  }
  return card([t("Exclusions and statements", "Исключения и заявления"), can("engineer") && declareButtons({ point }, me, null, done)],
    records([
      [t("Time", "Время"), (row) =>
        button(`${when(row.start, zone)} – ${when(row.end, zone)}`, () => go([row.start, row.end].map((end) => Date.parse(end) / 1000)), "quiet flush")],
      [t("What", "Что"), (row) => [KINDS[row.path].name, row.reason && `: ${EXCLUSION_REASONS[row.reason].toLowerCase()}`, row.note && h("div", {}, h("small", {}, row.note))]],
      [t("Who", "Кто"), (row) => row.by],
      [t("Entered", "Внесено"), ({ entered, by }) => [when(entered.at, zone), entered.by !== by && h("div", {}, h("small", {}, entered.by))]],
      ["", (row) => (row.undone
        ? badge(`${t("Undone by", "Отменено:")} ${row.undone.by}, ${when(row.undone.at, zone)}`)
        : [row.path === "measurements" && button(t("Verdict", "Оценка"), () => result(row), "quiet"), can("engineer") && button(verb, () => undo(row), "danger")]), "number"],
    ], rows, t("No exclusions, attested weather or declared measurements.", "Исключений, подтверждений погоды и отдельных измерений нет.")),
    hint(t("A result can be changed in other ways too, such as by a log or by new terms: see ", "Результат можно изменить и иначе, например журналом или новыми условиями: см. "),
      h("a", { href: `#/history?point=${point.id}` }, t("this point’s history", "историю этой точки")), "."));
}
