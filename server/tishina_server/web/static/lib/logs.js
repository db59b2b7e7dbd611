// Loading meters' logs into a point: the form's fields, the request and its outcome.

import { post } from "./api.js";
import { duration, num, t, when } from "./language.js";
import { notice, table } from "./ui.js";
import { whyField } from "./why.js";

export const LOG_KINDS = { levels: t("Noise", "Шум"), weather: t("Weather", "Погода"), vibration: t("Vibration", "Вибрация") };
const DETECT = [null, t("As the file shows", "Определить по файлу")];

export const logFields = [
  { name: "levels", label: t("Sound level logs", "Журналы шумомера"), type: "file", multiple: true },
  { name: "weather", label: t("Weather logs", "Журналы погоды"), type: "file", multiple: true,
    hint: t("Outdoors, a verdict is provisional until the weather is known or attested.", "На улице оценка предварительная, пока погода не известна или не подтверждена.") },
  { name: "windscreen", label: t("The microphone had a windscreen", "Микрофон был с ветрозащитой"), type: "checkbox", value: true },
  ...[
    { name: "vibration", label: t("Vibration logs", "Журналы вибрации"), type: "file", multiple: true },
    { name: "date_order", label: t("Order in dates", "Порядок в датах"), type: "select",
      options: [DETECT, ["dmy", t("Day, month, year", "День, месяц, год")], ["mdy", t("Month, day, year", "Месяц, день, год")], ["ymd", t("Year, month, day", "Год, месяц, день")]] },
    { name: "time_marks", label: t("A row’s time is its", "Время в строке — это её"), type: "select", options: [DETECT, ["start", t("Start", "Начало")], ["end", t("End", "Конец")]] },
    { name: "first_date", label: t("First date, if the file has only times", "Первая дата, если в файле только время"), type: "date" },
    { name: "row_length", label: t("Length of a row, s", "Длительность строки, с"), type: "number" },
    { name: "log_timezone", label: t("The meter’s time zone, if not the point’s", "Часовой пояс шумомера, если иной") },
    { name: "weather_timezone", label: t("The weather’s time zone, if not the point’s", "Часовой пояс погоды, если иной") },
    { name: "sheet", label: t("Sheet of a workbook", "Лист книги") },
    { name: "column", label: t("Columns, one on a line", "Столбцы, по одному в строке"), type: "textarea", hint: t("For example, LAeq=Channel 1", "Например, LAeq=Канал 1") },
    { name: "unit", label: t("Units, one on a line", "Единицы, по одной в строке"), type: "textarea", hint: t("For example, wind_speed=km/h", "Например, wind_speed=km/h") },
    { name: "apply_markers", label: t("Leave out what is marked as excluded on the meter", "Не учитывать то, что отмечено на шумомере как исключённое"), type: "checkbox" },
    { name: "drop_flat", label: t("Leave out stretches where the level never changes", "Не учитывать участки с неизменным уровнем"), type: "checkbox" },
    { name: "override_sensor", label: t("Put the uploaded weather above the point’s own sensor", "Считать загруженную погоду важнее датчика точки"), type: "checkbox",
      hint: t("For a faulty sensor, during the file’s time only. It needs a reason, and the verdict is provisional.", "Если датчик неисправен. Действует на время из файла. Нужна причина; оценка будет предварительной.") },
    { name: "replace", label: t("Replace what the point has for this time: a log or a node", "Заменить то, что есть в точке за это время: журнал или пост"), type: "checkbox",
      hint: t("What is replaced stays on the chart, in grey. A verdict on a log in place of a node is provisional.", "Заменённое останется на графике серым. Оценка по журналу вместо поста — предварительная.") },
  ].map((field) => ({ ...field, more: true })),
  whyField,
];

/** Sends the values of `logFields`. */
export function importLogs(point, { levels, weather, vibration, column, unit, replace, override_sensor, ...options }) {
  const files = new FormData();
  Object.entries({ levels, weather, vibration }).forEach(([kind, chosen]) => chosen.forEach((file) => files.append(kind, file)));
  if (![...files].length) throw new Error(t("Choose a file first.", "Сначала выберите файл."));
  if (override_sensor && !options.why) throw new Error(t("Say why the sensor is overridden.", "Укажите, почему не учитывается датчик."));
  const lines = (text) => text?.split("\n").map((line) => line.trim());
  const ticked = { replace: replace || null, override_sensor: override_sensor || null }; // the history names all that is sent
  return post(`/points/${point}/imports`, files, { ...options, ...ticked, column: lines(column), unit: lines(unit) });
}

export const importOutcome = ({ logs, warnings }, zone) => [
  table([
    ["", (log) => LOG_KINDS[log.kind] ?? LOG_KINDS.levels],
    [t("Time", "Время"), (log) => `${when(log.start, zone)} – ${when(log.end, zone)}`],
    [t("Rows", "Строк"), (log) => num(log.rows, 0), "number"],
    [t("New to the point", "Новых данных"), (log) => duration(log.added_s), "number"],
  ], logs),
  warnings.map((warning) => notice(warning)),
];
