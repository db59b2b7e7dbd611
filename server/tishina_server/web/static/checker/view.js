// Shows a report. Strings always become text nodes, so a bundle's text can never become markup.

import { OUTCOMES } from "./history.js";
import { maximumBound } from "./periods.js";
import { changes, headline, notProved, remarks } from "./summary.js";
import { dated, figure, lasting, periodName, phrase, words } from "./words.js";

/** @typedef {import("./check.js").Report} Report */
/** @typedef {import("./words.js").Words} Words */
/** @typedef {Node | Words | string | false} Child */

const TONES = new Map([
  ["compliant", "good"],
  ["exceeded", "bad"],
]);

/** An element from "tag.class". Words get both wordings, of which the page's style shows one.
 * @param {string} selector @param {...Child} children */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  for (const child of children) {
    if (typeof child === "string" || child instanceof Node) made.append(child);
    else if (child) made.append(wording(child, "en"), wording(child, "ru"));
  }
  return made;
}

/** @param {Words} text @param {"en" | "ru"} lang */
const wording = (text, lang) =>
  Object.assign(document.createElement("span"), { lang, textContent: text[lang] });

/** @param {string} tone @param {Words} title @param {Words[]} lines */
export const banner = (tone, title, lines = []) =>
  element(`section.banner.${tone}`, element("h2", title), ...lines.map((line) => element("p", line)));

/** @param {string} name @param {Words} title @param {...Child} children */
const card = (name, title, ...children) => element(`section.${name}`, element("h2", title), ...children);

/** @param {Words[]} lines */
const list = (lines) => element("ul", ...lines.map((line) => element("li", line)));

/** @param {[Words, Child][]} pairs */
const facts = (pairs) =>
  element("dl", ...pairs.map(([name, value]) => element("div", element("dt", name), element("dd", value))));

/** @param {Report} report */
function problems(report) {
  const items = report.problems.map(({ code, text }) => {
    const item = element("li", text);
    item.dataset.code = code;
    return item;
  });
  return card("problems", words("What is wrong", "Что не так"), element("ul", ...items));
}

/** @param {Report} report */
function about({ manifest, clock }) {
  const { site, point, first, last, terms } = manifest;
  const dates = phrase("{a} – {b}", "{a} – {b}", { a: dated(first), b: dated(last) });
  return card(
    "about",
    words("The bundle", "Архив"),
    manifest.simulated && element("p.badge.warn", words("Simulated data", "Смоделированные данные")),
    facts([
      [words("Site", "Объект"), site.name],
      [words("Point", "Точка"), point.name],
      [words("Dates", "Даты"), first === last ? dated(first) : dates],
      [words("Made", "Выгружен"), clock.at(manifest.made_ms)],
      [words("Time zone", "Часовой пояс"), terms[terms.length - 1].timezone],
      [words("Rules", "Правила"), [...new Set(terms.map((one) => one.rules))].join(", ")],
    ]),
  );
}

/** @param {Report["nodes"][number]} node */
function nodeItem({ id, log, signedS, unsignedS, weatherS, keys }) {
  const item = element(
    "article",
    element(
      "h3",
      log
        ? phrase("Uploaded log {id}", "Загруженный журнал {id}", { id })
        : phrase("Node {id}", "Пост {id}", { id }),
    ),
    facts([
      [words("Noise, signed", "Шум: подписано"), lasting(signedS)],
      [words("Noise, not proved", "Шум: не подтверждено"), lasting(unsignedS)],
      [words("Weather, signed", "Погода: подписано"), lasting(weatherS[0])],
      [words("Weather, not proved", "Погода: не подтверждено"), lasting(weatherS[1])],
      [words("Key's fingerprint", "Отпечаток ключа"), keys.length ? element("code", keys.join(" ")) : "–"],
    ]),
  );
  Object.assign(item.dataset, { signedS, unsignedS });
  return item;
}

/** @param {Report["periods"][number]} own @param {Report} report */
function periodItem(own, { clock, problems }) {
  const { period, servers, LAeq, LAmax } = own;
  let verdict = (servers && OUTCOMES.get(servers.verdict)) ?? words("no verdict", "заключения нет");
  if (servers?.provisional)
    verdict = phrase("{verdict} (provisional)", "{verdict} (предварительно)", { verdict });
  const tone = TONES.get(servers?.verdict ?? "") ?? "warn";
  const doubted = tone === "good" && (problems.length > 0 || servers?.provisional);
  const limit = servers ? `${servers.limit.LAeq} / ${servers.limit.LAmax}` : "–";
  const [equipment, bound] = [servers?.source_limit, maximumBound(servers)];
  /** @type {[Words, Words | string][]} */
  const more = [];
  if (equipment) {
    const title = words("Limits of the building's equipment", "Нормативы для оборудования здания");
    more.push([title, `${equipment.LAeq} / ${equipment.LAmax}`]);
  }
  if (bound !== null) {
    const title = words("The server's lower bound of LAmax", "Оценка LAmax снизу у сервера");
    more.push([title, phrase("≥ {x}", "≥ {x}", { x: figure(bound) })]);
  }
  const item = element(
    "article",
    element(
      "h3",
      periodName(period.date, period.period),
      element(
        `span.badge.${doubted ? "warn" : tone}`,
        phrase("server: {verdict}", "сервер: {verdict}", { verdict }),
      ),
    ),
    element("p.hint", clock.during(period.span)),
    facts([
      [words("LAeq from the rows", "LAeq по строкам"), element(own.agrees ? "b" : "b.bad", figure(LAeq, 2))],
      [words("The server's LAeq", "LAeq сервера"), figure(servers?.LAeq ?? null, 2)],
      [words("LAmax from the rows", "LAmax по строкам"), figure(LAmax)],
      [words("Limits, LAeq / LAmax", "Нормативы LAeq / LAmax"), limit],
      ...more,
      [words("Time that counts", "Учтённое время"), lasting(own.usableS)],
    ]),
    list(remarks(own)),
  );
  Object.assign(item.dataset, { period: `${period.date} ${period.period}`, level: LAeq ?? "" });
  return item;
}

/** @param {Report} report */
export function reportView(report) {
  const { tone, title, lines } = headline(report);
  const changed = changes(report);
  const told = report.periods.filter((one) => one.LAeqAll !== null || !one.agrees || remarks(one).length);
  const unchanged = words(
    "The history records no change to these periods, and nothing is excluded",
    "В истории нет изменений этих периодов, и ничего не исключено",
  );
  const notes = [...report.seal.notes.filter((note) => !lines.includes(note)), ...report.notes];
  const view = element(
    "div.report",
    banner(tone, title, lines),
    report.problems.length > 0 && problems(report),
    notes.length > 0 && card("notes", words("Also note", "Примечания"), list(notes)),
    about(report),
    card("periods", words("Levels, dBA", "Уровни, дБА"), ...told.map((one) => periodItem(one, report))),
    card(
      "changes",
      words("What was changed, and by whom", "Что и кем изменено"),
      changed.length ? list(changed) : element("p", unchanged),
    ),
    card("nodes", words("What is signed", "Что подписано"), ...report.nodes.map(nodeItem)),
    card("limits", words("What this does not prove", "Чего это не доказывает"), list(notProved(report))),
  );
  view.dataset.covers = report.seal.covers;
  return view;
}
