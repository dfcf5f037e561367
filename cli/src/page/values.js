// Elements, and the values of a trace as text and as tables.
/* exported element, shape, compound, show, field, itemsOf, split */

/**
 * @typedef {boolean | number | bigint | string | Compound} Value
 * @typedef {{process?: number, variant?: [string, Value[]], record?: [string, Value][], tuple?: Value[],
 *   list?: Value[], set?: Value[], map?: [Value, Value][], per_process?: Value[]}} Compound
 * @typedef {{shared: Map<string, string>, columns: Map<string, string[]>}} Fields
 * @typedef {Node | string | false | null | undefined} Child
 */

/**
 * Strings become text nodes, never markup.
 * @template {Element} E @param {E} node @param {Record<string, string | number>} attributes @param {Child[]} children
 */
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  for (const child of children) if (child) node.append(child);
  return node;
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {Record<string, string | number>} attributes @param {...Child} children
 */
function element(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {...Child} children */
function shape(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {Value | undefined} value @returns {Compound} */
function compound(value) {
  return typeof value === "object" ? value : {};
}

/** @param {Value | undefined} value @param {string} name */
function field(value, name) {
  return compound(value).record?.find((entry) => entry[0] === name)?.[1];
}

/** @param {Value | undefined} value */
function itemsOf(value) {
  const own = compound(value);
  return own.per_process ?? own.set ?? own.list ?? own.tuple ?? [];
}

/** Short, for tables: `None` is `-`, and `Some(x)` is `x`. @param {Value} value @returns {string} */
function show(value) {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object") return String(value);
  if (value.process !== undefined) return `p${value.process}`;
  if (value.variant) {
    const [name, items] = value.variant;
    const inner = compound(items[0]).variant?.[0];
    if (name === "None" && items.length === 0) return "-";
    if (name === "Some" && items.length === 1 && inner !== "None" && inner !== "Some") return show(items[0]);
    return items.length === 0 ? name : `${name}(${items.map(show).join(", ")})`;
  }
  if (value.record) return `{${value.record.map(([name, own]) => `${name}: ${show(own)}`).join(", ")}}`;
  if (value.map) return `{${value.map.map(([key, own]) => `${show(key)} ↦ ${show(own)}`).join(", ")}}`;
  const [open, close] = value.tuple ? "()" : value.set ? "{}" : "[]";
  return open + itemsOf(value).map(show).join(", ") + close;
}

/** Splits named values into what is shared and what each process has. @param {[string, Value][]} named */
function split(named) {
  /** @type {Fields} */
  const fields = { shared: new Map(), columns: new Map() };
  /** A field goes by its own name, unless that is taken: then it gets its path. @param {string} path */
  const label = (path) => {
    const name = path.split(".").at(-1) ?? path;
    return fields.shared.has(name) || fields.columns.has(name) ? path.replace(/^state\./, "") : name;
  };
  /** @param {string} path @param {Value} value */
  const add = (path, value) => {
    const { record, map, per_process: items } = compound(value);
    if (record) {
      record.forEach(([inner, own]) => add(`${path}.${inner}`, own));
    } else if (map?.length && map.every((entry) => compound(entry[1]).per_process)) {
      map.forEach(([key, own]) => add(`${path}[${show(key)}]`, own));
    } else if (items) {
      const inner = compound(items[0]).record;
      if (!inner) fields.columns.set(label(path), items.map(show));
      inner?.forEach(([own]) => fields.columns.set(label(`${path}.${own}`), items.map((item) => show(field(item, own) ?? ""))));
    } else {
      fields.shared.set(label(path), show(value));
    }
  };
  named.forEach(([name, value]) => add(name, value));
  return fields;
}
