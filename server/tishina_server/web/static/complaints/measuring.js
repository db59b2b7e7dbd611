// Where a complaint's noise is measured: its point, and a node or a log there.

import { get, post, put } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ask } from "../lib/forms.js";
import { day, t, when } from "../lib/language.js";
import { button, card, dialog, empty, facts, hint } from "../lib/ui.js";
import { askWhy } from "../lib/why.js";
import { editPoint } from "../setup/point-form.js";
import { uploadForm } from "../upload/form.js";
import { siteFormats } from "../upload/formats.js";

const isLog = (id) => /^(weather-)?log-/.test(id);

export async function measuringCard(complaint, point, { reload }) {
  const title = t("Measuring", "Измерения");
  const { site } = complaint;
  const attach = (body) => put(`/complaints/${complaint.id}/point`, body).then(reload);
  const points = await get("/points", { site });
  const choose = () => ask(t("Point and dates", "Точка и даты"), [
    { name: "point", label: t("Point", "Точка"), type: "select", options: points.map(({ id, name }) => [id, name]), value: point?.id },
    { name: "first", label: t("From", "С"), type: "date", value: complaint.first, hint: t("Empty: from its first data.", "Пусто — с первых данных.") },
    { name: "last", label: t("To", "По"), type: "date", value: complaint.last, hint: t("Empty: to its last data.", "Пусто — до последних данных.") },
  ], attach);
  const create = () => editPoint(site, null, async () => {
    const made = (await get("/points", { site })).find(({ id }) => !points.some((old) => old.id === id));
    await attach({ point: made.id, temporary: true });
  });
  const open = !complaint.closed;
  if (!point) {
    const actions = [button(t("Add a point", "Добавить точку"), create, "primary"), " ", points.length > 0 && button(t("Use an existing point", "Выбрать точку"), choose)];
    return card(title, empty(t("Say where the noise is measured.", "Укажите, где измеряется шум."), open && actions),
      hint(t("Everyone on the site sees a point’s name, so keep the complainant out of it.", "Название точки видят все пользователи объекта: не указывайте в нём заявителя.")));
  }
  async function upload() {
    async function done(_, outcome, warned) {
      await reload();
      shown.close();
      if (warned) dialog(t("The log is loaded", "Журнал загружен"), outcome);
    }
    const { element, destroy } = uploadForm({ points: [point], formats: await siteFormats(site), submitText: t("Import", "Загрузить"), done });
    const shown = dialog(t("Import a log", "Загрузить журнал"), element);
    shown.addEventListener("close", destroy);
  }
  async function deploy() {
    const nodes = (await get("/nodes", { site })).filter(({ id }) => !isLog(id));
    const verb = t("Deploy a node", "Установить пост");
    if (!nodes.length) return dialog(verb, empty(t("The site has no node yet.", "На объекте ещё нет постов."), h("a", { class: "button", href: "#/nodes" }, t("Nodes", "Посты"))));
    askWhy(verb, [
      { name: "node", label: t("Node", "Пост"), type: "select", options: nodes.map(({ id }) => [id, id]) },
      { name: "start", label: t("From", "Начало"), type: "moment", zone: point.timezone, value: Date.now(), required: true },
    ], async ({ node, start }, why) => {
      const standing = (await get(`/nodes/${node}/deployments`)).find(({ end }) => !end);
      await (standing ? post(`/deployments/${standing.id}/move`, { point: point.id, at: start }, why) : post(`/points/${point.id}/deployments`, { node, start }, why));
      await reload();
    }, { lead: hint(t("A node that stands elsewhere is moved here.", "Если пост стоит в другой точке, он будет перенесён сюда.")) });
  }
  const deployments = await get(`/points/${point.id}/deployments`);
  const stays = deployments.slice(-3).map(({ node, start, end }) =>
    h("div", {}, isLog(node) ? t("log", "журнал") : `${t("node", "пост")} ${node}`, " ",
      h("small", {}, end ? `${when(start, point.timezone)} – ${when(end, point.timezone)}` : `${t("since", "с")} ${when(start, point.timezone)}`)));
  return card([title, open && button(t("Change", "Изменить"), choose, "quiet")],
    facts([
      [t("Point", "Точка"), h("a", { href: `#/points/${point.id}` }, point.name)],
      [t("Dates", "Даты"), complaint.first || complaint.last ? `${complaint.first ? day(complaint.first) : "…"} – ${complaint.last ? day(complaint.last) : "…"}` : t("all its data", "все её данные")],
      [t("Levels from", "Источник данных"), stays.length ? stays : t("nothing yet", "пока нет")],
    ]),
    open && h("div", { class: "actions" }, button(t("Import a log", "Загрузить журнал"), upload, stays.length ? "" : "primary"), button(t("Deploy a node", "Установить пост"), deploy)));
}
