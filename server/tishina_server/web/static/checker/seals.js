// Holds a bundle against its site's seals, as tishina/evidence/seal_check.py does.

import { NO_DIGEST, sha256 } from "./hashes.js";
import { standingText } from "./history.js";
import { placeOf, spanOf } from "./links.js";
import { accountedFor, sealCoverage, sealedResults } from "./seal-results.js";
import { touches } from "./spans.js";
import { listed, periodName, phrase, words } from "./words.js";

/** @typedef {import("./links.js").Link} Link */
/** @typedef {import("./spans.js").Span} Span */
/** @typedef {import("./words.js").Words} Words */
/** @typedef {import("./findings.js").Finding} Finding */
/** @typedef {{node: string, key: string, chain: string, seq: number, hash: string, span: Span | null}} SealedLink */
/** @typedef {{date: string, period: string, standing: import("./history.js").Standing | null, coverage: number}} Result */
/**
 * @typedef {object} Statement
 * @property {number} number
 * @property {number} made_ms
 * @property {number} history_lines
 * @property {string} history
 * @property {Record<string, string[]>} keys
 * @property {SealedLink[]} links
 * @property {(Result & {point: string})[]} results
 */
/**
 * @typedef {object} Held
 * @property {import("./contents.js").Manifest} manifest
 * @property {import("./words.js").Clock} clock
 * @property {import("./history.js").History} history
 * @property {Result[]} results
 * @property {Map<string, Span[]>} nodes the time for which the bundle claims to give each node's rows
 * @property {Map<string, Link>} links by `placeOf`
 * @property {string[]} unsigned the nodes that have unsigned rows
 */
/** @typedef {{problems: Finding[], notes: Words[], covers: "all" | "part" | "nothing"}} SealCheck */

const UNKNOWN = words(
  "The bundle does not know the given seal. Check it for a slip, and that it is this site's and older than the bundle. If so, the server's records have been rebuilt or restored since the seal was sent",
  "В архиве нет указанной пломбы. Проверьте, нет ли в ней опечатки, относится ли она к этому объекту и поставлена ли раньше выгрузки архива. Если всё верно, записи сервера после отправки пломбы пересозданы или восстановлены из копии",
);
const STAMPED = words(
  "The seals have time stamps, which this page does not check; tishina verify does",
  "У пломб есть метки времени. Эта страница их не проверяет; это делает tishina verify",
);

/**
 * Only the `kept` digest, with those before it, confirms anything.
 * @param {{document: string, stamp?: string}[]} seals @param {Held} held @param {string | null} kept
 * @returns {Promise<SealCheck>}
 */
export async function checkSeals(seals, held, kept) {
  const digests = await Promise.all(seals.map((seal) => sha256(seal.document)));
  /** @type {Statement[]} */
  const sound = [];
  for (const [index, seal] of seals.entries()) {
    const said = statementOf(seal.document);
    const inPlace = said?.number === index + 1 && said.previous === (digests[index - 1] ?? NO_DIGEST);
    if (!inPlace || said.site !== held.manifest.site.id) break;
    sound.push(said);
  }
  const problems = [...history(sound, held), ...links(sound, held), ...results(sound, held)];
  if (sound.length < seals.length) {
    const text = phrase(
      "The chain of seals is broken at seal {n}: a seal has been removed or edited",
      "Цепочка пломб разорвана на пломбе № {n}: пломба удалена или изменена",
      { n: sound.length + 1 },
    );
    problems.push({ code: "seal_chain", text });
  }
  const notes = seals.some((seal) => seal.stamp) ? [STAMPED] : [];
  const count = kept ? digests.indexOf(kept) + 1 : 0;
  if (kept && !count) problems.unshift({ code: "seal_unknown", text: UNKNOWN });
  if (!count || count > sound.length) return { problems, notes, covers: "nothing" };
  if (!problems.some(({ code }) => code === "seal_key")) problems.push(...newKeys(sound[count - 1], held));
  if (problems.length) return { problems, notes, covers: "nothing" };
  const coverage = sealCoverage(sound.slice(0, count), held);
  return { problems, notes: [...coverage.notes, ...notes], covers: coverage.covers };
}

/** @param {string} document */
function statementOf(document) {
  try {
    const said = JSON.parse(document);
    return said.version === 1 && said.keys && [said.links, said.results].every(Array.isArray) ? said : null;
  } catch {
    return null;
  }
}

/** @param {Statement[]} statements @param {Held} held @returns {Finding[]} */
function history(statements, { history: { heads } }) {
  const said = statements.find((one) => heads[one.history_lines] !== one.history);
  if (!said) return [];
  const values = { n: said.number, sealed: said.history_lines, now: heads.length - 1 };
  const text =
    values.sealed > values.now
      ? phrase(
          "The history has been shortened: seal {n} counts {sealed} lines, and the bundle has {now}",
          "История укорочена: записей в пломбе № {n} — {sealed}, а в архиве — {now}",
          values,
        )
      : phrase(
          "The history has been rewritten since seal {n}",
          "История переписана после пломбы № {n}",
          values,
        );
  return [{ code: "seal_history", text }];
}

/** @param {Statement[]} statements @param {Held} held */
function links(statements, held) {
  /** @type {Map<string, Finding>} */
  const found = new Map();
  for (const said of statements) {
    for (const link of said.links) {
      const [own, chain] = [held.links.get(placeOf(link)), `${link.node} ${link.chain}`];
      const expected = link.span && touches(held.nodes.get(link.node) ?? [], ...link.span);
      if ((own ? own.hash !== link.hash : expected) && !found.has(chain)) {
        found.set(chain, lostLink(said, link, own, held));
      }
    }
  }
  return found.values();
}

/** @param {Statement} said @param {SealedLink} link @param {Link | undefined} own @param {Held} held @returns {Finding} */
function lostLink(said, link, own, held) {
  const others = [...held.links.values()].filter((one) => one.node === link.node);
  const sealed = link.span ? [link.span] : [];
  const instead = own ?? others.find((one) => touches(sealed, ...(spanOf([one]) ?? [0, 0])));
  const values = { node: link.node, n: said.number, when: link.span ? held.clock.during(link.span) : "—" };
  if (instead && instead.fingerprint !== link.key) {
    const text = phrase(
      "The chain of node {node} has been rebuilt under another key: seal {n} has {was} for {when}, and the bundle has {key}",
      "Цепочка поста {node} пересоздана с другим ключом: в пломбе № {n} для {when} ключ {was}, а в архиве — {key}",
      { ...values, was: link.key, key: instead.fingerprint },
    );
    return { code: "seal_key", text };
  }
  if (own || (instead && others.every((one) => one.chain !== link.chain))) {
    const text = phrase(
      "The data of node {node} has been signed anew since seal {n}, at or before {when}",
      "Данные поста {node} подписаны заново после пломбы № {n}: за {when} или раньше",
      values,
    );
    return { code: "seal_link", text };
  }
  const text = phrase(
    "Data of node {node} has been cut off: seal {n} holds signed data for {when}, which the bundle lacks",
    "Данные поста {node} обрезаны: в пломбе № {n} есть подписанные данные за {when}, а в архиве их нет",
    values,
  );
  return { code: "seal_cut", text };
}

/** Keys that took a sealed one's place with nothing said in the history. @param {Statement} kept @param {Held} held */
function newKeys(kept, held) {
  const since = held.history.entries.filter((x) => x.index >= kept.history_lines && x.cause.kind === "key");
  const told = since.map((entry) => entry.cause.what.en).join(" ");
  const [sealed, found] = [new Map(Object.entries(kept.keys)), new Map()];
  for (const { node, fingerprint: key } of held.links.values()) {
    const known = sealed.get(node);
    if (!known?.length || known.includes(key) || told.includes(key) || found.has(`${node} ${key}`)) continue;
    const text = phrase(
      "Node {node} signs with the key {key}, but the seal has {known}, and the history records no new key",
      "Пост {node} подписывает ключом {key}, а в пломбе — {known}, и смены ключа в истории нет",
      { node, key, known: listed(known) },
    );
    found.set(`${node} ${key}`, { code: "seal_key", text });
  }
  return [...found.values()];
}

/** Follows each period from seal to seal, and from the last to the bundle. @param {Statement[]} statements @param {Held} held */
function* results(statements, held) {
  for (const { steps, now } of sealedResults(statements, held)) {
    for (const [index, { said, result, changes }] of steps.entries()) {
      const later = steps[index + 1]?.result ?? now;
      if (accountedFor(result, later, changes, held)) continue;
      const text = phrase(
        "{period}: seal {n} holds the result “{was}”. It became “{later}”, and the history does not account for that",
        "{period}: в пломбе № {n} результат «{was}». Он стал таким: «{later}», и история этого не объясняет",
        {
          period: periodName(result.date, result.period),
          n: said.number,
          was: standingText(result.standing),
          later: standingText(later.standing),
        },
      );
      yield { code: "seal_result", text };
      break;
    }
  }
}
