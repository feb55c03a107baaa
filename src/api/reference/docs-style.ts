import { html } from './html.ts';

export const STYLE = html`
:root {
  color-scheme: light dark;
  --page: #f7f8f6; --card: #fff; --well: #f2f4f1; --line: #dde2db; --text: #1c231e; --quiet: #58635b;
  --accent: #1d6b45; --post: #8a4b08; --type: #27589c;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #111513; --card: #181e1a; --well: #111513; --line: #2c352f; --text: #e2e8e3; --quiet: #9ba79e;
    --accent: #6fcf9b; --post: #e9b06a; --type: #8db8f2;
  }
}
* { box-sizing: border-box; }
body {
  display: grid; grid-template-columns: 19rem minmax(0, 1fr); column-gap: 2rem; max-width: 82rem; margin: 0 auto;
  padding: 0 1.25rem 4rem; background: var(--page); color: var(--text); font: 15px/1.55 system-ui, sans-serif;
}
a { color: var(--accent); }
code, pre { font: 0.87em/1.6 var(--mono); }
p code, td:last-child code { overflow-wrap: anywhere; }
small { color: var(--quiet); font-size: 0.8rem; font-weight: 400; }
small code { font-size: 0.95em; }
header {
  grid-column: 1 / -1; display: flex; flex-wrap: wrap; justify-content: space-between; align-items: baseline;
  border-bottom: 1px solid var(--line);
}
header p { display: flex; gap: 1.25rem; margin: 0 0 0.75rem; }
h1 { margin: 1rem 0; font-size: 1.4rem; overflow-wrap: anywhere; }
h1 small { margin-left: 0.5rem; }
section { margin-top: 1.5rem; padding-top: 1rem; }
h2 { margin: 0; font-size: 1.3rem; }
h2 + p { margin-top: 0.2rem; color: var(--quiet); }
h3 { margin: 0 0 0.5rem; font-size: 1.1rem; overflow-wrap: anywhere; }
h3 code { font-weight: 600; }
h4 { margin: 1rem 0 0.35rem; font-size: 0.85rem; }
h4 small { margin-left: 0.4rem; }
nav {
  position: sticky; top: 0; align-self: start; max-height: 100vh; margin-left: -0.4rem; padding: 1rem 0 0.5rem;
  overflow-y: auto;
}
nav a { display: block; padding: 0.2rem 0.4rem; border-radius: 5px; color: inherit; text-decoration: none; }
nav a:hover { background: var(--line); }
nav ul { margin: 0; padding: 0; list-style: none; font: 0.76rem/1.5 var(--mono); }
nav .group { margin-top: 0.2rem; font-weight: 600; }
nav .verb { display: inline-block; width: 2rem; }
.verb { color: var(--accent); font: 700 0.72rem var(--mono); }
.verb.post { color: var(--post); }
h3 .verb { margin-right: 0.3rem; padding: 0.15rem 0.45rem; border: 1px solid; border-radius: 5px; vertical-align: 2px; }
.lead { margin-top: 1.5rem; font-size: 1.03rem; }
.try, .note, summary span { color: var(--quiet); }
.type { color: var(--type); }
.value { color: var(--post); }
article {
  margin: 1rem 0; padding: 1.1rem 1.25rem; border: 1px solid var(--line); border-radius: 9px; background: var(--card);
  scroll-margin-top: 1rem;
}
article:target { border-color: var(--accent); }
article p { margin: 0.3rem 0; }
pre { margin: 0; padding: 0.7rem 0.9rem; border-radius: 6px; background: var(--well); white-space: pre-wrap; overflow-wrap: anywhere; }
table { width: 100%; border-collapse: collapse; table-layout: fixed; font-size: 0.93rem; }
th, td { padding: 0.35rem 0.75rem 0.35rem 0; border-top: 1px solid var(--line); text-align: left; vertical-align: baseline; overflow-wrap: anywhere; }
th { width: 21%; }
th code { font-weight: 600; }
th + td:not(:last-child) { width: 20%; white-space: pre-wrap; }
details { padding: 0.4rem 0; border-top: 1px solid var(--line); }
details[open] { padding-bottom: 1rem; }
summary {
  display: grid; grid-template-columns: 1rem 19rem minmax(0, 1fr); align-items: baseline; cursor: pointer;
  font-size: 0.93rem; overflow-wrap: anywhere;
}
summary::before { content: '▸' / ''; color: var(--quiet); }
[open] > summary::before { content: '▾' / ''; }
summary > code { padding-right: 0.5rem; font-weight: 600; }
summary:hover > code { color: var(--accent); }
.chips { display: flex; flex-wrap: wrap; gap: 0.4rem; }
.chips a { padding: 0.1rem 0.6rem; border: 1px solid var(--line); border-radius: 5px; background: var(--card); text-decoration: none; }
.chips a:hover { border-color: var(--accent); }
@media (max-width: 70rem) {
  summary { grid-template-columns: 1rem minmax(0, 1fr); }
  summary span { grid-column: 2; }
}
@media (max-width: 52rem) {
  body { display: block; padding-inline: 0.75rem; }
  nav { position: static; display: flex; flex-wrap: wrap; max-height: none; padding: 0.5rem 0 0; }
  nav ul { display: none; }
  article { padding: 0.9rem; }
  tr { display: flex; flex-wrap: wrap; column-gap: 0.75rem; padding: 0.35rem 0; border-top: 1px solid var(--line); }
  th, td, th + td:not(:last-child) { width: auto; padding: 0; border: 0; }
  td:last-child { width: 100%; }
}
`;
