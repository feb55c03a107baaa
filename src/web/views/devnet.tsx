import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useFacts } from '../data/facts.ts';
import { client } from '../data/node.ts';
import { devKeyOf, devNamesFor } from '../format/account.ts';
import { parseAmount } from '../format/amount.ts';
import { valueAt } from '../format/json.ts';
import { count, counted } from '../format/text.ts';
import { blockRefOf } from '../format/typed-text.ts';
import { type Action, useAction } from '../parts/action.tsx';
import { AccountLink, Amount, BlockLink, DEV_NAMES_LIST, DevNames, NoControls } from '../parts/chain.tsx';
import { Card, Field, Heading, submitting, VERBATIM } from '../parts/layout.tsx';
import type { Route } from '../route.ts';

interface ControlProps {
  title: string;
  about: string;
  action: Action;
  onSubmit(field: (name: string) => string): Promise<ComponentChildren>;
  children: ComponentChildren;
}

function Control({ title, about, action, onSubmit, children }: ControlProps): VNode {
  return (
    <Card title={title}>
      <form
        class="control"
        aria-busy={action.isBusy}
        onSubmit={submitting((field) => action.run(() => onSubmit(field)))}
      >
        <p class="muted">{about}</p>
        {children}
        {action.outcome}
      </form>
    </Card>
  );
}

/** A block's number, from its number or hash; by default the head's. */
async function numberOf(at?: string): Promise<number> {
  return (await client.call('history_v1_blocks', { at, limit: 1 })).block.number;
}

function Seal(): VNode {
  const seal: ControlProps['onSubmit'] = async (field) => {
    const hash = await client.request<string>('dev_newBlock', [{ count: Number(field('count')) }]);
    return (
      <span>
        Sealed block <BlockLink number={await numberOf(hash)} />.
      </span>
    );
  };
  return (
    <Control
      title="Seal a block"
      about="Takes what is ready in the pool, or nothing."
      action={useAction()}
      onSubmit={seal}
    >
      <Field label="Blocks">
        <input name="count" type="number" min={1} defaultValue="1" required />
      </Field>
      <button type="submit" class="primary">
        Seal
      </button>
    </Control>
  );
}

function Fund({ account }: { account: string }): VNode {
  const { token, types } = useFacts();
  const fund: ControlProps['onSubmit'] = async (field) => {
    const who = devKeyOf(field('account')) ?? field('account').trim();
    const amount = parseAmount(field('amount'), token);
    const freeAt = async (at?: string): Promise<string> => {
      const { value } = await client.call('ordered_v1_get', { map: 'System.Account', key: [who], at });
      return String(valueAt(value, ['data', 'free']) ?? 0);
    };
    const hash = await client.request<string>('dev_setBalance', [who, BigInt(await freeAt()) + amount]);
    const free = await freeAt(hash);
    if (free === '0' && amount > 0n) throw new Error('the amount is below the existential deposit, so it was not kept');
    return (
      <span>
        <AccountLink address={who} /> now has <Amount units={free} />.
      </span>
    );
  };
  return (
    <Control title="Fund an account" about="Adds new tokens to its free balance." action={useAction()} onSubmit={fund}>
      <Field label="Account">
        <input
          name="account"
          list={DEV_NAMES_LIST}
          placeholder={`Address, or ${devNamesFor(types.account?.length)[0]}`}
          defaultValue={account}
          required
          {...VERBATIM}
        />
      </Field>
      <DevNames />
      <Field label="Amount" hint={token.symbol}>
        <input name="amount" inputMode="decimal" defaultValue="1000" required {...VERBATIM} />
      </Field>
      <button type="submit" class="primary">
        Fund
      </button>
    </Control>
  );
}

/** The first press says what would be lost, and the second one does it. */
function GoBack({ block }: { block: string }): VNode {
  const [plan, setPlan] = useState<{ to: number; lost: number }>();
  const goBack: ControlProps['onSubmit'] = async (field) => {
    if (!plan) {
      const [to, newest] = await Promise.all([numberOf(blockRefOf(field('block'))), numberOf()]);
      if (to >= newest) throw new Error(`block ${count(to)} is the head already`);
      return void setPlan({ to, lost: newest - to });
    }
    setPlan(undefined);
    await client.request('dev_setHead', [plan.to]);
    return (
      <span>
        The head is block <BlockLink number={plan.to} /> again.
      </span>
    );
  };
  return (
    <Control
      title="Go back to a block"
      about="Discards all blocks after it, for good."
      action={useAction()}
      onSubmit={goBack}
    >
      <Field label="Block">
        <input
          name="block"
          placeholder="Number or hash"
          defaultValue={block}
          onInput={() => setPlan(undefined)}
          required
          {...VERBATIM}
        />
      </Field>
      <button type="submit" class={plan && 'danger'} aria-live="polite">
        {plan ? `Discard ${counted(plan.lost, 'block')}` : 'Go back…'}
      </button>
    </Control>
  );
}

export function DevnetView({ query }: Route): VNode {
  const { hasDevControls, types } = useFacts();
  return (
    <>
      <Heading title="Devnet" detail="Controls that change the chain without a signature." />
      {hasDevControls ? (
        <div class="columns three">
          <Seal />
          {types.hasMap('Balances.TotalIssuance') && <Fund account={query.get('account') ?? ''} />}
          <GoBack block={query.get('block') ?? ''} />
        </div>
      ) : (
        <NoControls />
      )}
    </>
  );
}
