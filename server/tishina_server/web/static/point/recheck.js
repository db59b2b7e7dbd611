// The evidence of one day or night, and the two ways to check it on another computer.

import { download, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { lang, t } from "../lib/language.js";
import { button, dialog, hint } from "../lib/ui.js";

export function offerRecheck(point, { date }) {
  const file = `${point.id}-${date}.zip`; // only an id and a date go into the command, never words that a user typed
  const evidence = () => download(`/points/${point.id}/evidence`, file, { params: { first: date, last: date } });
  const step = (text, ...rest) => h("li", {}, h("p", {}, text), rest);
  dialog(t("Check it yourself", "Проверить самому"), h("ol", { class: "steps" },
    step(t(
      "One file holds this date’s rows, signatures, weather, calibration checks, terms, rule set and history.",
      "В одном файле — строки за эту дату, подписи, погода, проверки калибровки, условия, набор норм и история."),
    button(t("Download the evidence (ZIP)", "Скачать доказательства (ZIP)"), evidence, "primary")),
    step(t(
      "With only a browser: save the checker, open it from your disk and give it the ZIP. It checks the signatures and works out LAeq.",
      "Если есть только браузер: сохраните страницу проверки, откройте её с диска и укажите ZIP. Она проверит подписи и пересчитает LAeq."),
    h("a", { class: "button", href: url("/checker"), download: "tishina-checker.html" }, t("Download the checker (HTML)", "Скачать страницу проверки (HTML)"))),
    step(t(
      "With tishina installed: this command also judges it again. Add --seal and a daily seal that you have kept.",
      "Если установлена tishina: эта команда ещё и выполнит оценку заново. Добавьте --seal и сохранённую у вас суточную пломбу."),
    h("pre", { class: "command" }, `tishina verify ${file}${lang === "ru" ? " --lang ru" : ""}`))),
  hint(t(
    "Without a seal or a fingerprint that you kept earlier, the ZIP proves only that it agrees with itself. If you do not trust this server, take the checker from tishina’s own source.",
    "Без ранее сохранённой пломбы или отпечатка ключа ZIP доказывает лишь то, что он не противоречит сам себе. Если вы не доверяете этому серверу, возьмите страницу проверки из исходного кода tishina.")));
}
