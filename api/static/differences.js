// What differs between two studies.

const MOST_ENTRIES_LISTED = 4;
const LONGEST_TEXT = 300;

/** For JSON.parse: a seed may be a larger integer than JavaScript's numbers can hold. */
export function exactIntegers(_key, value, context) {
  const isRounded = Number.isInteger(value) && !Number.isSafeInteger(value);
  return isRounded && /^\d+$/.test(context?.source) ? BigInt(context.source) : value;
}

const isTable = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const isNested = (list) => list.some((each) => each !== null && typeof each === "object");

/** Yields `[field, left, right]`, with each side as text, or null where it is not given. */
export function* differences(left, right, field = "") {
  if (isTable(left) && isTable(right)) {
    const own = (table, key) => (Object.hasOwn(table, key) ? table[key] : undefined);
    for (const key of new Set([...Object.keys(left), ...Object.keys(right)])) {
      yield* differences(own(left, key), own(right, key), field ? `${field}.${key}` : key);
    }
    // The order of the variables decides which random numbers each one gets.
    const [a, b] = [Object.keys(left), Object.keys(right)];
    const isReordered = String(a) !== String(b) && String(a.toSorted()) === String(b.toSorted());
    if (field === "variables" && isReordered) yield ["variables (order)", a.join(", "), b.join(", ")];
  } else if (Array.isArray(left) && Array.isArray(right)) {
    yield* listDifferences(left, right, field);
  } else if (left !== right) {
    yield [field, cut(left), cut(right)];
  }
}

function* listDifferences(left, right, field) {
  const entries = [];
  for (let index = 0; index < Math.max(left.length, right.length); index += 1) {
    entries.push(...differences(left[index], right[index], `${field}[${index}]`));
  }
  if (isNested(left) || isNested(right) || entries.length <= MOST_ENTRIES_LISTED) yield* entries;
  else yield [`${field} (${entries.length} entries differ)`, cut(left), cut(right)];
}

function cut(value) {
  if (value === undefined) return null;
  const text = written(value);
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}

function written(value) {
  if (Array.isArray(value)) return `[${value.slice(0, LONGEST_TEXT).map(written).join(", ")}]`;
  if (!isTable(value)) return String(value);
  return `{ ${Object.entries(value).map(([key, each]) => `${key} = ${written(each)}`).join(", ")} }`;
}
