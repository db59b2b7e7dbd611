// What became of sealed results, and which part of a bundle a seal confirms.

import { canGrowInto, causeText, isOrdinary, ORDINARY, sameLimits, standingText } from "./history.js";
import { placeOf, spanOf } from "./links.js";
import { merged, shared } from "./spans.js";
import { listed, periodName, phrase, words } from "./words.js";

/** @typedef {import("./history.js").Entry} Entry */
/** @typedef {import("./history.js").Standing} Standing */
/** @typedef {import("./links.js").Link} Link */
/** @typedef {import("./seals.js").Held} Held */
/** @typedef {import("./seals.js").Result} Result */
/** @typedef {import("./seals.js").Statement} Statement */

const SAME_WITHIN_DB = 0.1;

/** @param {{date?: string, period?: string}} one @param {Result} other */
const samePeriod = (one, other) => one.date === other.date && one.period === other.period;

/** @param {Standing | null} one @param {Standing | null} other */
export function sameResult(one, other) {
  if (!one || !other || one.LAeq === null || other.LAeq === null) {
    return [one, other].every((x) => !x || (x.LAeq === null && x.verdict !== "exceeded"));
  }
  const alike = one.verdict === other.verdict && sameLimits(one, other);
  return alike && Math.abs(one.LAeq - other.LAeq) <= SAME_WITHIN_DB;
}

/** Whether the changes since a seal, or more data, explain a later result.
 * @param {Result} sealed @param {Result} later @param {Entry[]} changes @param {Held} held */
export function accountedFor(sealed, later, changes, held) {
  const [was, now] = [sealed.standing, later.standing];
  if (was && now && changes.every(isOrdinary) && !canGrowInto(was, now)) return false;
  const reached = [was];
  const weatherCame = held.links.size > 0 && later.coverage < sealed.coverage;
  for (const { cause, before, after } of changes) {
    if (!before || !after) continue;
    // A node's data moves no limit, nor a log's levels but by gating them. Such a line hides an edit.
    const ofLogs = before.nodes?.length && before.nodes.every((node) => held.manifest.nodes[node]?.log);
    const ordinary = sameLimits(before, after) && (weatherCame || !ofLogs);
    if (!ordinary && ORDINARY.includes(cause.kind)) continue;
    if (reached.some((one) => sameResult(before, one)) || grew(sealed, before, 1)) reached.push(after);
  }
  const same = reached.some((one) => sameResult(later.standing, one));
  return same || grew(sealed, later.standing, Math.min(later.coverage, 1));
}

/** A period that was sealed in part may gain time, but no sound energy or excess can leave it.
 * @param {Result} sealed @param {Standing | null} now @param {number} coverage */
function grew(sealed, now, coverage) {
  const was = sealed.standing;
  if (!now || now.LAeq === null || coverage <= sealed.coverage) return false;
  if (!was || was.LAeq === null) return true;
  if (!sameLimits(was, now) || (was.verdict === "exceeded" && now.verdict !== "exceeded")) return false;
  return 10 ** ((now.LAeq + SAME_WITHIN_DB - was.LAeq) / 10) * coverage >= sealed.coverage;
}

/** For each of the bundle's periods that is sealed: each seal's word on it, with the changes since.
 * @param {Statement[]} statements @param {Held} held */
export function sealedResults(statements, { manifest, history, results }) {
  const own = history.entries.filter((entry) => entry.point === manifest.point.id);
  /** @type {Map<string, {steps: {said: Statement, result: Result, changes: Entry[]}[], now: Result}>} */
  const periods = new Map();
  for (const said of statements) {
    for (const result of said.results) {
      const { point, date, period } = result;
      if (point !== manifest.point.id || date < manifest.first || date > manifest.last) continue;
      const now = results.find((x) => samePeriod(x, result)) ?? { date, period, standing: null, coverage: 0 };
      const changes = own.filter((entry) => entry.index >= said.history_lines && samePeriod(entry, result));
      const steps = [...(periods.get(`${date} ${period}`)?.steps ?? []), { said, result, changes }];
      periods.set(`${date} ${period}`, { steps, now });
    }
  }
  return [...periods.values()];
}

/** The links from which an unbroken run of hashes leads to a sealed one. @param {Statement[]} statements @param {Held} held */
function fixedLinks(statements, held) {
  const fixed = new Set();
  for (const sealed of statements.flatMap((said) => said.links)) {
    let [link, wanted] = [held.links.get(placeOf(sealed)), sealed.hash];
    while (link?.hash === wanted && !fixed.has(link)) {
      fixed.add(link);
      wanted = link.previous?.hash ?? "";
      link = held.links.get(placeOf({ ...link, seq: link.seq - 1 }));
    }
  }
  return fixed;
}

/** The time of a link's rows that the bundle is about. @param {Link} link @param {Held} held */
const partsOf = (link, held) => shared([spanOf([link]) ?? [0, 0]], held.nodes.get(link.node) ?? []);

/** @param {Link[]} links @param {Held} held */
const laterRows = (links, held) =>
  [...new Set(links.map((link) => link.node))].map((node) => {
    const own = links.filter((link) => link.node === node);
    return phrase(
      "The seal does not cover these rows of node {node}, signed with the key {keys}: {spans}",
      "Пломба не охватывает эти данные поста {node}, подписанные ключом {keys}: {spans}",
      {
        node,
        keys: listed([...new Set(own.map((link) => link.fingerprint))]),
        spans: listed(merged(own.flatMap((link) => partsOf(link, held))).map((x) => held.clock.during(x))),
      },
    );
  });

/** @param {ReturnType<typeof sealedResults>} sealed @param {Held} held */
function* resultGaps(sealed, held) {
  const measured = held.results.filter((one) => typeof one.standing?.LAeq === "number");
  const unsealed = measured.filter((one) => !sealed.some(({ now }) => now === one));
  if (unsealed.length) {
    yield phrase("The seal does not cover the result of: {x}", "Пломба не охватывает результат за: {x}", {
      x: listed(unsealed.map((one) => periodName(one.date, one.period))),
    });
  }
  if (held.unsigned.length) {
    yield phrase(
      "The seal does not cover the unsigned rows of {x}, only the results that they give",
      "Пломба не охватывает неподписанные данные {x}, а только результаты по ним",
      { x: listed(held.unsigned) },
    );
  }
  for (const { steps, now } of sealed) {
    // A later seal does not bury an excess that an earlier one holds.
    const excess = steps.find((step) => step.result.standing?.verdict === "exceeded");
    const { said, result, changes } =
      (now.standing?.verdict !== "exceeded" && excess) || steps[steps.length - 1];
    if (sameResult(result.standing, now.standing)) continue;
    const causes = changes.map((change) => causeText(change.cause));
    yield phrase(
      "{period}: seal {n} holds the result “{was}”, and it is now “{now}”. Since then: {causes}",
      "{period}: в пломбе № {n} результат «{was}», а теперь — «{now}». С тех пор: {causes}",
      {
        period: periodName(now.date, now.period),
        n: said.number,
        was: standingText(result.standing),
        now: standingText(now.standing),
        causes: causes.length ? listed(causes) : words("more data", "данных стало больше"),
      },
    );
  }
}

/** How much of a bundle the last of `statements` confirms, through those before it.
 * @param {Statement[]} statements @param {Held} held @returns {Omit<import("./seals.js").SealCheck, "problems">} */
export function sealCoverage(statements, held) {
  const { number, made_ms } = statements[statements.length - 1];
  const name = phrase("Seal {number} of {t}", "Пломба № {number} от {t}", {
    number,
    t: held.clock.at(made_ms),
  });
  const [sealed, fixed] = [sealedResults(statements, held), fixedLinks(statements, held)];
  const inside = [...held.links.values()].filter((link) => partsOf(link, held).length);
  const later = inside.filter((link) => !fixed.has(link));
  if (!sealed.length && later.length === inside.length) {
    const nothing = phrase(
      "{name} proves NOTHING about this bundle: it was made before these rows reached the server. Use a later seal",
      "{name} НИЧЕГО не доказывает об этом архиве: она поставлена раньше, чем эти данные поступили на сервер. Возьмите более позднюю пломбу",
      { name },
    );
    return { covers: "nothing", notes: [nothing] };
  }
  const gaps = [...laterRows(later, held), ...resultGaps(sealed, held)];
  if (gaps.length) {
    const part = phrase(
      "{name} confirms only PART of this bundle",
      "{name} подтверждает только ЧАСТЬ архива",
      {
        name,
      },
    );
    return { covers: "part", notes: [part, ...gaps] };
  }
  const whole = phrase(
    "{name} confirms all of this bundle's signed rows and results: they are as they were then",
    "{name} подтверждает все подписанные данные и результаты архива: с тех пор они не изменились",
    { name },
  );
  return { covers: "all", notes: [whole] };
}
