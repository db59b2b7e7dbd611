import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { t } from "../lib/language.js";
import { card, empty, heading, hint } from "../lib/ui.js";
import { uploadForm } from "../upload/form.js";
import { siteFormats } from "../upload/formats.js";

const title = t("Upload a log", "Загрузка журнала");

export default {
  path: "upload", title, order: 35, role: "engineer",
  async render({ site, query, onLeave }) {
    const points = await get("/points", { site: site.id });
    if (!points.length) {
      return [heading(title), card(null, empty(t("A log belongs to a point, and this site has none yet.", "Журнал загружается в точку, а на объекте их пока нет."),
        h("a", { class: "button primary", href: "#/sites" }, t("Add a point", "Добавить точку"))))];
    }
    const result = h("div", { class: "optional" });
    const formats = await siteFormats(site.id);
    const done = (point, outcome) =>
      fill(result, card([t("Loaded", "Загружено"), h("a", { class: "button primary", href: `#/points/${point.id}` }, t("See the verdicts", "Перейти к оценкам"))],
        outcome)).scrollIntoView({ block: "nearest" });
    const upload = uploadForm({ points, chosen: points.find(({ id }) => id === query.get("point")), formats, submitText: t("Upload", "Загрузить"), done });
    ["change", "submit"].forEach((event) => upload.element.addEventListener(event, () => fill(result)));
    onLeave(upload.destroy);
    return [
      heading(title),
      card(null, upload.element, hint(t(
        "Choose a text table, a workbook (XLSX, XLS, ODS) or a ZIP or .gz of them, as your meter or weather service saved it. You will see how it is read, and can correct that, before anything is stored. Uploading a log twice changes nothing.",
        "Выберите текстовую таблицу, книгу (XLSX, XLS, ODS) или архив ZIP или .gz с ними — в том виде, как их сохранил шумомер или сервис погоды. До загрузки вы увидите, как прочитан файл, и сможете это исправить. Повторная загрузка ничего не меняет."))),
      result,
      formats.element,
    ];
  },
};
