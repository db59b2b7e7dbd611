// Gathers what is wrong with a bundle, under the codes of docs/bundle.md.

import { causeOf, phrase, words } from "./words.js";

/** @typedef {import("./spans.js").Span} Span */
/** @typedef {import("./words.js").Words} Words */
/** @typedef {{code: string, text: Words}} Finding */

const MOST_ALIKE = 10;

const OF_SPANS = {
  unsigned: words(
    "The rows of {when} are unsigned, so they cannot be checked",
    "Строки за {when} не подписаны, поэтому проверить их нельзя",
  ),
  changed: words(
    "The rows of {when} differ from what the node signed: at least one value has been changed",
    "Строки за {when} не совпадают с подписанными постом: изменено хотя бы одно значение",
  ),
  missing: words(
    "The node signed rows for {when}, and they are missing",
    "Пост подписал строки за {when}, а в архиве их нет",
  ),
  retention: words(
    "The bundle says that retention has deleted the seconds of {when}, so they cannot be checked",
    "По сведениям архива, секунды за {when} удалены по сроку хранения, поэтому проверить их нельзя",
  ),
  conflict: words(
    "There are two different readings for {when} under this node's name, as from a cloned node",
    "За {when} от имени этого поста есть два разных показания, как при клонировании поста",
  ),
  left_out: words(
    "The rows of {when} are in the bundle, but the manifest does not account for them",
    "Строки за {when} есть в архиве, но в его описи они не учтены",
  ),
  ahead: words(
    "The data of {when} is dated after the bundle was made, and is not judged: a clock is wrong, or the bundle's date has been changed",
    "Данные за {when} датированы позже выгрузки архива и не оценены: неверны часы или изменена дата архива",
  ),
  order: words(
    "The rows of {when} are repeated or out of order",
    "Строки за {when} повторяются или переставлены",
  ),
  break: words(
    "The chain lacks links that may hold data of {when}. They have been cut out, or have not reached the server",
    "В цепочке недостаёт звеньев, в которых могут быть данные за {when}. Они вырезаны или не дошли до сервера",
  ),
  open_end: words(
    "The chain stops without a clean end, and nothing signed accounts for {when}. Its end has been cut off, or the node has not been heard since",
    "Цепочка обрывается без штатного завершения, и за {when} нет ничего подписанного. Её конец отрезан, либо пост с тех пор не выходил на связь",
  ),
  fault: words(
    "The time {when} is withdrawn as a fault either only in the manifest or only in what the node signed",
    "Интервал {when} отозван как неисправность либо только в описи, либо только в подписанных постом данных",
  ),
};

/** Problems, and notes that are not problems. However many there are, it keeps few. */
export class Findings {
  /** @param {import("./words.js").Clock} clock */
  constructor(clock) {
    this.clock = clock;
    /** @type {Words[]} */
    this.notes = [];
    /** @type {Map<string, {code: string, place: string, count: number, texts: Words[]}>} */
    this.sorts = new Map();
  }

  /** @param {string} code @param {string} place @param {Words | (() => Words)} cause */
  add(code, place, cause) {
    const sort = this.sorts.get(`${code} ${place}`) ?? { code, place, count: 0, texts: [] };
    this.sorts.set(`${code} ${place}`, sort);
    if (++sort.count <= MOST_ALIKE) sort.texts.push(typeof cause === "function" ? cause() : cause);
  }

  /** @param {keyof typeof OF_SPANS} code @param {string} file @param {Span[]} spans */
  addSpans(code, file, spans) {
    const { en, ru } = OF_SPANS[code];
    for (const span of spans) this.add(code, file, () => phrase(en, ru, { when: this.clock.during(span) }));
  }

  /** @param {string} file @param {unknown} error */
  unreadable(file, error) {
    this.add("unreadable", file, phrase("cannot be read: {x}", "не читается: {x}", { x: causeOf(error) }));
  }

  /** @returns {Finding[]} */
  all() {
    return [...this.sorts.values()].flatMap(({ code, place, count, texts }) => {
      const n = count - texts.length;
      const more = n ? [phrase("{n} more of the same sort", "ещё {n} того же рода", { n })] : [];
      return [...texts, ...more].map((x) => ({
        code,
        text: place ? phrase("{place}: {x}", "{place}: {x}", { place, x }) : x,
      }));
    });
  }
}
