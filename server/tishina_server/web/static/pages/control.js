import { instrumentsCard } from "../control/instruments.js";
import { programmeCard } from "../control/programme.js";
import { download, get, post, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { spanFields } from "../lib/forms.js";
import { day, t, when } from "../lib/language.js";
import { levelText } from "../lib/levels.js";
import { badge, button, card, columns, empty, heading, hint, notice, records, table } from "../lib/ui.js";
import { askStatement, confirmWhy } from "../lib/why.js";
import { changedBadge, DBA, PERIODS, resultText, seasonName, STATES } from "../lib/words.js";

const title = t("Production control", "Производственный контроль");

function obligationCard(one, points, { can }, today) {
  const ids = [...new Set([...one.results, ...one.missing].map(({ point }) => point))].sort();
  function result(id, period) {
    const found = one.results.find((row) => row.point === id && row.period === period);
    if (!found) return "–";
    return h("a", { href: `#/points/${id}?date=${found.date}&period=${period}` },
      badge(`${levelText(found.LAeq)} ${DBA}`, found.verdict === "exceeded" ? "bad" : "good"), " ", h("small", {}, day(found.date)),
      found.changed ? [" ", changedBadge(), h("div", {}, h("small", {}, `${t("It was", "Было")}: ${resultText(found.former)}`))] : null);
  }
  const query = new URLSearchParams([...ids.map((id) => ["point", id]), ["first", one.opens], ["last", one.due < today ? one.due : today]]);
  return card(
    [h("span", {}, `${seasonName(one.season)} ${one.year} `, badge(...STATES[one.state]), one.changed ? [" ", changedBadge()] : null),
      can("engineer") && one.results.length > 0 && h("a", { href: `#/protocols?${query}` }, t("Protocol", "Протокол"))],
    h("small", {}, `${one.title} · ${one.basis} · ${day(one.opens)} – ${day(one.due)}`),
    table([
      [t("The worst result that counts", "Худший из засчитанных результатов"), (id) => points.find((point) => point.id === id)?.name ?? id],
      ...Object.entries(PERIODS).map(([period, name]) => [name, (id) => result(id, period)]),
    ], ids),
    one.warnings.map((warning) => notice(warning)));
}

function modesCard(modes, zone, { site, can, me, reload }) {
  const [path, verb] = [`/sites/${site.id}/operating-modes`, t("Undo", "Отменить")];
  const full = t("Full power", "Полная мощность");
  const record = () => askStatement(t("How the plant ran", "Режим работы предприятия"),
    [...spanFields(zone), { name: "full_power", label: full, type: "checkbox", value: true }], me,
    (values, why) => post(path, values, why).then(reload),
    { lead: hint(t("In a season with such records, only results at full power count (§4.6).", "В сезоне с такими записями засчитываются только результаты на полной мощности (п. 4.6).")) });
  const undo = (mode) => confirmWhy(t("Undo this? It stays in the log.", "Отменить запись? Она останется в журнале."), verb, (why) => remove(`${path}/${mode.id}`, why).then(reload));
  return card([t("Operating modes", "Режимы работы"), can("engineer") && button(t("Record a mode", "Записать режим"), record)],
    records([
      [t("Time", "Время"), (mode) => `${when(mode.start, zone)} – ${when(mode.end, zone)}`],
      [t("Mode", "Режим"), (mode) => [mode.full_power ? full : t("Reduced power", "Неполная мощность"), h("div", {}, h("small", {}, mode.note))]],
      [t("Who", "Кто"), (mode) => mode.by],
      ["", (mode) => (mode.undone ? badge(`${t("Undone by", "Отменено:")} ${mode.undone.by}`) : can("engineer") && button(verb, () => undo(mode), "danger")), "number"],
    ], modes.toReversed(), t("Record when the plant ran at full power.", "Запишите, когда предприятие работало на полную мощность.")));
}

export default {
  path: "control", title, order: 20,
  async render(context) {
    const { site, query } = context;
    const own = (what, params) => get(`/sites/${site.id}/${what}`, params);
    const [{ today, control, warnings }, programme, modes, instruments, points, nodes] = await Promise.all([
      own("control", { year: query.get("year") }), own("programme"), own("operating-modes"), own("instruments"),
      get("/points", { site: site.id }), get("/nodes", { site: site.id }),
    ]);
    const [year, zone] = [Number(query.get("year") ?? today.slice(0, 4)), points[0]?.timezone];
    // "Now" is more than this year: from December it holds next year's winter too.
    const tab = (text, href, chosen) => h("a", { class: `button ${chosen ? "primary" : ""}`, href }, text);
    const years = h("div", { class: "group" }, tab(t("Now", "Сейчас"), "#/control", !query.has("year")),
      [year - 1, year, year + 1].map((one) => tab(one, `#/control?year=${one}`, query.has("year") && one === year)));
    const report = () => download(`/sites/${site.id}/control/report.pdf`, `${site.id}-${year}.pdf`, { params: { year } });
    return [
      heading(title, years, points.length > 0 && button(t("Yearly report", "Годовой отчёт"), report)),
      warnings.map((warning) => notice(warning, "bad")),
      control.length
        ? columns(control.map((one) => obligationCard(one, points, context, today)))
        : card(null, empty(t("No point of this site calls for regular control in this year.", "В этом году ни одна точка объекта не требует регулярного контроля."))),
      programmeCard(programme, points, context),
      modesCard(modes, zone, context),
      instrumentsCard(instruments, { nodes, points, zone }, context),
    ];
  },
};
