import { expect, test } from 'vitest';
import { bareNode } from '../../api/rpc/support.ts';
import { faultsOf, PHONE, sharedBrowser } from './support/browser.ts';

const open = sharedBrowser();

test.each([
  ['light', { colorScheme: 'light' }],
  ['dark, on a phone', { colorScheme: 'dark', viewport: PHONE }],
])('/docs asks nothing of other hosts, keeps its policy, passes axe and fits the window: %s', async (_, options) => {
  const { node } = await bareNode();
  const page = await open(node, '', options);
  await page.goto(`${node.httpUrl}/docs`);
  await page.locator('#rpc-ordered_v1_subscribe summary').click();
  expect(await page.locator('#rpc-ordered_v1_subscribe').innerText()).toContain('rawPrefix');
  expect(await faultsOf(page)).toEqual([]);
});
