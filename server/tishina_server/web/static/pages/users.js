import { auditTable } from "../history/site.js";
import { get, post, put, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ask, confirmThen, idField } from "../lib/forms.js";
import { t, when } from "../lib/language.js";
import { badge, button, card, dialog, heading, hint, records } from "../lib/ui.js";
import { ROLES } from "../lib/words.js";

const title = t("Users", "Пользователи");

const EVERY_SITE = "*";

const grantFields = ({ sites, me }, holder) => [
  { name: "name", label: t("Name", "Имя"), value: holder.name, required: true },
  { name: "role", label: t("Role", "Роль"), type: "select", options: Object.entries(ROLES), value: holder.role },
  {
    name: "sites",
    label: t("Sites", "Объекты"),
    type: "choices",
    options: [...(me.sites ? [] : [[EVERY_SITE, t("Every site", "Все объекты")]]), ...sites.map((site) => [site.id, site.name])],
    value: holder.sites ?? me.sites ?? [EVERY_SITE],
  },
];

/** Every site is given only when that is ticked, and never by an oversight. */
function withSites(values) {
  const every = values.sites.includes(EVERY_SITE);
  if (every ? values.sites.length > 1 : !values.sites.length && !values.disabled) {
    throw new Error(t("Tick either “Every site” or some sites.", "Отметьте либо «Все объекты», либо отдельные объекты."));
  }
  return { ...values, sites: every ? null : values.sites };
}

const passwordField = (label, required) => ({
  name: "password", label, type: "password", required, hint: t("At least 10 characters", "Не менее 10 символов"),
});

const rightsColumns = (sites) => [
  [t("Role", "Роль"), (holder) => ROLES[holder.role]],
  [t("Sites", "Объекты"), (holder) => holder.sites?.map((id) => sites.find((site) => site.id === id)?.name ?? id).join(", ") ?? t("all", "все")],
];

function usersCard(users, context) {
  const { sites, reload } = context;
  const role = users.some((user) => user.role === "admin") ? "engineer" : "admin";
  const add = () =>
    ask(t("New user", "Новый пользователь"),
      [idField(t("Login", "Имя входа")), passwordField(t("Password", "Пароль"), true), ...grantFields(context, { role })],
      (values) => post("/users", withSites(values)).then(reload));
  const edit = (user) =>
    ask(user.id,
      [...grantFields(context, user), passwordField(t("New password", "Новый пароль")),
        { name: "disabled", label: t("Disabled", "Доступ закрыт"), type: "checkbox", value: user.disabled }],
      (values) => put(`/users/${user.id}`, withSites(values)).then(reload));
  return card([t("People", "Люди"), button(t("Add a user", "Добавить пользователя"), add, "primary")],
    records([
      [t("Login", "Имя входа"), (user) => [user.id, " ", user.disabled && badge(t("disabled", "доступ закрыт"))]],
      [t("Name", "Имя"), (user) => user.name],
      ...rightsColumns(sites),
      ["", (user) => button(t("Edit", "Изменить"), () => edit(user), "quiet"), "number"],
    ], users, t("Add yourself as an admin first: the sign-in link lasts a day.", "Сначала добавьте себя как администратора: ссылка для входа действует сутки.")));
}

function tokensCard(tokens, context) {
  const { sites, reload } = context;
  async function issue(values) {
    const { token } = await post("/tokens", withSites(values));
    await reload();
    dialog(values.name, h("pre", {}, token), hint(t("Copy it now: it is not shown again.", "Скопируйте его сейчас: больше он не показывается.")));
  }
  const days = { name: "days", label: t("Days until it expires", "Срок действия, дней"), type: "number" };
  const add = () => ask(t("New token", "Новый токен"), [...grantFields(context, { role: "viewer" }), days], issue);
  const verb = t("Revoke", "Отозвать");
  const revoke = (token) => confirmThen(`${verb} ${token.name}?`, verb, () => remove(`/tokens/${token.id}`).then(reload));
  return card([t("Tokens for programs", "Токены для программ"), button(t("Issue a token", "Выдать токен"), add)],
    records([
      [t("Name", "Имя"), (token) => (token.kind === "link" ? t("Sign-in link", "Ссылка для входа") : token.name)],
      ...rightsColumns(sites),
      [t("Expires", "Действует до"), (token) => when(token.expires)],
      ["", (token) => button(verb, () => revoke(token), "danger"), "number"],
    ], tokens, t("No tokens.", "Токенов нет.")));
}

async function auditCard({ query }) {
  const entries = await get("/audit", { limit: 30, before: query.get("before") });
  const older = entries.length === 30 && h("a", { href: `#/users?before=${entries.at(-1).id}` }, t("Older", "Более ранние"));
  const request = ({ action, details }) =>
    details && h("details", {}, h("summary", {}, t("The request", "Запрос")), h("small", {}, `${action} ${details}`));
  return card([t("Audit log", "Журнал действий"), older], auditTable(entries, undefined, request));
}

export default {
  path: "users", title, order: 95, role: "admin", siteless: true,
  async render(context) {
    const [users, tokens] = await Promise.all([get("/users"), get("/tokens")]);
    return [heading(title), usersCard(users, context), tokensCard(tokens, context), !context.me.sites && (await auditCard(context))];
  },
};
