import { Command } from 'commander';
import { VERSION } from '../api/package.ts';
import { StartError } from '../base/errors.ts';
import { loadSettings } from '../node/config.ts';
import { type OptionTable, type Values, withoutSecrets } from '../node/options/kinds.ts';
import { OPTIONS, withDefaults } from '../node/options.ts';
import { BUILD_SPEC, EXPORT_STATE, MIGRATE, PURGE_CHAIN, TYPES, VERIFY } from './commands/flags.ts';
import { addFlags, addForeignFlags, givenFlags, givenVariables, withPlainSwitches } from './flags.ts';
import { printable } from './printable.ts';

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

function addNetworkCommand(program: Command): void {
  const command = program
    .command('network')
    .alias('xcm')
    .description('Run a relay chain and parachains, with messages between them. The other flags hold for every chain.')
    .option('-r, --relaychain <chain>', 'the relay chain: a configuration file, a chain spec, code, or a URL to fork')
    .option('-p, --parachain <chain...>', 'a parachain, in the same forms; repeatable')
    .allowExcessArguments(false);
  addForeignFlags(addFlags(command, OPTIONS)).action(async () => {
    const { relaychain: relay, parachain: parachains = [], ...shared } = { ...program.opts(), ...command.opts() };
    await (await import('./run.ts')).runNetwork({ ...shared, relay, parachains });
  });
}

/** `relayArgs` are those that a parachain's node passes on to its relay chain's. */
export function createProgram(relayArgs: readonly string[] = []): Command {
  const program = new Command('espalier')
    .description('A Substrate-compatible node whose state can be read in order. Without a command it runs the node.')
    .version(VERSION)
    .enablePositionalOptions()
    .allowExcessArguments()
    .helpCommand(true)
    .configureOutput({
      outputError: (text, write) => write(`${printable(text.trim().replace(/\S+/g, withoutSecrets))}\n`),
    })
    .addHelpText('after', '\nEach of our own flags is also an environment variable: --rpc-port is ESPALIER_RPC_PORT.');

  addNetworkCommand(program);
  addCommand(program, VERIFY, () => import('./commands/verify.ts'));
  addCommand(program, EXPORT_STATE, () => import('./commands/export-state.ts')).argument(
    '[block]',
    'a number or a hash (default: the head)',
  );
  addCommand(program, BUILD_SPEC, () => import('./commands/build-spec.ts'));
  addCommand(program, PURGE_CHAIN, () => import('./commands/purge-chain.ts'));
  addCommand(program, MIGRATE, () => import('./commands/migrate.ts'));
  addCommand(program, TYPES, () => import('./commands/types.ts'));

  return addForeignFlags(addFlags(program, OPTIONS)).action(async () => {
    // Chopsticks once had to be told `dev`.
    const stray = program.args.find((word) => word !== 'dev');
    if (stray !== undefined) {
      const names = program.commands.map((command) => command.name()).join(', ');
      throw new StartError(`there is no command ${JSON.stringify(withoutSecrets(stray))}; the commands are ${names}`);
    }
    const settings = await loadSettings(program.opts(), { variables: (stronger) => givenVariables(OPTIONS, stronger) });
    const unused = relayArgs.length > 0 ? [...settings.unused, "the relay chain's flags, after --"] : settings.unused;
    await (await import('./run.ts')).runNode({ ...settings, unused });
  });
}

export async function runProgram(args: readonly string[]): Promise<void> {
  const end = args.findIndex((word, at) => word === '--' && args[at + 1]?.startsWith('-'));
  // Before any flag of our own, the `--` is one that a package manager has left in.
  const [own, relayArgs] = end > 0 ? [args.slice(0, end), args.slice(end + 1)] : [args.slice(end + 1), []];
  await createProgram(relayArgs).parseAsync(withPlainSwitches(own, OPTIONS), { from: 'user' });
}
