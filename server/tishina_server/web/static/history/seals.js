// A site's daily seals, and whether they leave the plant.

import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { t, when } from "../lib/language.js";
import { badge, button, card, hint, notice, records } from "../lib/ui.js";

/**
 * @typedef {object} Seal
 * @property {number} number
 * @property {string} made
 * @property {string} digest
 * @property {number} missed_days
 * @property {number} sent
 * @property {string | null} stamped
 * @property {string | null} stamp_error
 * @typedef {{overdue_since: string | null, channels: number, time_stamps: boolean, seals: Seal[]}} Seals
 */

const MOST_SHOWN = 7;

/**
 * @param {Seal} seal
 * @param {string | undefined} zone
 */
const witnesses = ({ sent, stamped, stamp_error: error }, zone) => [
  sent > 0 && [badge(`${t("Sent to channels", "Отправлена в каналы")}: ${sent}`, "good"), " "],
  stamped && badge(`${t("Time stamp", "Штамп времени")} ${when(stamped, zone)}`, "good"),
  !sent && !stamped && badge(t("Has not left this server", "Не покидала сервер"), "warn"),
  error && h("small", { class: "words" }, error),
];

/**
 * @param {Seals} answer
 * @param {string | undefined} zone
 * @param {{site: {id: string}, can: (role: string) => boolean, reload: () => unknown}} context
 */
export function sealsCard({ seals, overdue_since: overdue, channels, time_stamps: stamps }, zone, context) {
  const { site, can, reload } = context;
  const missed = t("Days before it with no seal", "Дней перед ней без пломбы");
  /** @type {[string, (seal: Seal) => unknown][]} */
  const columns = [
    [t("Number", "Номер"), (seal) => `№ ${seal.number}`],
    [
      t("Made", "Создана"),
      (seal) => [
        when(seal.made, zone),
        seal.missed_days > 0 && h("div", {}, badge(`${missed}: ${seal.missed_days}`, "warn")),
      ],
    ],
    [t("Seal", "Пломба"), (seal) => h("code", { class: "digest" }, seal.digest)],
    [t("Witnesses", "Свидетели"), (seal) => witnesses(seal, zone)],
  ];
  const sealNow = () => post(`/sites/${site.id}/seals`).then(reload);
  const late = t(
    `A seal was due on ${when(overdue, zone)} and has not been made.`,
    `Пломба должна была появиться ${when(overdue, zone)}, но её нет.`,
  );
  const kept = t(
    "No alert channel asks for the seal and no time stamps are set up, so it never leaves the plant. Copy it yourself, or ask the admin to send it to you.",
    "Пломбу не запрашивает ни один канал оповещений, и штампы времени не настроены, поэтому она не покидает предприятие. Скопируйте её сами или попросите администратора присылать её вам.",
  );
  const older = seals.slice(MOST_SHOWN);
  return card(
    [
      t("Daily seals", "Суточные пломбы"),
      can("engineer") && button(t("Seal now", "Опломбировать сейчас"), sealNow),
    ],
    overdue && notice(late, "bad"),
    !channels && !stamps && notice(kept),
    h(
      "div",
      { class: "changes" },
      records(columns, seals.slice(0, MOST_SHOWN), t("No seal has been made yet.", "Пломб пока нет.")),
      older.length > 0 &&
        h("details", {}, h("summary", {}, t("Older", "Более ранние")), records(columns, older)),
    ),
    hint(
      t(
        "A seal is one digest over the nodes’ signed data and this history. It proves something only if you keep it outside the plant: “tishina verify --seal” then holds the evidence against it.",
        "Пломба — один хеш от подписанных данных постов и этой истории. Она что-то доказывает, только если хранится вне предприятия: «tishina verify --seal» сверяет с ней доказательства.",
      ),
    ),
  );
}
