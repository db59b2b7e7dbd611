// What was changed at a site. `#/history?point=ID` keeps to one point, which may have been removed.

import { sealsCard } from "../history/seals.js";
import { auditTable, historyList } from "../history/site.js";
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { t } from "../lib/language.js";
import { button, card, heading, hint, notice, zoneHint } from "../lib/ui.js";

/** @import {Point} from "../history/site.js" */

const title = t("History", "История");
const [CHANGES_AT_A_TIME, ENTRIES_AT_A_TIME] = [100, 15];

/** @type {Record<string, [string, object]>} */
const VIEWS = {
  acts: [t("Changes", "Изменения"), { ordinary: false }],
  excesses: [t("Ended excesses", "Снятые превышения"), { alarming: true }],
  all: [t("With late data", "С поздними данными"), {}],
};

/**
 * Reads the newest entries of a log, and gives a table that can read older ones.
 * @param {string} path
 * @param {{limit: number, point?: string}} params
 * @param {(entries: any[]) => unknown} table
 */
async function log(path, params, table) {
  const element = h("div");
  /** @type {{id: number}[]} */
  const shown = [];
  async function more() {
    const { intact, entries } = await get(path, { ...params, before: shown.at(-1)?.id });
    shown.push(...entries);
    fill(
      element,
      table(shown),
      entries.length === params.limit && button(t("Older", "Более ранние"), more, "quiet flush"),
    );
    return intact;
  }
  return { element, intact: await more() };
}

/** @param {{history: boolean, audit: boolean}} intact */
function chains({ history, audit }) {
  if (history && audit) {
    return notice(
      t(
        "The history and the audit log are hash chains, and this server has found no break in them. Only a seal that you kept can show that they were not rebuilt.",
        "История и журнал действий — цепочки хешей, и этот сервер не нашёл в них разрывов. Что их не построили заново, покажет только сохранённая у вас пломба.",
      ),
      "plain",
    );
  }
  return [
    !history &&
      notice(
        t(
          "The history’s chain is broken: it has been edited, and changes may be missing from it.",
          "Цепочка истории нарушена: её правили, и изменений в ней может не хватать.",
        ),
        "bad",
      ),
    !audit &&
      notice(
        t(
          "The audit log’s chain is broken: it has been edited, and entries may be missing from it.",
          "Цепочка журнала действий нарушена: его правили, и записей в нём может не хватать.",
        ),
        "bad",
      ),
  ];
}

/**
 * @param {Point[]} points
 * @param {string} point Empty for all.
 * @param {string} view
 */
function filters(points, point, view) {
  const address = (/** @type {Record<string, string>} */ change) =>
    `#/history?${new URLSearchParams({ point, view, ...change })}`;
  const options = new Map([["", t("All points", "Все точки")]]);
  for (const { id, name } of points) options.set(id, name);
  if (!options.has(point)) options.set(point, `${point} (${t("removed", "удалена")})`);
  const select = h(
    "select",
    { "aria-label": t("Point", "Точка"), onchange: () => (location.hash = address({ point: select.value })) },
    [...options].map(([value, name]) => h("option", { value, selected: value === point }, name)),
  );
  const tabs = Object.entries(VIEWS).map(([key, [name]]) =>
    h("a", { class: key === view ? "button primary" : "button", href: address({ view: key }) }, name),
  );
  return [select, tabs];
}

export default {
  path: "history",
  title,
  order: 32,
  /** @param {{site: {id: string}, query: URLSearchParams, can: (role: string) => boolean, reload: () => unknown}} context */
  async render(context) {
    const { site, query } = context;
    const point = query.get("point") ?? "";
    const view = Object.keys(VIEWS).find((key) => key === query.get("view")) ?? "acts";
    const points = await get("/points", { site: site.id });
    const zone = points[0]?.timezone;
    const [history, audit, seals] = await Promise.all([
      log(`/sites/${site.id}/history`, { limit: CHANGES_AT_A_TIME, point, ...VIEWS[view][1] }, (entries) =>
        historyList(entries, points, zone),
      ),
      log(`/sites/${site.id}/audit`, { limit: ENTRIES_AT_A_TIME }, (entries) => auditTable(entries, zone)),
      get(`/sites/${site.id}/seals`),
    ]);
    return [
      h("div", {}, heading(title), chains({ history: history.intact, audit: audit.intact })),
      card(
        [t("Changes to results", "Изменения результатов"), filters(points, point, view)],
        history.element,
        hint(
          t(
            "Changes made under release 0.1 were not recorded here.",
            "Изменения, сделанные в версии 0.1, здесь не записаны.",
          ),
        ),
      ),
      sealsCard(seals, zone, context),
      card(
        t("Audit log", "Журнал действий"),
        audit.element,
        hint(
          t(
            "All that was done at this site that can bear on its results.",
            "Все действия на объекте, которые могут повлиять на его результаты.",
          ),
        ),
      ),
      zoneHint(zone),
    ];
  },
};
