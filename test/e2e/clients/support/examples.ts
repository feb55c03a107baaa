import { readFileSync } from 'node:fs';
import { userProject } from './project.ts';

const page = readFileSync(new URL('../../../../docs/reference/clients.md', import.meta.url), 'utf8');

/** The code on the clients page, by the heading above it. */
export const EXAMPLES = new Map(
  page
    .split('\n## ')
    .flatMap((section) => [...section.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => [section.split('\n')[0], code])),
);

/** Runs an example as a user would, but against the test's own servers, and gives what it printed. */
export function runExample(heading, { nodeUrl = '', sidecarUrl = '', links = undefined }) {
  const { write, run } = userProject(links);
  write(
    'example.js',
    EXAMPLES.get(heading).replaceAll('ws://127.0.0.1:9944', nodeUrl).replaceAll('http://127.0.0.1:8080', sidecarUrl),
  );
  return run('example.js');
}
