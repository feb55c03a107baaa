import { expect, test } from 'vitest';
import { variableOf } from '../../src/cli/flags.ts';
import { createProgram } from '../../src/cli/program.ts';
import { ALIASES } from '../../src/node/options/aliases.ts';
import { IGNORED, IGNORED_GROUPS } from '../../src/node/options/ignored.ts';
import { OPTIONS } from '../../src/node/options.ts';

/** Padded as the formatter would. */
function table(head: string[], rows: string[][]) {
  const body = rows.map((row) => row.map((cell) => cell.replaceAll('|', '\\|')));
  const widths = head.map((_, column) => Math.max(...[head, ...body].map((row) => row[column].length)));
  const line = (row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...body].map(line);
}

const code = (text: string) => `\`${text}\``;
const isAlias = (flag) => Object.hasOwn(ALIASES, flag.attributeName());

function foreignSections(program) {
  const ignored = [...IGNORED.values()];
  return [
    "## Substrate's and Chopsticks' flags",
    '',
    'These have no variable. [Coming from Chopsticks or omni-node](../guides/coming-from-chopsticks.md) explains them.',
    '',
    ...table(
      ['Flag', 'Stands for'],
      program.options.filter(isAlias).map((flag) => [code(flag.flags), flag.description]),
    ),
    '',
    '### Accepted without effect',
    '',
    'One warning names those that were given.',
    '',
    ...IGNORED_GROUPS.map(({ subject }) => {
      const flags = ignored.filter((each) => each.subject === subject).map(({ flag }) => code(flag));
      return `- **${subject}:** ${flags.join(', ')}`;
    }),
    '',
  ];
}

function section(command) {
  const name = command.parent ? `espalier ${command.name()}` : 'espalier';
  // A network takes all flags of a node, which are not listed again. Its own have no variable.
  const isNetwork = command.name() === 'network';
  const isRepeated = (flag) => isNetwork && Object.hasOwn(OPTIONS, flag.attributeName());
  const flags = command.options.filter(
    (flag) => flag.long !== '--version' && !flag.hidden && !isAlias(flag) && !isRepeated(flag),
  );
  return [
    `## \`${name}${command.registeredArguments.map((argument) => ` [${argument.name()}]`).join('')}\``,
    '',
    command.description(),
    ...command.registeredArguments.map((argument) => `\`${argument.name()}\` is ${argument.description}.`),
    '',
    ...table(
      ['Flag', 'Variable', 'Meaning'],
      flags.map((flag) => [
        code(flag.flags),
        isNetwork ? '' : code(variableOf(flag.attributeName()) + (flag.negate ? '=false' : '')),
        flag.description,
      ]),
    ),
    '',
  ];
}

test('docs/reference/flags.md is what the command says of itself', async () => {
  const program = createProgram();
  const page = [
    '# Flags',
    '',
    'Generated from the command by `npm run generate`. [Operating](operating.md) explains their use.',
    '',
    'A flag overrides its variable, and both override the file of `--config`. An empty variable counts as unset. In a',
    'variable, a switch takes `true` or `false`, and a repeatable flag a comma-separated list. `startNode` takes the flags in',
    'camel case. `--help` and `--version` print and exit.',
    '',
    ...[program, ...program.commands].flatMap(section),
    ...foreignSections(program),
  ];
  await expect(page.join('\n')).toMatchFileSnapshot('../../docs/reference/flags.md');
});
