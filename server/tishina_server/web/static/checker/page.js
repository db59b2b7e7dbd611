// The checker's form. `npm run checker` joins these modules and page.html into ../checker.html.

import { checkBundle, openBundle, requireBrowser } from "./check.js";
import { keptFingerprints, keptSeal } from "./kept.js";
import { banner, element, reportView } from "./view.js";
import { causeOf, words } from "./words.js";

/** @param {string} id */
const field = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
const [root, result] = [document.documentElement, field("result")];

/** @type {File | undefined} */
let file;
/** @type {import("./zip.js").Zip | undefined} */
let reading;
let turn = 0;

/** @param {unknown} error */
const refusal = (error) => banner("bad", words("Not checked", "Не проверено"), [causeOf(error)]);

/** Takes the old answer away at once, since it is not that of what the form now holds. */
function withdraw() {
  reading?.abandon();
  result.replaceChildren();
  result.removeAttribute("aria-busy");
  return ++turn;
}

async function check() {
  const own = withdraw();
  if (!file) return;
  const progress = document.createElement("progress");
  result.append(element("section", element("h2", words("Checking…", "Идёт проверка…")), progress));
  result.setAttribute("aria-busy", "true");
  let [view, timer] = [/** @type {Node | null} */ (null), 0];
  try {
    const kept = { seal: keptSeal(field("seal").value), fingerprints: keptFingerprints(field("keys").value) };
    const bundle = await openBundle(file);
    if (own !== turn) return;
    reading = bundle.zip;
    timer = setInterval(
      () => progress.setAttribute("value", `${bundle.zip.bytesRead / bundle.zip.size}`),
      200,
    );
    view = reportView(await checkBundle(bundle, kept));
  } catch (error) {
    view = refusal(error);
  }
  clearInterval(timer);
  if (own !== turn) return;
  result.replaceChildren(view);
  result.removeAttribute("aria-busy");
}

/** @param {FileList | null | undefined} files */
function take(files) {
  if (!files?.length) return;
  file = files[0];
  field("name").textContent = file.name;
  field("file").value = ""; // so that the same name can be chosen again
  check().then(() => result.scrollIntoView({ block: "start" }));
}

root.lang = /^(ru|be)/.test(navigator.language) ? "ru" : "en";
field("language").addEventListener("click", () => {
  root.lang = root.lang === "ru" ? "en" : "ru";
});
field("file").addEventListener("change", () => take(field("file").files));
for (const id of ["seal", "keys"]) field(id).addEventListener("input", check);
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  take(event.dataTransfer.files);
});
result.replaceChildren();
requireBrowser().catch((error) => result.replaceChildren(refusal(error)));
