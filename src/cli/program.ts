import { Command } from 'commander';
import { VERSION } from '../api/package.ts';
import { StartError } from '../base/errors.ts';
import type { OptionTable, Values } from '../node/options/kinds.ts';
import { OPTIONS, settle, withDefaults } from '../node/options.ts';
import { BUILD_SPEC, EXPORT_STATE, MIGRATE, PURGE_CHAIN, VERIFY } from './commands/flags.ts';
import { addFlags, givenFlags } from './flags.ts';

// Each command's code is loaded once it is chosen, so that none pays for another.

type Run<Table extends OptionTable> = (flags: Values<Table>, args: string[]) => Promise<void>;

function addCommand<Table extends OptionTable>(
  program: Command,
  { name, summary, flags }: { name: string; summary: string; flags: Table },
  load: () => Promise<{ run: Run<Table> }>,
): Command {
  const command = addFlags(program.command(name).description(summary), flags).allowExcessArguments(false);
  return command.action(async () => {
    const values = withDefaults(flags, givenFlags(command, flags));
    await (await load()).run(values, command.args);
  });
}

export function createProgram(): Command {
  const program = new Command('espalier')
    .description('A Substrate-compatible node whose state can be read in order. Without a command it runs the node.')
    .version(VERSION)
    .enablePositionalOptions()
    .allowExcessArguments()
    .helpCommand(true)
    .configureOutput({ outputError: (text, write) => write(`${text.trim().replaceAll('\n', ' ')}\n`) })
    .addHelpText('after', '\nEvery flag is also an environment variable: --rpc-port is ESPALIER_RPC_PORT.');

  addCommand(program, VERIFY, () => import('./commands/verify.ts'));
  addCommand(program, EXPORT_STATE, () => import('./commands/export-state.ts')).argument(
    '[block]',
    'a number or a hash (default: the head)',
  );
  addCommand(program, BUILD_SPEC, () => import('./commands/build-spec.ts'));
  addCommand(program, PURGE_CHAIN, () => import('./commands/purge-chain.ts'));
  addCommand(program, MIGRATE, () => import('./commands/migrate.ts'));

  return addFlags(program, OPTIONS).action(async () => {
    if (program.args.length > 0) {
      const names = program.commands.map((command) => command.name()).join(', ');
      throw new StartError(`there is no command ${JSON.stringify(program.args[0])}; the commands are ${names}`);
    }
    const settings = settle(givenFlags(program, OPTIONS));
    await (await import('./run.ts')).runNode(settings);
  });
}
