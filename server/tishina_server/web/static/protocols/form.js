// The form that previews and issues a protocol, for a site's points or for a complaint.

import { download, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ask, form } from "../lib/forms.js";
import { t } from "../lib/language.js";
import { hint, toast } from "../lib/ui.js";

const PARTICULARS = [
  { name: "laboratory", label: t("Laboratory", "Лаборатория") },
  { name: "customer", label: t("Ordered by", "Заказчик") },
  { name: "measured_by", label: t("Measured by", "Измерения выполнил") },
  { name: "purpose", label: t("Purpose", "Цель измерений") },
  { name: "sources", label: t("Main sources of noise", "Основные источники шума"), type: "textarea" },
  ...[
    { name: "accreditation", label: t("Accreditation", "Аттестат аккредитации") },
    { name: "approved_by", label: t("Signing head", "Руководитель") },
    { name: "witnessed_by", label: t("In the presence of", "В присутствии") },
    { name: "object", label: t("Object", "Объект"), hint: t("Empty: the site’s name; for a dwelling or a complaint, the point’s.", "Пусто — название объекта, а для жилья или жалобы — точки.") },
    { name: "address", label: t("Address", "Адрес") },
    { name: "conditions", label: t("Conditions: the plant’s mode, windows, furniture", "Условия: режим работы, окна, мебель"), type: "textarea" },
    { name: "notes", label: t("Remarks", "Замечания"), type: "textarea" },
  ].map((field) => ({ ...field, more: true })),
];
const PLAN = {
  name: "plan", type: "file", accept: "image/png,image/jpeg", more: true, label: t("Plan, PNG or JPEG", "Схема, PNG или JPEG"),
  hint: t("Without one, it is drawn from the points’ coordinates.", "Без неё схема строится по координатам точек."),
};

const base64 = (file) => new Promise((resolve, reject) => {
  const reader = Object.assign(new FileReader(), { onload: () => resolve(reader.result.split(",")[1]), onerror: () => reject(reader.error) });
  reader.readAsDataURL(file);
});

/** What the next protocol is likely to share with the last one. */
export function usualParticulars(protocols) {
  const { witnessed_by, conditions, notes, ...lasting } = protocols.find((one) => one.particulars)?.particulars ?? {};
  return lasting;
}

/**
 * `path` is the route that issues. `fields` come before the particulars, and `scope(values)` turns them into
 * the rest of the body. With `replaces`, a protocol, the new one annuls it.
 */
export function protocolForm({ path, fields = [], scope = () => ({}), particulars, replaces, done }) {
  let drafting = false;
  async function submit(values) {
    const body = {
      ...scope(values),
      particulars: Object.fromEntries(PARTICULARS.map(({ name }) => [name, values[name] ?? ""])),
      plan: values.plan && (await base64(values.plan)),
    };
    if (drafting) {
      preview.disabled = true;
      return download(`${path}/draft`, `${t("draft", "проект")}.pdf`, { body }).finally(() => (preview.disabled = false));
    }
    async function issue({ reason }) {
      const issued = await post(path, { replaces: replaces && { id: replaces.id, reason }, ...body });
      toast(t(`Protocol ${issued.number} is issued.`, `Протокол № ${issued.number} выдан.`));
      await done();
    }
    const why = replaces && { name: "reason", type: "textarea", required: true, label: t(`Why ${replaces.number} is annulled`, `Причина аннулирования № ${replaces.number}`) };
    const lead = hint(t(
      "It gets the next number and is kept in both languages. After that it can be annulled, but never changed.",
      "Он получит очередной номер и сохранится на двух языках. После этого его можно аннулировать, но не изменить.",
    ));
    ask(t("Issue this protocol?", "Выдать протокол?"), [why], issue, { submitText: t("Issue", "Выдать"), lead });
  }
  const stated = PARTICULARS.map((field) => ({ ...field, value: particulars[field.name] }));
  const element = form([...fields, ...stated, PLAN], t("Issue the protocol", "Выдать протокол"), submit);
  const preview = h("button", { type: "submit" }, t("Preview a draft", "Посмотреть проект"));
  element.querySelector(":scope > .actions").prepend(preview);
  element.addEventListener("submit", (event) => (drafting = event.submitter === preview), true);
  return element;
}
