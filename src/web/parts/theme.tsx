import type { VNode } from 'preact';
import { IconButton } from './icon.tsx';

const KEY = 'espalier-theme';
const { dataset } = document.documentElement;

/** A browser may forbid storage; the choice then lasts until the page is left. */
function withStorage(use: (storage: Storage) => void): void {
  try {
    use(localStorage);
  } catch {}
}

export function restoreTheme(): void {
  withStorage((storage) => {
    dataset.theme = storage.getItem(KEY) ?? '';
  });
}

/** Switching back to the system's theme forgets the choice, so that the page follows the system again. */
function switchTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (dataset.theme || system) === 'dark' ? 'light' : 'dark';
  const choice = next === system ? '' : next;
  dataset.theme = choice;
  withStorage((storage) => storage.setItem(KEY, choice));
}

export function ThemeButton(): VNode {
  return <IconButton icon="theme" label="Switch between light and dark" onClick={switchTheme} />;
}
