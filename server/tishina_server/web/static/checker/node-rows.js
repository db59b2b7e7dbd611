// Reads one kind of a node's rows from start to end, and checks them on the way.

import { rowsFile, timesOf } from "./contents.js";
import { readHeader, readRow } from "./rows.js";
import { RunCheck, timeOf } from "./runs.js";
import { extend, firstIndex, merged, shared, totalS, touches, without } from "./spans.js";
import { phrase, Refusal, words } from "./words.js";

/** @typedef {import("./check.js").Bundle} Bundle */
/** @typedef {import("./rows.js").Row} Row */
/** @typedef {import("./spans.js").Span} Span */

const MOST_BAD_ROWS = 10_000;
const TOO_MANY_BAD = words(
  "too many rows are bad, so the rest is not read",
  "слишком много ошибочных строк; остальные не прочитаны",
);

/** Those of `rows`, in order of time, that overlap no earlier one. @param {Row[]} rows @param {number} fromMs */
function inOrder(rows, fromMs) {
  let reach = fromMs;
  return rows
    .sort((a, b) => a.start - b.start)
    .filter((row) => {
      const fits = row.start >= reach;
      if (fits) reach = row.end;
      return fits;
    });
}

/** A file's rows in order of time, some at a time. @param {Bundle} bundle @param {string} file @param {string} kind */
export async function* fileRows({ zip, findings }, file, kind) {
  let [number, bad, lastEnd, reach] = [0, 0, 0, 0];
  /** @type {import("./rows.js").Header | undefined} */
  let header;
  /** @type {number[]} */
  let empty = [];
  /** @type {Span[]} */
  const early = [];
  try {
    for await (const lines of zip.lines(file)) {
      const rows = [];
      for (const line of lines) {
        number++;
        if (!header) {
          header = readHeader(kind, line);
          empty = header.signed;
          continue;
        }
        const row = readRow(header, line);
        if ((!row || row.start < lastEnd) && ++bad > MOST_BAD_ROWS) throw new Refusal(TOO_MANY_BAD);
        if (row) {
          if (empty.length) empty = empty.filter((n) => Number.isNaN(row.values[n]));
          if (row.start < lastEnd) extend(early, row.start, row.end);
          lastEnd = row.end;
          rows.push(row);
        } else if (/[^\s,;"]/.test(line)) {
          const cause = phrase(
            "row {number} has a bad time or number; a spreadsheet may have rewritten it",
            "в строке {number} неверное время или число; возможно, её переписала электронная таблица",
            { number },
          );
          findings.unreadable(file, new Refusal(cause));
        }
      }
      const kept = inOrder(rows, reach);
      reach = kept.at(-1)?.end ?? reach;
      yield kept;
    }
    if (!header && zip.entries.has(file)) throw new Refusal(words("it is empty", "файл пуст"));
    for (const name of [...(header?.unfit ?? []), ...empty.map((n) => header?.names[n] ?? "")]) {
      const cause = phrase(
        "the column “{name}” is unknown, repeated or empty",
        "столбец «{name}» неизвестен, повторяется или пуст",
        { name: name.slice(0, 50) },
      );
      findings.add("column", file, cause);
    }
  } catch (error) {
    findings.unreadable(file, error);
  }
  findings.addSpans("order", file, early);
}

/** The rows of two files in order of time: each step gives those of each that can be merged so far.
 * @param {AsyncGenerator<Row[]>[]} files */
async function* inStep(files) {
  /** @type {Row[][]} */
  const waiting = files.map(() => []);
  for (;;) {
    for (const [n, file] of files.entries()) {
      while (!waiting[n].length) {
        const next = await file.next();
        if (next.done) break;
        waiting[n] = next.value;
      }
    }
    const until = Math.min(...waiting.map((rows) => rows.at(-1)?.start ?? Infinity));
    if (until === Infinity) return;
    yield waiting.map((rows) =>
      rows.splice(
        0,
        firstIndex(rows, (row) => row.start > until),
      ),
    );
  }
}

/**
 * Checks the rows against `runs`, and gives `take` those of the file that counts.
 * @param {Bundle} bundle @param {string} node @param {string} kind
 * @param {import("./links.js").Run[]} runs @param {(row: Row) => void} take
 */
export async function checkRows(bundle, node, kind, runs, take) {
  const { manifest, findings } = bundle;
  const { counted, given } = timesOf(manifest, node, kind);
  const expected = runs.filter((run) => run.kind === kind && touches(given, run.start, run.end));
  const [check, scope] = [new RunCheck(expected), merged([...given, ...timeOf(expected)])];
  const [file, outsideFile] = [rowsFile(node, kind), rowsFile(node, kind, true)];
  /** @type {Span[][]} */
  const [own, astray, astrayOutside] = [[], [], []];
  let reach = 0;
  for await (const [rows, outside] of inStep(
    [file, outsideFile].map((name) => fileRows(bundle, name, kind)),
  )) {
    for (const row of rows) {
      extend(own, row.start, row.end);
      if (touches(counted, row.start, row.end)) take(row);
      else extend(astray, row.start, row.end);
    }
    for (const { start, end } of outside) {
      if (touches(counted, start, end) || !touches(scope, start, end)) extend(astrayOutside, start, end);
    }
    const all = inOrder(
      [...rows, ...outside].filter((row) => touches(scope, row.start, row.end)),
      reach,
    );
    reach = all.at(-1)?.end ?? reach;
    await check.add(all);
  }
  const found = await check.finish();
  /** @type {Span[]} */
  const expired = [[0, manifest.retained_from_ms]];
  const kept = without(found.missing, expired);
  // The links of expired time may be gone too, so all of it that has no noise counts as deleted.
  const deleted = shared(
    merged([...found.missing, ...(kind === "noise" ? without(counted, own) : [])]),
    expired,
  );
  findings.addSpans("changed", file, found.changed);
  findings.addSpans("conflict", file, found.conflict);
  findings.addSpans("unsigned", file, shared(shared(found.unsigned, scope), own));
  findings.addSpans("unsigned", outsideFile, without(shared(found.unsigned, scope), own));
  findings.addSpans("retention", file, deleted);
  findings.addSpans("missing", file, shared(kept, counted));
  findings.addSpans("missing", outsideFile, without(kept, counted));
  findings.addSpans("left_out", file, astray);
  findings.addSpans("left_out", outsideFile, astrayOutside);
  return { rows: own, deleted, signedS: totalS(shared(found.signed, own)) };
}
