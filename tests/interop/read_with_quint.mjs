// Prints what Quint reads in each trace, in the form of the program in itf-crate.

import assert from "node:assert";
import fs from "node:fs";

import itf from "@informalsystems/quint/dist/src/itf.js";

for (const path of process.argv.slice(2)) {
  const trace = JSON.parse(fs.readFileSync(path, "utf8"));
  // Apalache refuses a trace unless each variable has a type.
  assert.deepEqual(Object.keys(trace["#meta"].varTypes).sort(), [...trace.vars].sort(), path);
  const states = itf.ofItfNormalized(trace);
  console.log(`${trace["#meta"].model} states=${states.length} loop=${trace.loop ?? "none"}`);
}
