import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run } from '../../../support/program.ts';
import { examplesIn } from '../../clients/support/examples.ts';

/** Builds are kept between runs and checkouts, since subxt's takes minutes. */
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'espalier');

export const BUILD_MS = 30 * 60_000;

/** A file that has not changed keeps its date, so that it is not compiled again. */
function update(path, text) {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Copies a language's folder of this suite to the cache, and adds the clients page's example as `examplePath`. */
function projectIn(language, examplePath) {
  const [source, cwd] = [fileURLToPath(new URL(`../${language}`, import.meta.url)), join(CACHE, language)];
  for (const path of readdirSync(source, { recursive: true }))
    if (statSync(join(source, path)).isFile()) update(join(cwd, path), readFileSync(join(source, path), 'utf8'));
  const [example, ...others] = examplesIn(language).values();
  if (others.length > 0) throw new Error(`the clients page has more than one example in ${language}`);
  update(join(cwd, examplePath), example);
  return cwd;
}

// Each builds its example, and gives the command that runs it.

export async function buildRust() {
  const target = join(CACHE, 'cargo-target');
  await run('cargo', ['build', '--locked', '--target-dir', target], { cwd: projectIn('rust', 'src/bin/example.rs') });
  return { example: [join(target, 'debug/example')], driver: join(target, 'debug/driver') };
}

export async function buildPython() {
  const cwd = projectIn('python', 'example.py');
  const python = join(cwd, 'venv/bin/python');
  if (!existsSync(python)) await run('python3', ['-m', 'venv', '--clear', 'venv'], { cwd });
  await run(python, ['-m', 'pip', 'install', '--requirement', 'requirements.txt'], { cwd });
  return { example: [python, join(cwd, 'example.py')] };
}

export async function buildGo() {
  const cwd = projectIn('go', 'main.go');
  await run('go', ['build', '-buildvcs=false', '-o', 'example'], { cwd });
  return { example: [join(cwd, 'example')] };
}
