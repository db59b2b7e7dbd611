// A level that stands beside its limit, spelt as the documents spell it.

import { num, t } from "./language.js";

/** @typedef {Record<"LAeq" | "LAmax", number>} Limit */

/** "30", or "30 (equipment 25)". @param {keyof Limit} name @param {{limit: Limit, source_limit?: Limit | null}} period */
export const limitText = (name, { limit, source_limit: own }) =>
  num(limit[name], 0) + (own ? ` (${t("equipment", "оборудование")} ${num(own[name], 0)})` : "");

/** To 0.1 dB, or to 0.01 where the tenth would round the other way: 45.46 meets a limit of 45, and 45.5 does not. */
export const levelText = (db) => num(db, typeof db === "number" && Math.round(db + 0.05) !== Math.round(db) ? 2 : 1);
