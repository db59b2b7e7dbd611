// Words, numbers and times in the reader's language.

export const lang = localStorage.getItem("lang") ?? (/^(ru|be)/.test(navigator.language) ? "ru" : "en");
export const locale = lang === "ru" ? "ru-RU" : "en-GB";

export function switchLanguage() {
  localStorage.setItem("lang", lang === "ru" ? "en" : "ru");
  location.reload();
}

/** Both wordings stand together so that neither is forgotten. */
export const t = (en, ru) => (lang === "ru" ? ru : en);

/** A number with the language's decimal mark; a dash where there is none. A half rounds up, as on the server. */
export const num = (value, decimals = 1) =>
  value === null || value === undefined
    ? "–"
    : (value + Math.abs(value) * 1e-12).toLocaleString(locale, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

export const percent = (share) => (share === null || share === undefined ? "–" : `${num(share * 100, 0)} %`);

/** A calendar date given as "2026-01-15". */
export const day = (date) => (date ? new Date(date).toLocaleDateString(locale, { timeZone: "UTC" }) : "–");

export const addDays = (date, days) => new Date(Date.parse(date) + days * 86400000).toISOString().slice(0, 10);

/** A moment (ISO text or milliseconds) on the clock of `timeZone`, or on the browser's. */
export const when = (moment, timeZone, timeStyle = "short") =>
  moment ? new Date(moment).toLocaleString(locale, { dateStyle: "short", timeStyle, timeZone }) : "–";

export function duration(seconds) {
  if (seconds < 120) return `${num(seconds, 0)} ${t("s", "с")}`;
  if (seconds < 7200) return `${num(seconds / 60, 0)} ${t("min", "мин")}`;
  if (seconds < 172800) return `${num(seconds / 3600)} ${t("h", "ч")}`;
  return `${num(seconds / 86400, 0)} ${t("d", "сут")}`;
}

/** What a clock in `timeZone` shows at a moment, as "2026-01-15T23:00:00". */
export const wallClock = (moment, timeZone) => new Date(moment).toLocaleString("sv-SE", { timeZone }).replace(" ", "T");

/** The moment, as ISO text, at which a clock in `timeZone` shows `wall`. */
export function fromWallClock(wall, timeZone) {
  const target = Date.parse(`${wall}Z`);
  const step = (guess) => guess + target - Date.parse(`${wallClock(guess, timeZone)}Z`);
  return new Date(step(step(target))).toISOString();
}
