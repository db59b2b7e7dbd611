// Forms from a list of fields.
//
// A field is {name, label, type, value, required, hint, options, zone, accept, pattern}. Types:
// text, textarea, password, date, checkbox, file, number (a decimal comma is fine), select and
// choices (options are [value, label] pairs; choices gives an array), and moment (typed on the
// clock of `zone`, given as ISO text). An empty field gives null. Fields marked `more` are folded away,
// those marked `last` follow the fold, and one with `when(values, firstValues)` is asked only while that holds.

import { fill, h } from "./dom.js";
import { fromWallClock, t, wallClock } from "./language.js";
import { dialog } from "./ui.js";

const NUMBER = "\\s*[+\\-−]?(\\d+([.,]\\d*)?|[.,]\\d+)([eE][+\\-]?\\d+)?\\s*";
export const parseNumber = (text) => (text.trim() ? Number(text.replace(",", ".").replace("−", "-")) : null);

function control({ name, type = "text", value, required, options, zone, accept, pattern, multiple, autocomplete, maxlength }) {
  const common = { name, required, maxlength };
  if (type === "select") {
    const element = h("select", common, options.map(([key, label]) => h("option", { selected: key === value }, label)));
    return [element, () => options[element.selectedIndex]?.[0] ?? null];
  }
  if (type === "choices") {
    const boxes = options.map(([key]) => h("input", { type: "checkbox", name, checked: value?.includes(key) }));
    const element = h("div", { class: "choices" }, options.map(([, label], i) => h("label", {}, boxes[i], label)));
    return [element, () => options.filter((_, i) => boxes[i].checked).map(([key]) => key)];
  }
  const [attributes, read] = {
    checkbox: [{ type, checked: value }, (input) => input.checked],
    file: [{ type, accept, multiple }, (input) => (multiple ? [...input.files] : (input.files[0] ?? null))],
    number: [{ inputmode: "decimal", pattern: NUMBER, value }, (input) => parseNumber(input.value)],
    password: [{ type, autocomplete: autocomplete ?? "new-password" }, (input) => input.value || null],
    moment: [
      { type: "datetime-local", step: 1, value: type === "moment" && value ? wallClock(value, zone) : null },
      (input) => (input.value === shown && typeof value === "string" ? value : input.value ? fromWallClock(input.value, zone) : null),
    ],
  }[type] ?? [{ type, value, pattern, autocomplete, autocapitalize: (pattern || autocomplete) && "none" }, (input) => input.value.trim() || null];
  const element = type === "textarea" ? h("textarea", { ...common, rows: 3 }, value) : h("input", { ...common, ...attributes });
  const shown = element.value; // a moment that is left alone stays exact, also in the hour that a clock repeats
  return [element, () => read(element)];
}

/** Returns a form that calls `submit(values, firstValues)` and shows the error that it throws. */
export function form(fields, submitText, submit) {
  const controls = fields.filter(Boolean).map((field) => [field, ...control(field)]);
  const problem = h("p", { class: "notice bad", role: "alert", hidden: true });
  const send = h("button", { type: "submit", class: "primary" }, submitText);
  const values = () => Object.fromEntries(controls.map(([field, , read]) => [field.name, read()]));
  const firstValues = values();
  const reveal = () => controls.forEach(([field, element]) => {
    if (field.when) element.closest(".field").hidden = element.disabled = !field.when(values(), firstValues);
  });
  async function onsubmit(event) {
    event.preventDefault();
    send.disabled = problem.hidden = true;
    try {
      await submit(values(), firstValues);
    } catch (error) {
      // The API starts a refusal with the key, such as "address.host: ", where a reader needs the label.
      const withLabel = (start, key) => `${controls.find(([field]) => field.name === key)?.[0].label ?? start.slice(0, -2)}: `;
      fill(problem, error.message.replace(/^(?:\w+\.)*(\w+): /gm, withLabel)).hidden = false;
      problem.scrollIntoView({ block: "nearest" });
    } finally {
      send.disabled = false;
    }
  }
  const placeOf = (field) => (field.more ? "more" : field.last ? "last" : "first");
  const labelled = (place) => h("div", { class: `fields ${place}` }, controls.filter(([field]) => placeOf(field) === place).map(([field, element]) =>
    h("div", { class: `field ${field.type ?? "text"}` },
      h(field.type === "choices" ? "div" : "label", {}, h("span", {}, field.label), element),
      field.hint && h("small", {}, field.hint))));
  const more = controls.some(([field]) => field.more) && h("details", {}, h("summary", {}, t("More", "Дополнительно")), labelled("more"));
  more && more.addEventListener("invalid", () => (more.open = true), true);
  const element = h("form", { onsubmit, oninput: reveal }, labelled("first"), more, labelled("last"), problem, h("div", { class: "actions" }, send));
  reveal();
  return element;
}

/** A form in a dialog, which closes once `submit` has worked, unless `stayOpen`. `lead` is shown above the fields. */
export function ask(title, fields, submit, { submitText = t("Save", "Сохранить"), lead, stayOpen = false } = {}) {
  const element = dialog(title, lead, form(fields, submitText, async (...values) => {
    await submit(...values);
    if (!stayOpen) element.close();
  }));
}

/** Asks before doing what cannot be undone. */
export const confirmThen = (question, verb, action) => ask(question, [], action, { submitText: verb });

/** The field for the id of a site, point, node or user. */
export const idField = (label) => ({
  name: "id",
  label,
  required: true,
  pattern: "[a-z0-9][a-z0-9_\\-]{0,62}",
  hint: t("Small Latin letters, digits, - and _", "Строчные латинские буквы, цифры, - и _"),
});

/** The two ends of a span, typed on the clock of `zone`. */
export const spanFields = (zone, start, end) => [
  { name: "start", label: t("From", "Начало"), type: "moment", zone, value: start, required: true, hint: zone },
  { name: "end", label: t("To", "Конец"), type: "moment", zone, value: end, required: true },
];
