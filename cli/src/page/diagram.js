// A run as processes by rounds, with a lane for each layer under it.
/* global shape, compound, show, field, itemsOf, split */
/* exported diagram, stepName, rowName, legend, LEFT */

const LEFT = 170;
/** With more processes than this the messages are counted, not drawn. */
const MOST_DRAWN = 16;
/** How many steps of a long run are drawn at a time. */
const MOST_STEPS = 40;
const LANE = 24;

/** @typedef {"delivered" | "lost" | "corrupted"} Fate */

/** The field of a frame that has a role. @param {Run} run @param {Frame} frame @param {Role} role */
function fieldFor(run, frame, role) {
  return field(frame.state, run.roles?.[role] ?? "");
}

/** The parameter of its event that has one. @param {Run} run @param {Frame} frame @param {Role} role */
function parameterFor(run, frame, role) {
  return frame.event?.parameters.find((own) => own[0] === run.roles?.[role])?.[1];
}

/** @param {Shown} shown @param {number} step */
function stepName(shown, step) {
  const [run] = shown.trace.layers;
  const first = Number(fieldFor(run, run.frames[0], "counter")) || 0;
  if (step === 0) return "Start";
  return run.roles?.hears || run.roles?.counter ? `Round ${first + step - 1}` : `Step ${step}`;
}

/** A process, or a group of them that do the same. @param {Shown} shown @param {number} row */
function rowName(shown, row) {
  const size = shown.trace.groups?.[row];
  return size === undefined ? `p${row}` : `${size} ${size === 1 ? "process" : "processes"}`;
}

/** @param {Run} run @param {Frame} frame @param {"faulty" | "down"} role */
function processesIn(run, frame, role) {
  return itemsOf(fieldFor(run, frame, role)).map((member) => compound(member).process ?? -1);
}

/** For each receiver, the fate of each sender's message. @param {Run} run @param {Frame} frame @returns {Fate[][]} */
function fates(run, frame) {
  const [hears, corrupted] = [itemsOf(parameterFor(run, frame, "hears")), itemsOf(parameterFor(run, frame, "forged"))];
  return hears.map((heard, p) => {
    /** @type {Fate[]} */
    const own = [...hears, ...processesIn(run, frame, "faulty")].map(() => "lost");
    for (const q of itemsOf(heard)) own[compound(q).process ?? 0] = "delivered";
    for (const [q] of compound(corrupted[p]).map ?? []) own[compound(q).process ?? 0] = "corrupted";
    return own;
  });
}

/** Each fate has its own shape, so that colour is never needed. @param {Fate} fate @param {number} x @param {number} y */
function mark(fate, x, y) {
  const outline = {
    delivered: "m-2.6 0a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0",
    lost: "m-2.6-2.6l5.2 5.2m0-5.2l-5.2 5.2",
    corrupted: "m0-4.5l4.5 8h-9z",
  };
  return shape("path", { class: `mark ${fate}`, d: `M${x} ${y}${outline[fate]}` });
}

function legend() {
  /** @type {Fate[]} */
  const all = ["delivered", "lost", "corrupted"];
  const sample = (/** @type {Fate} */ fate) =>
    shape("svg", { width: 44, height: 12 }, shape("path", { class: `message ${fate}`, d: "M2 6h28" }), mark(fate, 37, 6));
  return all.flatMap((fate) => [sample(fate), `${fate} `]);
}

/**
 * The names of the rows, which stay in view, and the drawing beside them.
 * @param {Shown} shown @param {number} current
 * @param {(step: number) => void} go @param {Set<number>} failing the steps at which something is wrong
 */
function diagram(shown, current, go, failing) {
  const { layers } = shown.trace;
  const [lowest] = layers;
  const { frames } = lowest;
  const first = Math.max(0, Math.min(current - MOST_STEPS / 2, frames.length - MOST_STEPS));
  const steps = frames.slice(first, first + MOST_STEPS).map((_, index) => first + index);
  const fields = (/** @type {number} */ step) => split([["state", frames[step].state]]);
  const correct = [...fields(0).columns.values()][0]?.length ?? 0;
  const n = correct + (shown.trace.faulty ? 1 : processesIn(lowest, frames[0], "faulty").length);
  const rows = Math.min(n, 4 * MOST_DRAWN);
  const inbox = shown.trace.groups ? 170 : n > MOST_DRAWN ? 64 : 9 * n;
  const [column, row] = [Math.max(150, inbox + 110), n > MOST_DRAWN ? 20 : n > 5 ? 32 : 42];
  const right = (/** @type {number} */ step) => LEFT + (first === 0 ? 70 : column) + (step - first) * column;
  const y = (/** @type {number} */ p) => 34 + row * (p + 0.5);
  const lanes = y(rows) - row / 2 + 8;
  const [width, height] = [right(first + steps.length - 1) + 2, lanes + layers.length * LANE + (shown.loop === null ? 2 : 30)];
  const svg = shape("svg", { width, height, class: n > 5 ? "crowded" : "", role: "img", "aria-label": "Processes by rounds" });

    const names = shape("svg", { width: LEFT, height, class: "names" });
  for (let p = 0; p < rows; p++) {
    const faulty = shown.trace.faulty ? `${shown.trace.faulty} faulty` : `faulty p${p}`;
    names.append(shape("text", { x: LEFT - 10, y: y(p), class: "end" }, p < correct ? rowName(shown, p) : faulty));
    svg.append(shape("path", { class: "life", d: `M${LEFT} ${y(p)}H${width}` }));
  }
  layers.forEach((run, index) => names.append(shape("text", { x: LEFT - 10, y: lanes + (index + 0.5) * LANE, class: "end" }, run.model)));

  for (const step of steps) {
    const [left, frame] = [step === 0 ? LEFT : right(step) - column, frames[step]];
    const [span, node] = [right(step) - left, right(step) - 14];
    const group = shape("g", { class: step === current ? "step current" : "step", "data-step": step });
    group.addEventListener("click", () => go(step));
    group.append(shape("rect", { class: "band", x: left, y: 1, width: span, height: height - 2, rx: 5 }));
    const heading = `${failing.has(step) ? "✗ " : ""}${stepName(shown, step)}${shown.loop === step ? " ↺" : ""}`;
    group.append(shape("text", { x: left + span / 2, y: 17, class: failing.has(step) ? "middle heading bad" : "middle heading" }, heading));

    const parameter = (/** @type {Role} */ role) => parameterFor(lowest, frame, role);
    const sends = itemsOf(parameter("sends"));
    const arrival = node - inbox - 16;
    (shown.trace.groups ? itemsOf(parameter("hears")) : []).slice(0, rows).forEach((heard, p) => {
      const text = (compound(heard).map ?? []).map(([message, count]) => `${show(count)} × ${show(message)}`).join(", ") || "nothing";
      group.append(shape("rect", { class: "inbox", x: arrival, y: y(p) - 8, width: inbox + 5, height: 16, rx: 3 }));
      group.append(shape("text", { x: arrival + 3, y: y(p) }, text.length > 26 ? `${text.slice(0, 25)}…` : text, shape("title", {}, text)));
    });
    (shown.trace.groups ? [] : fates(lowest, frame)).slice(0, rows).forEach((own, p) => {
      const receiver = shape("g", { class: "receiver" });
      const lies = new Map((compound(itemsOf(parameter("forged"))[p]).map ?? []).map(([q, lie]) => [compound(q).process, show(lie)]));
      const told = own.map((fate, q) => {
        if (q >= correct) return `p${q}: faulty, tells ${lies.get(q) ?? "nothing"}`;
        return `p${q}: ${fate}${n <= MOST_DRAWN && sends[q] !== undefined ? `, sent ${show(sends[q])}` : ""}`;
      });
      receiver.append(shape("title", {}, `To p${p}\n${told.join("\n")}`));
      receiver.append(shape("rect", { class: "inbox", x: arrival, y: y(p) - 8, width: inbox + 5, height: 16, rx: 3 }));
      if (n > MOST_DRAWN) {
        const count = (/** @type {Fate} */ fate) => own.filter((one) => one === fate).length;
        receiver.append(shape("text", { x: arrival + 3, y: y(p) }, `${count("delivered")}● ${count("corrupted")}▲`));
      }
      (n > MOST_DRAWN ? [] : own).forEach((fate, q) => {
        const reach = fate === "lost" ? 0.45 : 1;
        const [dx, dy] = [(arrival - left + 8) * reach, (y(p) - y(q)) * reach];
        receiver.append(shape("path", { class: `message ${fate}`, d: `M${left - 8} ${y(q)}l${dx} ${dy}` }));
        receiver.append(mark(fate, arrival + 7 + 9 * q, y(p)));
      });
      group.append(receiver);
    });

    const [now, before] = [fields(step).columns, step > 0 ? fields(step - 1).columns : undefined];
    const coordinator = parameter("coordinator");
    for (let p = 0; p < rows; p++) {
      const changed = before && [...now].some(([name, cells]) => cells[p] !== (before.get(name)?.[p] ?? "-"));
      const title = shape("title", {}, [...now].map(([name, cells]) => `${name} = ${cells[p]}`).join("\n"));
      if (p < correct) group.append(shape("circle", { class: changed ? "node changed" : "node", cx: node, cy: y(p), r: 5.5 }, title));
      const decided = frame.decisions?.[p] ?? null;
      const leads = compound(itemsOf(coordinator)[p] ?? coordinator).process === p;
      const label = [leads && "★", processesIn(lowest, frame, "down").includes(p) && "✗ down", decided !== null && `decided ${decided}`].filter(Boolean).join(" ");
      if (label && n <= MOST_DRAWN) group.append(shape("text", { x: node + 8, y: y(p) - 15, class: "end small" }, label));
    }

    layers.forEach((run, index) => {
      const refused = run.refusal && step === run.frames.length;
      const own = run.frames[step];
      if (!own && !refused) return;
      const name = refused ? "✗ cannot follow" : own.event?.name === "Id" ? "·" : (own.event?.name ?? "init");
      const top = lanes + index * LANE;
      const kind = refused ? "lane refused" : name === "·" ? "lane idle" : "lane";
      group.append(shape("rect", { class: kind, x: left + 4, y: top + 2, width: span - 8, height: LANE - 4, rx: 4 }));
      const short = name.length > 20 ? `${name.slice(0, 19)}…` : name;
      group.append(shape("text", { x: left + span / 2, y: top + LANE / 2, class: refused ? "middle bad" : "middle" }, short));
    });
    svg.append(group);
  }
    if (shown.loop !== null) {
    const [from, to] = [frames.length - 1, shown.loop].map((step) => Math.max(LEFT, Math.min(width, right(step) - 14)));
    const arrow = `M${from} ${height - 28}v14H${to}v-14m-5 7l5-7l5 7`;
    svg.append(shape("path", { class: "loop", d: arrow }), shape("text", { x: (from + to) / 2, y: height - 6, class: "middle small" }, "again and again"));
  }
  return [names, svg];
}
