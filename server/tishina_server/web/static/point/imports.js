// The logs that have been uploaded to a point, and their original files.

import { download, get, remove, save as saveFile } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { t, when } from "../lib/language.js";
import { LOG_KINDS } from "../lib/logs.js";
import { badge, button, card, records } from "../lib/ui.js";
import { confirmWhy } from "../lib/why.js";
import { withControls } from "../upload/flags.js";

/**
 * @typedef {object} Import
 * @property {number} id
 * @property {string} kind
 * @property {string} name
 * @property {string} sha256
 * @property {string} by
 * @property {string} uploaded
 * @property {string} start
 * @property {string} end
 * @property {boolean} in_force
 * @property {{by: string, why: string} | null} override
 * @property {string[]} read_as
 * @property {string[]} warnings
 * @property {string | null} format
 */

/**
 * A file's name, which saves the file as it was uploaded.
 * @param {{id: string}} point
 * @param {{name: string, sha256: string, id?: number}} file
 */
export function originalButton(point, { name, sha256, id }) {
  const path = `/points/${point.id}/imports`;
  async function save() {
    const found = id ?? (await get(path)).find((/** @type {Import} */ one) => one.sha256 === sha256)?.id;
    if (found === undefined) {
      throw new Error(t("That file was uploaded to another point.", "Этот файл загружен в другую точку."));
    }
    await download(`${path}/${found}/file`, name);
  }
  const title = t("Download the original file", "Скачать исходный файл");
  return Object.assign(button(name, save, "quiet flush words"), { title });
}

/**
 * How a file was read, and the corrections that were given for it.
 * @param {Import} file
 */
function reading({ name, read_as, warnings, format }) {
  if (!read_as.length) return null;
  const corrected = t("Read with corrections", "Прочитан с исправлениями");
  const keep = () => saveFile(new Blob([format ?? ""]), `${name}.toml`);
  return h(
    "details",
    { class: "words" },
    h(
      "summary",
      {},
      format ? badge(corrected, "warn") : t("How it was read", "Как прочитан"),
      warnings.length > 0 && [" ", badge(`${t("Warnings", "Предупреждения")}: ${warnings.length}`, "warn")],
    ),
    [...read_as, ...warnings].map((line) => h("small", {}, withControls(line, [{ name }]))),
    format && h("pre", { class: "command" }, format),
    format && button(t("Download the format", "Скачать формат"), keep, "quiet flush"),
  );
}

/**
 * Nothing if the point has no logs.
 * @param {{id: string, timezone: string}} point
 * @param {{can: (role: string) => boolean}} context
 * @param {() => unknown} done
 */
export async function importsCard(point, { can }, done) {
  const [path, zone] = [`/points/${point.id}/imports`, point.timezone];
  /** @type {Import[]} */
  const imports = await get(path);
  if (!imports.length) return null;
  const verb = t("Withdraw", "Отозвать");
  const question = t(
    "Stop using this weather log? It stays listed.",
    "Больше не учитывать этот журнал погоды? Он останется в списке.",
  );
  const withdraw = (/** @type {Import} */ one) =>
    confirmWhy(question, verb, (why) => remove(`${path}/${one.id}`, why).then(done));
  const overrides = t("Overrides the point’s sensor", "Важнее датчика точки");
  /** @type {[string, (one: Import) => unknown, string?][]} */
  const columns = [
    [
      t("File", "Файл"),
      (one) => [
        originalButton(point, one),
        h("small", {}, "SHA-256 ", h("code", {}, one.sha256)),
        reading(one),
      ],
    ],
    [
      t("What", "Что"),
      (one) => [
        LOG_KINDS[one.kind] ?? LOG_KINDS.levels,
        h("small", {}, `${when(one.start, zone)} – ${when(one.end, zone)}`),
        one.override && [badge(overrides, "warn"), h("small", { class: "words" }, one.override.why)],
      ],
    ],
    [t("Uploaded", "Загружен"), (one) => [when(one.uploaded, zone), h("small", {}, one.by)]],
    [
      "",
      (one) =>
        one.in_force
          ? one.kind === "weather" && can("engineer") && button(verb, () => withdraw(one), "danger")
          : badge(t("No longer counts", "Больше не учитывается")),
      "number",
    ],
  ];
  return card(
    t("Uploaded logs", "Загруженные журналы"),
    h("div", { class: "changes" }, records(columns, imports)),
  );
}
