// A site's instruments and their verification.

import { post, put, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { day, t } from "../lib/language.js";
import { badge, button, card, records } from "../lib/ui.js";
import { askWhy, confirmWhy } from "../lib/why.js";
import { whereItStood } from "../setup/node-parts.js";

const KINDS = {
  meter: t("Sound level meter", "Шумомер"),
  calibrator: t("Calibrator", "Калибратор"),
  accelerometer: t("Accelerometer", "Акселерометр"),
  weather: t("Weather station", "Метеостанция"),
  other: t("Other", "Другое"),
};
const REMOVE = t("Remove", "Удалить");

function certificateFields(latest = {}) {
  return [
    { name: "certificate", label: t("Certificate number", "Номер свидетельства"), value: latest.certificate },
    { name: "verified_on", label: t("Verified on", "Дата поверки"), type: "date", value: latest.verified_on },
    { name: "valid_until", label: t("Valid until", "Действует до"), type: "date", value: latest.valid_until },
  ];
}

function certificates(earlier, { certificate, verified_on, valid_until }) {
  if (!valid_until && (certificate || verified_on)) throw new Error(t("Say until when the certificate is valid.", "Укажите, до какой даты действует свидетельство."));
  return valid_until ? [...earlier, { certificate: certificate ?? "", verified_on, valid_until }] : earlier;
}

export function instrumentsCard(instruments, { nodes, points, zone }, { site, can, reload }) {
  const options = nodes.map((node) => [node.id, node.point ? `${node.id} (${whereItStood(node, points)})` : node.id]);
  const path = `/sites/${site.id}/instruments`;
  function save({ id, kind, name, serial, type_approval, nodes: used, start, end }, verifications, why) {
    const body = { kind, name, serial: serial ?? "", type_approval: type_approval ?? "", nodes: used ?? [], start, end, verifications };
    return (id ? put(`${path}/${id}`, body, why) : post(path, body, why)).then(reload);
  }
  const edit = (one) => askWhy(one.name ?? t("New instrument", "Новый прибор"), [
    { name: "kind", label: t("Kind", "Вид"), type: "select", options: Object.entries(KINDS), value: one.kind },
    { name: "name", label: t("Type", "Тип"), value: one.name, required: true },
    { name: "serial", label: t("Serial number", "Заводской номер"), value: one.serial },
    { name: "type_approval", label: t("Number in the state register", "Номер в госреестре"), value: one.type_approval },
    ...certificateFields(one.verifications.at(-1)),
    nodes.length && { name: "nodes", label: t("Nodes and uploaded logs that rest on it", "Посты и загруженные журналы, где он применён"), type: "choices", options, value: one.nodes },
    { name: "start", label: t("In service from", "В работе с"), type: "moment", zone, value: one.start, more: true },
    { name: "end", label: t("In service until", "В работе по"), type: "moment", zone, value: one.end, more: true },
  ], (values, why) => save({ ...one, ...values }, certificates(one.verifications.slice(0, -1), values), why));
  const verify = (one) => askWhy(one.name, certificateFields(), (values, why) => save(one, certificates(one.verifications, values), why));
  return card([t("Instruments", "Средства измерений"), can("engineer") && button(t("Add an instrument", "Добавить прибор"), () => edit({ verifications: [] }))],
    records([
      [t("Instrument", "Прибор"), (one) => [one.name, h("div", {}, h("small", {}, [KINDS[one.kind], one.serial && `№ ${one.serial}`].filter(Boolean).join(", ")))]],
      [t("Used in", "Где применён"), (one) => one.nodes.join(", ") || "–"],
      [t("Verification", "Поверка"), (one) => badge(one.valid_until ? `${t("until", "до")} ${day(one.valid_until)}` : t("none", "нет"), one.verified ? "good" : "bad")],
      can("engineer") && ["", (one) => [
        button(t("New certificate", "Новая поверка"), () => verify(one), "quiet"),
        button(t("Edit", "Изменить"), () => edit(one), "quiet"),
        button(REMOVE, () => confirmWhy(`${REMOVE} «${one.name}»?`, REMOVE, (why) => remove(`${path}/${one.id}`, why).then(reload)), "danger"),
      ], "number"],
    ], instruments, t("Protocols name the meters and calibrators that are listed here.", "В протоколах указываются шумомеры и калибраторы из этого списка.")));
}
