// The names of the upload form's controls, and of the columns and units that its lists offer.

import { locale, t } from "../lib/language.js";

/** @typedef {{label: string, choices?: Record<string, string>}} Control */

/** @satisfies {Record<string, Control>} */
export const CONTROLS = {
  format: { label: t("Saved format", "Сохранённый формат") },
  timezone: { label: t("Time zone of the file", "Часовой пояс файла") },
  date_order: {
    label: t("Order in dates", "Порядок в датах"),
    choices: {
      dmy: t("Day, month, year", "День, месяц, год"),
      mdy: t("Month, day, year", "Месяц, день, год"),
      ymd: t("Year, month, day", "Год, месяц, день"),
    },
  },
  time_marks: {
    label: t("Time of a row", "Время строки"),
    choices: {
      start: t("Start of its interval", "Начало интервала"),
      end: t("End of its interval", "Конец интервала"),
    },
  },
  row_length_s: { label: t("Length of a row, s", "Длительность строки, с") },
  first_date: { label: t("Date of the first row", "Дата первой строки") },
  sheet: { label: t("Sheet", "Лист") },
  apply_markers: {
    label: t("Leave out what the meter’s markers exclude", "Не учитывать исключённое маркерами шумомера"),
  },
  drop_flat: { label: t("Leave out stretches of one level", "Не учитывать участки с неизменным уровнем") },
  override_sensor: {
    label: t(
      "Put the uploaded weather above the point’s own sensor",
      "Считать загруженную погоду важнее датчика точки",
    ),
  },
  replace: {
    label: t("Replace what the point has for this time", "Заменить то, что есть в точке за это время"),
  },
  why: { label: t("Why?", "Почему?") },
};

export const NOT_USED = t("Not used", "Не используется");
export const FROM_THE_FILE = t("As the file shows", "По файлу");

/** @type {Record<string, string>} */
const COLUMNS = {
  time: t("Time / date and time", "Время / дата и время"),
  date: t("Date", "Дата"),
  end: t("End time", "Время окончания"),
  end_date: t("End date", "Дата окончания"),
  duration: t("Duration", "Длительность"),
  utc_offset_h: t("Offset from UTC, h", "Смещение от UTC, ч"),
  LAeq: t("LAeq, equivalent", "LAeq, эквивалентный"),
  LASmax: t("LASmax, maximum, Slow", "LASmax, максимальный, «медленно»"),
  LAFmax: t("LAFmax, maximum, Fast", "LAFmax, максимальный, «быстро»"),
  LAImax: t("LAImax, maximum, Impulse", "LAImax, максимальный, «импульс»"),
  LASmin: t("LASmin, minimum, Slow", "LASmin, минимальный, «медленно»"),
  LAFmin: t("LAFmin, minimum, Fast", "LAFmin, минимальный, «быстро»"),
  LCeq: t("LCeq, equivalent, C-weighted", "LCeq, эквивалентный, коррекция C"),
  LZeq: t("LZeq, equivalent, unweighted", "LZeq, эквивалентный, без коррекции"),
  LCpeak: t("LCpeak, peak", "LCpeak, пиковый"),
  flags: t("Flags of a tishina export", "Флаги выгрузки tishina"),
  overload: t("Overload", "Перегрузка"),
  under_range: t("Under range", "Ниже диапазона"),
  exclude: t("Marker of exclusion", "Маркер исключения"),
  markers: t("The meter’s markers", "Маркеры шумомера"),
  pause: t("Pause", "Пауза"),
  record: t("Type of record", "Тип записи"),
  wind_speed: t("Wind speed", "Скорость ветра"),
  wind_direction: t("Wind direction", "Направление ветра"),
  rain: t("Rain, amount", "Осадки, количество"),
  raining: t("Rain, yes or no", "Осадки, есть или нет"),
  temperature: t("Temperature", "Температура"),
  humidity: t("Humidity", "Влажность"),
  pressure: t("Pressure", "Давление"),
  present_weather: t("Weather now, in words or codes", "Текущая погода, словами или кодами"),
  past_weather: t("Weather since the last row", "Погода после предыдущей строки"),
  metar: t("METAR report", "Сводка METAR"),
  // The reader finds these by itself, and a user cannot give them to a column.
  am_pm: t("AM or PM", "До или после полудня"),
  station: t("Station", "Станция"),
  wind_gust: t("Gusts", "Порывы ветра"),
  wind_run: t("Wind run", "Пробег ветра"),
  showers: t("Showers", "Ливни"),
  snowfall: t("Snowfall", "Снегопад"),
  weather_code: t("Weather code", "Код погоды"),
  past_weather_2: t("Weather since the last row, second", "Погода после предыдущей строки, вторая"),
  rain_hours: t("Hours of the rain’s total", "Период суммы осадков"),
  hour_rain: t("Rain in the hour", "Осадки за час"),
  piezo_rain: t("Rain by the piezo sensor", "Осадки по пьезодатчику"),
  Wm: t("acceleration, Wm-weighted", "ускорение с коррекцией Wm"),
  octave_weighted: t("acceleration, weighted by octaves", "ускорение, корректированное по октавам"),
};

/** @type {Record<string, string>} */
const UNITS = {
  ms: t("ms", "мс"),
  s: t("s", "с"),
  min: t("min", "мин"),
  h: t("h", "ч"),
  d: t("days", "сут"),
  "m/s": t("m/s", "м/с"),
  "km/h": t("km/h", "км/ч"),
  mph: t("mph", "миль/ч"),
  kn: t("knots", "узлы"),
  "ft/s": t("ft/s", "фут/с"),
  mm: t("mm", "мм"),
  cm: t("cm", "см"),
  in: t("inches", "дюймы"),
  "mm/h": t("mm/h", "мм/ч"),
  "in/h": t("inches/h", "дюйм/ч"),
  C: "°C",
  F: "°F",
  deg: "°",
  hPa: t("hPa", "гПа"),
  kPa: t("kPa", "кПа"),
  Pa: t("Pa", "Па"),
  mmHg: t("mmHg", "мм рт. ст."),
  inHg: t("inHg", "дюймы рт. ст."),
  "m/s2": t("m/s²", "м/с²"),
  "mm/s2": t("mm/s²", "мм/с²"),
  "cm/s2": t("cm/s²", "см/с²"),
  dB: t("dB re 1 µm/s²", "дБ отн. 1 мкм/с²"),
  "dB-by": t("dB re 0.3 mm/s²", "дБ отн. 0,3 мм/с²"),
};

/**
 * Our name for a column, such as "octave_31.5_max", in plain words.
 * @param {string} name
 * @returns {string}
 */
export function columnName(name) {
  const [, axis, measure] = name.match(/^([xyz])_(.+)$/) ?? [];
  if (axis) return `${axis.toUpperCase()}: ${columnName(measure)}`;
  if (name.endsWith("_max")) return `${columnName(name.slice(0, -4))}, ${t("maximum", "максимум")}`;
  const [, width, band] = name.match(/^(third|octave)_([\d.]+)$/) ?? [];
  if (!width) return Object.hasOwn(COLUMNS, name) ? COLUMNS[name] : name;
  const words = width === "third" ? t("1/3 octave", "1/3 октавы") : t("Octave", "Октава");
  return `${words} ${Number(band).toLocaleString(locale, { useGrouping: false })} ${t("Hz", "Гц")}`;
}

/**
 * The same in the middle of a sentence. A level keeps its symbol, and what is not our name stays as it is.
 * @param {string} name
 */
export function shortName(name) {
  const words = columnName(name);
  if (words === name || name.startsWith("L")) return name;
  const short = Object.hasOwn(COLUMNS, name) ? words.split(/, | \/ /)[0] : words;
  return short.replace(/^\p{Lu}(?=\p{Ll})/u, (letter) => letter.toLowerCase());
}

/**
 * @param {string} unit
 * @returns {string}
 */
export function unitName(unit) {
  if (unit.endsWith("-total")) {
    return `${unitName(unit.slice(0, -6))}, ${t("running total", "нарастающим итогом")}`;
  }
  return Object.hasOwn(UNITS, unit) ? UNITS[unit] : unit;
}
