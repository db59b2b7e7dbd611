// The form that loads logs into a point. Its button appears once the preview of every file has been shown.

import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { form } from "../lib/forms.js";
import { duration, num, t, when } from "../lib/language.js";
import { LOG_KINDS } from "../lib/logs.js";
import { notice, table } from "../lib/ui.js";
import { whyField } from "../lib/why.js";
import { refusedWithControls, withControls } from "./flags.js";
import { addCorrection, FIELDS, preview } from "./preview.js";
import { CONTROLS } from "./words.js";

/**
 * @import {Kind} from "./correction.js"
 * @import {Formats} from "./formats.js"
 * @import {Point} from "./preview.js"
 */

/**
 * @typedef {{kind: Kind, start: string, end: string, rows: number, added_s: number}} Loaded
 * @typedef {{logs: Loaded[], read_as: string[], warnings: string[]}} Outcome
 */

const KINDS = /** @type {Kind[]} */ (Object.keys(FIELDS));

// The choosers take any file: a log is known by its content, and an XL2's come with its recordings.
const fields = [
  { name: "levels", label: t("Sound level logs", "Журналы шумомера"), type: "file", multiple: true },
  {
    name: "weather",
    label: t("Weather logs", "Журналы погоды"),
    type: "file",
    multiple: true,
    hint: t(
      "Outdoors, a verdict is provisional until the weather is known or attested.",
      "На улице оценка предварительная, пока погода не известна или не подтверждена.",
    ),
  },
  {
    name: "windscreen",
    label: t("The microphone had a windscreen", "Микрофон был с ветрозащитой"),
    type: "checkbox",
    value: true,
  },
  {
    name: "vibration",
    label: t("Vibration logs", "Журналы вибрации"),
    type: "file",
    multiple: true,
    more: true,
  },
  {
    name: "override_sensor",
    label: CONTROLS.override_sensor.label,
    type: "checkbox",
    more: true,
    hint: t(
      "For a faulty sensor, during the file’s time only. It needs a reason, and the verdict is provisional.",
      "Если датчик неисправен. Действует на время из файла. Нужна причина; оценка будет предварительной.",
    ),
  },
  {
    name: "replace",
    label: CONTROLS.replace.label,
    type: "checkbox",
    more: true,
    hint: t(
      "A log or a node. What is replaced stays on the chart, in grey. A verdict on a log in place of a node is provisional.",
      "Журнал или пост. Заменённое останется на графике серым. Оценка по журналу вместо поста — предварительная.",
    ),
  },
  whyField,
];

/**
 * `done` is given what to show of the outcome, and whether that has warnings.
 * @param {object} setup
 * @param {(Point & {name: string})[]} setup.points
 * @param {Point} [setup.chosen]
 * @param {Formats} setup.formats
 * @param {string} setup.submitText
 * @param {(point: Point, shown: unknown, warned: boolean) => unknown} setup.done
 */
export function uploadForm({ points, chosen, formats, submitText, done }) {
  const options = points.map((point) => [point, point.name]);
  const which = { name: "point", label: t("Point", "Точка"), type: "select", options, value: chosen };
  const element = form([which, ...fields], submitText, send);
  const previews = KINDS.map((kind) => preview(kind, formats, offerButton));
  /** @type {(kind: Kind) => File[]} */
  const filesOf = (kind) => [...element.elements[FIELDS[kind]].files];

  function offerButton() {
    const some = KINDS.some((kind) => filesOf(kind).length);
    element.querySelector(":scope > .actions").hidden = !some || !previews.every((one) => one.ready());
  }

  function showPreviews() {
    const point = points[element.elements.point.selectedIndex];
    for (const [i, kind] of KINDS.entries()) previews[i].show(filesOf(kind), point);
  }

  /** @param {{point: Point, windscreen: boolean, replace: boolean, override_sensor: boolean, why: string | null}} values */
  async function send({ point, windscreen, replace, override_sensor, why }) {
    if (override_sensor && !why) {
      throw new Error(t("Say why the sensor is overridden.", "Укажите, почему не учитывается датчик."));
    }
    const [body, files] = [new FormData(), KINDS.flatMap(filesOf)];
    for (const [i, kind] of KINDS.entries()) {
      for (const file of filesOf(kind)) body.append(FIELDS[kind], file);
      addCorrection(body, previews[i].correction());
    }
    // The history names all that is sent.
    const query = { windscreen, why, replace: replace || null, override_sensor: override_sensor || null };
    /** @type {Outcome} */
    const outcome = await refusedWithControls(post(`/points/${point.id}/imports`, body, query), files);
    await done(point, shownOutcome(outcome, point.timezone, files), outcome.warnings.length > 0);
  }

  element.classList.add("upload");
  element.prepend(h("link", { rel: "stylesheet", href: "static/upload/upload.css" }));
  element.querySelector(".fields.last").before(...previews.map((one) => one.element));
  element.addEventListener("change", showPreviews);
  // Enter in a field of a preview corrects it, and must not upload what has not been shown yet.
  element.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
    if (event.key !== "Enter" || !(event.target instanceof HTMLInputElement) || event.target.type === "file")
      return;
    event.preventDefault();
    event.target.blur();
  });
  showPreviews();
  return {
    element,
    destroy() {
      for (const one of previews) one.destroy();
    },
  };
}

/**
 * @param {Outcome} outcome
 * @param {string} zone
 * @param {File[]} files
 */
function shownOutcome({ logs, read_as, warnings }, zone, files) {
  /** @type {[string, (log: Loaded) => unknown, string?][]} */
  const columns = [
    ["", (log) => LOG_KINDS[log.kind] ?? LOG_KINDS.levels],
    [t("Time", "Время"), (log) => `${when(log.start, zone)} – ${when(log.end, zone)}`],
    [t("Rows", "Строк"), (log) => num(log.rows, 0), "number"],
    [t("New to the point", "Новых данных"), (log) => duration(log.added_s), "number"],
  ];
  return [
    table(columns, logs),
    read_as.map((line) => notice(withControls(line, files), "plain")),
    warnings.map((warning) => notice(withControls(warning, files))),
  ];
}
