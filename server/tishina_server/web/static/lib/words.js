// The names of things that several pages show.

import { locale, num, t } from "./language.js";
import { levelText, limitText } from "./levels.js";
import { badge } from "./ui.js";

export const ROLES = { viewer: t("Viewer", "Наблюдатель"), engineer: t("Engineer", "Инженер"), admin: t("Admin", "Администратор") };
export const PERIODS = { day: t("Day", "День"), night: t("Night", "Ночь") };
export const DBA = t("dBA", "дБА");

export const LEFT_OUT = {
  rain: t("rain", "осадки"),
  wind: t("wind", "ветер"),
  windscreen: t("no windscreen", "нет ветрозащиты"),
  calibration: t("calibration", "калибровка"),
  fault: t("fault", "неисправность"),
  excluded: t("excluded", "исключено"),
};

export const OUTCOMES = {
  compliant: [t("Compliant", "Соответствует"), "good"],
  exceeded: [t("Exceeded", "Превышение"), "bad"],
  insufficient_data: [t("Insufficient data", "Недостаточно данных"), "plain"],
};

export const STATES = {
  upcoming: [t("Upcoming", "Предстоит"), "plain"],
  due: [t("Due", "Пора выполнить"), "warn"],
  met: [t("Met", "Выполнено"), "good"],
  met_with_excess: [t("Met, with an excess", "Выполнено, с превышением"), "bad"],
  overdue: [t("Overdue", "Просрочено"), "bad"],
};

export const SEASONS = { winter: t("Winter", "Зима"), summer: t("Summer", "Лето"), year: t("Year", "Год") };

export function seasonName(name) {
  const [, kind, number] = name.match(/^([qm])(\d+)$/) ?? [];
  if (kind === "q") return t(`Quarter ${number}`, `${number}-й квартал`);
  return kind ? new Date(2001, number - 1).toLocaleDateString(locale, { month: "long" }) : (SEASONS[name] ?? name);
}

export const EXCLUSION_REASONS = {
  behaviour: t("People’s behaviour", "Поведение людей"),
  alarm: t("Signals and alarms", "Звуковые сигналы и сигнализация"),
  emergency: t("Emergency work", "Аварийные и спасательные работы"),
  "daily-life": t("People’s daily life", "Жизнедеятельность людей"),
  "mass-event": t("A mass event", "Массовое мероприятие"),
};

/** [text, tone]. An excess stays red while it is provisional, or a month with no weather would hide it. */
export function outcome({ verdict, provisional }) {
  const [text, tone] = OUTCOMES[verdict];
  return provisional ? [`${text}, ${t("provisional", "предварительно")}`, tone === "good" ? "warn" : tone] : [text, tone];
}

export const CHANGED = t("Changed", "Изменено");

/** A result in a few words: "Exceeded, LAeq 50.9 / 45 dBA". */
export const resultText = (result) =>
  outcome(result)[0] + (result.LAeq === null ? "" : `, LAeq ${levelText(result.LAeq)} / ${limitText("LAeq", result)} ${DBA}`);

/** The mark of a changed period. Its asterisk and dashed edge are the same in the calendar and on the plan. */
export const changedBadge = (text = CHANGED) => badge(`* ${text}`, "changed");

export const verdictBadge = (verdict) => [badge(...outcome(verdict)), verdict.changed ? [" ", changedBadge()] : null];
