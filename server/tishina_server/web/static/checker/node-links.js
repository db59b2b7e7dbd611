// Reads a node's links from a bundle, and finds what they say against it.

import { MANIFEST, timesOf } from "./contents.js";
import { holes, reaches } from "./holes.js";
import { prove, readLink, spanOf } from "./links.js";
import { FOREVER, merged, SECOND_MS, shared, touches, without } from "./spans.js";
import { listed, phrase, Refusal, words } from "./words.js";

/** @typedef {import("./check.js").Bundle} Bundle */
/** @typedef {import("./links.js").Link} Link */
/** @typedef {import("./spans.js").Span} Span */

const MOST_LINKS = 600_000; // a month in batches of five seconds

/** The links that a good signature proves. @param {Bundle} bundle @param {string} node */
export async function provedLinks({ zip, findings }, node) {
  const file = `${node}/links.jsonl`;
  /** @type {Link[]} */
  const links = [];
  let number = 0;
  try {
    for await (const lines of zip.lines(file)) {
      if (number + lines.length > MOST_LINKS) {
        throw new Refusal(
          words(
            "it is too long for a browser; take fewer days",
            "он слишком велик для браузера; возьмите меньше дней",
          ),
        );
      }
      for (const link of await Promise.all(lines.map(readLink))) {
        const values = { n: ++number };
        if (link) links.push(link);
        else
          findings.unreadable(
            file,
            new Refusal(phrase("line {n} is not a link", "строка {n} — не звено", values)),
          );
      }
    }
  } catch (error) {
    findings.unreadable(file, error);
  }
  const { proved, unproved } = await prove(links, node);
  for (const group of unproved) {
    const [span, { chain, seq }] = [spanOf(group), group[0]];
    findings.add("signature", file, () =>
      phrase(
        "Links {seq}–{last} of chain {chain} ({when}) have no good signature of this node, so they prove nothing",
        "У звеньев {seq}–{last} цепочки {chain} ({when}) нет верной подписи этого поста, они ничего не доказывают",
        { chain, seq, last: seq + group.length - 1, when: span ? findings.clock.during(span) : "—" },
      ),
    );
  }
  return proved;
}

/** @param {Span[]} spans @returns {Span[]} */
const extent = (spans) => (spans.length ? [[spans[0][0], spans[spans.length - 1][1]]] : []);

/** Finds where links may have been cut out. @param {Bundle} bundle @param {string} node @param {Link[]} links */
export function checkEnds({ manifest, periods, findings }, node, links) {
  const { given, counted } = timesOf(manifest, node, "weather");
  const over = merged(periods.map((period) => period.span).filter((span) => span[1] <= manifest.made_ms));
  const [found, expired] = [holes(links), shared(given, [[0, manifest.retained_from_ms]])];
  // Retention may have taken links too, but to claim that must not excuse their absence.
  const unknown = links.length ? merged(found.map((hole) => hole.span)) : [FOREVER];
  findings.addSpans("retention", `${node}/links.jsonl`, shared(expired, unknown));
  for (const { code, span } of found) {
    const inside = without(shared([span], given), expired);
    const certain = code === "break" ? inside : shared(shared(inside, counted), over);
    findings.addSpans(code, `${node}/links.jsonl`, extent(certain));
    if (!certain.length && inside[0]?.[0] < manifest.made_ms) {
      findings.notes.push(
        phrase(
          "The chain of node {node} has an open end: nothing shows whether it measured more after {t}",
          "Цепочка поста {node} не завершена: неизвестно, были ли у него измерения после {t}",
          { node, t: findings.clock.at(inside[0][0]) },
        ),
      );
    }
  }
  findings.notes.push(...silences(node, links, counted, findings.clock));
}

/** Tells of lost time, and of a start or a stop beyond which the links themselves can show nothing.
 * @param {string} node @param {Link[]} links @param {Span[]} counted @param {import("./words.js").Clock} clock */
function* silences(node, links, counted, clock) {
  const gaps = links.flatMap((link) =>
    link.notes.map((note) => /^gap (\d{1,10}) (\d{1,10}) [a-z_]+$/.exec(note)),
  );
  const spans = merged(gaps.flatMap((gap) => (gap ? [[+gap[1] * SECOND_MS, +gap[2] * SECOND_MS]] : [])));
  const lost = shared(spans, counted).map((span) => clock.during(span));
  if (lost.length) {
    yield phrase(
      "Node {node} has signed that it lost data: {when}",
      "Пост {node} подписал, что потерял данные: {when}",
      {
        node,
        when: listed(lost),
      },
    );
  }
  /** @param {number | undefined} ms */
  const inside = (ms = 0) => (touches(counted, ms, ms) ? [clock.at(ms)] : []);
  const firsts = links.filter((link) => !link.previous).slice(0, 100);
  const starts = firsts.flatMap((first) => inside(spanOf(links.filter((x) => x.chain === first.chain))?.[0]));
  if (starts.length) {
    yield phrase(
      "Node {node} began a chain that follows no other at {t}. Only a seal can show that it had signed nothing else before",
      "Пост {node} начал цепочку без предшествующей: {t}. Что раньше он ничего другого не подписывал, может показать только пломба",
      { node, t: listed(starts) },
    );
  }
  const followed = new Set(links.filter((link) => !link.seq).map((link) => link.previous?.hash));
  const stopped = links.some((link) => link.notes.includes("stop") && !followed.has(link.hash));
  for (const t of stopped ? inside(spanOf(links)?.[1]) : []) {
    yield phrase(
      "Node {node} was stopped at {t}, and the bundle has nothing later. Only a seal can show that it was not started again",
      "Пост {node} остановлен {t}, более поздних данных в архиве нет. Что его не запускали снова, может показать только пломба",
      { node, t },
    );
  }
}

/** A listed check as its node would have signed it. @param {import("./contents.js").Check} check */
function statementOf(check) {
  const figures = [
    check.reference_db,
    check.reading_db,
    check.adjusted_db,
    check.frequency_hz,
    check.pressure_hpa,
  ];
  const whole = figures.map((figure) => (figure === null ? "none" : Math.floor(figure * 1000 + 0.5)));
  return [check.time_ms / SECOND_MS, ...whole, check.digest].join(" ");
}

/** Holds the listed calibration checks and faults to the signed. @param {Bundle} bundle @param {string} node @param {Link[]} links */
export function checkReports({ manifest, findings }, node, links) {
  const { counted } = timesOf(manifest, node, "noise");
  if (!counted.length) return;
  const { checks, faults } = manifest.nodes[node];
  const standing = checks.filter((check) => !check.withdrawn).map((check) => check.time_ms);
  const since = Math.min(...standing.filter((ms) => ms < manifest.span[0]), Infinity);
  const until = Math.max(...standing.filter((ms) => ms >= manifest.span[1]), -Infinity);
  /** @param {string} statement */
  const timeOf = (statement) => Number.parseFloat(statement) * SECOND_MS;
  // All must be listed as far as the list goes beyond the bundle's time, or else for ever.
  /** @param {string} one */
  const bears = (one) =>
    (since === Infinity || timeOf(one) >= since) && (until === -Infinity || timeOf(one) <= until);
  const signed = links.flatMap((link) => link.checks).filter(bears);
  const held = checks
    .filter((check) => !check.entered)
    .map(statementOf)
    .filter(bears);
  const agreed = new Set(signed.filter((one) => held.includes(one)).map(timeOf));
  const lost = signed.map(timeOf).filter((ms) => !agreed.has(ms));
  const signing = merged([manifest.span, ...reaches(links)]);
  for (const ms of new Set([...lost, ...held.filter((one) => !signed.includes(one)).map(timeOf)])) {
    const cause = phrase(
      "The calibration check of node {node} at {t} {fault}",
      "Проверка калибровки поста {node} от {t} {fault}",
      {
        node,
        t: findings.clock.at(ms),
        fault: lost.includes(ms)
          ? words("is not listed as the node signed it", "не внесена в опись такой, какой её подписал пост")
          : words("is unsigned, so it cannot be checked", "не подписана, поэтому проверить её нельзя"),
      },
    );
    // One from before the node began to sign is worth as much as a typed one.
    if (lost.includes(ms) || touches(signing, ms, ms + SECOND_MS)) findings.add("check", MANIFEST, cause);
    else findings.notes.push(cause);
  }
  const [own, theirs] = [merged(faults), merged(links.flatMap((link) => link.faults))];
  findings.addSpans(
    "fault",
    MANIFEST,
    shared(merged([...without(own, theirs), ...without(theirs, own)]), counted),
  );
}
