import { render } from 'preact';
import { App } from './app.tsx';
import { followNode } from './data/node.ts';
import { restoreTheme } from './parts/theme.tsx';

// The script runs before the first paint, so that a chosen theme never flashes the other one.
restoreTheme();
void followNode();
addEventListener('DOMContentLoaded', () => render(<App />, document.body));
