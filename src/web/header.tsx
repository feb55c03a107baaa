import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { NodeStatus } from '../client/index.ts';
import { connection, head, type NodeFacts } from './data/node.ts';
import { useStore } from './data/store.ts';
import { BlockLink } from './parts/chain.tsx';
import { Icon } from './parts/icon.tsx';
import { submitting, VERBATIM } from './parts/layout.tsx';
import { NodeKind } from './parts/node-kind.tsx';
import { ThemeButton } from './parts/theme.tsx';
import { go, href } from './route.ts';

const STATES = { connecting: 'Connecting', live: 'Live', reconnecting: 'Reconnecting' };

function SearchBox(): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const isTyping = event.target instanceof Element && event.target.matches('input, textarea, select');
      if (event.key !== '/' || isTyping || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      input.current?.focus();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
  const search = submitting((field) => {
    const text = field('q').trim();
    if (text) go(href('search', '', { q: text }));
    input.current?.form?.reset();
  });
  return (
    <search>
      <form onSubmit={search}>
        <Icon name="search" />
        <input
          ref={input}
          name="q"
          type="search"
          aria-label="Search"
          aria-keyshortcuts="/"
          placeholder="Block, hash, account or map"
          {...VERBATIM}
        />
        <kbd>/</kbd>
      </form>
    </search>
  );
}

function Status(): VNode {
  const [state, block] = [useStore(connection), useStore(head)];
  return (
    <div class={`status ${state}`}>
      <span role="status">{STATES[state]}</span>
      {block && state === 'live' && <BlockLink number={block.number} />}
    </div>
  );
}

function Outage(): VNode | null {
  if (useStore(connection) !== 'reconnecting') return null;
  return (
    <p class="outage">
      <strong>No connection to the node.</strong> What is shown may be out of date, and catches up when the node is
      back.
    </p>
  );
}

interface HeaderProps {
  view: string;
  facts: NodeFacts | undefined;
  status: NodeStatus | undefined;
  onSkip(): void;
}

export function Header({ view, facts, status, onSkip }: HeaderProps): VNode {
  const tabs = {
    '': 'Overview',
    maps: 'Maps',
    ...(facts?.kind !== 'mirror' && { pool: 'Pool' }),
    ...(facts?.hasDevControls && { call: 'Call', devnet: 'Devnet' }),
  };
  return (
    <header class="top">
      <button type="button" class="skip" onClick={onSkip}>
        Skip to content
      </button>
      <div class="bar">
        <a class="brand" href={href('')}>
          <Icon name="logo" />
          Espalier
        </a>
        <nav aria-label="Views">
          {Object.entries(tabs).map(([tab, name]) => (
            <a key={tab} href={href(tab)} aria-current={tab === view ? 'page' : undefined}>
              {name}
            </a>
          ))}
        </nav>
        <SearchBox />
        <Status />
        <ThemeButton />
      </div>
      <div class="strip">{status && <NodeKind status={status} />}</div>
      <Outage />
    </header>
  );
}
