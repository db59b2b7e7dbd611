// The preview of the files of one kind: how they are read, and the controls that correct it.

import { post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { num, t, when } from "../lib/language.js";
import { button, hint, notice } from "../lib/ui.js";
import { previewChart } from "./chart.js";
import { corrects } from "./correction.js";
import { withControls } from "./flags.js";
import { settingsControls } from "./settings.js";
import { previewTable } from "./table.js";
import { CONTROLS } from "./words.js";

/**
 * @import {Bins} from "./chart.js"
 * @import {Correction, Kind} from "./correction.js"
 * @import {Formats} from "./formats.js"
 * @import {Choices, Table} from "./table.js"
 */

/**
 * @typedef {{id: string, timezone: string}} Point
 *
 * @typedef {object} Found
 * @property {Table[]} tables
 * @property {number} more_tables
 * @property {string[]} sheets
 * @property {number[]} formats The saved formats that suit the headings.
 * @property {boolean} whole
 * @property {string | null} problem
 * @property {string[]} read_as
 * @property {string[]} warnings
 * @property {(Bins & {rows: number, start: string, end: string}) | null} chart
 */

export const FIELDS = { noise: "levels", weather: "weather", vibration: "vibration" };
const TITLES = {
  noise: t("Preview of the sound levels", "Просмотр уровней звука"),
  weather: t("Preview of the weather", "Просмотр погоды"),
  vibration: t("Preview of the vibration", "Просмотр вибрации"),
};
const UNKNOWN = {
  noise: t(
    "These headings are not known. In the lists over the columns, choose the time, LAeq and, if there is one, the maximum.",
    "Эти заголовки программе незнакомы. В списках над столбцами выберите время, LAeq и максимальный уровень, если он есть.",
  ),
  weather: t(
    "These headings are not known. In the lists over the columns, choose the time, the wind speed and the rain.",
    "Эти заголовки программе незнакомы. В списках над столбцами выберите время, скорость ветра и осадки.",
  ),
  vibration: t(
    "These headings are not known. In the lists over the columns, choose the time and the accelerations.",
    "Эти заголовки программе незнакомы. В списках над столбцами выберите время и ускорения.",
  ),
};
// More than the server looks at in a text, so that it still knows a file that was cut here for a long one.
const SENT_BYTES = (16 << 20) + 1;
const PACKED = [0x504b, 0xd0cf, 0x1f8b]; // the first bytes of a ZIP or a workbook, an .xls, and a .gz

/**
 * Adds a correction to a request, if it says anything.
 * @param {FormData} body
 * @param {Correction} correction
 */
export function addCorrection(body, correction) {
  if (!corrects(correction)) return;
  body.append("formats", new Blob([JSON.stringify(correction)]), t("correction", "поправка"));
}

/**
 * The start of a long text is enough for a preview. A workbook or an archive can be opened only whole.
 * @param {File} file
 */
async function startOf(file) {
  const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  return PACKED.includes((first << 8) | second) ? file : file.slice(0, SENT_BYTES);
}

/**
 * `changed` is called whenever `ready()` may have.
 * @param {Kind} kind
 * @param {Formats} formats
 * @param {() => void} changed
 */
export function preview(kind, formats, changed) {
  /** @type {Correction} */
  let correction = { kind };
  /** @type {File[]} */
  let files = [];
  /** @type {Point} */
  let point;
  /** @type {(Found & Choices) | undefined} */
  let found;
  /** @type {{destroy: () => void, element: HTMLElement} | null} */
  let chart = null;
  let [turn, ready, edited] = [0, false, false];

  const settings = settingsControls(kind, (values) => correct({ ...correction, ...values }));
  const bar = h("div", { class: "actions" });
  const [offers, tables, problems, outcome] = [h("div"), h("div"), h("div"), h("div")];
  const top = h("div", { class: "heading" }, h("h2", {}, TITLES[kind]), bar);
  const element = h(
    "section",
    { class: "preview", hidden: true },
    top,
    offers,
    tables,
    problems,
    settings.element,
    outcome,
  );

  /** @param {Correction} next */
  function correct(next) {
    [correction, edited] = [next, true];
    return refresh();
  }

  /** @param {Correction} next */
  function use(next) {
    [correction, edited] = [{ ...next, first_date: correction.first_date }, false];
    settings.set(correction);
    return refresh();
  }

  function save() {
    const headings = correction.headings ?? found?.tables[0]?.columns.map(({ heading }) => heading);
    formats.save({ ...correction, headings }, (name) => {
      [correction, edited] = [{ ...correction, name }, false];
    });
  }

  function showFormats() {
    const own = formats.all().filter(({ format }) => format.kind === kind);
    const chosen = edited ? undefined : own.find(({ format }) => format.name === correction.name);
    const unsaved = !chosen && corrects(correction);
    const list = h(
      "select",
      { "aria-label": CONTROLS.format.label },
      h(
        "option",
        {},
        unsaved ? t("Corrected, not saved", "Исправлено, не сохранено") : t("No saved format", "Без формата"),
      ),
      own.map((one) => h("option", { selected: one === chosen }, one.format.name)),
    );
    list.onchange = () => use(own[list.selectedIndex - 1]?.format ?? { kind });
    fill(
      bar,
      own.length > 0 && list,
      unsaved && button(t("Save as a format", "Сохранить как формат"), save),
      unsaved && button(t("Undo the corrections", "Отменить исправления"), () => use({ kind }), "quiet"),
    );
    const suited =
      chosen && !found?.problem ? [] : own.filter((one) => one !== chosen && found?.formats.includes(one.id));
    fill(
      offers,
      suited.map(({ format }) =>
        notice(
          [
            t(
              `The saved format “${format.name}” fits these headings. `,
              `К этим заголовкам подходит формат «${format.name}». `,
            ),
            button(t("Use it", "Применить"), () => use(format), "primary"),
          ],
          "good",
        ),
      ),
    );
  }

  /** Draws the tables anew, and leaves the keyboard and the scroll where they were. */
  function showTables(/** @type {Found & Choices} */ now) {
    const focused =
      tables.contains(document.activeElement) && document.activeElement?.getAttribute("aria-label");
    const scrolled = [...tables.querySelectorAll(".scroll")].map(({ scrollLeft }) => scrollLeft);
    const more = t(
      `Tables that are not shown: ${now.more_tables}.`,
      `Не показано таблиц: ${now.more_tables}.`,
    );
    const known = now.tables.some(({ columns }) => columns.filter(({ name }) => name).length > 1);
    fill(
      tables,
      now.problem && now.tables.length > 0 && !known && !now.formats.length && notice(UNKNOWN[kind], "plain"),
      now.tables.map((table) => previewTable(table, now, () => correction, correct)),
      now.more_tables > 0 && hint(more),
    );
    for (const [i, one] of tables.querySelectorAll(".scroll").entries()) one.scrollLeft = scrolled[i] ?? 0;
    const lists = [...tables.querySelectorAll("select")];
    lists.find((one) => one.getAttribute("aria-label") === focused)?.focus({ preventScroll: true });
  }

  /** @param {Found} now */
  function showOutcome({ problem, read_as, warnings, whole, chart: bins }) {
    const zone = point.timezone;
    chart = bins && previewChart(kind, bins, zone);
    const part = t(
      "This is too much for a preview, so only a part has been read. The upload reads all of it, and may have more to say.",
      "Для просмотра данных слишком много, прочитана только часть. При загрузке будет прочитано всё, и замечаний может стать больше.",
    );
    fill(problems, problem && notice(withControls(problem, files), "bad"));
    fill(
      outcome,
      read_as.map((line) => notice(withControls(line, files), "plain")),
      bins &&
        h(
          "h3",
          {},
          `${when(bins.start, zone)} – ${when(bins.end, zone)}; ${t("rows", "строк")}: ${num(bins.rows, 0)}`,
        ),
      chart?.element,
      !whole && notice(part),
      warnings.map((warning) => notice(withControls(warning, files))),
    );
  }

  async function ask() {
    const body = new FormData();
    for (const file of files) body.append(FIELDS[kind], await startOf(file), file.name);
    addCorrection(body, correction);
    return (await post(`/points/${point.id}/imports/preview`, body)).logs[0];
  }

  async function refresh() {
    const mine = ++turn;
    [element.hidden, ready] = [!files.length, !files.length];
    element.ariaBusy = String(!ready);
    changed();
    const answer = ready ? null : await ask().catch((error) => error);
    if (mine !== turn) return;
    chart?.destroy();
    [chart, element.ariaBusy] = [null, "false"];
    if (answer instanceof Error) {
      const labels = /** @type {Record<string, {label: string}>} */ (CONTROLS);
      const words = answer.message.replace(/^[^:]+: (\w+): /, (all, key) =>
        labels[key] ? `${labels[key].label}: ` : all,
      );
      fill(problems, notice(withControls(words, files), "bad"));
      fill(outcome);
    } else if (answer) {
      found = answer;
      showTables(answer);
      showOutcome(answer);
      // A part of the files may lack what the whole has, so then the upload itself decides.
      ready = !answer.problem || !answer.whole;
    }
    settings.offer(found?.sheets ?? [], correction.sheet, point.timezone);
    showFormats();
    changed();
  }

  formats.changes.addEventListener("change", showFormats);
  return {
    element,
    /**
     * Other files start with no correction, since one that was made for the last could misread them.
     * @type {(chosen: File[], at: Point) => void}
     */
    show(chosen, at) {
      const same = chosen.length === files.length && chosen.every((file, i) => file === files[i]);
      if (same && at === point) return;
      [files, point] = [chosen, at];
      if (!same) {
        [correction, found, edited] = [{ kind }, undefined, false];
        settings.set(correction);
        fill(tables, hint(t("Reading…", "Чтение…")));
        for (const part of [bar, offers, problems, outcome]) fill(part);
      }
      refresh();
    },
    ready: () => ready,
    correction: () => correction,
    destroy() {
      turn++;
      chart?.destroy();
      formats.changes.removeEventListener("change", showFormats);
    },
  };
}
