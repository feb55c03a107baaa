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

export const missed = [];

export function figure(what, value, unit) {
  console.log(`  ${what.padEnd(66)} ${rounded(value).padStart(9)} ${unit}`);
}

export function target(what, value, { atLeast, atMost, unit = 'x' }) {
  const holds = atLeast === undefined ? value <= atMost : value >= atLeast;
  if (!holds) missed.push(what);
  const goal = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  figure(what, value, `${unit.padEnd(3)} ${holds ? 'ok' : 'MISSED'} (${goal})`);
}
