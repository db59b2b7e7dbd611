// Joins the checker's modules into one HTML file, since a page opened from disk cannot import any.
// `npm run checker` writes that file, and a unit test holds it to the modules.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const SOURCE = new URL("../../server/tishina_server/web/static/checker/", import.meta.url);
export const CHECKER = new URL("../checker.html", SOURCE);

const IMPORT = /^import (\{[^}]+\}) from "\.\/([\w-]+\.js)";$/gm;
const EXPORT = /^export (?:async function\*?|function\*?|class|const) (\w+|\[[\w, ]+\])/gm;

/** @param {string} name */
const read = (name) => readFileSync(new URL(name, SOURCE), "utf8").replaceAll("\r\n", "\n");

/** Adds a module after those that it imports, in a scope of its own. @param {string} name @param {Map<string, string>} joined */
function join(name, joined) {
  if (joined.has(name)) return;
  const source = read(name);
  for (const [, , imported] of source.matchAll(IMPORT)) join(imported, joined);
  const names = [...source.matchAll(EXPORT)].flatMap(([, declared]) => declared.match(/\w+/g) ?? []);
  const body = source.replace(IMPORT, 'const $1 = modules["$2"];').replace(EXPORT, (line) => line.slice(7));
  if (/^(import|export) |<\/script|<!--/im.test(body)) throw new Error(`${name} cannot be put into a page`);
  joined.set(name, `modules["${name}"] = (() => {\n${body}\nreturn { ${names.join(", ")} };\n})();\n`);
}

export function checkerPage() {
  const joined = new Map();
  join("page.js", joined);
  const script = ["\nconst modules = {};\n", ...joined.values()].join("\n");
  return read("page.html")
    .replace("SCRIPT_DIGEST", createHash("sha256").update(script).digest("base64"))
    .replace("SCRIPT</script>", () => `${script}</script>`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(CHECKER, checkerPage());
