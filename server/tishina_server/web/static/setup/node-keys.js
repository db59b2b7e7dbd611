// A node's keys, and what checking its data against its signatures has found.

import { h } from "../lib/dom.js";
import { t, when } from "../lib/language.js";
import { badge, card, hint, notice, records } from "../lib/ui.js";

/**
 * @typedef {{fingerprint: string, learned: string, start: string | null, end: string | null}} Key
 * @typedef {{text: string, provisional: boolean, found: string | null, healed: string | null}} Finding
 * @typedef {{keys: Key[], checked: string | null, findings: Finding[], more_findings: number}} Keys
 */

/**
 * @param {Finding} finding
 * @param {string | undefined} zone
 */
function effect({ healed, provisional }, zone) {
  if (healed) return badge(`${t("Mended", "Исправлено")} ${when(healed, zone)}`);
  return provisional
    ? badge(t("Verdicts are provisional", "Оценки предварительные"), "bad")
    : badge(t("Warning", "Предупреждение"), "warn");
}

/**
 * @param {Keys} answer
 * @param {string | undefined} zone
 */
export function signaturesCard({ keys, checked, findings, more_findings: more }, zone) {
  const first = (/** @type {string} */ text) => text.charAt(0).toUpperCase() + text.slice(1);
  /** @type {[string, (key: Key) => unknown][]} */
  const keyColumns = [
    [t("Key’s fingerprint", "Отпечаток ключа"), (key) => h("code", { class: "digest" }, key.fingerprint)],
    [t("First seen", "Впервые получен"), (key) => when(key.learned, zone)],
    [
      t("Signs the data of", "Подписаны данные за"),
      ({ start, end }) => (start ? `${when(start, zone)} – ${when(end, zone)}` : "–"),
    ],
  ];
  /** @type {[string, (finding: Finding) => unknown, string?][]} */
  const findingColumns = [
    [t("Found", "Обнаружено"), (finding) => when(finding.found, zone)],
    [t("What", "Что"), (finding) => first(finding.text), "words"],
    ["", (finding) => effect(finding, zone)],
  ];
  const unsigned = t(
    "No signed message has come from it, so its data cannot be checked. Uploaded logs and nodes of release 0.1 do not sign.",
    "Подписанных сообщений не было, поэтому данные нельзя проверить. Загруженные журналы и посты версии 0.1 не подписываются.",
  );
  const lastChecked = checked
    ? `${t("Stored data was last checked against the signatures on", "Последняя сверка хранимых данных с подписями:")} ${when(checked, zone)}.`
    : t(
        "Stored data has not yet been checked again since it arrived.",
        "После получения хранимые данные ещё не сверялись.",
      );
  const compare = t(
    "“tishina node check”, run on the node, prints its fingerprint.",
    "Отпечаток выводит команда «tishina node check» на самом посту.",
  );
  return card(
    t("Signatures", "Подписи"),
    keys.length
      ? [records(keyColumns, keys.toReversed()), hint(compare, " ", lastChecked)]
      : notice(unsigned),
    findings.length > 0 && [h("h3", {}, t("Findings", "Что обнаружено")), records(findingColumns, findings)],
    more > 0 && hint(t(`And ${more} earlier ones.`, `И ещё более ранних: ${more}.`)),
  );
}
