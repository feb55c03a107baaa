import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

export const COMMAND = fileURLToPath(new URL('../../dist/command/parts/main.js', import.meta.url));

/** No process that a test starts outlives this, even if the test forgets it. */
export const MAX_LIFE_MS = 20 * 60_000;

const LAUNCHER_LINE = /^Running JSON-RPC server: .*\n/m;

/**
 * Starts the built command, and collects what it prints; the line for launchers is kept apart from the rest of standard
 * error. `wrap` puts another program in front of Node.
 */
export function spawnCommand(args: string[], { env = {}, cwd = undefined, nodeArgs = [], wrap = [] } = {}) {
  const [program, ...rest] = [...wrap, process.execPath, ...nodeArgs, COMMAND, ...args];
  const child = spawn(program, rest, {
    cwd,
    env: { ...process.env, ...env },
    timeout: MAX_LIFE_MS,
    killSignal: 'SIGKILL',
  });
  const output = { stdout: '', stderr: '', launcherLine: undefined };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
      if (name === 'stdout' || output.launcherLine) return;
      output.launcherLine = output.stderr.match(LAUNCHER_LINE)?.[0];
      output.stderr = output.stderr.replace(LAUNCHER_LINE, '');
    });
  }
  const killOnExit = () => child.kill('SIGKILL');
  process.setMaxListeners(0).on('exit', killOnExit);
  const exited = once(child, 'close').then(([code, signal]) => {
    process.off('exit', killOnExit);
    return { code, signal, ...output };
  });
  return { child, output, exited };
}

/** Runs the built command to its end. */
export function runCommand(args: string[], { input = '', ...options } = {}) {
  const { child, exited } = spawnCommand(args, options);
  child.stdin.end(input);
  return exited;
}

/** Starts the built node, on a free port and in a temporary folder unless `args` say otherwise, and waits until it listens. */
export async function spawnNode(args: string[] = [], options = {}) {
  const port = args.includes('--rpc-port') ? [] : ['--rpc-port', '0'];
  const folder = args.includes('-d') || args.includes('--tmp') ? [] : ['--tmp'];
  const { child, output, exited } = spawnCommand([...port, ...folder, ...args], options);
  const banner = await new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => line.includes('is listening on') && resolve(JSON.parse(line)));
    exited.then(({ code, signal, stderr }) =>
      reject(new Error(`the node ended with ${signal ?? code} as it started: ${stderr}`)),
    );
  });
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return exited;
  };
  const { url, httpUrl } = banner;
  return {
    url,
    httpUrl,
    port: Number(new URL(url).port),
    banner,
    child,
    output,
    exited,
    stop,
    kill: () => stop('SIGKILL'),
  };
}
