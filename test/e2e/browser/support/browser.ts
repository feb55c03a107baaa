import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

const PATIENCE_MS = 60_000;

export const PHONE = { width: 360, height: 740 };

function chromiumPath() {
  const { CHROMIUM_PATH, PATH = '' } = process.env;
  const onPath = PATH.split(delimiter).flatMap((folder) => [
    join(folder, 'chromium'),
    join(folder, 'chromium-browser'),
  ]);
  const found = (CHROMIUM_PATH ? [CHROMIUM_PATH] : onPath).find((path) => existsSync(path));
  if (found) return found;
  const where = CHROMIUM_PATH ? `at CHROMIUM_PATH (${CHROMIUM_PATH})` : 'on PATH';
  throw new Error(`There is no Chromium ${where}. Install it (apt-get install chromium), or name it in CHROMIUM_PATH.`);
}

export function launchChromium() {
  return chromium.launch({ executablePath: chromiumPath(), args: ['--disable-gpu', '--disable-quic'] });
}

/**
 * One Chromium for the file; gives the function that opens the explorer in a fresh profile. The running test fails if its
 * page throws, logs an error, breaks the content security policy, opens a dialog or asks anything but the node.
 */
export function sharedBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  return async (node, address = '', { mayLog = undefined, ...options } = {}) => {
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, locale: 'en-US', ...options });
    context.setDefaultTimeout(PATIENCE_MS);
    const page = await context.newPage();
    const faults = [];
    const checkTarget = (url) => {
      if (new URL(url).host !== new URL(node.httpUrl).host) faults.push(`a request to ${url}`);
    };
    page.on('request', (request) => checkTarget(request.url()));
    page.on('websocket', (socket) => checkTarget(socket.url()));
    page.on('pageerror', (error) => faults.push(String(error.stack)));
    page.on('dialog', (dialog) => faults.push(`a dialog: ${dialog.message()}`));
    // Chromium reports each breach of the policy here too.
    page.on('console', (message) => {
      if (message.type() === 'error' && !mayLog?.test(message.text())) faults.push(message.text());
    });
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(`${node.httpUrl}/#/${address}`);
    return page;
  };
}

/** Chromium itself logs each connection that fails, so a test that stops the node allows these. */
export const FAILED_CONNECTION = /net::ERR_|WebSocket connection to/;

export const eventually = (probe) => expect.poll(probe, { timeout: PATIENCE_MS, interval: 50 });

export const card = (page, name) => page.getByRole('region', { name, exact: true });

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });

export const heading = (page, name) => page.getByRole('heading', { level: 1, name, exact: true });

/** The text beside a name, in a list of facts or figures. */
export const fact = (scope, name) => scope.locator(`dt:text-is("${name}") + dd`).innerText();

/** The cells of one column of the table within `scope`, read in one go. */
export function column(scope, name) {
  return scope.evaluate((element, name) => {
    const index = [...element.querySelectorAll('th')].findIndex((cell) => cell.textContent === name);
    return [...element.querySelectorAll('tbody tr')].map((row) => row.cells[index]?.textContent);
  }, name);
}

/** Moves within the page, and waits until all that it shows is loaded. */
export async function visit(page, address) {
  await page.evaluate(async (hash) => {
    if (location.hash === hash) return;
    location.hash = hash;
    await new Promise((resolve) => addEventListener('hashchange', () => setTimeout(resolve), { once: true }));
  }, `#/${address}`);
  await page.waitForFunction(() => document.querySelector('h1') && !document.querySelector('[aria-busy=true]'));
}

export async function search(page, text) {
  await page.getByRole('searchbox', { name: 'Search' }).fill(text);
  await page.keyboard.press('Enter');
}

/** What axe finds, and whether the page scrolls sideways. */
export async function faultsOf(page) {
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  return page.evaluate(async () => {
    // What fades is measured at its end.
    for (const animation of document.getAnimations()) animation.finish();
    const { violations } = await window.axe.run({ resultTypes: ['violations'], preload: false });
    const faults = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    const { scrollWidth, clientWidth } = document.documentElement;
    return scrollWidth > clientWidth ? [...faults, 'the page is wider than the window'] : faults;
  });
}
