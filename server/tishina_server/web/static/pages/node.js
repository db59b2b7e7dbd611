import { get, patch, post, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { duration, num, t, when } from "../lib/language.js";
import { badge, button, card, empty, facts, heading, notice, records, zoneHint } from "../lib/ui.js";
import { askWhy, confirmWhy } from "../lib/why.js";
import { signaturesCard } from "../setup/node-keys.js";
import { nodeState, showPassword } from "../setup/node-parts.js";

const [REMOVE, MB, DB] = [t("Remove", "Удалить"), t("MB", "МБ"), t("dB", "дБ")];
const WITHDRAW = t("Withdraw", "Отозвать");
const WINDSCREEN = [[null, t("As the node says", "Как указано на посту")], [true, t("Fitted", "Есть")], [false, t("None", "Нет")]];
const CLOCKS = { ntp: "NTP", server: t("the server", "по серверу"), system: t("its own", "собственные"), unset: t("not set", "не установлены") };

function healthCard({ health, heard, alarms }, zone) {
  const known = (label, value, text) => (value ?? null) !== null && [label, text(value)];
  return card(t("Health", "Состояние"),
    alarms.map((alarm) => notice(alarm.text, "bad")),
    !health ? empty(t("The node has sent no report.", "Пост не присылал отчётов.")) : facts([
      [t("Last heard", "Последняя связь"), when(heard, zone, "medium")],
      [t("Version", "Версия"), health.version],
      known(t("Running for", "Время работы"), health.uptime_s, duration),
      [t("Clock", "Часы"), CLOCKS[health.clock] ?? health.clock],
      known(t("Free disk", "Свободно на диске"), health.disk_free_mb, (mb) => `${num(mb, 0)} ${MB}`),
      known(t("Messages waiting", "Сообщений в очереди"), health.outbox_messages, (count) => num(count, 0)),
      known(t("Temperature", "Температура"), health.temperature_c, (degrees) => `${num(degrees)} °C`),
      Object.keys(health.sensors).length && [t("Sensors", "Датчики"), Object.entries(health.sensors).map(([name, works]) => [badge(name, works ? "good" : "bad"), " "])],
      health.dropped.length && [t("Lost to a full disk", "Потеряно из-за переполнения диска"), health.dropped.map((span) => span.map((end) => when(end * 1000, zone)).join(" – ")).join("; ")],
    ]));
}

function deploymentsCard(node, deployments, { points, nodes, zone }, { can, reload }) {
  const pointField = { name: "point", label: t("Point", "Точка"), type: "select", options: points.map(({ id, name }) => [id, name]) };
  const moment = (name, label, value, required = true) => ({ name, label, type: "moment", zone, value, required, hint: zone });
  const fields = (row) => [
    moment("start", t("From", "С"), row.start),
    moment("end", t("Until; empty if it stays", "По; пусто, если остаётся"), row.end, false),
    { name: "windscreen", label: t("Windscreen", "Ветрозащита"), type: "select", options: WINDSCREEN, value: row.windscreen },
    { name: "weather_node", label: t("Weather also from", "Погода также с поста"), type: "select", value: row.weather_node,
      options: [[null, "–"], ...nodes.filter(({ id }) => id !== node.id).map(({ id }) => [id, id])] },
  ];
  const deploy = () => askWhy(t("Put at a point", "Поставить в точку"), [pointField, ...fields({ start: Date.now() })],
    ({ point, ...values }, why) => post(`/points/${point}/deployments`, { node: node.id, ...values }, why).then(reload));
  const edit = (row) => askWhy(node.id, fields(row), (values, why) => patch(`/deployments/${row.id}`, values, why).then(reload));
  const move = (row) => askWhy(t("Move to another point", "Перенести в другую точку"), [pointField, moment("at", t("When", "Когда"), Date.now())],
    (values, why) => post(`/deployments/${row.id}/move`, values, why).then(reload));
  const undo = (row) => confirmWhy(
    t("The point loses the results of this time; the data stays with the node. Go on?", "Точка лишится результатов за это время; данные останутся у поста. Продолжить?"),
    REMOVE, (why) => remove(`/deployments/${row.id}`, why).then(reload));
  return card([t("Where it has stood", "Где стоял"), can("engineer") && points.length > 0 && button(t("Put at a point", "Поставить в точку"), deploy, deployments.length ? "" : "primary")],
    records([
      [t("Point", "Точка"), (row) => h("a", { href: `#/points/${row.point}` }, points.find(({ id }) => id === row.point)?.name ?? row.point)],
      [t("From", "С"), (row) => when(row.start, zone)],
      [t("Until", "По"), (row) => when(row.end, zone)],
      [t("Weather also from", "Погода также с поста"), (row) => row.weather_node ?? "–"],
      can("engineer") && ["", (row) => [
        !row.end && button(t("Move", "Перенести"), () => move(row), "quiet"), button(t("Edit", "Изменить"), () => edit(row), "quiet"), button(REMOVE, () => undo(row), "danger"),
      ], "number"],
    ], deployments.toReversed(), t("Its levels are kept, but get no verdict until it stands at a point.", "Уровни сохраняются, но не оцениваются, пока пост не поставлен в точку.")));
}

function checksCard(node, checks, zone, { can, reload }) {
  const path = `/nodes/${node.id}/calibrations`;
  const level = (name, label, more) => ({ name, label: `${label}, ${DB}`, type: "number", ...more });
  const [reference, reading, adjusted] = [t("Calibrator", "Калибратор"), t("Reading", "Показание"), t("After adjusting", "После подстройки")];
  const add = () => askWhy(t("Calibration check", "Проверка калибровки"), [
    { name: "time", label: t("When", "Когда"), type: "moment", zone, value: Date.now(), required: true, hint: zone },
    level("reference_db", reference, { value: 94, required: true }),
    level("reading_db", reading, { required: true }),
    level("adjusted_db", adjusted, { hint: t("Empty if the meter was left as it was.", "Пусто, если подстройки не было.") }),
    { name: "calibrator", label: t("Calibrator’s type and number", "Тип и номер калибратора") },
    { name: "who", label: t("Who", "Кто") },
  ], (values, why) => post(path, values, why).then(reload));
  const withdraw = (check) => confirmWhy(t(`Withdraw the check of ${when(check.time, zone)}? It stays listed.`, `Отозвать проверку от ${when(check.time, zone)}? Она останется в списке.`),
    WITHDRAW, (why) => remove(`${path}/${check.id}`, why).then(reload));
  const typed = ({ at, by }) => [badge(t("Typed in", "Внесена вручную"), "warn"), h("div", {}, h("small", {}, `${by}, ${when(at, zone)}`))];
  const figure = (check, key) => h(check.withdrawn ? "s" : "span", {}, num(check[key], 2));
  return card([t("Calibration checks", "Проверки калибровки"), can("engineer") && button(t("Record a check", "Записать проверку"), add)],
    records([
      [t("When", "Когда"), (check) => when(check.time, zone)],
      [t("Who", "Кто"), (check) => [check.who, " ", check.entered && typed(check.entered), check.calibrator && h("div", {}, h("small", {}, check.calibrator))]],
      ...[[reference, "reference_db"], [reading, "reading_db"], [adjusted, "adjusted_db"]].map(([name, key]) => [`${name}, ${DB}`, (check) => figure(check, key), "number"]),
      ["", (check) => (check.withdrawn
        ? [badge(t("Withdrawn", "Отозвана"), "bad"), h("div", {}, h("small", {}, `${check.withdrawn.by}, ${when(check.withdrawn.at, zone)}`))]
        : can("engineer") && button(WITHDRAW, () => withdraw(check), "danger")), "number"],
    ], checks.toReversed(), t("Checks made with “tishina node calibrate” appear here by themselves.", "Проверки, сделанные командой «tishina node calibrate», появляются здесь сами.")));
}

export default {
  path: "nodes/:id", title: t("Node", "Пост"),
  async render(context) {
    const { params, can, reload, site } = context;
    const path = `/nodes/${params.id}`;
    const [node, report, deployments, keys, checks] = await Promise.all([
      ...["", "/health", "/deployments", "/keys"].map((tail) => get(path + tail)), get(`${path}/calibrations`, { withdrawn: true })]);
    if (node.site !== site.id) return context.switchSite(node.site);
    const [points, nodes] = await Promise.all(["/points", "/nodes"].map((list) => get(list, { site: site.id })));
    const zone = (points.find(({ id }) => id === deployments.at(-1)?.point) ?? points[0])?.timezone;
    const action = (verb, question, work) => button(verb, () => confirmWhy(question, verb, work));
    const renew = (why) => post(`${path}/password`, undefined, why).then((enrolled) => reload().then(() => showPassword(enrolled)));
    return [
      heading([node.id, " ", nodeState({ ...node, ...report })], can("engineer") && [
        action(t("New password", "Новый пароль"), t("The old password stops working. Go on?", "Старый пароль перестанет действовать. Продолжить?"), renew),
        node.has_password && action(t("Revoke", "Отозвать"), t("Stop taking its messages? What it has sent stays.", "Перестать принимать его сообщения? Полученные данные сохранятся."),
          (why) => remove(`${path}/password`, why).then(reload)),
        !deployments.length && !report.heard && action(REMOVE, `${REMOVE} ${node.id}?`, (why) => remove(path, why).then(() => (location.hash = "#/nodes"))),
      ]),
      (node.has_password || report.health) && healthCard(report, zone),
      signaturesCard(keys, zone),
      deploymentsCard(node, deployments, { points, nodes, zone }, context),
      checksCard(node, checks, zone, context),
      zoneHint(zone),
    ];
  },
};
