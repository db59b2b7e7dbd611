// The complainant's diary beside the levels, and the times when the source ran.

import { post, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ask, confirmThen, spanFields } from "../lib/forms.js";
import { percent, t, wallClock, when } from "../lib/language.js";
import { levelText } from "../lib/levels.js";
import { badge, button, card, hint, table, toast } from "../lib/ui.js";
import { maximumText } from "../point/against.js";
import { refusedWithControls } from "../upload/flags.js";
import { CONTROLS, FROM_THE_FILE } from "../upload/words.js";

const FINDINGS = {
  over_limit: [t("Over the limit", "Выше норматива"), "bad"],
  may_be_over: [t("May be over the equipment’s limit", "Возможно, выше норматива для оборудования"), "warn"],
  louder: [t("Louder than usual", "Громче обычного"), "warn"],
  not_louder: [t("No louder than usual", "Не громче обычного"), "good"],
  within_limit: [t("Within the limit", "Не выше норматива"), "good"],
  not_measured: [t("Not measured", "Нет измерений"), "plain"],
};
const ORDERS = [[null, FROM_THE_FILE], ...Object.entries(CONTROLS.date_order.choices)];
const MOST_SHOWN = 12;

function times({ start, end }, zone) {
  const sameNight = end && Date.parse(end) - Date.parse(start) < 86400000;
  return h("span", {}, when(start, zone), end && ` – ${sameNight ? wallClock(end, zone).slice(11, 16) : when(end, zone)}`);
}

/** A long list shows its start, and the rest on request. */
const folded = (fields, rows, whenEmpty) => [
  table(fields, rows.slice(0, MOST_SHOWN), whenEmpty),
  rows.length > MOST_SHOWN && h("details", {}, h("summary", {}, t(`${rows.length - MOST_SHOWN} more`, `Ещё ${rows.length - MOST_SHOWN}`)), table(fields, rows.slice(MOST_SHOWN))),
];

/** The buttons that add entries by hand or from a file, and the column that removes one. */
function editing(complaint, zone, reload, { route, addText, loadText, fields, endHint, columnsHint }) {
  if (complaint.closed) return {};
  const path = `/complaints/${complaint.id}`;
  const [start, end] = spanFields(zone);
  const add = () => ask(addText, [start, { ...end, required: false, hint: endHint }, ...fields],
    (values) => post(`${path}/${route}`, { ...values, text: values.text ?? "" }).then(reload));
  async function send({ file, date_order }) {
    const body = new FormData();
    body.append("file", file);
    const { rows, added } = await refusedWithControls(post(`${path}/${route}/file`, body, { date_order }), [file]);
    toast(t(`Rows read: ${rows}. New: ${added}.`, `Прочитано строк: ${rows}, новых: ${added}.`));
    await reload();
  }
  const load = () => ask(loadText, [
    { name: "file", label: t("A table: CSV or XLSX", "Таблица: CSV или XLSX"), type: "file", required: true, hint: columnsHint },
    { name: "date_order", label: CONTROLS.date_order.label, type: "select", options: ORDERS, more: true },
  ], send, { submitText: t("Import", "Загрузить") });
  const verb = t("Remove", "Удалить");
  const drop = (entry) => confirmThen(`${verb} ${when(entry.start, zone)}?`, verb, () => remove(`${path}/entries/${entry.id}`).then(reload));
  return { buttons: [button(addText, add), button(loadText, load)], removal: ["", (entry) => button(verb, () => drop(entry), "danger"), "number"] };
}

export function diaryCard(complaint, findings, zone, { reload }) {
  const { buttons, removal } = editing(complaint, zone, reload, {
    route: "diary", addText: t("Add an entry", "Добавить запись"), loadText: t("Import a diary", "Загрузить дневник"),
    fields: [{ name: "text", label: t("What was heard", "Что было слышно"), type: "textarea" }],
    endHint: t("Empty: five minutes on each side.", "Пусто — по пять минут до и после."),
    columnsHint: t("Columns: date, start, end, description. Only the start is needed.", "Столбцы: дата, начало, конец, описание. Обязательно только начало."),
  });
  const rows = complaint.diary.map((entry, i) => ({ ...findings.diary?.[i], ...entry }));
  return card([t("The complainant’s diary", "Дневник заявителя"), buttons],
    folded([
      [t("Time", "Время"), (row) => [times(row, zone), row.finding && h("div", { class: "nowrap" }, badge(...FINDINGS[row.finding]))]],
      [t("Entry", "Запись"), (row) => row.text],
      ["LAeq", (row) => levelText(row.LAeq), "number"],
      ["LAmax", maximumText, "number"],
      [t("Usual", "Обычно"), (row) => levelText(row.usual_LAeq), "number"],
      [t("Source on", "Источник"), (row) => percent(row.source_on), "number"],
      removal,
    ], rows, t("When was the complainant disturbed, and by what?", "Когда и что беспокоило заявителя?")),
    rows.length > 0 && hint(t("Levels are in dBA. The usual one is the median minute nearby, with no entry and the source off.", "Уровни в дБА. Обычный — медиана ближайших минут вне записей и работы источника.")));
}

export function sourceTimesCard(complaint, zone, { reload }) {
  const states = [[true, t("On", "Работает")], [false, t("Off", "Выключен")]];
  const { buttons, removal } = editing(complaint, zone, reload, {
    route: "source-times", addText: t("Add a time", "Добавить время"), loadText: t("Import times", "Загрузить таблицу"),
    fields: [{ name: "on", label: t("The source is", "Источник"), type: "select", options: states }, { name: "text", label: t("Note", "Примечание") }],
    endHint: t("Empty: until the next record.", "Пусто — до следующей записи."),
    columnsHint: t("Columns: start and end of running; or time and state (on, off).", "Столбцы: начало и конец работы либо время и состояние (вкл, выкл)."),
  });
  return card([t("When the source was on and off", "Когда источник работал"), buttons],
    folded([
      [t("Time", "Время"), (row) => [!row.end && t("from ", "с "), times(row, zone)]],
      [t("Source", "Источник"), (row) => badge(states[row.on ? 0 : 1][1], row.on ? "warn" : "plain")],
      [t("Note", "Примечание"), (row) => row.text],
      removal,
    ], complaint.source_times, t("With these times, the source’s share of the noise can be found.", "По этим данным определяется вклад источника в шум.")));
}
