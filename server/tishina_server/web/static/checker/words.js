// Messages in both languages. The page can change its language without checking again.

/** @typedef {{en: string, ru: string}} Words */
/** @typedef {import("./spans.js").Span} Span */

/** @param {string} en @param {string} ru @returns {Words} */
export const words = (en, ru) => ({ en, ru });

/**
 * Puts `values` in place of each {name}. They are not read again, so a brace in one stays a brace.
 * @param {string} en @param {string} ru @param {Record<string, Words | string | number>} values
 */
export function phrase(en, ru, values) {
  /** @param {string} template @param {"en" | "ru"} lang */
  const filled = (template, lang) =>
    template.replace(/\{(\w+)\}/g, (_, name) => {
      const value = values[name];
      return value && typeof value === "object" ? value[lang] : String(value);
    });
  return words(filled(en, "en"), filled(ru, "ru"));
}

/** The first few items, and how many more there are. @param {(Words | string)[]} items */
export function listed(items) {
  const first = items.slice(0, 10).map((item) => (typeof item === "string" ? words(item, item) : item));
  const text = words(first.map((item) => item.en).join(", "), first.map((item) => item.ru).join(", "));
  const n = items.length - first.length;
  return n ? phrase("{text} and {n} more", "{text} и ещё {n}", { text, n }) : text;
}

/** A half rounds up, as on the server. @param {number | null} value */
export function figure(value, decimals = 1) {
  const text = typeof value === "number" ? (value * (1 + 1e-12)).toFixed(decimals) : "–";
  return words(text, text.replace(".", ","));
}

/** @param {number} seconds */
export function lasting(seconds) {
  const whole = Math.ceil(seconds);
  const counts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  /** @param {string[]} units */
  const said = (units) =>
    counts.flatMap((count, n) => (count ? `${count} ${units[n]}` : [])).join(" ") || `0 ${units[2]}`;
  return words(said(["h", "min", "s"]), said(["ч", "мин", "с"]));
}

/** A date given as "2026-01-15". @param {string} date */
export const dated = (date) => words(date, date.split("-").reverse().join("."));

/** @param {string} date @param {string} period */
export const periodName = (date, period) =>
  phrase("{d}, {p}", "{d}, {p}", {
    d: dated(date),
    p: period === "night" ? words("night", "ночь") : words("day", "день"),
  });

/** Writes times on the clock of one time zone. */
export class Clock {
  /** @param {string} timeZone */
  constructor(timeZone) {
    this.format = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" });
  }

  /** @param {number} timeMs */
  at(timeMs) {
    if (!(timeMs > 0 && timeMs < 8e15)) return words("…", "…");
    const [date, time] = this.format.format(timeMs).split(" ");
    return phrase("{d} {time}", "{d} {time}", { d: dated(date), time });
  }

  /** @param {Span} span */
  during([start, end]) {
    return phrase("{a} – {b}", "{a} – {b}", { a: this.at(start), b: this.at(end) });
  }
}

/** Input that cannot be used. */
export class Refusal extends Error {
  /** @param {Words} cause */
  constructor(cause) {
    super(cause.en);
    this.words = cause;
  }
}

/** Why something failed; the browser's own errors are in its language only. @param {unknown} error */
export const causeOf = (error) => (error instanceof Refusal ? error.words : words(`${error}`, `${error}`));
