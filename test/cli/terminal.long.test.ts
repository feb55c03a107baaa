import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCommand, spawnCommand } from '../support/node.ts';
import { until } from '../support/rpc.ts';
import { tempFolder } from '../support/temp.ts';

/** A reversal, an isolate, a terminal's escape, a line separator and a tag, between letters and a joined emoji. */
const NAME = 'a\u202eb\u2066c\u009bd\u2028e\u{e0041} é👩\u200d🔬';
const HIDDEN = /[\u202e\u2066\u009b\u2028\u{e0041}]/u;
const SHOWN = /a\\u202eb\\u2066c(\\u009b| )d\\u2028e\\udb40\\udc41 é👩\u200d🔬/u;

function specNamed(name) {
  const path = join(tempFolder(), 'spec.json');
  // The node warns of a pallet that it lacks, by name.
  writeFileSync(
    path,
    JSON.stringify({ name, id: 'test', genesis: { runtimeGenesis: { patch: { [name]: { on: true } } } } }),
  );
  return path;
}

test.each(['pretty', 'json'])('the %s log and the banner show hidden characters as escapes', async (format) => {
  const folder = join(tempFolder(), NAME);
  const spec = specNamed(NAME);
  const flags = ['--chain', spec, '-d', folder, '--rpc-port', '0', '--log-format', format];
  const { child, output, exited } = spawnCommand(flags);
  await until(() => /Genesis {2}|is listening on/.test(output.stdout) || child.exitCode !== null, 'the banner');
  child.kill();
  const { stdout, stderr } = await exited;
  expect(stdout + stderr).not.toMatch(HIDDEN);
  expect(stdout.match(/.*ignored.*/)[0]).toMatch(SHOWN);
  expect(stdout.match(/.*Espalier \d.*/)[0]).toMatch(SHOWN);
  if (format === 'json')
    expect(JSON.parse(stdout.match(/.*is listening on.*/)[0])).toMatchObject({ chain: NAME, folder });
});

test('an error and a printed chain spec show hidden characters as escapes, and the spec keeps its meaning', async () => {
  for (const args of [[`--${NAME}`], ['verify', '-d', join(tempFolder(), NAME)]]) {
    const { stderr } = await runCommand(args);
    expect(stderr).not.toMatch(HIDDEN);
    expect(stderr).toContain('a\\u202eb');
  }
  const { stdout } = await runCommand(['build-spec', '--chain', specNamed(NAME)]);
  expect(stdout).not.toMatch(HIDDEN);
  expect(JSON.parse(stdout).name).toBe(NAME);
});
