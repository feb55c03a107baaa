import { expect, test } from 'vitest';
import { variableOf } from '../../src/cli/flags.ts';
import { createProgram } from '../../src/cli/program.ts';

/** Padded as the formatter would. */
function table(rows: string[][]) {
  const [head, ...body] = rows.map((row) => row.map((cell) => cell.replaceAll('|', '\\|')));
  const widths = head.map((_, column) => Math.max(...[head, ...body].map((row) => row[column].length)));
  const line = (row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...body].map(line);
}

function section(command) {
  const name = command.parent ? `espalier ${command.name()}` : 'espalier';
  const flags = command.options.filter(({ long }) => long !== '--version');
  return [
    `## \`${name}${command.registeredArguments.map((argument) => ` [${argument.name()}]`).join('')}\``,
    '',
    command.description(),
    ...command.registeredArguments.map((argument) => `\`${argument.name()}\` is ${argument.description}.`),
    '',
    ...table([
      ['Flag', 'Variable', 'Meaning'],
      ...flags.map((flag) => [`\`${flag.flags}\``, `\`${variableOf(flag.attributeName())}\``, flag.description]),
    ]),
    '',
  ];
}

test('docs/flags.md is what the command says of itself', async () => {
  const program = createProgram();
  const page = [
    '# Flags',
    '',
    'Generated from the command by `npm run generate`. [Operating](operating.md) explains their use.',
    '',
    'A flag overrides its variable, and an empty variable counts as unset. A switch takes `true` or `false` there, and a',
    'repeatable flag a comma-separated list. `startNode` takes the flags in camel case. `--help` and `--version` print and exit.',
    '',
    ...[program, ...program.commands].flatMap(section),
  ];
  await expect(page.join('\n')).toMatchFileSnapshot('../../docs/flags.md');
});
