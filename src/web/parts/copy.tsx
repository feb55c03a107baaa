import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Methods } from '../../client/index.ts';
import { NODE_URL } from '../data/node.ts';
import { sleep } from '../data/pace.ts';
import { curlLine } from '../format/curl.ts';
import { IconButton } from './icon.tsx';

/** The clipboard API exists only on https and localhost, and a node is often reached by its address. */
function copyBySelection(text: string): boolean {
  const put = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', put);
  const isCopied = document.execCommand('copy');
  document.removeEventListener('copy', put);
  return isCopied;
}

async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return copyBySelection(text);
  }
}

function CopyButton({ text, what }: { text: string; what: string }): VNode {
  const [outcome, setOutcome] = useState<'check' | 'cross'>();
  const onClick = async (): Promise<void> => {
    setOutcome((await copy(text)) ? 'check' : 'cross');
    await sleep(1500);
    setOutcome(undefined);
  };
  const label = { check: 'Copied', cross: 'Could not copy', copy: `Copy ${what}` }[outcome ?? 'copy'];
  return <IconButton icon={outcome ?? 'copy'} label={label} onClick={onClick} />;
}

export function Copyable({ text, what }: { text: string; what: string }): VNode {
  return (
    <span class="copyable">
      <code>{text}</code>
      <CopyButton text={text} what={what} />
    </span>
  );
}

export function Command({ line }: { line: string }): VNode {
  return (
    <div class="command">
      <code>{line}</code>
      <CopyButton text={line} what="the curl command" />
    </div>
  );
}

interface CurlProps {
  of: { method: keyof Methods; params: object };
  /** The block that was read, so that the command gives the same result when the head has moved on. */
  at?: number;
}

export function Curl({ of: { method, params }, at }: CurlProps): VNode {
  return <Command line={curlLine(NODE_URL, method, at === undefined ? params : { ...params, at })} />;
}
