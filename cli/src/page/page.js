// The page: its heading, the refinement tree, the heat maps of a sweep, and the notes.
/* global element, Viewer */

/**
 * @typedef {"holds" | "violated" | "inconclusive"} Verdict
 * @typedef {{dead_ends: number, events: Record<string, boolean>, guards: Record<string, boolean>}} Coverage
 * @typedef {{title: string, is_edge: boolean, verdict: Verdict, instance: string, detail: string, assumes: string[],
 *   coverage: Coverage | null, run: number | null}} Line
 * @typedef {{model: string, parent: string | null, lemma: string | null, verdict: Verdict | null, checks: Line[],
 *   run: number | null}} Model
 * @typedef {{parameters: Record<string, number | string>, verdict: Verdict, scope: string, assumptions_hold: boolean,
 *   broken_assumptions: string[], violated: string[], reason?: string, notes: string[], assumes: string[]}} Row
 * @typedef {{title: string, verdict: Verdict | null, summary: string, proofs: string[], notes: string[], tree: Model[], runs: Shown[],
 *   sweep: {ranges: string[], rows: Row[]} | null}} Page
 */

const SIGNS = { holds: "✓", violated: "✗", inconclusive: "?" };

/** @param {Verdict} verdict @param {string} text */
function badge(verdict, text = verdict) {
  return element("span", { class: `badge ${verdict}`, title: verdict }, `${SIGNS[verdict]} ${text}`);
}

/** @param {Coverage} coverage */
function coverageInWords(coverage) {
  /** @param {Record<string, boolean>} all @param {string} what */
  const tally = (all, what) => {
    const names = Object.keys(all);
    const missed = names.filter((name) => !all[name]);
    return names.length > 0 && `${names.length - missed.length} of ${names.length} ${what}${missed.length > 0 ? ` (not ${missed.join(", ")})` : ""}`;
  };
  const parts = [tally(coverage.events, "events fired"), tally(coverage.guards, "guards refused"), `${coverage.dead_ends} dead ends`];
  return parts.filter(Boolean).join(", ");
}

/** @param {Model[]} all @param {Model} node @param {Viewer | undefined} viewer @returns {HTMLElement} */
function branch(all, node, viewer) {
  /** @param {number | null} run @param {string} text */
  const opener = (run, text) => {
    if (run === null || all.every((other) => other.checks.length === 0)) return null;
    const button = element("button", { class: "link" }, text);
    button.addEventListener("click", () => {
      viewer?.open(run);
      viewer?.section.scrollIntoView();
    });
    return button;
  };
  /** @param {Line} line */
  const inFull = (line) => {
    const lemma = line.is_edge && node.lemma && !line.detail.includes(node.lemma) ? ` (${node.lemma})` : "";
    const coverage = line.coverage && `; ${coverageInWords(line.coverage)}`;
    return element("div", { class: "check" }, badge(line.verdict, line.title), ` ${line.instance} ${line.detail}${lemma}`, coverage, " ", opener(line.run, "show"));
  };
  const isLong = (/** @type {Line} */ line) => line.is_edge || line.verdict !== "holds";
  const others = node.checks.filter((line) => !isLong(line));
  const assumed = [...new Set(node.checks.flatMap((line) => line.assumes))];
  const children = all.filter((other) => other.parent === node.model && other !== node);
  const name = element("span", { class: `badge model ${node.verdict ?? "unchecked"}` }, node.verdict && `${SIGNS[node.verdict]} `, node.model);
  const unchecked = !node.verdict && element("span", { class: "aside" }, ` not checked here${node.lemma ? ` (${node.lemma})` : ""}`);
  return element(
    "li",
    { "data-model": node.model },
    element("div", {}, name, unchecked, " ", node.verdict !== "violated" && opener(node.run, "sample run")),
    ...node.checks.filter(isLong).map(inFull),
    others.length > 0 && element("details", { class: "check" }, element("summary", {}, `✓ ${others.map((line) => line.title).join(", ")}`), ...others.map(inFull)),
    ...assumed.map((text) => element("div", { class: "check aside" }, `assumes: ${text}`)),
    children.length > 0 && element("ul", {}, ...children.map((child) => branch(all, child, viewer))),
  );
}

/** @param {Row[]} rows @param {(row: Row) => string} key */
function grouped(rows, key) {
  /** @type {Map<string, Row[]>} */
  const groups = new Map();
  for (const row of rows) groups.set(key(row), [...(groups.get(key(row)) ?? []), row]);
  return [...groups];
}

/** The last range runs across and the one before it down. There is a map for each value of the others. @param {NonNullable<Page["sweep"]>} sweep */
function heatMaps({ ranges, rows }) {
  const label = (/** @type {string[]} */ names) => (/** @type {Row} */ row) => names.map((name) => `${name} = ${row.parameters[name]}`).join(", ");
    const reasons = element("div", { id: "reasons", "aria-live": "polite" });
const cell = (/** @type {Row} */ row) => {
    const title = [label(ranges)(row), ...row.violated.map((check) => `${check} is violated`), `scope: ${row.scope}`, ...row.broken_assumptions.map((text) => `breaks: ${text}`), ...row.assumes.map((text) => `assumes: ${text}`), ...row.notes, row.reason ?? ""];
    const attributes = { class: `${row.verdict}${row.assumptions_hold ? " assumed" : ""}`, title: title.join("\n").trim(), tabindex: 0 };
    const detail = row.verdict === "violated" ? row.violated.join(", ") : `${row.scope}${row.notes.length > 0 ? ", with a note" : ""}`;
        const own = element("td", attributes, `${SIGNS[row.verdict]} ${row.verdict}${row.assumptions_hold ? " *" : ""}`, element("small", {}, detail));
    const open = () => {
      reasons.replaceChildren(element("h2", {}, title[0], " ", badge(row.verdict)), element("ul", {}, ...title.slice(1).map((text) => text && element("li", {}, text))));
      reasons.scrollIntoView({ block: "nearest" });
    };
    own.addEventListener("click", open);
    own.addEventListener("focus", open);
    return own;
  };
  const maps = grouped(rows, label(ranges.slice(0, -2))).map(([caption, own]) => {
    const lines = grouped(own, label(ranges.slice(-2, -1)));
    const head = element("tr", {}, element("td", {}), ...lines[0][1].map((row) => element("th", { scope: "col" }, label(ranges.slice(-1))(row))));
    const body = lines.map(([name, cells]) => element("tr", {}, element("th", { scope: "row" }, name), ...cells.map(cell)));
    return element("table", { class: "heat" }, element("caption", {}, caption), head, ...body);
  });
  return element("section", { id: "sweep" }, ...maps, element("p", { class: "aside" }, "* and a frame: no assumption is broken. Click a cell to see its reasons."), reasons);
}

/** Integers beyond 2^53 keep their digits, where the browser gives them. @param {string} _ @param {unknown} value @param {{source?: string}} [context] */
function exactly(_, value, context) {
  return typeof value === "number" && !Number.isSafeInteger(value) && context?.source ? BigInt(context.source) : value;
}

/** @param {Page} page */
function draw(page) {
  document.title = `${page.title} · Refine`;
  const viewer = page.runs.length > 0 ? new Viewer(page.runs) : undefined;
  const roots = page.tree.filter((node) => page.tree.every((other) => other === node || other.model !== node.parent));
  const tree = roots.length > 0 && element("section", { id: "tree" }, element("h2", {}, "Refinement tree"), element("ul", {}, ...roots.map((root) => branch(page.tree, root, viewer))));
  const notes = page.notes.length > 0 && element("section", { id: "notes" }, element("h2", {}, "Notes"), element("ul", {}, ...page.notes.map((note) => element("li", {}, note))));
  const header = element("header", {}, element("h1", {}, page.title), element("p", {}, page.verdict && badge(page.verdict), " ", page.summary));
    const proofs = page.proofs.length > 0 && element("section", { id: "proofs" }, element("h2", {}, "Proved for every number of processes"), element("ul", {}, ...page.proofs.map((proof) => element("li", {}, proof))));
  // A counterexample of the one model that was checked is the news. Otherwise the tree is, and a sample run never.
  const isRunFirst = page.tree.filter((node) => node.verdict).length <= 1 && !page.runs[0]?.is_sample;
  const main = isRunFirst ? [viewer?.section, proofs, tree] : [proofs, tree, viewer?.section];
  document.body.append(element("main", {}, header, page.sweep && heatMaps(page.sweep), ...main, notes));
  viewer?.start(isRunFirst);
}

draw(JSON.parse(document.getElementById("data")?.textContent ?? "", exactly));
