import { download, get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { ask } from "../lib/forms.js";
import { addDays, t, wallClock } from "../lib/language.js";
import { button, columns, heading } from "../lib/ui.js";
import { calendarCard } from "../point/calendar.js";
import { declarationsCard, declareButtons } from "../point/declarations.js";
import { detailCards } from "../point/details.js";
import { historyCard } from "../point/history.js";
import { importsCard } from "../point/imports.js";
import { verdictCard } from "../point/verdict.js";
import { editPoint, termsInWords } from "../setup/point-form.js";

function exportData(point, date) {
  const kinds = [["verdicts", t("Verdicts", "Оценки")], ["noise", t("Noise", "Шум")], ["vibration", t("Vibration", "Вибрация")], ["weather", t("Weather", "Погода")],
    ["evidence", t("Evidence for tishina verify (ZIP)", "Доказательства для tishina verify (ZIP)")]];
  const isTable = ({ kind }) => kind !== "evidence";
  const steps = [[60, t("Minutes", "Минуты")], [3600, t("Hours", "Часы")], [0, t("As measured", "Как измерено")]];
  const fields = [
    { name: "first", label: t("First date", "Первая дата"), type: "date", value: addDays(date, -6), required: true },
    { name: "last", label: t("Last date", "Последняя дата"), type: "date", value: addDays(date, 1), required: true },
    { name: "kind", label: t("What", "Что"), type: "select", options: kinds },
    { name: "step", label: t("Rows of levels", "Строки уровней"), type: "select", options: steps, when: isTable },
    { name: "format", label: t("Format", "Формат"), type: "select", options: [["xlsx", "Excel (XLSX)"], ["csv", "CSV"]], when: isTable },
    { name: "bands", label: t("With the frequency bands", "С частотными полосами"), type: "checkbox", when: isTable },
  ];
  ask(t("Export", "Выгрузка"), fields, (params) => (isTable(params)
    ? download(`/points/${point.id}/export/${params.kind === "verdicts" ? "verdicts" : "levels"}`, `${point.id}-${params.kind}.${params.format}`, { params })
    : download(`/points/${point.id}/evidence`, `${point.id}-${params.first}-${params.last}.zip`, { params: { first: params.first, last: params.last } })),
  { submitText: t("Download", "Скачать") });
}

/** The latest day or night that has a level, or else today. */
async function latestPeriod(point) {
  const { periods } = await get(`/points/${point.id}/calendar`);
  return periods.findLast(({ LAeq }) => LAeq !== null) ?? periods.at(-1) ?? { date: wallClock(Date.now(), point.timezone).slice(0, 10), period: "day" };
}

export default {
  path: "points/:id", title: t("Point", "Точка"),
  async render(context) {
    const { params, query, can, me, reload } = context;
    const point = await get(`/points/${params.id}`);
    if (point.site !== context.site.id) return context.switchSite(point.site);
    const ruleSets = await get(`/sites/${point.site}/rule-sets`);
    const ruleSet = ruleSets.find(({ name }) => name === point.rules);
    const setup = { point, ruleSets, ruleSet, area: ruleSet.areas.find(({ id }) => id === point.area) };
    let { date, period = "night" } = query.has("date") ? Object.fromEntries(query) : await latestPeriod(point);
    let span;

    const log = h("div", { class: "stack" });
    const protocol = h("a", { class: "button primary" }, t("Protocol", "Протокол"));
    const details = detailCards(setup, jump);
    const chart = historyCard(setup, context, {
      onSpan: (shown) => details.show((span = shown)),
      actions: (part) => can("engineer") && declareButtons(setup, me, part, changed),
    });
    const verdict = verdictCard(setup);
    const calendar = calendarCard(setup, async (...chosen) => {
      [date, period] = chosen;
      history.replaceState(null, "", `#/points/${point.id}?date=${date}&period=${period}`);
      const shown = await showVerdict();
      if (shown) await chart.go(spanOf(shown));
    });
    const spanOf = ({ start, end }) => [Date.parse(start) / 1000 - 1800, Date.parse(end) / 1000 + 1800];
    function jump(part) {
      chart.element.scrollIntoView({ behavior: "smooth", block: "nearest" });
      return chart.go(part);
    }
    async function showVerdict() {
      protocol.href = `#/protocols?point=${point.id}&first=${date}&last=${date}`;
      return (await Promise.all([verdict.show(date, period), calendar.show(date, period)]))[0];
    }
    const showLog = async () => fill(log, await Promise.all([declarationsCard(setup, context, { go: jump, done: changed }), importsCard(point, context, changed)]));
    function changed() {
      return Promise.all([chart.go(span), showVerdict(), showLog()]);
    }

    const [first] = await Promise.all([showVerdict(), showLog()]);
    const recent = !first?.measured || Date.parse(first.measured.end) > Date.now() - 6 * 3600000;
    await (first && (query.has("date") || !recent) ? chart.go(spanOf(first)) : chart.follow(86400));
    return [
      h("div", {},
        heading(point.name,
          can("engineer") && [
            button(t("Settings", "Настройки"), () => editPoint(point.site, point, reload)),
            h("a", { class: "button", href: `#/upload?point=${point.id}` }, t("Upload a log", "Загрузить журнал")),
          ],
          button(t("Export", "Выгрузка"), () => exportData(point, date)),
          can("engineer") && protocol),
        h("small", {}, [setup.area.title, ruleSet.name, point.timezone, ...termsInWords(point.terms)].join(" · "))),
      chart.element,
      columns(calendar.element, verdict.element),
      verdict.changes,
      details.element,
      log,
    ];
  },
};
