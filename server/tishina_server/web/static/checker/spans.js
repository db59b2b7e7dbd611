// Sets of time, as sorted lists of spans that do not touch.

/** @typedef {[number, number]} Span Unix milliseconds; the end is not in it. */

export const SECOND_MS = 1000;
export const MINUTE_MS = 60_000;
/** @type {Span} */
export const FOREVER = [0, 2 ** 53];

/** Adds time that starts no earlier than the last span. @param {Span[]} spans @param {number} start @param {number} end */
export function extend(spans, start, end) {
  const last = spans[spans.length - 1];
  if (last && start <= last[1] && start >= last[0]) last[1] = Math.max(last[1], end);
  else if (start < end) spans.push([start, end]);
}

/** @param {Span[]} spans */
export function merged(spans) {
  /** @type {Span[]} */
  const union = [];
  for (const [start, end] of [...spans].sort((a, b) => a[0] - b[0])) extend(union, start, end);
  return union;
}

/** The index of the first item that passes a test which all later ones pass too.
 * @template T @param {ArrayLike<T>} items @param {(item: T) => boolean} passes */
export function firstIndex(items, passes) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** @param {Span[]} spans @param {number} start @param {number} end */
export function touches(spans, start, end) {
  const next = spans[firstIndex(spans, (span) => span[1] > start)];
  return next !== undefined && next[0] < end;
}

/** @param {Span[]} spans @param {Span[]} others */
export function without(spans, others) {
  /** @type {Span[]} */
  const left = [];
  for (const [start, end] of spans) {
    let at = start;
    for (let n = firstIndex(others, (x) => x[1] > start); n < others.length && others[n][0] < end; n++) {
      if (others[n][0] > at) left.push([at, others[n][0]]);
      at = others[n][1];
    }
    if (at < end) left.push([at, end]);
  }
  return left;
}

/** @param {Span[]} spans @param {Span[]} others */
export const shared = (spans, others) => without(spans, without(spans, others));

/** @param {Span[]} spans */
export const totalS = (spans) => spans.reduce((sum, [start, end]) => sum + end - start, 0) / SECOND_MS;
