// Steps through one run: the diagram, what is wrong, and a table for each layer.
/* global element, split, diagram, stepName, rowName, legend, LEFT */
/* exported Viewer */

/**
 * @typedef {{name: string, parameters: [string, Value][], coins?: (number | null)[]}} Happening
 * @typedef {"counter" | "faulty" | "down" | "coordinator" | "crashes" | "sends" | "hears" | "forged"} Role
 * @typedef {{event?: Happening, state: Value, decisions?: (number | null)[]}} Frame
 * @typedef {{model: string, roles?: Partial<Record<Role, string>>, frames: Frame[], refusal?: {event?: Happening, state?: Value}}} Run
 * @typedef {{title: string, faults: [number, string][], trace: {layers: Run[], groups?: number[], faulty?: number}, is_sample: boolean,
 *   refusals: (string | null)[], loop: number | null}} Shown
 */

/** @param {string | undefined} old @param {string} now */
function marked(old, now) {
  return old === undefined || old === now ? now : element("mark", {}, element("span", { class: "old" }, `${old} → `), now);
}

/** One layer at one step. @param {Run} run @param {number} step @param {string | null} why @param {Shown} shown */
function card(run, step, why, shown) {
  const refusal = step === run.frames.length ? run.refusal : undefined;
  const frame = refusal ?? run.frames[step];
  if (!frame) return element("article", { class: "card idle" }, element("h3", {}, run.model), "The lifting has ended.");
  const inputs = split(frame.event?.parameters ?? []);
    if (frame.event?.coins) inputs.columns.set("coin", frame.event.coins.map((coin) => String(coin ?? "-")));
const state = split(frame.state === undefined ? [] : [["state", frame.state]]);
  const before = step > 0 ? split([["state", run.frames[step - 1].state]]) : undefined;

  const given = [...inputs.shared].map(([name, value]) => `${name} = ${value}`).join(", ");
  const action = frame.event?.name === "Id" ? "no step" : `${frame.event?.name ?? "init"}${given && `(${given})`}`;
  const shared = [...state.shared].map(([name, value]) => element("span", {}, `${name} = `, marked(before?.shared.get(name), value)));
  const columns = [
    ...[...inputs.columns].map(([name, cells]) => ({ name, cells, kind: "input", old: undefined })),
    ...[...state.columns].map(([name, cells]) => {
      return { name, cells, kind: "", old: before && (before.columns.get(name) ?? cells.map(() => "-")) };
    }),
  ];
  const row = (/** @type {number} */ p) =>
    element("tr", {}, element("th", { scope: "row" }, rowName(shown, p)), ...columns.map((own) => element("td", { class: own.kind }, marked(own.old?.[p], own.cells[p]))));
  const head = element("tr", {}, element("td", {}), ...columns.map((own) => element("th", { scope: "col", class: own.kind }, own.name)));
  return element(
    "article",
    { class: refusal ? "card refused" : "card", "data-model": run.model },
    element("h3", {}, refusal ? `✗ ${run.model} cannot follow` : run.model),
    refusal && element("p", { class: "why" }, `${why}.`),
    element("p", { class: "code" }, refusal && "closest: ", action),
    element("p", { class: "code shared" }, ...shared),
    columns.length > 0 && element("table", {}, head, ...columns[0].cells.map((_, p) => row(p))),
  );
}

class Viewer {
  /** @param {Shown[]} runs */
  constructor(runs) {
    this.runs = runs;
    this.index = 0;
    this.step = 0;
    this.choice = element("select", { "aria-label": "Run" }, ...runs.map((run) => element("option", {}, run.title)));
    this.choice.addEventListener("change", () => {
      this.open(this.choice.selectedIndex);
      this.choice.blur();
    });
    this.position = element("output", { id: "position", "aria-live": "polite" });
        this.round = element("input", { id: "round", type: "number", min: 0, "aria-label": "Go to step", placeholder: "step" });
    this.round.addEventListener("change", () => this.go(Math.trunc(Number(this.round.value)) || 0));
    this.key = element("span", { class: "legend" });
    /** Whether Home and End move through the run, and do not scroll. */
    this.ownsEnds = true;
this.faults = element("div", { id: "faults" });
    this.drawing = element("div", { id: "diagram" });
    this.cards = element("div", { id: "layers" });
    const button = (/** @type {string} */ text, /** @type {string} */ label, /** @type {number} */ by) => {
      const own = element("button", { "aria-label": label }, text);
      own.addEventListener("click", () => this.go(this.step + by));
      return own;
    };
    
    this.section = element(
      "section",
      { id: "run" },
      runs.length > 1 ? this.choice : element("h2", {}, runs[0].title),
      this.faults,
      element("nav", {}, button("←", "Previous step", -1), button("→", "Next step", 1), this.round, this.position, this.key),
      this.drawing,
      this.cards,
    );
    document.addEventListener("keydown", (event) => {
      const ends = this.ownsEnds ? { Home: 0, End: Infinity } : {};
      /** @type {Record<string, number | undefined>} */
      const keys = { ArrowLeft: this.step - 1, ArrowRight: this.step + 1, ...ends };
      const target = keys[event.key];
      if (target === undefined || event.altKey || event.ctrlKey || event.metaKey || event.target === this.choice || event.target === this.round) return;
      event.preventDefault();
      this.go(target);
    });
  }

    /** Opens the run and the step that the address names, now and whenever it changes. @param {boolean} ownsEnds */
  start(ownsEnds) {
    this.ownsEnds = ownsEnds;
    const follow = () => {
      const place = new URLSearchParams(location.hash.slice(1));
      const [run, step] = ["run", "step"].map((name) => parseInt(place.get(name) ?? ""));
      this.open(this.runs[run] ? run : 0);
      if (step >= 0) this.go(step);
    };
    window.addEventListener("hashchange", follow);
    follow();
  }

/** The steps at which something is wrong. */
  failing() {
    const { faults, trace } = this.runs[this.index];
    const refused = trace.layers.filter((run) => run.refusal).map((run) => run.frames.length);
    return [...faults.map((fault) => fault[0]), ...refused];
  }

  /** Opens a run where it fails, or else at its first round. @param {number} index */
  open(index) {
    this.index = this.choice.selectedIndex = index;
    const shown = this.runs[index];
    const back = shown.loop !== null && shown.trace.layers[0].frames.length > 0 && stepName(shown, shown.loop);
    this.faults.replaceChildren(
      ...shown.faults.map((fault) => element("p", { class: "fault" }, `✗ ${fault[1]}`)),
      back ? element("p", {}, `↺ From its end the run returns to the state after “${back}”, and goes round for ever.`) : "",
    );
    const key = shown.trace.groups ? ["A row is a group of processes that do the same · box: how many copies of each message they hear"] : [...legend(), "· box: an inbox, p0 first"];
    this.key.replaceChildren(...key, " · filled circle: state changed · ★ coordinator · arrow keys step");
    this.go(this.failing().length > 0 ? Math.min(...this.failing()) : 1);
  }

  /** @param {number} step */
  go(step) {
    const shown = this.runs[this.index];
    const last = shown.trace.layers[0].frames.length - 1;
    this.step = Math.max(0, Math.min(step, last));
    this.position.textContent = last < 0 ? "No state is explained" : `${stepName(shown, this.step)} (step ${this.step} of ${last})`;
    history.replaceState(null, "", `#run=${this.index}&step=${this.step}`);
    this.round.value = String(this.step);
    this.drawing.replaceChildren(...(last < 0 ? [] : diagram(shown, this.step, (to) => this.go(to), new Set(this.failing()))));
    this.cards.replaceChildren(...(last < 0 ? [] : shown.trace.layers).map((run, index) => card(run, this.step, shown.refusals[index], shown)));
    const band = this.drawing.querySelector(".current .band")?.getBoundingClientRect();
    const view = this.drawing.getBoundingClientRect();
    if (band && (band.left < view.left + LEFT || band.right > view.right || this.step === 0)) {
      this.drawing.scrollLeft += band.left - view.left - (view.width + LEFT - band.width) / 2;
    }
  }
}
