import { changedCard } from "../history/site.js";
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { day, duration, num, t } from "../lib/language.js";
import { levelText } from "../lib/levels.js";
import { badge, card, empty, heading, hint } from "../lib/ui.js";
import { changedBadge, DBA, LEFT_OUT, outcome, OUTCOMES, resultText, seasonName, STATES, verdictBadge } from "../lib/words.js";
import { plan } from "../overview/plan.js";
import { limitText, maximumOver } from "../point/against.js";

const title = t("Overview", "Обзор");
const CERTIFICATE_WARNING_DAYS = 30;

const link = (point, last) => `#/points/${point.id}${last ? `?date=${last.date}&period=${last.period}` : ""}`;

function lastPeriod(label, point, last) {
  const levels = last.LAeq !== null && `${levelText(last.LAeq)} / ${limitText("LAeq", last)} ${DBA}`;
  const peak = last.verdict === "exceeded" && maximumOver(last);
  return h("a", { class: last.changed ? "line with-former" : "line", href: link(point, last) },
    h("span", {}, label, h("small", {}, levels), h("small", {}, peak)), h("span", { class: "badges" }, verdictBadge(last)),
    last.changed ? h("small", {}, `${t("It was", "Было")}: ${resultText(last.former)}`) : null);
}

function allowance({ period, LAeq, used, remaining_s: remaining, LAmax_exceeded: peaked }) {
  const tone = LAeq === null || peaked ? "bad" : used > 0.8 ? "warn" : "good";
  const left = `${t("for", "ещё")} ${duration(remaining)}`;
  return h("div", { class: `allowance ${tone}` },
    h("div", { class: "line" },
      h("span", {}, period === "night" ? t("Allowance tonight", "Запас на эту ночь") : t("Allowance today", "Запас на этот день")),
      h("b", {}, peaked ? t("LAmax exceeded", "LAmax превышен") : LAeq === null ? t("spent", "исчерпан") : `${num(LAeq)} ${DBA}`)),
    h("div", { class: "bar" }, h("div", { style: { width: `${Math.min(used, 1) * 100}%` } })),
    h("small", {}, `${t("Used", "Израсходовано")} ${num(used * 100, 0)} %${LAeq === null || peaked ? "" : `; ${t("this level can be kept up", "такой уровень допустим")} ${left}`}`));
}

function tile(point) {
  const { live } = point;
  const quiet = point.last_date ? `${t("No live data; last data", "Текущих данных нет; последние —")} ${day(point.last_date)}` : t("No data yet", "Данных пока нет");
  return h("section", { class: "card tile" },
    h("h2", {}, h("a", { href: link(point) }, point.name)),
    live
      ? h("div", { class: "figure" }, num(live.LAeq), " ", h("small", {}, DBA), " ", live.left_out && badge(LEFT_OUT[live.left_out], "warn"))
      : hint(quiet),
    lastPeriod(t("Last night", "Прошлая ночь"), point, point.last_night),
    lastPeriod(t("Last day", "Прошлый день"), point, point.last_day),
    live && allowance(point.allowance));
}

function planCard(points, outlines, width, engineer) {
  const markers = points.filter((point) => point.latitude !== null && point.longitude !== null).map((point) => ({
    ...point,
    href: link(point),
    label: num(point.live?.LAeq, 0),
    tone: outcome(point.last_night)[1],
    changed: point.last_night.changed,
  }));
  const name = t("Site plan", "План объекта");
  if (!markers.length) {
    return card(name, empty(t("Points appear here once they have coordinates.", "Точки появятся здесь, когда у них будут координаты."),
      engineer && h("a", { href: "#/sites" }, t("Sites and points", "Объекты и точки"))));
  }
  return card(name, plan(markers, outlines, width),
    hint(t("The figure is the level now, dBA. The colour is last night’s verdict.", "Число — уровень сейчас, дБА. Цвет — оценка прошлой ночи."),
      markers.some(({ changed }) => changed) && ` * ${t("That verdict has been changed.", "Эта оценка была изменена.")}`));
}

async function attention(site, zones) {
  const [{ today, control, warnings }, fleet, instruments] = await Promise.all(
    [`/sites/${site.id}/control`, "/fleet", `/sites/${site.id}/instruments`].map((path) => get(path)));
  const item = (href, text, detail, [word, tone], changed) =>
    h("a", { class: "line", href }, h("span", {}, text, h("small", {}, detail)), h("span", { class: "badges" }, badge(word, tone), changed ? changedBadge() : null));
  const nodes = fleet.filter((node) => node.site === site.id);
  const lapsing = (one) => !one.end && (!one.verified || Date.parse(one.valid_until) - Date.parse(today) <= CERTIFICATE_WARNING_DAYS * 864e5);
  const items = [
    ...nodes.filter((node) => !node.online).map((node) => item(`#/nodes/${node.id}`, node.id, t("Node", "Пост"), node.heard ? [t("Silent", "Нет связи"), "bad"] : [t("Not heard yet", "Ещё не выходил на связь"), "warn"])),
    ...nodes.flatMap((node) => node.alarms.map((alarm) => item(`#/nodes/${node.id}`, node.id, alarm.text, [t("Alarm", "Тревога"), "bad"]))),
    ...warnings.map((warning) => item("#/control", t("Production control", "Производственный контроль"), warning, OUTCOMES.exceeded)),
    ...control.filter((one) => one.changed || ["due", "overdue", "met_with_excess"].includes(one.state)).map((one) =>
      item(`#/control?year=${one.year}`, one.title, `${seasonName(one.season)} ${one.year}, ${t("by", "до")} ${day(one.due)}`, STATES[one.state], one.changed)),
    ...zones.filter((zone) => zone.needs_revision).map((zone) =>
      item("#/szz", zone.name, t("A source is louder than approved", "Источник стал громче, чем при утверждении"), [t("Revise", "Пересмотреть"), "warn"])),
    ...instruments.filter(lapsing).map((one) =>
      item("#/control", one.name, one.valid_until && `${t("Verified until", "Поверка до")} ${day(one.valid_until)}`,
        one.verified ? [t("Ends soon", "Скоро истекает"), "warn"] : [t("Not verified", "Нет поверки"), "bad"])),
  ];
  return card(t("Needs attention", "Требует внимания"), items.length ? items : empty(t("Nothing is due.", "Срочных дел нет.")));
}

export default {
  path: "", title, order: 0,
  async render({ site, can, every }) {
    const [places, zones] = await Promise.all([get("/points", { site: site.id }), get(`/sites/${site.id}/zones`)]);
    if (!places.length) {
      return [heading(site.name), card(null, empty(t("This site has no points yet.", "На объекте пока нет точек."),
        can("engineer") && h("a", { class: "button primary", href: "#/sites" }, t("Add a point", "Добавить точку"))))];
    }
    const [tiles, map, due] = [h("div", { class: "tiles" }), h("div"), h("div", { class: "stack" })];
    async function showLevels() {
      const now = (await get(`/sites/${site.id}/overview`)).points;
      const points = places.map((point) => ({ ...point, ...now.find(({ id }) => id === point.id) })).filter((point) => point.allowance);
      fill(tiles, points.map(tile));
      fill(map, planCard(points, zones[0]?.outlines ?? [], Math.min(innerWidth - 50, 660), can("engineer")));
    }
    const showDue = async () => fill(due, await Promise.all([changedCard(site, places), attention(site, zones)]));
    await Promise.all([showLevels(), showDue()]);
    every(Math.max(5, places.length / 4), showLevels);
    every(60, showDue);
    return [heading(site.name), tiles, h("div", { class: "columns uneven" }, map, due)];
  },
};
