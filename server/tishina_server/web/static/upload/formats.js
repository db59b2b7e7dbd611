// A site's saved formats: saving one, and their list.

import { download, get, post, put, remove } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { ask, confirmThen } from "../lib/forms.js";
import { t, when } from "../lib/language.js";
import { LOG_KINDS } from "../lib/logs.js";
import { button, card, hint, records, toast } from "../lib/ui.js";

/** @import {Correction} from "./correction.js" */

/**
 * @typedef {{id: number, by: string, saved: string, format: Correction & {name: string}}} Saved
 * @typedef {Awaited<ReturnType<typeof siteFormats>>} Formats
 */

/**
 * Returns the formats, a card that lists them, and a way to save one. `changes` has an event when they change.
 * @param {string} site
 */
export async function siteFormats(site) {
  const path = `/sites/${site}/log-formats`;
  /** @type {Saved[]} */
  let saved = [];
  const [element, changes] = [h("div", { class: "optional" }), new EventTarget()];
  const verb = t("Remove", "Удалить");

  /** @param {Saved} one */
  function actions({ id, format: { name } }) {
    const question = t(`Remove the format “${name}”?`, `Удалить формат «${name}»?`);
    const drop = () => confirmThen(question, verb, () => remove(`${path}/${id}`).then(reload));
    const save = () => download(`${path}/${id}/file`, `${name}.toml`);
    return [button(t("Download", "Скачать"), save, "quiet"), button(verb, drop, "danger")];
  }

  async function reload() {
    saved = await get(path);
    /** @type {[string, (one: Saved) => unknown, string?][]} */
    const columns = [
      [t("Name", "Название"), ({ format }) => h("span", { class: "words" }, format.name)],
      [t("For", "Для чего"), ({ format }) => LOG_KINDS[format.kind] ?? LOG_KINDS.levels],
      [t("Saved", "Сохранён"), (one) => `${when(one.saved)}, ${one.by}`],
      ["", actions, "number"],
    ];
    const use = t(
      "The commands tishina assess and tishina import read a downloaded format too.",
      "Скачанный формат читают и команды tishina assess и tishina import.",
    );
    const title = t("Formats of this site", "Форматы объекта");
    fill(element, saved.length > 0 && card(title, records(columns, saved), hint(use)));
    changes.dispatchEvent(new Event("change"));
  }

  /**
   * Asks for a name, and saves. The date of a first row belongs to one file, so it is left out.
   * @param {Correction} correction
   * @param {(name: string) => void} done
   */
  function save({ first_date, ...correction }, done) {
    const namesake = (/** @type {string} */ name) => saved.find(({ format }) => format.name === name);
    const fields = [
      { name: "name", label: t("Name", "Название"), value: correction.name, required: true, maxlength: 200 },
      {
        name: "overwrite",
        label: t("Replace the saved format of this name", "Заменить сохранённый формат с этим названием"),
        type: "checkbox",
        when: (/** @type {{name: string}} */ { name }) => Boolean(namesake(name)),
      },
    ];
    /** @param {{name: string, overwrite: boolean}} values */
    async function send({ name, overwrite }) {
      const [old, body] = [overwrite && namesake(name), { ...correction, name }];
      await (old ? put(`${path}/${old.id}`, body) : post(path, body));
      done(name);
      await reload();
      toast(t("The format is saved.", "Формат сохранён."));
    }
    const lead = hint(
      t(
        "It will be offered for files with these headings.",
        "Он будет предложен для файлов с такими заголовками.",
      ),
      first_date ? t(" The date of the first row is not saved.", " Дата первой строки не сохраняется.") : "",
    );
    ask(t("Save as a format", "Сохранить как формат"), fields, send, { lead });
  }

  await reload();
  return { element, changes, save, all: () => saved };
}
