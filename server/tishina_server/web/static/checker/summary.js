// What a report comes to, in plain words.

import { causeText, isOrdinary, standingText } from "./history.js";
import { limitOf } from "./periods.js";
import { figure, lasting, listed, periodName, phrase, words } from "./words.js";

/** @typedef {import("./check.js").Report} Report */
/** @typedef {import("./words.js").Words} Words */

const NOTICEABLE_DB = 0.05;

const ONLY_ITSELF = words(
  "Whose keys these are. Without a seal or a fingerprint that you kept, a bundle proves only that it agrees with itself",
  "Чьи это ключи. Без сохранённой вами пломбы или отпечатка ключа архив доказывает лишь то, что он согласован сам с собой",
);
const NOT_PROVED = [
  words(
    "That the limits and the verdicts follow from the rules. They are the server's: this page works out only the levels, and tishina verify judges all again",
    "Что нормативы и заключения следуют из правил. Они взяты у сервера: эта страница пересчитывает только уровни, а заново всё оценивает tishina verify",
  ),
  words(
    "That the microphone stood where it should and was uncovered, or that nobody with control of the node fed it other sound",
    "Что микрофон стоял на своём месте и не был закрыт и что никто, имея доступ к посту, не подал на него другой звук",
  ),
  words(
    "That the terms, deployments, exclusions and typed checks are true: people enter them, and no node signs them",
    "Что условия оценки, размещение постов, исключения и введённые вручную проверки верны: их вносят люди, и пост их не подписывает",
  ),
  words(
    "That this page is itself genuine, if it came from the plant or out of the bundle. Take your own copy from the tishina project",
    "Что подлинна сама эта страница, если она получена от предприятия или из архива. Возьмите свою копию из проекта tishina",
  ),
  words(
    "Anything in law: this is not a qualified electronic signature",
    "Юридической силы: это не квалифицированная электронная подпись",
  ),
];

/** @param {Report} report */
const keysKnown = ({ problems, kept, seal }) =>
  !problems.length && (kept.fingerprints.length > 0 || seal.covers === "all");

/** @param {Report} report */
export const notProved = (report) => (keysKnown(report) ? NOT_PROVED : [ONLY_ITSELF, ...NOT_PROVED]);

/** The bundle's own acts in the history, and the exclusions that stand. @param {Report} report */
export function changes({ manifest, history, periods, clock }) {
  const acts = history.filter((entry) => {
    const { point, date = "", before, after } = entry;
    const endedExcess = before?.verdict === "exceeded" && after?.verdict !== "exceeded";
    const own = point === manifest.point.id && date >= manifest.first && date <= manifest.last;
    return own && (endedExcess || !isOrdinary(entry));
  });
  const excluded = periods.flatMap(({ period }) =>
    period.circumstances.exclusions.map((one) => ({ period, one })),
  );
  return [
    ...acts.map(({ date = "", period = "", cause, before, after }) =>
      phrase(
        "{period}: on {t}, {cause}. Before: {was}. After: {now}",
        "{period}: {t}, {cause}. Было: {was}. Стало: {now}",
        {
          period: periodName(date, period),
          t: clock.at(cause.at_ms),
          cause: causeText(cause),
          was: standingText(before),
          now: standingText(after),
        },
      ),
    ),
    ...excluded.map(({ period, one }) =>
      phrase("{period}: {by} has excluded {when}", "{period}: исключено {when} ({by})", {
        period: periodName(period.date, period.period),
        by: one.by,
        when: clock.during(one.span),
      }),
    ),
  ];
}

/** @param {Report["periods"]} periods */
const named = (periods) => listed(periods.map(({ period }) => periodName(period.date, period.period)));

/** Green only when nothing more needs the reader's eye. @param {Report} report @returns {{tone: string, title: Words, lines: Words[]}} */
export function headline(report) {
  const { problems, seal, kept, periods } = report;
  if (problems.length) {
    const unsigned = problems.every(({ code }) => code === "unsigned");
    const title = unsigned
      ? words(
          "Not intact: unsigned rows cannot be checked",
          "Целостность не подтверждена: есть неподписанные строки",
        )
      : words(
          "Not intact: do not rely on this bundle",
          "Целостность не подтверждена: полагаться на этот архив нельзя",
        );
    return { tone: "bad", title, lines: [] };
  }
  const doubts = [];
  if (kept.seal && seal.covers !== "all") doubts.push(seal.notes[0]);
  else if (!keysKnown(report)) {
    doubts.push(
      words(
        "So far it only agrees with itself. Paste a seal or a fingerprint that you kept",
        "Пока архив лишь согласован сам с собой. Вставьте сохранённую вами пломбу или отпечаток ключа",
      ),
    );
  } else if (!kept.seal) {
    doubts.push(
      words(
        "The keys are those that you gave. With no seal, the limits and terms are only the server's word",
        "Ключи совпадают с указанными. Без пломбы нормативы и условия оценки известны лишь со слов сервера",
      ),
    );
  }
  const louder = periods.filter((own) => {
    const { servers, LAeq, LAeqAll } = own;
    const over = servers && LAeqAll !== null && Math.round(LAeqAll) > limitOf("LAeq", servers);
    return over && servers.verdict !== "exceeded" && LAeqAll > (LAeq ?? 0) + NOTICEABLE_DB;
  });
  if (louder.length) {
    doubts.push(
      phrase(
        "With nothing left out or corrected, LAeq would be over its limit: {x}",
        "Без исключений и поправок LAeq был бы выше норматива: {x}",
        { x: named(louder) },
      ),
    );
  }
  if (changes(report).length) {
    doubts.push(
      words("Results were changed afterwards: see below", "Результаты впоследствии менялись: см. ниже"),
    );
  }
  const exceeded = periods.filter(({ servers }) => servers?.verdict === "exceeded");
  const excess = phrase("A limit was exceeded: {x}", "Норматив превышен: {x}", { x: named(exceeded) });
  return {
    tone: doubts.length ? "warn" : "good",
    title: words(
      "Intact: every row is as its node signed it",
      "Архив цел: все строки такие, какими их подписал пост",
    ),
    lines: [
      ...(seal.covers === "all" ? [seal.notes[0]] : []),
      ...doubts,
      ...(exceeded.length ? [excess] : []),
    ],
  };
}

/** How a period's level comes from its rows, and what the server has noticed. @param {Report["periods"][number]} own */
export function remarks({ period, leftOutMs, correctionsDb, LAeqAll }) {
  const reasons = {
    weather: phrase(
      "for rain, wind over {max} m/s or no windscreen",
      "из-за дождя, ветра свыше {max} м/с или отсутствия ветрозащиты",
      { max: period.figures.wind_max_m_s },
    ),
    node: words("for calibration or a fault", "из-за калибровки или неисправности"),
    excluded: words("by a person", "по решению человека"),
  };
  const lines = /** @type {const} */ (["weather", "node", "excluded"])
    .filter((name) => leftOutMs[name])
    .map((name) =>
      phrase("Left out {why}: {t}", "Не учтено {why}: {t}", {
        why: reasons[name],
        t: lasting(leftOutMs[name] / 1000),
      }),
    );
  if (correctionsDb.length) {
    const x = listed(correctionsDb.map((db) => figure(db, 2)));
    lines.push(phrase("Added to the levels: {x} dB", "К уровням внесена поправка: {x} дБ", { x }));
  }
  if (lines.length && LAeqAll !== null) {
    lines.push(
      phrase("All rows as measured: LAeq {x} dBA", "По всем строкам как есть: LAeq {x} дБА", {
        x: figure(LAeqAll),
      }),
    );
  }
  const noticed = period.circumstances.notices.map(({ text }) =>
    phrase("The server notes: {text}", "Замечание сервера: {text}", { text }),
  );
  return [...lines, ...noticed];
}
