// Numbers and values as a person reads them.

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const precise = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });

/** @param {number} x */
export function number(x) {
  if (x !== 0 && (Math.abs(x) < 1e-4 || Math.abs(x) >= 1e15)) return x.toExponential(2);
  return (Math.abs(x) >= 1000 ? whole : precise).format(x);
}

/**
 * @param {number} n
 * @param {string} noun
 * @param {string} [plural]
 */
export function count(n, noun, plural = noun + "s") {
  return `${number(n)} ${n === 1 ? noun : plural}`;
}

/** @param {number} share */
export function percent(share) {
  return `${(100 * share).toFixed(share > 0.99 && share < 1 ? 1 : 0)}%`;
}

/** @param {number} n */
export function bytes(n) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(n, 1)) / 10));
  return `${(n / 1024 ** power).toFixed(power && 1)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/** @param {string} name */
export const statName = (name) => (/^l[12]$/.test(name) ? `${name.toUpperCase()} error` : name.replaceAll("_", " "));

/** A stat, which may be of any type. @param {unknown} value */
export function figure(value) {
  if (typeof value === "number") return number(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  return value === null || value === undefined ? "–" : exactly(value);
}

/** A test on an attribute, as in "age ≥ 40". @param {Literal} literal */
export function literalText({ attr, op, value }) {
  const operand = Array.isArray(value) ? `[${value.map(exactly).join(", ")}]` : exactly(value);
  return `${attr} ${op.replace(">=", "≥").replace("<=", "≤")} ${operand}`;
}

/** A value from the data, unrounded. @param {unknown} value */
export function exactly(value) {
  return typeof value === "string" ? value : JSON.stringify(value) ?? "";
}

/**
 * @param {string} text
 * @param {number} most
 */
export function shorten(text, most) {
  const letters = [...text.slice(0, 2 * most + 2)];
  return letters.length > most ? letters.slice(0, most - 1).join("") + "…" : text;
}
