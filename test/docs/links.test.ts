import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { CHECKOUT } from '../support/program.ts';

const textOf = (path) => readFileSync(path, 'utf8').replace(/^```[\s\S]*?^```/gm, '');
const linksIn = (page) => [...textOf(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g)].map(([, link]) => link);

/** As GitHub makes them. */
const anchorsIn = (page) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const manual = readdirSync(join(CHECKOUT, 'docs'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.md') && !name.includes('node_modules'))
  .map((name) => join('docs', name));

test('every link of the manual leads to a file that the package has, and to a heading there', () => {
  const { files } = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8'));
  const broken = ['README.md', 'CONTRIBUTING.md', ...manual].flatMap((name) => {
    const page = join(CHECKOUT, name);
    const leadsNowhere = (link) => {
      const [path, anchor] = link.split('#');
      const target = path ? join(dirname(page), path) : page;
      const isPacked = [...files, 'README.md', 'LICENSE'].includes(relative(CHECKOUT, target).split('/')[0]);
      return !isPacked || !existsSync(target) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
    };
    return linksIn(page)
      .filter(leadsNowhere)
      .map((link) => `${name}: ${link}`);
  });
  expect(broken).toEqual([]);
});

test('the README lists every page', () => {
  expect(linksIn(join(CHECKOUT, 'README.md'))).toEqual(expect.arrayContaining(manual));
});
