import "./browser.js";
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import {
  corrects,
  nameOf,
  placeOf,
  withColumn,
  withUnit,
} from "../../../server/tishina_server/web/static/upload/correction.js";
import { withControls } from "../../../server/tishina_server/web/static/upload/flags.js";
import { columnName } from "../../../server/tishina_server/web/static/upload/words.js";

const FLAG = /(?<![\w-])--[a-z][a-z-]*/g;

const sourcesIn = (...folders) =>
  folders
    .map((folder) => new URL(`../../../${folder}/`, import.meta.url))
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => new URL(name, folder)))
    .filter(({ pathname }) => pathname.endsWith(".py"))
    .map((file) => readFileSync(file, "utf8").replace(/""".*?"""|^\s*#.*?$/gms, ""));

test("every flag in a reader's message has a control", () => {
  const sources = sourcesIn(
    "core/tishina/formats",
    "core/tishina/complaints",
    "server/tishina_server/exchange",
  );
  const flags = new Set(sources.flatMap((source) => source.match(FLAG) ?? []));
  assert.ok(flags.has("--column") && flags.has("--replace"));
  assert.deepEqual(
    [...flags].filter((flag) => withControls(`give ${flag}`).match(FLAG)),
    [],
  );
});

for (const [message, expected] of [
  ["give --column LAeq=Leq1, or add", "choose “LAeq, equivalent” in the list over the column, or add"],
  ["give --column octave_31.5=4.", "choose “Octave 31.5 Hz” in the list over column 4."],
  [
    "if so, give --unit rain=mm-total",
    "if so, choose the unit “mm, running total” over the column “Rain, amount”",
  ],
  [
    "give --date-order dmy if the day is first, or mdy if not",
    "choose “Day, month, year” under “Order in dates” if the day is first, or “Month, day, year” if not",
  ],
  [
    "as in --log-timezone UTC+1 or --weather-timezone UTC+1",
    "as in UTC+1 in the field “Time zone of the file”",
  ],
  [
    "give --unit wind_speed=kn --weather-time-marks end",
    "choose the unit “knots” over the column “Wind speed” and “End of its interval” under “Time of a row”",
  ],
  ["give --row-length SECONDS", "fill in the field “Length of a row, s”"],
  ['give --sheet "Run --why 2" and', 'choose "Run --why 2" under “Sheet” and'],
  ["unless you give --drop-flat", "unless you tick “Leave out stretches of one level”"],
  ['"give --sheet x" and "Rain 1"x --why" are not numbers', null],
  ["my --replace (2).csv: is empty", null],
  ["a.xlsx [Run --why 2]: is empty", null],
  [
    "give --unit duration=min or --unit duration=d",
    "choose the unit “min” or “days” over the column “Duration”",
  ],
  [
    "give --unit wind_speed=km/h, or else mph, kn or m/s",
    "choose the unit “km/h”, “mph”, “knots” or “m/s” over the column “Wind speed”",
  ],
  [
    'a.csv: read as weather (Davis); am_pm = #3, wind_run = "x, wind_run; y", rain (mm-total), LAeq; time zone UTC',
    'a.csv: read as weather (Davis); AM or PM = #3, wind run = "x, wind_run; y", rain (mm, running total), LAeq; time zone UTC',
  ],
  ["needs the columns time, wind_speed, rain; if", "needs the columns time, wind speed, rain; if"],
  ['a.csv: wind_speed is read from "V"', 'a.csv: “Wind speed” is read from "V"'],
  ["looks like another unit (mph, kn); if", "looks like another unit (mph, knots); if"],
]) {
  test(`a page says ${expected ?? message}`, () => {
    assert.equal(withControls(message, [{ name: "my --replace (2).csv" }]), expected ?? message);
  });
}

const table = (...headings) => headings.map((heading, i) => ({ number: i + 1, heading, name: null }));

test("a column goes by its number only if its heading could mean another", () => {
  const columns = table("Time", "", "Leq", "LEQ", "25", "P2 Max", "Max");
  assert.deepEqual(
    columns.map((column) => placeOf(column, columns)),
    ["Time", 2, 3, 4, 5, "P2 Max", 7],
  );
});

test("a unit does not pass to the next column that gets the name", () => {
  const columns = table("A", "B");
  const first = withUnit({ kind: "weather" }, columns, columns[0], "wind_speed", "km/h");
  assert.deepEqual([first.columns, first.units], [{ wind_speed: "A" }, { wind_speed: "km/h" }]);
  assert.deepEqual(withColumn(first, columns, columns[1], "rain").units, first.units);
  const second = withColumn(first, columns, columns[1], "wind_speed");
  assert.deepEqual([second.columns, second.units], [{ wind_speed: "B" }, {}]);
  assert.ok(corrects(second) && !corrects({ kind: "weather", columns: {}, headings: ["A"] }));
});

test("a column that was left out can be left to the reader again", () => {
  const columns = [{ number: 1, heading: "A", name: "am_pm" }];
  const out = withColumn({ kind: "noise" }, columns, columns[0], null);
  const back = withColumn(out, columns, columns[0], undefined);
  assert.deepEqual([nameOf(columns[0], out, columns), nameOf(columns[0], back, columns)], [null, "am_pm"]);
  assert.ok(!corrects(back));
});

test("every name that a reader gives to a column has words", () => {
  const names = sourcesIn("core/tishina/formats/logs/weather/services", "core/tishina/formats/logs/meters")
    .flatMap((source) => [
      ...source.matchAll(/Meaning\("(\w+)"|^ {4}"([a-z_]+)": \(|^ {4}"[A-Zt]\S{0,3}": "(\w+)",/gm),
    ])
    .map((match) => match.slice(1).join(""));
  assert.ok(["wind_run", "showers", "rain_hours"].every((name) => names.includes(name)));
  assert.deepEqual(
    names.filter((name) => columnName(name) === name),
    [],
  );
});

test("numbers that were given for other headings are forgotten, not moved", () => {
  const [before, after] = [table("T", "L", "L"), table("T", "X", "L", "L")];
  const old = withColumn({ kind: "noise" }, before, before[1], "LAeq");
  assert.equal(nameOf(after[1], old, after), null);
  assert.deepEqual(withColumn(old, after, after[0], "time").columns, { time: "T" });
});
