// The table of issued protocols.

import { causeInWords } from "../history/changes.js";
import { post, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { ask } from "../lib/forms.js";
import { day, lang, t, wallClock, when } from "../lib/language.js";
import { badge, button, dialog, facts, hint, notice, table } from "../lib/ui.js";
import { changedBadge, outcome as inWords, OUTCOMES, PERIODS, resultText } from "../lib/words.js";

const MOST_NAMED = 3;

export const dates = ({ first, last }) => (first === last ? day(first) : `${day(first)} – ${day(last)}`);

function pointNames({ points }) {
  const more = points.length - MOST_NAMED;
  return points.slice(0, MOST_NAMED).map(({ name }) => name).join(", ") + (more > 0 ? t(` and ${more} more`, ` и ещё ${more}`) : "");
}

const counts = ({ periods }) => Object.entries(OUTCOMES).filter(([key]) => periods[key]).map(([key, [text]]) => `${text}: ${periods[key]}`).join(" · ");

const CHANGED_SINCE = t("Changed since it was issued", "Изменено после выдачи");

function changesSince({ changes = [], vibration_changes: vibration = [], points }) {
  const line = (words) => ({ point, date, period, issued, now, history = [] }) => h("p", {},
    h("a", { href: `#/points/${point}?date=${date}&period=${period}` }, `${points.find(({ id }) => id === point)?.name ?? point}, ${PERIODS[period].toLowerCase()} ${day(date)}`),
    h("div", {}, `${t("As issued", "В протоколе")}: ${words(issued)}`),
    h("div", {}, `${t("Now", "Сейчас")}: ${now ? words(now) : t("nothing is left of it", "результата больше нет")}`),
    history.map((one) => causeInWords(one)));
  const lines = [...changes.map(line(resultText)), ...vibration.map(line((verdict) => `${OUTCOMES[verdict][0]} (${t("vibration", "вибрация")})`))];
  return lines.length > 0 && h("div", { class: "notice changed former" }, h("b", {}, CHANGED_SINCE), lines);
}

function details(protocol, path, { can, reload }, replace) {
  function annul() {
    element.close();
    const reason = { name: "reason", label: t("Reason", "Причина"), type: "textarea", required: true };
    const lead = hint(t("It stays in the register with its number. This cannot be undone.", "Он останется в реестре под своим номером. Отменить это нельзя."));
    ask(t(`Annul protocol ${protocol.number}?`, `Аннулировать протокол № ${protocol.number}?`), [reason],
      (values) => post(`${path}/annulment`, values).then(reload), { submitText: t("Annul", "Аннулировать"), lead });
  }
  const { annulled, issued, sha256 } = protocol;
  const element = dialog(t(`Protocol ${protocol.number}`, `Протокол № ${protocol.number}`),
    annulled && notice(`${t("Annulled", "Аннулирован")} ${when(annulled.at)}, ${annulled.by}: ${annulled.reason}`, "bad"),
    changesSince(protocol),
    facts([
      [t("Issued", "Выдан"), `${when(issued.at)}, ${issued.by}`],
      protocol.replaces && [t("Replaces", "Взамен"), protocol.replaces],
      [t("Points", "Точки"), protocol.points.map(({ name }) => name).join(", ")],
      [t("Dates", "Даты"), dates(protocol)],
      [t("Days and nights", "Дни и ночи"), counts(protocol)],
      [t("Rule set", "Набор норм"), protocol.rules.join(", ")],
      ...Object.entries(sha256).map(([key, hash]) => [`SHA-256, ${key}`, h("small", {}, hash)]),
    ]),
    h("div", { class: "actions" },
      h("a", { class: "button", href: url(`${path}/inputs`), download: `protocol-${protocol.number}.json` }, t("What it was made from", "Исходные данные")),
      can("engineer") && !annulled && [
        replace && button(t("Issue a new revision", "Выдать новую редакцию"), () => (element.close(), replace(protocol))),
        button(t("Annul", "Аннулировать"), annul, "danger"),
      ]));
}

/** `pathOf(protocol)` is its route, and `replace(protocol)` starts a revision. */
export function registerTable(protocols, context, { pathOf, replace, whenEmpty }) {
  const open = (protocol) => protocol.sha256 !== undefined;
  const links = (protocol) => (lang === "ru" ? ["ru", "en"] : ["en", "ru"]).map((key) =>
    h("a", { class: "nowrap", href: url(`${pathOf(protocol)}/pdf`, { lang: key }), download: true, style: { marginRight: "0.5rem" } }, `PDF ${key}`));
  const outcome = (protocol) => [
    protocol.annulled ? badge(t("Annulled", "Аннулирован")) : open(protocol) && badge(...inWords(protocol)),
    protocol.changed ? [" ", changedBadge(CHANGED_SINCE)] : null,
    !protocol.annulled && open(protocol) && Object.values(protocol.periods).filter(Boolean).length > 1 && h("div", {}, h("small", {}, counts(protocol))),
  ];
  return table([
    [t("Number", "Номер"), (one) => [
      open(one) ? button(one.number, () => details(one, pathOf(one), context, replace), "quiet flush nowrap") : h("span", { class: "nowrap" }, one.number),
      h("div", {}, h("small", {}, day(wallClock(one.issued.at).slice(0, 10))))]],
    [t("Protocol", "Протокол"), (one) => [open(one)
      ? [pointNames(one), " ", h("small", {}, dates(one)), h("div", { class: "actions" }, links(one))]
      : h("small", {}, t("On a complaint: its handlers find it in the case.", "По жалобе: доступен исполнителям в её деле.")),
    one.skipped && h("div", {}, h("small", {}, one.skipped))]],
    [t("Result", "Результат"), outcome],
  ], protocols, whenEmpty);
}
