// The tables of a calculated zone.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { day, num, percent, t } from "../lib/language.js";
import { levelText } from "../lib/levels.js";
import { badge, button, card, dialog, hint, table } from "../lib/ui.js";
import { PERIODS, SEASONS } from "../lib/words.js";
import { pathOf } from "../projects/shelf.js";

const BANDS = ["63", "125", "250", "500", "1000", "2000", "4000", "8000"];
const COMPASS = { N: t("N", "С"), NE: t("NE", "СВ"), E: t("E", "В"), SE: t("SE", "ЮВ"), S: t("S", "Ю"), SW: t("SW", "ЮЗ"), W: t("W", "З"), NW: t("NW", "СЗ") };
const TERMS = {
  directivity: t("directivity", "направленность"),
  distance: t("distance", "расстояние"),
  air: t("air", "воздух"),
  ground: t("ground", "грунт"),
  screen: t("screens", "экраны"),
  foliage: t("foliage", "насаждения"),
};
const [RECEIVER, SOURCE, BEARING] = [t("Receiver", "Точка"), t("Source", "Источник"), t("Bearing, °", "Азимут, °")];
const MOST_RANKED = 15;

const figure = (title, value, decimals = 1) => [title, (row) => num(value(row), decimals), "number"];
const required = (title, value, decimals = 0) => figure(title, (row) => Math.ceil(value(row) * 10 ** decimals - 1e-6) / 10 ** decimals + 0, decimals);
const signed = (value) => `${value > 0 ? "+" : ""}${num(value)}`;
const criteria = ({ LA, LAmax, octaves }) => [...BANDS.map((band) => octaves[band]), LA, LAmax];
const coordinates = (result, position) => position.map((value) => num(value, result.in_degrees ? 6 : 1)).join(" · ");

function excessBadge(receiver) {
  const known = Object.keys(PERIODS).flatMap((period) => criteria(receiver[period].excess)).filter((value) => value !== null);
  return known.length ? badge(signed(Math.max(...known)), receiver.exceeded ? "bad" : "good") : "–";
}

function sizeCard(result) {
  const fromSite = result.distances.N.from_site_m !== null;
  const rows = [
    { name: t("Calculated", "Расчётная"), ...result },
    result.plant && { name: t("The plant alone", "Только предприятие"), ...result.plant },
    result.refinement && { name: result.refinement.provisional ? t("Refined, provisional", "Уточнённая, предварительно") : t("Refined", "Уточнённая"), ...result.refinement },
    ...result.variants.map((variant) => ({ name: `${t("After", "После")}: ${variant.id}`, ...variant })),
  ];
  const corners = () => dialog(t("Turning points", "Поворотные точки"), table([
    ["№", (point) => point.number],
    [t("Position", "Координаты"), (point) => coordinates(result, point.position), "number"],
    [t("Side", "Румб"), (point) => COMPASS[point.direction]],
    required(fromSite ? t("From site, m", "От площадки, м") : t("From centre, m", "От центра, м"), (point) => point.from_site_m ?? point.from_centre_m, 1),
    figure(t("To next, m", "До следующей, м"), (point) => point.leg_m),
  ], result.turning_points, t("There is no zone.", "Зона не образуется.")));
  const title = fromSite ? t("Size from the edge of the site, m", "Размер от границы промплощадки, м") : t("Size from the centre of the sources, m", "Размер от центра источников, м");
  return card([title, button(t("Turning points", "Поворотные точки"), corners, "quiet")], table([
    [t("Boundary", "Граница"), (row) => row.name],
    ...Object.entries(COMPASS).map(([key, name]) => required(name, ({ distances }) => distances[key].from_site_m ?? distances[key].from_centre_m)),
    figure(t("Area, ha", "Площадь, га"), (row) => row.area_m2 / 1e4),
    [t("Homes inside", "Дома в зоне"), (row) => (row.homes_inside.length ? badge(row.homes_inside.join(", "), "bad") : badge(t("none", "нет"), "good"))],
  ], rows.filter(Boolean)));
}

function termTables(terms) {
  return terms.map((source) => {
    const losses = Object.entries(TERMS).map(([key, name]) => [name, BANDS.map((band) => 0 - source[key][band])]);
    losses.push([t("open window", "открытое окно"), BANDS.map(() => 0 - source.indoors)]);
    const spectrum = (name, levels) => [name, BANDS.map((band) => levels[band])];
    const rows = [spectrum("Lw", source.lw), ...losses.filter(([, values]) => values.some(Boolean)), spectrum(t("L, running", "L при работе"), source.level)];
    return table([[source.source, ([name]) => name], ...BANDS.map((band, i) => figure(band, ([, values]) => values[i]))], rows);
  });
}

function showReceiver(project, receiver) {
  const periods = Object.entries(PERIODS).map(([period, name]) => {
    const heard = receiver[period];
    const rows = [
      [t("level", "уровень"), criteria(heard).map(levelText)],
      [t("limit", "норматив"), criteria(heard.limit).map((value) => num(value, 0))],
      [t("excess", "превышение"), criteria(heard.excess).map((value) => (value > 0 ? badge(num(value), "bad") : ""))],
    ];
    return [
      h("h3", {}, name),
      table([[t("dB", "дБ"), ([title]) => title], ...[...BANDS, "LA", "LAmax"].map((band, i) => [band, ([, cells]) => cells[i], "number"])], rows),
      table([[SOURCE, (source) => source.id], figure("LA", (source) => source.LA), [t("Share", "Доля"), (source) => percent(source.share), "number"]],
        heard.sources.slice(0, MOST_RANKED), t("Nothing runs.", "Источники не работают.")),
    ];
  });
  const terms = h("div", {}, button(t("Every term", "Все слагаемые"), async () => {
    const { receivers } = await get(`${pathOf(project)}/result`, { terms: true });
    fill(terms, h("h3", {}, t("Terms, dB", "Слагаемые, дБ")), termTables(receivers.find(({ id }) => id === receiver.id).terms));
  }));
  dialog(receiver.id, periods, terms).classList.add("szz-receiver");
}

function receiversCard(project, result) {
  const loudest = (receiver) => receiver[receiver.worst_period].sources[0];
  const after = (variant) => [`${t("After", "После")}: ${variant.id}`, ({ id }) => excessBadge(variant.receivers.find((other) => other.id === id)), "number"];
  return card(t("Receivers", "Расчётные точки"),
    table([
      [RECEIVER, (receiver) => [button(receiver.id, () => showReceiver(project, receiver), "quiet"), receiver.indoors && badge(t("indoors", "в помещении"))]],
      figure(t("LA by day", "LA днём"), (receiver) => receiver.day.LA),
      figure(t("LA by night", "LA ночью"), (receiver) => receiver.night.LA),
      [t("Excess, dB", "Превышение, дБ"), excessBadge, "number"],
      ...result.variants.map(after),
      [t("Main source", "Основной источник"), (receiver) => loudest(receiver) && `${loudest(receiver).id}, ${percent(loudest(receiver).share)} (${PERIODS[receiver.worst_period].toLowerCase()})`],
    ], result.receivers, t("Add a receiver at each of the nearest homes.", "Добавьте расчётные точки у ближайших домов.")),
    result.receivers.length > 0 && hint(t(
      "The excess is the greatest over LA, LAmax and the octaves, by day and by night. The main source is that of the same period, by LA. Open a receiver for its octaves and sources.",
      "Показано наибольшее превышение по LA, LAmax и октавам за день и ночь. Основной источник — для того же периода, по LA. Октавы и вклады источников — по щелчку на точке.")));
}

function refinementCard({ refinement }) {
  const measured = ({ id, period, date, LAeq }) => h("div", {}, h("small", {}, `${id}: ${num(LAeq)}, ${PERIODS[period].toLowerCase()}${date ? ` ${day(date)}` : ""}`));
  return card(t("Refinement", "Уточнение"), table([
    [t("Season", "Сезон"), (ray) => SEASONS[ray.season]],
    figure(BEARING, (ray) => ray.bearing, 0),
    required(t("Calculated, m", "По расчёту, м"), (ray) => ray.calculated_m),
    required(t("Measured, m", "По измерениям, м"), (ray) => ray.measured_m),
    [t("LAeq measured", "Измеренные LAeq"), (ray) => ray.measurements.map(measured)],
  ], refinement?.rays ?? [], t("Add winter and summer measurements, or a monitoring point.", "Добавьте зимние и летние измерения или пункт мониторинга.")));
}

const proposalsCard = (result) =>
  card(t("Where to measure", "Где измерять"),
    table([
      [t("Toward", "Направление"), (proposal) => proposal.toward ?? t("the widest reach", "наибольший размер")],
      figure(BEARING, (proposal) => proposal.bearing, 0),
      [t("First point", "Первая точка"), (proposal) => coordinates(result, proposal.first), "number"],
      [t("If over the limit", "Если выше норматива"), (proposal) => coordinates(result, proposal.farther), "number"],
      [t("If under", "Если ниже"), (proposal) => coordinates(result, proposal.nearer), "number"],
    ], result.where_to_measure, t("There is no zone.", "Зона не образуется.")),
    hint(t("Start on the boundary, then go outward if the level is over the limit, or inward if it is under (§4.5).",
      "Начните на границе, затем идите от предприятия, если уровень выше норматива, или к нему, если ниже (п. 4.5).")));

export const resultCards = (project, result) => [sizeCard(result), receiversCard(project, result), refinementCard(result), proposalsCard(result)];
