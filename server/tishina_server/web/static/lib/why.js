// Asks why, for every change that can bear on a result. The answer goes to the API as `why`.

import { ask } from "./forms.js";
import { t } from "./language.js";

/** @typedef {{why: string | null}} Why The query parameters to send with the change. */

const LONGEST = 500;

/** It may stay empty, so that a correction is never held up; the history then says that no reason was given. */
export const whyField = {
  name: "why",
  label: t("Why?", "Почему?"),
  type: "textarea",
  maxlength: LONGEST,
  last: true,
  hint: t(
    "It stays in the history for good, and an inspector will read it. Leave out people’s private details.",
    "Ответ навсегда останется в истории, его прочтёт инспектор. Не указывайте личные данные.",
  ),
};

/**
 * As `ask`, with the question added.
 * @param {string} title
 * @param {unknown[]} fields
 * @param {(values: any, why: Why) => unknown} submit
 * @param {object} [options]
 */
export function askWhy(title, fields, submit, options) {
  const send = (/** @type {Why} */ { why, ...values }) => submit(values, { why });
  ask(title, [...fields, whyField], send, options);
}

/**
 * As `confirmThen`, with the question added.
 * @param {string} question
 * @param {string} verb
 * @param {(why: Why) => unknown} action
 * @param {unknown} [lead]
 */
export const confirmWhy = (question, verb, action, lead) =>
  askWhy(question, [], (_, why) => action(why), { submitText: verb, lead });

/**
 * As `askWhy`, for a statement that a person answers for. Its note is the answer, so that it is typed once.
 * Someone who came by a sign-in link has no name on record.
 * @param {string} title
 * @param {unknown[]} fields
 * @param {{id: string | null, name: string}} me
 * @param {(values: any, why: Why) => unknown} submit
 * @param {object} [options]
 */
export function askStatement(title, fields, me, submit, options) {
  const label = t("Name of the person responsible", "Ответственное лицо");
  const by = { name: "by", label, value: me.id ? me.name : null, required: true };
  const send = (/** @type {{note: string | null}} */ values) =>
    submit({ ...values, note: values.note ?? "" }, { why: values.note });
  ask(title, [...fields, by, { ...whyField, name: "note" }], send, options);
}
