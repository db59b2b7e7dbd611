// SHA-256 and Ed25519, by the browser's own WebCrypto.

/** @typedef {Uint8Array<ArrayBuffer>} Bytes */

export const NO_DIGEST = "0".repeat(64);

const PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
const encoder = new TextEncoder();

// RFC 8032 §7.1, test 2: a key, a message and its signature.
const KNOWN_KEY = "3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c";
const KNOWN_SIGNATURE =
  "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da" +
  "085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00";

/** @param {string} hex */
const bytesOf = (hex) => Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));

/** @param {string | Bytes} content @returns {Promise<string>} hex */
export async function sha256(content) {
  const bytes = typeof content === "string" ? encoder.encode(content) : content;
  return Array.from(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)), (x) => PAIRS[x]).join("");
}

/** All three are hex. @param {string} key @param {string} message @param {string} signature */
export async function signatureHolds(key, message, signature) {
  try {
    const imported = await crypto.subtle.importKey("raw", bytesOf(key), "Ed25519", false, ["verify"]);
    return await crypto.subtle.verify("Ed25519", imported, bytesOf(signature), bytesOf(message));
  } catch {
    return false;
  }
}

/** Whether this browser takes a good signature and refuses a bad one. */
export const checksSignatures = async () =>
  (await signatureHolds(KNOWN_KEY, "72", KNOWN_SIGNATURE)) &&
  !(await signatureHolds(KNOWN_KEY, "73", KNOWN_SIGNATURE));

/** A public key as people compare it. @param {string} key hex */
export const fingerprint = async (key) => grouped((await sha256(bytesOf(key))).slice(0, 32));

/** @param {string} hex */
export const grouped = (hex) => hex.replace(/.{4}(?=.)/g, "$&-");
