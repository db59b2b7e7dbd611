import { get, patch, post, remove } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { ask, confirmThen } from "../lib/forms.js";
import { lang, t, when } from "../lib/language.js";
import { badge, button, card, heading, notice, records, toast, zoneHint } from "../lib/ui.js";

const title = t("Alerts", "Оповещения");
const KINDS = {
  excess: t("Excess", "Превышение"),
  allowance: t("Allowance running out", "Запас заканчивается"),
  silent: t("Silent node", "Пост не на связи"),
  microphone: t("Microphone fault", "Неисправность микрофона"),
  node: t("Node alarm", "Неполадка поста"),
  drift: t("Calibration drift", "Уход калибровки"),
  control: t("Control due", "Срок контроля"),
  certificate: t("Verification due", "Срок поверки"),
  changed: t("Result changed", "Результат изменён"),
  integrity: t("Data in doubt", "Данные под сомнением"),
  seal: t("Daily seal", "Суточная пломба"),
};
const USUAL_KINDS = Object.keys(KINDS).filter((kind) => kind !== "seal");
const TYPES = {
  email: [t("E-mail", "Почта"), [
    { name: "to", label: t("To", "Кому"), type: "email", required: true },
    { name: "sender", label: t("From", "От кого"), type: "email", required: true },
    { name: "host", label: t("SMTP server", "Сервер SMTP"), autocomplete: "off", required: true },
    { name: "port", label: t("Port", "Порт"), type: "number", hint: t("Empty: the usual one.", "Пусто — обычный.") },
    { name: "security", label: t("Encryption", "Шифрование"), type: "select", options: [["starttls", "STARTTLS"], ["ssl", "SSL/TLS"], ["none", t("None", "Нет")]] },
    { name: "user", label: t("Login", "Имя входа"), autocomplete: "off" },
    { name: "password", label: t("Password", "Пароль"), type: "password" },
  ]],
  telegram: ["Telegram", [
    { name: "bot_token", label: t("Bot’s token", "Токен бота"), type: "password", required: true, hint: t("@BotFather gives it.", "Его выдаёт @BotFather.") },
    { name: "chat", label: t("Chat’s id or @channel", "Номер чата или @канал"), required: true },
  ]],
  webhook: [t("Webhook", "Веб-хук"), [{ name: "url", label: "URL", type: "url", required: true }]],
};

const commonFields = (channel) => [
  { name: "name", label: t("Name", "Название"), value: channel.name, required: true },
  { name: "lang", label: t("Language", "Язык"), type: "select", options: [["ru", "Русский"], ["en", "English"]], value: channel.lang },
  { name: "kinds", label: t("What to send", "Что отправлять"), type: "choices", options: Object.entries(KINDS), value: channel.kinds,
    hint: t("Send the daily seal to someone outside the plant, such as the inspector.", "Суточную пломбу отправляйте за пределы предприятия, например инспектору.") },
];

async function channelsCard({ site, reload }) {
  const path = `/sites/${site.id}/alert-channels`;
  const withAddress = (type, { name, lang, kinds, ...address }) => ({ name, lang, kinds, address: { type, ...address } });
  const add = ([type, [name, fields]]) => button(`+ ${name}`, () =>
    ask(name, [...fields, ...commonFields({ name, lang, kinds: USUAL_KINDS })], (values) => post(path, withAddress(type, values)).then(reload)));
  const edit = (one) => ask(one.name, commonFields(one), (values) => patch(`${path}/${one.id}`, values).then(reload));
  const readdress = (one) => ask(one.name, TYPES[one.type][1], (values) => patch(`${path}/${one.id}`, { address: { type: one.type, ...values } }).then(reload));
  async function test(one) {
    const { sent, error } = await post(`${path}/${one.id}/test`);
    if (sent) await reload();
    toast(sent ? t("The test message is sent.", "Проверочное сообщение отправлено.") : error, sent ? "good" : "bad");
  }
  const verb = t("Remove", "Удалить");
  return card([t("Where they go", "Куда отправлять"), Object.entries(TYPES).map(add)],
    records([
      [t("Channel", "Канал"), (one) => [one.name, h("div", {}, h("small", {}, one.to)), one.error && notice(one.error, "bad")]],
      [t("Sends", "Отправляет"), (one) => (one.kinds.length === Object.keys(KINDS).length ? t("everything", "всё") : one.kinds.map((kind) => KINDS[kind]).join(", "))],
      [t("Waiting", "В очереди"), (one) => one.waiting, "number"],
      ["", (one) => [
        button(t("Test", "Проверить"), () => test(one), "quiet"),
        button(t("Edit", "Изменить"), () => edit(one), "quiet"),
        button(t("New address", "Новый адрес"), () => readdress(one), "quiet"),
        button(verb, () => confirmThen(`${verb} «${one.name}»?`, verb, () => remove(`${path}/${one.id}`).then(reload)), "danger"),
      ], "number"],
    ], await get(path), t("Alerts are only listed here until you add a channel.", "Пока нет каналов, оповещения видны только здесь.")));
}

function episodesTable(episodes, zone) {
  function what({ kind, subject, text }) {
    const [first, ...rest] = text.split("\n");
    const href = { excess: "#/points/", allowance: "#/points/", control: "#/control", certificate: "#/control", changed: "#/history", seal: "#/history" }[kind] ?? "#/nodes/";
    return [h("a", { href: href.endsWith("/") ? href + subject.split("/")[0] : href }, first), rest.map((line) => h("div", {}, h("small", {}, line)))];
  }
  return records([
    [t("Kind", "Вид"), (one) => badge(KINDS[one.kind] ?? one.kind, one.ended || one.kind === "seal" ? "plain" : "bad")],
    ["", what],
    [t("Began", "Начало"), (one) => when(one.began, zone)],
    [t("Ended", "Конец"), (one) => [when(one.ended, zone), one.all_clear && h("div", {}, h("small", {}, one.all_clear))]],
  ], episodes, t("There have been no alerts.", "Оповещений не было."));
}

export default {
  path: "alerts", title, order: 45,
  async render(context) {
    const [list, zone] = [h("div"), (await get("/points", { site: context.site.id }))[0]?.timezone];
    const show = async () => fill(list, episodesTable(await get(`/sites/${context.site.id}/alerts`), zone));
    await show();
    context.every(20, show);
    return [heading(title), context.can("admin") && (await channelsCard(context)), card(t("What happened", "Что случилось"), list, zoneHint(zone))];
  },
};
