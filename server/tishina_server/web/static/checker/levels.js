// Each period's LAeq from the rows: gated as tishina/gating.py does it, less exclusions, with corrections.

import { valueIn } from "./rows.js";
import { firstIndex, MINUTE_MS, merged, SECOND_MS, shared } from "./spans.js";

/** @typedef {import("./contents.js").Deployment} Deployment */
/** @typedef {import("./contents.js").Manifest} Manifest */
/** @typedef {import("./contents.js").Period} Period */
/** @typedef {import("./rows.js").Row} Row */
/** @typedef {import("./spans.js").Span} Span */
/** @typedef {{speed: number, raining: number}} Reading NaN is no reading */
/** @typedef {{energy: number, ms: number, slow: number, fast: number}} Sum */

const [RAIN, WIND, WINDSCREEN, CALIBRATION, FAULT, EXCLUDED] = [1, 2, 4, 8, 16, 32];
const [IMPOSSIBLE_WIND_M_S, HIGHEST_LEVEL_DB] = [75, 160];
const NO_READING = { speed: NaN, raining: NaN };

/** @param {number} value */
const plausible = (value) => (value >= 0 && value <= IMPOSSIBLE_WIND_M_S ? value : NaN);
/** @param {number} a @param {number} b */
const greater = (a, b) => (a >= b || Number.isNaN(b) ? a : b);
/** @returns {Sum} */
const emptySum = () => ({ energy: 0, ms: 0, slow: NaN, fast: NaN });
/** @param {{energy: number, ms: number}} sum */
const levelOf = ({ energy, ms }) => (ms ? 10 * Math.log10(energy / ms) : null);

/** One node's wind and rain, as plain columns, since a month may have millions of rows. */
export class Weather {
  /** @type {Record<"starts" | "ends" | "speeds" | "rains", number[]>} */
  columns = { starts: [], ends: [], speeds: [], rains: [] };

  /** @param {Row} row */
  add(row) {
    this.columns.starts.push(row.start);
    this.columns.ends.push(row.end);
    this.columns.speeds.push(valueIn(row, "wind_speed"));
    this.columns.rains.push(valueIn(row, "raining"));
  }

  /** The reading at a time, and until when it holds. @param {number} ms @returns {[Reading, number]} */
  at(ms) {
    const { starts, ends, speeds, rains } = this.columns;
    const n = firstIndex(ends, (end) => end > ms);
    if (starts[n] <= ms) return [{ speed: speeds[n], raining: rains[n] }, ends[n]];
    return [NO_READING, starts[n] ?? Infinity];
  }
}

/** Whether a time is in some spans, and until when that holds. @param {Span[]} spans @param {number} ms @returns {[boolean, number]} */
function placeIn(spans, ms) {
  const [start, end] = spans[firstIndex(spans, (span) => span[1] > ms)] ?? [Infinity, Infinity];
  return start <= ms ? [true, end] : [false, start];
}

/**
 * Whether the weather leaves a moment out. The worse of the sensors holds; a log fills in, or overrides.
 * @param {number} sent the row's flags @param {Reading[]} sensors @param {[Reading, boolean][]} logs
 * @param {boolean | null} windscreen @param {Period["figures"]} figures
 */
export function weatherForbids(sent, sensors, logs, windscreen, figures) {
  let [flags, speed, raining] = [sent, NaN, NaN];
  for (const reading of sensors) {
    [speed, raining] = [greater(speed, plausible(reading.speed)), greater(raining, reading.raining)];
  }
  for (const [reading, overriding] of logs) {
    if (plausible(reading.speed) >= 0 && (overriding || (Number.isNaN(speed) && !(flags & WIND)))) {
      speed = reading.speed;
    }
    if (plausible(reading.raining) >= 0 && (overriding || (Number.isNaN(raining) && !(flags & RAIN)))) {
      [raining, flags] = [reading.raining, flags & ~RAIN];
    }
  }
  // A flag with no reading beside it came from a node that sends only flags: it stands.
  const windy = Number.isNaN(speed) ? flags & WIND : speed > figures.wind_max_m_s;
  const bare = windscreen === null ? flags & WINDSCREEN : !windscreen && speed >= figures.windscreen_m_s;
  return Boolean(windy || bare || flags & RAIN || raining > 0);
}

/** The drift between each two calibration checks of the point's nodes (MUK 4.3.2194-07 §1.18).
 * @param {Pick<Manifest, "deployments" | "nodes">} manifest @returns {{span: Span, db: number}[]} */
export function drifts({ deployments, nodes }) {
  return [...new Set(deployments.map((one) => one.node))].flatMap((node) => {
    const checks = nodes[node].checks
      .filter((check) => !check.withdrawn)
      .sort((a, b) => a.time_ms - b.time_ms);
    const placed = merged(deployments.filter((one) => one.node === node).map((one) => one.span));
    return checks.flatMap((check, n) => {
      const [error, next] = [check.adjusted_db - check.reference_db, checks[n + 1]];
      if (!next && !error) return [];
      const db = next ? Math.round((error - (next.reading_db - next.reference_db)) * 1e6) / 1e6 : 0;
      return shared(placed, [[check.time_ms, next?.time_ms ?? Infinity]]).map((span) => ({ span, db }));
    });
  });
}

/** What is added to a minute's levels, for drift and for an unfurnished room (§2.10).
 * @param {ReturnType<typeof drifts>} drifted @param {Period["figures"]} figures @param {number} start */
export function correctionDb(drifted, figures, start) {
  const db = drifted.findLast(({ span }) => span[0] < start + MINUTE_MS && span[1] > start)?.db ?? 0;
  return figures.unfurnished_db + (Math.abs(db) > figures.calibration_tolerance_db ? db / 2 : 0);
}

/** Sums a point's noise by period and minute. All the weather must be in before the first row of noise. */
export class Levels {
  /** @param {Manifest} manifest @param {Period[]} periods @param {Map<string, Weather>} weather */
  constructor(manifest, periods, weather) {
    this.manifest = manifest;
    this.weather = weather;
    this.logs = manifest.weather_logs.toSorted((a, b) => Number(!!a.override) - Number(!!b.override));
    this.faults = new Map(Object.entries(manifest.nodes).map(([node, own]) => [node, merged(own.faults)]));
    this.periods = periods.map((period) => ({
      period,
      excluded: merged(period.circumstances.exclusions.map((one) => one.span)),
      /** @type {Map<number, Sum>} */
      minutes: new Map(),
      all: emptySum(),
      leftOutMs: { weather: 0, node: 0, excluded: 0 },
    }));
  }

  /** @param {string} node @param {Row} row */
  add(node, row) {
    const { periods } = this;
    // Where a point changes its time zone, a night can run into the next day.
    let n = firstIndex(periods, ({ period }) => period.span[1] > row.start);
    for (; periods[n]?.period.span[0] < row.end; n++) {
      const { span, until_ms: until } = periods[n].period;
      for (const deployment of this.manifest.deployments) {
        if (deployment.node !== node) continue;
        const end = Math.min(row.end, deployment.span[1], span[1], until ?? Infinity);
        let at = Math.max(row.start, deployment.span[0], span[0]);
        while (at < end) at = this.#addPart(periods[n], deployment, row, at, end);
      }
    }
  }

  /** Takes a row from `at` for as long as nothing changes, and returns until when that is.
   * @param {Levels["periods"][number]} own @param {Deployment} deployment @param {Row} row
   * @param {number} at @param {number} end */
  #addPart(own, deployment, row, at, end) {
    const { figures } = own.period;
    const minute = at - (at % MINUTE_MS);
    const [faulty, faultEdge] = placeIn(this.faults.get(deployment.node) ?? [], at);
    const [excluded, exclusionEdge] = placeIn(own.excluded, at);
    const [forbidden, weatherEdge] = figures.outdoors
      ? this.#gate(deployment, row, at, figures)
      : [false, end];
    const next = Math.min(end, minute + MINUTE_MS, faultEdge, exclusionEdge, weatherEdge);

    const [level, ms] = [valueIn(row, "LAeq"), next - at];
    const possible = level > 0 && level < HIGHEST_LEVEL_DB;
    const energy = possible ? 10 ** (level / 10) * ms : 0;
    own.all.energy += energy;
    own.all.ms += possible ? ms : 0;
    if (forbidden) own.leftOutMs.weather += ms;
    else if (faulty || !possible || row.flags & (CALIBRATION | FAULT)) own.leftOutMs.node += ms;
    else if (excluded || row.flags & EXCLUDED) own.leftOutMs.excluded += ms;
    else {
      const sum = own.minutes.get(minute) ?? emptySum();
      own.minutes.set(minute, sum);
      const [slow, fast] = [valueIn(row, "LASmax"), valueIn(row, "LAFmax")];
      if (slow < HIGHEST_LEVEL_DB) sum.slow = greater(sum.slow, slow);
      if (fast < HIGHEST_LEVEL_DB) sum.fast = greater(sum.fast, fast);
      sum.energy += energy;
      sum.ms += ms;
    }
    return next;
  }

  /** @param {Deployment} deployment @param {Row} row @param {number} at @param {Period["figures"]} figures @returns {[boolean, number]} */
  #gate({ node, mast, windscreen }, row, at, figures) {
    let edge = Infinity;
    /** @param {string} source */
    const reading = (source) => {
      const [found, until] = this.weather.get(source)?.at(at) ?? [NO_READING, edge];
      edge = Math.min(edge, until);
      return found;
    };
    const sensors = [{ speed: valueIn(row, "wind_speed"), raining: valueIn(row, "raining") }, reading(node)];
    if (mast && !this.manifest.nodes[mast]?.log) sensors.push(reading(mast));
    /** @type {[Reading, boolean][]} */
    const logs = [];
    for (const log of this.logs) {
      const [inside, until] = placeIn([log.span], at);
      edge = Math.min(edge, until);
      if (inside) logs.push([reading(log.node), Boolean(log.override)]);
    }
    return [weatherForbids(row.flags, sensors, logs, windscreen ?? null, figures), edge];
  }

  /** `LAeqAll` is of every row as it was measured, with nothing left out or corrected. */
  results() {
    const drifted = drifts(this.manifest);
    return this.periods.map(({ period, minutes, all, leftOutMs }) => {
      const [total, corrections] = [emptySum(), new Set([0])];
      for (const [start, sum] of minutes) {
        const shift = correctionDb(drifted, period.figures, start);
        corrections.add(shift);
        total.energy += sum.energy * 10 ** (shift / 10);
        total.ms += sum.ms;
        total.slow = greater(total.slow, (Number.isNaN(sum.slow) ? sum.fast : sum.slow) + shift);
      }
      return {
        period,
        LAeq: levelOf(total),
        LAmax: Number.isNaN(total.slow) ? null : total.slow,
        LAeqAll: levelOf(all),
        usableS: total.ms / SECOND_MS,
        coverage: Number((total.ms / (period.span[1] - period.span[0])).toFixed(6)),
        leftOutMs,
        correctionsDb: [...corrections].filter(Boolean),
      };
    });
  }
}
