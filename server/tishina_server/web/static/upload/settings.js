// The controls of a preview that are about whole files rather than columns.

import { h } from "../lib/dom.js";
import { parseNumber } from "../lib/forms.js";
import { t } from "../lib/language.js";
import { CONTROLS, FROM_THE_FILE } from "./words.js";

/** @import {Correction, Settings} from "./correction.js" */

const OFFSETS = ["UTC", ...Array.from({ length: 12 }, (_, hours) => `UTC+${hours + 1}`)];

/**
 * Returns the controls, and a function that sets them to a correction.
 * @param {Correction["kind"]} kind
 * @param {(settings: Settings) => void} change
 */
export function settingsControls(kind, change) {
  /** @type {(choices: Record<string, string>) => HTMLElement[]} */
  const options = (choices) =>
    [["", FROM_THE_FILE], ...Object.entries(choices)].map(([value, words]) => h("option", { value }, words));
  const controls = {
    timezone: h("input", { list: `${kind}-zones`, maxlength: 100, autocomplete: "off" }),
    date_order: h("select", {}, options(CONTROLS.date_order.choices)),
    time_marks: h("select", {}, options(CONTROLS.time_marks.choices)),
    row_length_s: h("input", { inputmode: "decimal", placeholder: FROM_THE_FILE }),
    first_date: h("input", { type: "date", min: "1971-01-01", max: "2099-12-31" }),
    sheet: h("select"),
    ...(kind === "noise" && {
      apply_markers: h("input", { type: "checkbox" }),
      drop_flat: h("input", { type: "checkbox" }),
    }),
  };
  /** @type {Record<string, string>} */
  const hints = {
    timezone: t("A zone that the file states comes first.", "Пояс, указанный в самом файле, важнее."),
    first_date: t("If the file has only times of day.", "Если в файле есть только время."),
  };
  const keys = /** @type {(keyof Settings)[]} */ (Object.keys(controls));
  const fields = keys.map((key) => {
    const control = controls[key];
    control.onchange = () => {
      const typed = control.type === "checkbox" ? control.checked : control.value.trim();
      // What is not a number goes as it was typed, and is refused: it must not pass for an empty field.
      const number = key === "row_length_s" ? parseNumber(typed) : null;
      change({ [key]: Number.isFinite(number) ? number : typed || undefined });
    };
    return h(
      "div",
      { class: `field ${control.type === "checkbox" ? "checkbox" : "text"}` },
      h("label", {}, h("span", {}, CONTROLS[key].label), control),
      hints[key] ? h("small", {}, hints[key]) : null,
    );
  });
  const zones = h(
    "datalist",
    { id: `${kind}-zones` },
    OFFSETS.map((value) => h("option", { value })),
  );
  return {
    element: h("div", { class: "fields" }, fields, zones),
    /** @param {Correction} correction */
    set(correction) {
      const sheet = correction.sheet;
      if (sheet && ![...controls.sheet.options].some(({ value }) => value === sheet)) {
        controls.sheet.append(h("option", { value: sheet }, sheet));
      }
      for (const key of keys) {
        const [control, value] = [controls[key], correction[key]];
        if (control.type === "checkbox") control.checked = Boolean(value);
        else control.value = value ?? "";
      }
    },
    /** @type {(sheets: string[], chosen: string | undefined, zone: string) => void} */
    offer(sheets, chosen, zone) {
      const all = [...new Set([...sheets, chosen ?? []].flat())];
      controls.sheet.replaceChildren(...options(Object.fromEntries(all.map((name) => [name, name]))));
      controls.sheet.value = chosen ?? "";
      controls.sheet.closest(".field").hidden = !all.length;
      controls.timezone.placeholder = zone;
    },
  };
}
