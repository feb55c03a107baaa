import { Command } from 'commander';
import { VERSION } from '../api/package.ts';
import { isOptionName, OPTIONS } from '../node/options.ts';
import { addFlags, settingsOf } from './flags.ts';
import { runNode } from './run.ts';

export function createProgram(): Command {
  const names = Object.keys(OPTIONS).filter(isOptionName);
  const program = new Command('espalier')
    .description('A Substrate-compatible node whose state can be read in order. Without a command it runs the node.')
    .version(VERSION)
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(`${text.trim().replaceAll('\n', ' ')}\n`) })
    .addHelpText('after', '\nEvery flag is also an environment variable: --rpc-port is ESPALIER_RPC_PORT.');
  return addFlags(program, names).action(() => runNode(settingsOf(program, names)));
}
