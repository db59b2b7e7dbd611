// Holds the server's verdicts to the levels that the rows give.

import { MANIFEST, PERIODS, VERDICTS } from "./contents.js";
import { touches } from "./spans.js";
import { figure, periodName, phrase, words } from "./words.js";

/** @typedef {import("./check.js").Bundle} Bundle */
/** @typedef {ReturnType<import("./levels.js").Levels["results"]>[number]} Summed */
/**
 * @typedef {object} Verdict as the API gives it
 * @property {string} date
 * @property {string} period
 * @property {string} verdict
 * @property {boolean} provisional
 * @property {number | null} LAeq
 * @property {number | null} LAmax
 * @property {number | null} [LAmax_at_least]
 * @property {{LAeq: number, LAmax: number}} limit
 * @property {{LAeq: number, LAmax: number} | null} [source_limit]
 */

const SHOWN_WITHIN_DB = 0.0101; // the server's levels are cut to hundredths
const DAY_MS = 86_400_000;

/** A night that is left out, or made shorter, would hide its rows, as would a second node in it. @param {Bundle} bundle */
export function checkPeriods({ manifest, periods, findings }) {
  const placed = manifest.deployments.map((one) => one.span).sort((a, b) => a[0] - b[0]);
  if (placed.some((span, n) => span[0] < placed[n - 1]?.[1])) {
    findings.add(
      "terms",
      MANIFEST,
      words("Two of its deployments overlap", "Два размещения постов перекрываются"),
    );
  }
  const first = Date.parse(manifest.first);
  const days = (Date.parse(manifest.last) - first) / DAY_MS + 1;
  const inPlace = periods.every(({ date, period, span }, n) => {
    const named = Date.parse(date) === first + (n >> 1) * DAY_MS && period === ["day", "night"][n % 2];
    return named && span[0] <= (periods[n - 1]?.span[1] ?? manifest.span[0]) && span[0] < span[1];
  });
  if (inPlace && periods.length === 2 * days && periods.at(-1)?.span[1] === manifest.span[1]) return;
  const cause = words(
    "Its days and nights do not fill the bundle's dates",
    "Дни и ночи в нём не заполняют даты архива",
  );
  findings.add("terms", PERIODS, cause);
}

/** What is wrong with the server's verdict, as far as a period's levels show. @param {Summed} own @param {Verdict | undefined} servers */
export function* verdictFaults(own, servers) {
  if (!servers) {
    yield words("the server's verdict is absent", "заключения сервера нет");
    return;
  }
  for (const name of /** @type {const} */ (["LAeq", "LAmax"])) {
    const [ours, theirs] = [own[name], servers[name] ?? null];
    const values = { name, ours: figure(ours, 2), theirs: figure(theirs, 2), limit: limitOf(name, servers) };
    if (ours === null || theirs === null ? ours !== theirs : !(Math.abs(ours - theirs) < SHOWN_WITHIN_DB)) {
      yield phrase(
        "the server gives {name} {theirs} dBA, and the rows give {ours}",
        "у сервера {name} {theirs} дБА, а по строкам — {ours}",
        values,
      );
    } else if (servers.verdict !== "exceeded" && ours !== null && isOver(name, ours, own.coverage, servers)) {
      yield phrase(
        "the server finds no excess, but {name} is {ours} dBA against a limit of {limit}",
        "сервер не находит превышения, но {name} равен {ours} дБА при нормативе {limit}",
        values,
      );
    }
  }
}

/** Levels are rounded to whole decibels. With too little data, an excess must hold had all the rest been silent.
 * @param {"LAeq" | "LAmax"} name @param {number} level @param {number} coverage @param {Verdict} servers */
function isOver(name, level, coverage, servers) {
  const spread = name === "LAeq" && servers.verdict !== "compliant" ? 10 * Math.log10(coverage) : 0;
  return Math.round(level + spread - SHOWN_WITHIN_DB) > limitOf(name, servers);
}

/** A period has no background, so its total is held to the limit of the building's equipment too.
 * @param {"LAeq" | "LAmax"} name @param {Verdict} servers */
export function limitOf(name, servers) {
  return Math.min(servers.limit[name], servers.source_limit?.[name] ?? Infinity);
}

/** The server's lower bound of LAmax, where it says more than the measured one. @param {Verdict | undefined} servers */
export const maximumBound = (servers) =>
  (servers?.LAmax_at_least ?? 0) > (servers?.LAmax ?? 0) ? (servers?.LAmax_at_least ?? null) : null;

/** Each period with the server's verdict on it. @param {Bundle} bundle @param {Summed[]} summed @param {Verdict[]} verdicts @param {import("./spans.js").Span[]} deleted */
export function withVerdicts({ findings }, summed, verdicts, deleted) {
  if (verdicts.length > summed.length) {
    findings.add(
      "terms",
      VERDICTS,
      words("It has more verdicts than periods", "Заключений больше, чем периодов"),
    );
  }
  return summed.map((own) => {
    const { date, period, span } = own.period;
    const servers = verdicts.find((one) => one.date === date && one.period === period);
    // What retention has deleted is reported as that, and the server's verdict still counts it.
    const faults = touches(deleted, ...span) ? [] : [...verdictFaults(own, servers)];
    for (const fault of faults) {
      findings.add(
        "verdict",
        VERDICTS,
        phrase("{p}: {fault}", "{p}: {fault}", { p: periodName(date, period), fault }),
      );
    }
    return { ...own, servers, agrees: !faults.length };
  });
}

/** A period's result as a seal would hold it. @param {ReturnType<typeof withVerdicts>[number]} own
 * @param {Bundle["manifest"]} manifest @returns {import("./seals.js").Result} */
export function resultOf(
  { period: { date, period, span }, servers, LAeq, coverage, usableS, leftOutMs },
  manifest,
) {
  if (!servers) return { date, period, coverage, standing: null };
  const { verdict, provisional, limit } = servers;
  const standing = {
    verdict,
    provisional,
    LAeq,
    limit_LAeq: limit.LAeq,
    limit_LAmax: limit.LAmax,
    source_limit_LAeq: servers.source_limit?.LAeq,
    source_limit_LAmax: servers.source_limit?.LAmax,
    LAmax: servers.LAmax,
    LAmax_at_least: maximumBound(servers),
    nodes: manifest.deployments.filter((one) => touches([one.span], ...span)).map((one) => one.node),
    measured_s: usableS + (leftOutMs.weather + leftOutMs.node + leftOutMs.excluded) / 1000,
  };
  return { date, period, coverage, standing };
}
