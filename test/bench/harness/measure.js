export function quantile(values, share) {
  const sorted = values.toSorted((left, right) => left - right);
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))];
}

export const median = (values) => quantile(values, 0.5);

export async function millisecondsOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The median of each contestant over several rounds. They take turns, so that a slow spell of the machine hits all. */
export async function medians(rounds, contestants) {
  const samples = Object.keys(contestants).map((name) => [name, []]);
  for (let round = 0; round < rounds; round++) {
    for (const [name, values] of samples) values.push(await contestants[name](round));
  }
  return Object.fromEntries(samples.map(([name, values]) => [name, median(values)]));
}

/** Remembers a measurement or data set that several scenarios need. */
export function shared(make) {
  const made = new Map();
  return (key) => made.get(key) ?? made.set(key, make(key)).get(key);
}

const rounded = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** What has been measured so far: `{ what, value, goal?, holds? }`, each as text but for the last. */
export const rows = [];

function record(row) {
  rows.push(row);
  const verdict = row.goal ? ` ${row.holds ? 'ok' : 'MISSED'} (${row.goal})` : '';
  console.error(`  ${row.what}: ${row.value}${verdict}`);
}

export function figure(what, value, unit) {
  record({ what, value: `${rounded(value)} ${unit === 'x' ? '×' : unit}` });
}

export function target(what, value, { atLeast, atMost, unit = '×' }) {
  const holds = atLeast === undefined ? value <= atMost : value >= atLeast;
  record({
    what,
    value: `${rounded(value)} ${unit}`,
    goal: atLeast === undefined ? `≤ ${atMost}` : `≥ ${atLeast}`,
    holds,
  });
}
