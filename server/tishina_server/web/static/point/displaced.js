// Levels that once counted at a point, made ready for its chart.

/**
 * @typedef {object} Levels The answer of `/points/{id}/levels`.
 * @property {number} step
 * @property {number[]} time
 * @property {Record<string, (number | null)[]>} columns
 * @property {(string | null)[]} left_out
 * @property {{spans: [number, number][], time: number[], LAeq: (number | null)[]}} displaced
 */

/**
 * The same levels with the column `LAeq_displaced`, and a bin wherever either kind has one.
 * @param {Levels} levels
 * @returns {Levels}
 */
export function withDisplaced(levels) {
  const { displaced } = levels;
  const time = [...new Set([...levels.time, ...displaced.time])].sort((a, b) => a - b);
  function rowsOf(/** @type {number[]} */ starts) {
    const rows = new Map(starts.map((start, row) => [start, row]));
    return time.map((start) => rows.get(start) ?? -1);
  }
  const [own, former] = [rowsOf(levels.time), rowsOf(displaced.time)];
  const columns = Object.entries(levels.columns).map(([name, values]) => [
    name,
    own.map((row) => values[row] ?? null),
  ]);
  return {
    ...levels,
    time,
    columns: {
      ...Object.fromEntries(columns),
      LAeq_displaced: former.map((row) => displaced.LAeq[row] ?? null),
    },
    left_out: own.map((row) => levels.left_out[row] ?? null),
  };
}
