// Drives Refine's pages in headless Chromium: `node pages.mjs REFINE FOLDER`. Screenshots go to the folder.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const [refine, folder] = process.argv.slice(2);
const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
after(() => browser.close());

/** Runs a command with `--html NAME.html --json`, and gives its JSON. @param {string} name @param {string} command */
function write(name, command) {
  const words = [...command.split(" "), "--html", `${name}.html`, "--json"];
  const { stdout, stderr, status } = spawnSync(refine, words, { cwd: folder, encoding: "utf8", maxBuffer: 1 << 28 });
  assert.notEqual(status, 2, stderr);
  return JSON.parse(stdout);
}

/** Opens a page offline. It may load nothing else, and raise no error. @param {string} name */
async function open(name) {
  const page = await browser.newPage({ offline: true, viewport: { width: 1280, height: 720 } });
  const url = pathToFileURL(join(folder, `${name}.html`)).href;
  page.on("request", (request) => assert.equal(request.url(), url));
  page.on("pageerror", (error) => assert.fail(error));
  await page.goto(url);
  for (const colorScheme of /** @type {const} */ (["dark", "light"])) {
    await page.emulateMedia({ colorScheme });
    await page.screenshot({ path: join(folder, `${name}-${colorScheme}.png`), fullPage: true });
  }
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth), "the page is too wide");
  return page;
}

/** The text of every step's tables, read with the arrow keys. @param {import("playwright-core").Page} page @param {number} rounds */
async function steps(page, rounds) {
  const texts = [];
  await page.keyboard.press("Home");
  for (let step = 0; step <= rounds; step++) {
    assert.match(await page.innerText("#position"), new RegExp(`step ${step} of ${rounds}`));
    texts.push(await page.innerText("#layers"));
    await page.keyboard.press("ArrowRight");
  }
  return texts;
}

test("a counterexample opens at the guard that refuses, and is the same after a replay", async () => {
  const report = write("check", "check paxos -p quorum=1 --allow-unsound --only agreement --trace paxos.itf.json");
  const { rounds } = report.checks[0].counterexample;
  const page = await open("check");
  assert.match(await page.innerText(".card.refused .why"), /the guard `\w+` fails, since/);
  assert.match(await page.innerText("#faults"), /decides 0.*decides 1|decides 1.*decides 0/);
  assert.ok((await page.locator(".card mark").count()) > 0);
  assert.equal(await page.locator(".card h3").last().innerText(), "consensus");
  await page.keyboard.press("ArrowLeft");
  assert.equal(await page.locator(".card.refused").count(), 0);
  write("replay", "replay paxos paxos.itf.json");
  assert.deepEqual(await steps(await open("replay"), rounds), await steps(page, rounds));
});

test("faulty processes are marked, with what they told", async () => {
  write("byzantine", "check tendermint -p unlock=always --allow-unsound --only agreement");
  const byzantine = await (await open("byzantine")).textContent("#diagram");
  assert.match(byzantine ?? "", /faulty p3.*p3: faulty, tells Prevote/s);
  write("crash", "check flood-min -p f=2 -p decide-after=2 --allow-unsound --only agreement");
  assert.match((await (await open("crash")).textContent("#diagram")) ?? "", /✗ down/);
});

test("at N = 9 every message has the fate that the trace gives it", async () => {
  const { trace } = write("nine", "simulate ate -n 9 -p alpha=1 --rounds 5 --seed 3");
  const page = await open("nine");
  const expected = { delivered: 0, lost: 0, corrupted: 0 };
  for (const { event } of trace.layers[0].frames.slice(1)) {
    const { hears, corrupted } = Object.fromEntries(event.parameters);
    const heard = hears.per_process.flatMap((/** @type {{set: unknown[]}} */ own) => own.set).length;
    const forged = corrupted?.per_process.flatMap((/** @type {{map: unknown[]}} */ own) => own.map).length ?? 0;
    expected.delivered += heard - forged;
    expected.lost += 81 - heard;
    expected.corrupted += forged;
  }
  for (const [fate, count] of Object.entries(expected)) {
    assert.ok(count > 0, fate);
    assert.equal(await page.locator(`#diagram .mark.${fate}`).count(), count, fate);
  }
});

test("the tree has each edge's instance, scope, lemma and coverage, and opens runs", async () => {
  const report = write("tree", "check one-third-rule voting-opt ben-or -n 3 -p quorum=2 --allow-unsound");
  const page = await open("tree");
  const edge = await page.locator('#tree [data-model="voting-opt"] > .check').first().innerText();
  const { lemma } = report.checks.find((/** @type {{model: string}} */ check) => check.model === "voting-opt");
  for (const part of ["✓ refines voting", "N = 3", "all rounds", lemma, "events fired"]) assert.ok(edge.includes(part), `${part} in ${edge}`);
  assert.equal(await page.locator('#tree [data-model="one-third-rule"] > div > .model.violated').count(), 1);
  await page.locator('#tree [data-model="ben-or"] > div > button').first().click();
  assert.equal(await page.locator(".card h3").first().innerText(), "ben-or");
});

test("a lasso shows where it returns to", async () => {
  write("lasso", "check ben-or --only termination --no-global");
  const page = await open("lasso");
  assert.match(await page.innerText("#faults"), /returns to the state after/);
  assert.equal(await page.locator("#diagram .loop").count(), 1);
});

test("a sweep is a heat map, with a word in every cell", async () => {
  const { rows } = write("sweep", "sweep ate -n 3 -p T=0..3 -p E=0..3 --only agreement");
  const page = await open("sweep");
  assert.match(await page.innerText("header"), /N = 3, V = 2, alpha = 0.*checking agreement/);
  await page.locator(".heat td.violated").first().click();
  assert.match(await page.innerText("#reasons"), /agreement is violated.*breaks: /s);
  const cells = await page.locator(".heat td[title]").allInnerTexts();
  assert.deepEqual(cells.map((text) => text.split(/\s/)[1]), rows.map((/** @type {{verdict: string}} */ row) => row.verdict));
});

test("text from a log stays text", async () => {
  const markup = "</script><img src=x><!--";
  const trace = JSON.parse(readFileSync(join(folder, "paxos.itf.json"), "utf8"));
  trace.states[1][markup] = 1;
  writeFileSync(join(folder, "markup.itf.json"), JSON.stringify(trace));
  write("markup", "replay paxos markup.itf.json");
  const page = await open("markup");
  assert.equal(await page.locator("img").count(), 0);
  assert.ok((await page.innerText("#notes")).includes(markup));
});

test("a counterexample for all N has a row for each group of processes", async () => {
  const report = write("groups", "check one-third-rule -n all -p quorum=666*N/1000+2 --allow-unsound --only agreement");
  const page = await open("groups");
  const rows = await page.locator('.card th[scope="row"]').allInnerTexts();
  assert.deepEqual(rows.map((text) => parseInt(text)), report.checks[0].counterexample.trace.groups);
  assert.match(await page.innerText("h1"), /all N/);
  assert.match((await page.textContent("#diagram")) ?? "", /1002 × [01]/);
  assert.match(await page.innerText("nav"), /A row is a group/);
});


test("a run opens at its first failing step, or at the one that the address names", async () => {
  const report = write("first", "check tendermint -p unlock=always --allow-unsound --only agreement");
  const { rounds, trace } = report.checks[0].counterexample;
  const [refused, page] = [trace.layers[1].frames.length, await open("first")];
  assert.ok(refused < rounds && page.url().endsWith(`#run=0&step=${refused}`), page.url());
  await page.fill("#round", String(rounds));
  await page.keyboard.press("Enter");
  await page.reload();
  assert.match(await page.innerText("#position"), new RegExp(`step ${rounds} of`));
  await page.setViewportSize({ width: 600, height: 720 });
  await page.evaluate(() => document.getElementById("diagram")?.scrollTo(5000, 0));
  assert.ok(((await page.locator("#diagram .names").boundingBox())?.x ?? -1) >= 0);
});

test("a proof says that it is one, above its sample run, and End scrolls that page", async () => {
  write("proof", "check ben-or -n all --only agreement");
  const page = await open("proof");
  assert.match(await page.innerText("main"), /for all N and all rounds.*Proved for every number.*agreement of ben-or.*sample run/s);
  await page.setViewportSize({ width: 1280, height: 300 });
  await page.keyboard.press("End");
  await page.waitForFunction(() => window.scrollY > 0);
});
