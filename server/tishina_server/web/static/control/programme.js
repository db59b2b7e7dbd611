// What a site adds to the control that its points' areas call for.

import { put } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { locale, t } from "../lib/language.js";
import { button, card, hint, records } from "../lib/ui.js";
import { askWhy, confirmWhy } from "../lib/why.js";
import { SEASONS } from "../lib/words.js";

const SCHEDULES = [
  [["monthly"], t("Every month", "Ежемесячно")],
  [["quarterly"], t("Every quarter", "Ежеквартально")],
  [["winter", "summer"], t("In winter and in summer", "Зимой и летом")],
  [["year"], t("Once a year", "Раз в год")],
];
const MONTHS = Array.from({ length: 12 }, (_, i) => [i + 1, new Date(2001, i).toLocaleDateString(locale, { month: "long" })]);
const REMOVE = t("Remove", "Удалить");

export function programmeCard(programme, points, { site, can, reload }) {
  const save = (changes, why) => put(`/sites/${site.id}/programme`, { ...programme, ...changes }, why).then(reload);
  const options = points.map(({ id, name }) => [id, name]);
  const names = (ids) => ids.map((id) => points.find((point) => point.id === id)?.name ?? id).join(", ");
  const ends = [t("first month", "первый месяц"), t("last month", "последний месяц")];
  const settings = () => askWhy(t("Programme", "Программа контроля"), [
    { name: "first_year", label: t("First year of control", "Первый год контроля"), type: "number", value: programme.first_year },
    { name: "not_controlled", label: t("Points that are not control points", "Точки, не входящие в контроль"), type: "choices", options, value: programme.not_controlled },
    ...["winter", "summer"].flatMap((season) => ends.map((end, i) => ({
      name: season + i, label: `${SEASONS[season]}, ${end}`, type: "select", value: programme.seasons[season]?.[i],
      options: [[null, t("As the rule set says", "Как в наборе норм")], ...MONTHS],
    }))),
  ], ({ first_year, not_controlled, ...months }, why) => {
    const seasons = { ...programme.seasons };
    for (const season of ["winter", "summer"]) {
      seasons[season] = [months[`${season}0`], months[`${season}1`]];
      if (seasons[season].every((month) => month === null)) delete seasons[season];
      else if (seasons[season].includes(null)) throw new Error(t("Give both months of a season, or neither.", "Укажите оба месяца сезона или ни одного."));
    }
    return save({ first_year, not_controlled, seasons }, why);
  });
  const order = () => askWhy(t("More frequent control", "Дополнительный контроль"), [
    { name: "title", label: t("Name", "Название"), required: true },
    { name: "basis", label: t("Order that asks for it", "Предписание или приказ") },
    { name: "seasons", label: t("How often", "Периодичность"), type: "select", options: SCHEDULES },
    { name: "points", label: t("Points", "Точки"), type: "choices", options, value: points.map(({ id }) => id) },
  ], (values, why) => save({ orders: [...programme.orders, { ...values, basis: values.basis ?? "" }] }, why));
  const drop = (one) => confirmWhy(`${REMOVE} «${one.title}»?`, REMOVE, (why) => save({ orders: programme.orders.filter((other) => other !== one) }, why));
  return card([t("Programme", "Программа контроля"), can("engineer") && points.length > 0 && [button(t("Settings", "Настройки"), settings), button(t("Add an order", "Добавить предписание"), order)]],
    hint(t(
      "The boundary of the protection zone is measured in winter and in summer; territories and public buildings once a year.",
      "На границе СЗЗ измерения проводят зимой и летом, на территории и в общественных зданиях — раз в год."),
    programme.not_controlled.length > 0 && ` ${t("Not control points:", "Не входят в контроль:")} ${names(programme.not_controlled)}.`),
    programme.orders.length > 0 && records([
      [t("Ordered", "Предписано"), (one) => [one.title, h("div", {}, h("small", {}, one.basis))]],
      [t("How often", "Периодичность"), (one) => SCHEDULES.find(([seasons]) => `${seasons}` === `${one.seasons}`)?.[1] ?? one.seasons.join(", ")],
      [t("Points", "Точки"), (one) => names(one.points)],
      can("engineer") && ["", (one) => button(REMOVE, () => drop(one), "danger"), "number"],
    ], programme.orders));
}
