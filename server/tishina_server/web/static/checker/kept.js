// Finds the seal and the fingerprints in what an inspector pastes.

import { grouped } from "./hashes.js";
import { phrase, Refusal, words } from "./words.js";

const DIGEST = String.raw`((?:[0-9a-f][\s-]{0,8}){63}[0-9a-f])(?![0-9a-f])`;
const ALONE = new RegExp(String.raw`^${DIGEST}\.?$`, "gi");
const LABELLED = new RegExp(String.raw`SHA-256\W{1,8}${DIGEST}`, "gi");
const FINGERPRINT = /(?<![0-9a-z_-])(?:[0-9a-f]{4}[ :-]?){7}[0-9a-f]{4}(?![0-9a-z_-])/gi;

/** @param {string} text */
const bare = (text) => text.replace(/[\s:-]/g, "").toLowerCase();

/** The digest by itself or in its message; null if nothing is pasted. @param {string} pasted */
export function keptSeal(pasted) {
  const text = pasted.trim();
  if (!text) return null;
  const digests = new Set([...text.matchAll(ALONE), ...text.matchAll(LABELLED)].map((one) => bare(one[1])));
  if (digests.size === 1) return [...digests][0];
  throw new Refusal(
    digests.size
      ? phrase(
          "There are {n} different digests here; paste only the seal's",
          "Здесь разных хешей: {n}; вставьте только хеш пломбы",
          { n: digests.size },
        )
      : words(
          "No seal found: paste its 64 characters (0–9, a–f), or its whole message",
          "Пломба не найдена: вставьте её 64 знака (0–9, a–f) или всё сообщение",
        ),
  );
}

/** @param {string} pasted */
export function keptFingerprints(pasted) {
  const found = [...pasted.matchAll(FINGERPRINT)].map((one) => grouped(bare(one[0])));
  if (found.length || !pasted.trim()) return found;
  throw new Refusal(
    words(
      "No fingerprint found: it is eight groups of four characters (0–9, a–f)",
      "Отпечаток не найден: это восемь групп по четыре знака (0–9, a–f)",
    ),
  );
}
