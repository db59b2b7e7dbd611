import { download, get, patch, post, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ask, idField } from "../lib/forms.js";
import { num, t } from "../lib/language.js";
import { badge, button, card, dialog, empty, heading, hint, records, table } from "../lib/ui.js";
import { askWhy, confirmWhy } from "../lib/why.js";
import { DBA, PERIODS } from "../lib/words.js";
import { editPoint } from "../setup/point-form.js";

const title = t("Sites and points", "Объекты и точки");
const [EDIT, REMOVE] = [t("Edit", "Изменить"), t("Remove", "Удалить")];
const nameField = (value) => ({ name: "name", label: t("Name", "Название"), value, required: true });
const limitColumns = (areaOf) => Object.entries(PERIODS).map(([period, name]) =>
  [`${name}, LAeq / LAmax, ${DBA}`, (row) => ["LAeq", "LAmax"].map((level) => num(areaOf(row)?.[period][level], 0)).join(" / "), "number"]);
const removal = (name, path, reload) => button(REMOVE, () => confirmWhy(`${REMOVE} «${name}»?`, REMOVE, (why) => remove(path, why).then(reload)), "danger");

function pointsCard(points, ruleSets, { site, can, reload }) {
  const areaOf = (point) => ruleSets.find(({ name }) => name === point.rules)?.areas.find(({ id }) => id === point.area);
  const rename = () => ask(site.name, [nameField(site.name)], (values) => patch(`/sites/${site.id}`, values).then(reload));
  return card(
    [site.name,
      can("admin") && button(t("Rename", "Переименовать"), rename, "quiet"),
      can("admin") && !points.length && removal(site.name, `/sites/${site.id}`, reload),
      can("engineer") && button(t("Add a point", "Добавить точку"), () => editPoint(site.id, null, reload), "primary")],
    records([
      [t("Point", "Точка"), (point) => [h("a", { href: `#/points/${point.id}` }, point.name), h("div", {}, h("small", {}, point.id))]],
      [t("Area", "Территория или помещение"), (point) => [areaOf(point)?.title ?? point.area, h("div", {}, h("small", {}, `${point.rules} · ${point.timezone}`))]],
      ...limitColumns(areaOf),
      can("engineer") && ["", (point) => [button(EDIT, () => editPoint(site.id, point, reload), "quiet"), removal(point.name, `/points/${point.id}`, reload)], "number"],
    ], points, t(
      "A point is a place where noise is judged. Add one, then upload a log to it or put a node there.",
      "Точка — место, где оценивается шум. Добавьте её, затем загрузите журнал шумомера или поставьте пост.")));
}

function rulesCard(ruleSets, { site, can, reload }) {
  const path = `/sites/${site.id}/rule-sets`;
  const file = { name: "file", label: t("Rule file (TOML)", "Файл норм (TOML)"), type: "file", accept: ".toml", required: true };
  const upload = () => askWhy(t("Your own rule set", "Свой набор норм"), [file], (values, why) => post(path, values.file, why).then(reload),
    { lead: hint(t("Download a set, change its name and figures, and upload it.", "Скачайте набор, измените в нём имя и значения и загрузите.")) });
  const limits = (set) => dialog(set.title, table([
    ["", (area) => [area.title, " ", area.status !== "confirmed" && badge(t("unconfirmed", "не сверено"), "warn")]],
    ...limitColumns((area) => area),
  ], set.areas));
  const ownFigures = (set) => set.own_figures?.length > 0 && h("details", {},
    h("summary", {}, `${t("Figures that differ from", "Значения, отличные от")} ${set.compared_with}: ${set.own_figures.length}`),
    table([["", ({ label }) => label], [set.name, ({ value }) => `${value}`, "number"], [set.compared_with, ({ shipped }) => `${shipped ?? "–"}`, "number"]], set.own_figures));
  return card([t("Rule sets", "Наборы норм"), can("engineer") && button(t("Upload your own", "Загрузить свой"), upload)],
    records([
      [t("Name", "Имя"), (set) => h("span", { class: "nowrap" }, set.name)],
      [t("Title", "Название"), (set) => [set.title, set.note && h("div", {}, h("small", {}, set.note)),
        set.uploaded_by && h("div", {}, h("small", {}, `${t("Uploaded by", "Загрузка:")} ${set.uploaded_by}`)), ownFigures(set)]],
      ["", (set) => [
        button(t("Limits", "Уровни"), () => limits(set), "quiet"),
        button(t("Download", "Скачать"), () => download(`${path}/${set.name}`, `${set.name}.toml`), "quiet"),
        !set.shipped && can("engineer") && removal(set.name, `${path}/${set.name}`, reload),
      ], "number"],
    ], ruleSets));
}

export default {
  path: "sites", title, order: 90, siteless: true,
  async render(context) {
    const { site, can, me, switchSite } = context;
    const fields = [nameField(), idField(t("Short id", "Код"))];
    const add = can("admin") && !me.sites && button(t("Add a site", "Добавить объект"), () =>
      ask(t("New site", "Новый объект"), fields, (values) => post("/sites", values).then(({ id }) => switchSite(id))), site ? "" : "primary");
    if (!site) {
      const what = t("A site is a plant or a territory, with its own points, nodes and people.", "Объект — предприятие или территория со своими точками, постами и сотрудниками.");
      return [heading(title), card(null, empty(what, add))];
    }
    const [points, ruleSets] = await Promise.all([get("/points", { site: site.id }), get(`/sites/${site.id}/rule-sets`)]);
    return [heading(title, add), pointsCard(points, ruleSets, context), rulesCard(ruleSets, context)];
  },
};
