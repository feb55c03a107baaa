import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { millisecondsOf, rows } from './harness/measure.js';
import { runtimeFile, wanted } from './harness/options.js';
import { killChildren, pathOf } from './harness/servers.js';

// `npm run bench -- [--runtime <file>] [<scenario>...]`. Each file in scenarios/ exports a `title` and `run`.
// Progress goes to stderr, and the table, in Markdown, to stdout.

function refuse(message) {
  console.error(message);
  process.exit(1);
}

function markdownRow(scenario, { what, value, goal = '', holds = true }) {
  return `| ${scenario} | ${what} | ${holds ? value : `**${value}, missed**`} | ${goal} |`;
}

const known = readdirSync(pathOf('scenarios')).map((file) => file.replace(/\.js$/, ''));
const unknown = wanted.find((name) => !known.includes(name));
if (unknown) refuse(`there is no scenario ${unknown}; choose from ${known.join(', ')}`);
if (runtimeFile && !existsSync(runtimeFile)) refuse(`there is no file ${runtimeFile}`);

const table = ['| Scenario | Figure | Measured | Target |', '| --- | --- | --- | --- |'];
const failed = [];
for (const name of wanted.length > 0 ? wanted : known.sort()) {
  const { title, run } = await import(`./scenarios/${name}.js`);
  const first = rows.length;
  console.error(`\n${title} (${name})`);
  try {
    console.error(`  took ${Math.round((await millisecondsOf(run)) / 1000)} s`);
  } catch (error) {
    console.error(error);
    failed.push(name);
    killChildren();
  }
  table.push(...rows.slice(first).map((row, index) => markdownRow(index === 0 ? `\`${name}\`` : '', row)));
}

const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
const targets = rows.filter(({ goal }) => goal);
console.log(`\n${table.join('\n')}\n`);
console.log(`${machine}, Node ${process.version}; ${Math.ceil(process.uptime() / 60)} min.`);
console.log(`${targets.filter(({ holds }) => holds).length} of ${targets.length} targets hold.`);
if (failed.length > 0) refuse(`These scenarios failed: ${failed.join(', ')}.`);
