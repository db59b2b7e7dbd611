// A chart of one point's roll-ups against time, on the clock of the point's zone.

import { h } from "../lib/dom.js";
import { locale, num, t, wallClock, when } from "../lib/language.js";

const AXIS = { stroke: "#5d6d75", font: "12px system-ui, sans-serif", grid: { stroke: "#00000010", width: 1 }, ticks: { show: false } };
const DRAG_PIXELS = 6;

/** Gives each bin a start and an end, so that a gap in the data is a gap in the line. */
function plotted({ time, step, columns }, lines) {
  const rows = time.flatMap((start, i) => (time[i + 1] === start + step ? [[start, i]] : [[start, i], [start + step - 0.001, i], [start + step, -1]]));
  return [rows.map(([x]) => x), ...lines.map((line) => rows.map(([, i]) => (i < 0 ? null : line.value(columns, i))))];
}

function timeLabels(timeZone) {
  return (_, ticks, _axis, _space, every) => ticks.map((tick, i) => {
    const date = (options) => new Date(tick * 1000).toLocaleDateString(locale, { timeZone, ...options });
    if (every >= 28 * 86400) return date({ month: "short", year: "2-digit" });
    const [calendar, clock] = [date({ day: "numeric", month: "short" }), wallClock(tick * 1000, timeZone).slice(11, every < 60 ? 19 : 16)];
    return every >= 86400 ? calendar : i === 0 || /^00:00(:00)?$/.test(clock) ? `${clock}\n${calendar}` : clock;
  });
}

/** Pointer events, because the library's own dragging does not work with a finger. */
function selectByDragging(plot, onSelect) {
  const at = (event) => Math.max(0, Math.min(plot.over.clientWidth, event.clientX - plot.over.getBoundingClientRect().left));
  const mark = (a, b) => plot.setSelect({ left: Math.min(a, b), width: Math.abs(a - b), top: 0, height: plot.over.clientHeight }, false);
  let from = null;
  plot.over.addEventListener("pointerdown", (event) => {
    from = at(event);
    plot.over.setPointerCapture(event.pointerId);
  });
  plot.over.addEventListener("pointermove", (event) => from !== null && mark(from, at(event)));
  plot.over.addEventListener("pointercancel", () => mark(0, (from = null)));
  plot.over.addEventListener("pointerup", (event) => {
    if (from === null) return;
    const [left, right] = [from, at(event)].sort((a, b) => a - b);
    from = null;
    if (right - left < DRAG_PIXELS) mark(0, 0);
    onSelect(right - left < DRAG_PIXELS ? null : [Math.floor(plot.posToVal(left, "x")), Math.ceil(plot.posToVal(right, "x"))]);
  });
}

/**
 * A line is {label, colour, width, fill, optional, value(columns, i)}; an optional one is in the legend only when it is drawn.
 * Returns {element, show, destroy}, where
 * show(span, levels, bands, rules) takes bands {start, end, colour} to shade and rules {start, end, level, colour} to draw.
 */
export function timeChart({ lines, zone, height, unit, decimals = 1, fromZero = false, onSelect }) {
  const element = h("div", { class: "chart" });
  let [span, bands, rules] = [[0, 1], [], []];
  const clipped = (paint) => (plot) => {
    const { ctx, bbox } = plot;
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    paint(ctx, bbox, (value) => plot.valToPos(value, "x", true), (value) => plot.valToPos(value, "y", true));
    ctx.restore();
  };
  const shade = clipped((ctx, box, x) => bands.forEach(({ start, end, colour }) => {
    ctx.fillStyle = colour;
    ctx.fillRect(x(start), box.top, Math.max(x(end) - x(start), 1), box.height);
  }));
  const rule = clipped((ctx, _, x, y) => rules.forEach(({ start, end, level, colour }) => {
    Object.assign(ctx, { strokeStyle: colour, lineWidth: 1.5 * devicePixelRatio });
    ctx.setLineDash([6, 4].map((length) => length * devicePixelRatio));
    ctx.stroke(new Path2D(`M${Math.max(x(start), 0)} ${y(level)}H${Math.min(x(end), ctx.canvas.width)}`));
  }));
  function range(_, low, high) {
    if (fromZero) return [0, (high || 1) * 1.15];
    const all = [low, high, ...rules.map(({ level }) => level)].filter((level) => level !== null);
    return all.length ? [Math.floor(Math.min(...all) / 5 - 0.3) * 5, Math.ceil(Math.max(...all) / 5 + 0.3) * 5] : [20, 70];
  }
  const plot = new uPlot({
    width: 600,
    height,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), zone),
    scales: { x: { range: () => span }, y: { range } },
    cursor: { drag: { x: false, y: false }, y: false, sync: { key: "point" }, points: { show: false } },
    axes: [
      { ...AXIS, space: 75, size: 42, values: timeLabels(zone) },
      { ...AXIS, size: 44, label: unit, labelSize: 16, labelFont: AXIS.font, values: (_, ticks) => ticks.map((tick) => tick.toLocaleString(locale)) },
    ],
    series: [
      { label: t("Time", "Время"), value: (_, seconds) => when(seconds && seconds * 1000, zone, "medium") },
      ...lines.map(({ label, colour, width = 1.5, fill }) => ({
        label, stroke: colour, width, fill, points: { show: false }, paths: uPlot.paths.stepped({ align: 1 }), value: (_, value) => num(value, decimals),
      })),
    ],
    hooks: { drawClear: [shade], draw: [rule] },
  }, [[], ...lines.map(() => [])], element);
  selectByDragging(plot, onSelect);
  const resizing = new ResizeObserver(() => element.clientWidth && plot.setSize({ width: element.clientWidth, height }));
  resizing.observe(element);
  return {
    element,
    show(newSpan, levels, newBands = [], newRules = []) {
      [span, bands, rules] = [newSpan, newBands, newRules];
      plot.setSelect({ width: 0, height: 0 }, false);
      plot.setData(plotted(levels, lines));
      const legend = element.querySelectorAll(".u-series");
      lines.forEach(({ optional }, i) => (legend[i + 1].hidden = Boolean(optional) && plot.data[i + 1].every((value) => value === null)));
    },
    destroy() {
      resizing.disconnect();
      plot.destroy();
    },
  };
}
