// Checks an evidence bundle as `tishina verify` does, except that it does not judge by the rules again.

import {
  DOCUMENT_SHAPE,
  HISTORY,
  KINDS,
  MANIFEST,
  nodeFiles,
  PERIOD_SHAPE,
  PERIODS,
  parsed,
  readManifest,
  rowsFile,
  SEALS,
  timesOf,
  VERDICT_SHAPE,
  VERDICTS,
} from "./contents.js";
import { Findings } from "./findings.js";
import { checksSignatures } from "./hashes.js";
import { readHistory } from "./history.js";
import { Levels, Weather } from "./levels.js";
import { placeOf } from "./links.js";
import { checkEnds, checkReports, provedLinks } from "./node-links.js";
import { checkRows, fileRows } from "./node-rows.js";
import { checkPeriods, resultOf, withVerdicts } from "./periods.js";
import { checkSeals } from "./seals.js";
import { extend, merged, shared, totalS } from "./spans.js";
import { Clock, causeOf, listed, periodName, phrase, Refusal, words } from "./words.js";
import { Zip } from "./zip.js";

/** @typedef {import("./contents.js").Manifest} Manifest */
/** @typedef {import("./links.js").Link} Link */
/** @typedef {import("./spans.js").Span} Span */
/** @typedef {{zip: Zip, manifest: Manifest, periods: import("./contents.js").Period[], findings: Findings}} Bundle */
/** @typedef {Awaited<ReturnType<typeof checkBundle>>} Report */

const [SMALL_BYTES, HISTORY_BYTES] = [16 << 20, 128 << 20];

/** Throws a `Refusal` if this browser cannot check a bundle. */
export async function requireBrowser() {
  try {
    if (new DecompressionStream("deflate-raw") && (await checksSignatures())) return;
  } catch {
    // It lacks one of them.
  }
  throw new Refusal(
    words(
      "This browser cannot check Ed25519 signatures here, so nothing has been checked. Save this page as a file, and open it in a current Chrome, Edge, Firefox or Safari",
      "Этот браузер не может здесь проверять подписи Ed25519, поэтому ничего не проверено. Сохраните страницу в файл и откройте его в свежей версии Chrome, Edge, Firefox или Safari",
    ),
  );
}

/** Throws a `Refusal` if the file is no bundle. @param {Blob} file @returns {Promise<Bundle>} */
export async function openBundle(file) {
  await requireBrowser();
  const zip = await Zip.open(file);
  if (!zip.entries.has(MANIFEST)) {
    throw new Refusal(
      words(
        "This is not an evidence bundle: it has no manifest.json",
        "Это не архив доказательств: в нём нет manifest.json",
      ),
    );
  }
  try {
    const manifest = readManifest((await zip.allLines(MANIFEST, SMALL_BYTES)).join("\n"));
    const findings = new Findings(new Clock(manifest.terms[manifest.terms.length - 1].timezone));
    return { zip, manifest, findings, periods: [] };
  } catch (error) {
    throw new Refusal(
      phrase("manifest.json cannot be read: {x}", "manifest.json не читается: {x}", { x: causeOf(error) }),
    );
  }
}

/** @param {Bundle} bundle @param {{seal: string | null, fingerprints: string[]}} kept */
export async function checkBundle(bundle, kept) {
  const { manifest, findings } = bundle;
  checkFiles(bundle);
  bundle.periods = await records(bundle, PERIODS, PERIOD_SHAPE, SMALL_BYTES);
  checkPeriods(bundle);
  const history = await checkedHistory(bundle);

  /** @type {Map<string, Link[]>} */
  const links = new Map();
  for (const node of Object.keys(manifest.nodes)) {
    const own = await provedLinks(bundle, node);
    links.set(node, own);
    checkEnds(bundle, node, own);
    checkReports(bundle, node, own);
    checkKeys(findings, node, keysOf(own), kept.fingerprints);
    await checkConflicts(bundle, node);
  }
  const { levels, nodes, deleted } = await checkAllRows(bundle, links);
  const verdicts = await records(bundle, VERDICTS, VERDICT_SHAPE, SMALL_BYTES);
  const periods = withVerdicts(bundle, levels.results(), verdicts, deleted);

  const held = {
    manifest,
    history,
    clock: findings.clock,
    results: periods.map((own) => resultOf(own, manifest)),
    nodes: new Map(nodes.map(({ id }) => [id, timesOf(manifest, id, "weather").given])),
    links: new Map([...links.values()].flat().map((link) => [placeOf(link), link])),
    unsigned: nodes.filter((node) => node.unsignedS).map((node) => node.id),
  };
  const seal = await checkSeals(await records(bundle, SEALS, DOCUMENT_SHAPE, HISTORY_BYTES), held, kept.seal);
  const problems = [...findings.all(), ...seal.problems];
  return {
    manifest,
    clock: findings.clock,
    problems,
    notes: [...runningNotes(bundle), ...findings.notes],
    nodes,
    periods,
    history: history.entries,
    seal,
    kept,
  };
}

/** @param {Bundle} bundle */
function checkFiles({ zip, manifest, findings }) {
  const needed = [
    PERIODS,
    VERDICTS,
    HISTORY,
    SEALS,
    ...manifest.terms.map((one) => `rules/${one.rules}.toml`),
  ];
  const known = new Set([
    ...needed,
    "README.txt",
    "checker.html",
    ...Object.keys(manifest.nodes).flatMap(nodeFiles),
  ]);
  for (const name of new Set([...needed, ...manifest.files])) {
    if (zip.entries.has(name)) continue;
    findings.add("file_missing", "", phrase("The file {name} is missing", "Нет файла {name}", { name }));
  }
  for (const name of zip.entries.keys()) {
    if (name === MANIFEST || (known.has(name) && manifest.files.includes(name))) continue;
    const cause = phrase("The file {name} is not part of this bundle", "Файл {name} не входит в этот архив", {
      name,
    });
    findings.add("file_extra", "", cause);
  }
}

/** The lines of a file that can be read. @param {Bundle} bundle @param {string} name @param {object} shape @param {number} mostBytes */
async function records({ zip, findings }, name, shape, mostBytes) {
  const found = [];
  try {
    for (const line of await zip.allLines(name, mostBytes)) found.push(parsed(line, shape));
  } catch (error) {
    findings.unreadable(name, error);
  }
  return found;
}

/** @param {Bundle} bundle */
async function checkedHistory(bundle) {
  const { manifest, findings } = bundle;
  const history = await readHistory(await records(bundle, HISTORY, DOCUMENT_SHAPE, HISTORY_BYTES));
  const { lines, digest } = manifest.history;
  const ends = history.heads.length === lines + 1 && history.heads[lines] === digest;
  if (history.broken || !ends || history.entries.some((entry) => entry.site !== manifest.site.id)) {
    const cause = words(
      "The history has been edited or cut: its lines do not follow from each other to the end that the manifest gives",
      "История отредактирована или обрезана: её строки не следуют одна из другой до конца, указанного в описи",
    );
    findings.add("history", HISTORY, cause);
  }
  return history;
}

/** @param {Link[]} links */
const keysOf = (links) => [...new Set(links.map((link) => link.fingerprint))];

/** @param {Findings} findings @param {string} node @param {string[]} keys @param {string[]} kept */
function checkKeys(findings, node, keys, kept) {
  for (const key of kept.length ? keys.filter((one) => !kept.includes(one)) : []) {
    const cause = phrase(
      "Its key {key} is not among the fingerprints that you gave",
      "Его ключа {key} нет среди указанных вами отпечатков",
      { key },
    );
    findings.add("fingerprint", node, cause);
  }
  if (keys.length < 2) return;
  findings.notes.push(
    phrase(
      "Node {node} has signed with more than one key, and anyone can make a new one",
      "Пост {node} подписывал разными ключами, а новый ключ может создать кто угодно",
      { node },
    ),
  );
}

/** @param {Bundle} bundle @param {string} node */
async function checkConflicts(bundle, node) {
  /** @type {[string, Span[]]} */
  const [file, spans] = [`${node}/conflicts.csv`, []];
  for await (const rows of fileRows(bundle, file, "noise")) {
    for (const row of rows) extend(spans, row.start, row.end);
  }
  bundle.findings.addSpans("conflict", file, spans);
}

/** @param {Bundle} bundle @param {Map<string, Link[]>} links */
async function checkAllRows(bundle, links) {
  const { manifest, periods, findings } = bundle;
  const weather = new Map([...links.keys()].map((node) => [node, new Weather()]));
  const levels = new Levels(manifest, periods, weather);
  /** @type {Record<string, (node: string, row: import("./rows.js").Row) => void>} */
  const takers = {
    weather: (node, row) => weather.get(node)?.add(row),
    noise: (node, row) => levels.add(node, row),
  };
  const ahead = merged(
    periods.map(({ span, until_ms }) => [Math.max(span[0], until_ms ?? Infinity), span[1]]),
  );
  const nodes = [];
  const deleted = [];
  const weatherS = new Map();
  const withRows = new Set();
  for (const kind of KINDS) {
    for (const [id, own] of links) {
      const runs = own.flatMap((link) => link.runs);
      const { rows, signedS, ...found } = await checkRows(bundle, id, kind, runs, (row) =>
        takers[kind]?.(id, row),
      );
      deleted.push(found.deleted);
      if (rows.length) withRows.add(id);
      const unsignedS = Math.round((totalS(rows) - signedS) * 1000) / 1000;
      if (kind === "weather") weatherS.set(id, [signedS, unsignedS]);
      if (kind !== "noise") continue;
      findings.addSpans("ahead", rowsFile(id, kind), shared(rows, ahead));
      nodes.push({
        id,
        log: manifest.nodes[id].log,
        signedS,
        unsignedS,
        weatherS: weatherS.get(id),
        keys: keysOf(own),
      });
    }
  }
  for (const { id, log, keys } of nodes) {
    const [when] = shared(timesOf(manifest, id, "weather").counted, [
      [manifest.retained_from_ms, manifest.made_ms],
    ]);
    if (!when || log || keys.length || withRows.has(id)) continue;
    const cause = phrase(
      "It has neither rows nor signed links, so nothing shows that it measured nothing in {when}",
      "У него нет ни строк, ни подписанных звеньев, и ничто не подтверждает, что за {when} он ничего не измерял",
      { when: findings.clock.during(when) },
    );
    findings.add("no_links", id, cause);
  }
  if (!nodes.some((node) => node.signedS || node.unsignedS)) {
    const cause = words(
      "The bundle holds no measurements of noise, so it proves nothing",
      "В архиве нет измерений шума, поэтому он ничего не доказывает",
    );
    findings.add("no_rows", "", cause);
  }
  return { levels, nodes, deleted: merged(deleted.flat()) };
}

/** @param {Bundle} bundle */
function runningNotes({ manifest, periods, findings }) {
  const running = periods.filter(({ span }) => span[1] > manifest.made_ms);
  const note = phrase(
    "The bundle says that it was made at {t}, before the end of: {x}. Their results are not final. If you downloaded it later than that, its end has been cut off",
    "По сведениям архива, он выгружен {t}, до окончания периодов: {x}. Их результаты не окончательны. Если вы скачали его позже, его конец отрезан",
    {
      t: findings.clock.at(manifest.made_ms),
      x: listed(running.map((one) => periodName(one.date, one.period))),
    },
  );
  return running.length ? [note] : [];
}
