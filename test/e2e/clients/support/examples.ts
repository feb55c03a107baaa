import { readFileSync } from 'node:fs';
import { userProject } from './project.ts';

const page = readFileSync(new URL('../../../../docs/reference/clients.md', import.meta.url), 'utf8');

/** The code in one language on the clients page, by the heading above it. */
export function examplesIn(language) {
  const fence = new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs');
  const sections = page.split('\n## ');
  return new Map(sections.flatMap((text) => [...text.matchAll(fence)].map(([, code]) => [text.split('\n')[0], code])));
}

export const EXAMPLES = examplesIn('js');

/** A user's project that holds an example as `example.js`, pointed at the test's own servers. */
export function exampleProject(heading, { nodeUrl = '', sidecarUrl = '', links = undefined }) {
  const project = userProject(links);
  project.write(
    'example.js',
    EXAMPLES.get(heading).replaceAll('ws://127.0.0.1:9944', nodeUrl).replaceAll('http://127.0.0.1:8080', sidecarUrl),
  );
  return project;
}

/** Runs an example to its end, and gives what it printed. */
export const runExample = (heading, options) => exampleProject(heading, options).run('example.js');
