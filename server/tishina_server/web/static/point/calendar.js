// A month of verdicts, a day and a night for each date.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { addDays, day, locale, num, t } from "../lib/language.js";
import { button, card, hint } from "../lib/ui.js";
import { CHANGED, outcome, PERIODS, resultText } from "../lib/words.js";

const A_MONDAY = "2024-01-01";
const named = (date, options) => new Date(date).toLocaleDateString(locale, { timeZone: "UTC", ...options });
const monthOf = (date) => `${date.slice(0, 7)}-01`;
const was = ({ former }) => `${t("it was", "было")}: ${resultText(former)}`;
const MOST_LISTED = 5;

/** Returns {element, show(date, period)}; `choose(date, period)` is called on a click. */
export function calendarCard({ point }, choose) {
  const [name, grid, foot] = [h("b", { class: "month" }), h("div", { class: "calendar" }), h("div")];
  let [first, chosen] = [null, ""];

  function cell(date, period, found) {
    if (!found) return h("span", { class: "blank" });
    const [word, tone] = outcome(found);
    const label = `${day(date)}, ${PERIODS[period]}: ${word}${found.changed ? `. ${CHANGED}; ${was(found)}` : ""}`;
    return h("button", {
      class: found.changed ? `${tone} marked` : tone, title: label, "aria-label": label, "aria-current": chosen === date + period && "true",
      onclick: () => choose(date, period),
    }, num(found.LAeq, 0), found.changed ? "*" : null);
  }

  async function turnTo(month) {
    const last = addDays(monthOf(addDays((first = month), 32)), -1);
    const [{ periods }, lden] = await Promise.all(["calendar", "indicators"].map((what) => get(`/points/${point.id}/${what}`, { first, last })));
    if (first !== month) return;
    const dates = Array.from({ length: Number(last.slice(8)) }, (_, i) => addDays(first, i));
    fill(name, `${named(first, { month: "long" })} ${first.slice(0, 4)}`);
    fill(grid,
      dates.slice(0, 7).map((_, i) => h("small", {}, named(addDays(A_MONDAY, i), { weekday: "short" }))),
      dates.map((date, i) => h("div", { style: i ? {} : { gridColumn: new Date(date).getUTCDay() || 7 } },
        h("small", {}, i + 1),
        Object.keys(PERIODS).map((period) => cell(date, period, periods.find((one) => one.date === date && one.period === period))))));
    // Former excesses come first, so that a month of small changes cannot push one off the list.
    const changed = periods.filter((one) => one.changed).sort((a, b) => (b.former.verdict === "exceeded") - (a.former.verdict === "exceeded"));
    const more = changed.length - MOST_LISTED;
    fill(foot,
      changed.length > 0 && h("div", { class: "notice changed" }, h("b", {}, `* ${t("Changed after it was judged", "Изменено после оценки")}`),
        changed.slice(0, MOST_LISTED).map((one) => h("div", {},
          button(`${PERIODS[one.period]} ${day(one.date)}`, () => choose(one.date, one.period), "quiet flush"), ` — ${was(one)}`)),
        more > 0 && h("a", { href: `#/history?point=${point.id}` }, t(`and ${more} more`, `и ещё ${more}`))),
      hint(t("LAeq of the day, and under it of the night that follows.", "LAeq за день, под ним — за следующую ночь."),
      lden.Lnight !== null && ` ${t("For comparison, this month:", "Для сравнения, за месяц:")} Lden ${num(lden.Lden)}, Lnight ${num(lden.Lnight)}.`));
  }

  const turn = (sign, label, days) => Object.assign(button(sign, () => turnTo(monthOf(addDays(first, days))), "quiet"), { ariaLabel: label });
  return {
    element: card([t("Verdicts", "Оценки"), turn("‹", t("Month before", "Предыдущий месяц"), -1), name, turn("›", t("Month after", "Следующий месяц"), 32)], grid, foot),
    show(date, period) {
      chosen = date + period;
      return turnTo(monthOf(date));
    },
  };
}
