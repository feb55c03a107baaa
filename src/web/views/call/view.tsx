import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Json } from '../../../client/index.ts';
import { useFacts } from '../../data/facts.ts';
import { client } from '../../data/node.ts';
import { useQuery } from '../../data/query.ts';
import { devNamesFor } from '../../format/account.ts';
import { blankDraft, type Draft, draftOf, jsonOf } from '../../format/draft.ts';
import { pastedHex } from '../../format/typed-text.ts';
import type { ChainType, ChainTypes } from '../../format/types.ts';
import { useAction } from '../../parts/action.tsx';
import { DevNames, NoControls } from '../../parts/chain.tsx';
import { Card, Empty, Heading, submitting, VERBATIM } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { go, href, type Route } from '../../route.ts';
import { ValueInput } from './inputs.tsx';
import { CallOutcomeView, type Tried } from './outcome.tsx';

/** The origins that every runtime has, and those that this one's metadata adds. */
function originType({ account, origin }: ChainTypes): ChainType {
  const others = origin?.members?.filter(({ name, type }) => !/^system$/i.test(name) && type?.members?.length !== 0);
  const members = [{ name: 'Signed', type: account }, { name: 'Root' }, { name: 'None' }, ...(others ?? [])];
  return { id: -1, kind: 'enum', name: 'Origin', members };
}

function CallForm({ type, first }: { type: ChainType; first: Draft }): VNode {
  const { types, token } = useFacts();
  const [signer = ''] = devNamesFor(types.account?.length);
  const [form, setForm] = useState<{ call: Draft; origin: Draft }>({
    call: first,
    origin: { text: 'Signed', parts: [{ text: signer, parts: [] }] },
  });
  // An outcome is shown only beside the form that gave it.
  const [last, setLast] = useState<{ form: object; tried: Tried }>();
  const { run, isBusy, outcome } = useAction();
  const origins = originType(types);

  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const sends = event.submitter?.getAttribute('name') === 'send';
    void run(async () => {
      setLast(undefined);
      const json = jsonOf(type, form.call, token, 'the call');
      const origin: Json = jsonOf(origins, form.origin, token, 'the origin');
      const params = { call: (await client.call('types_v1_convert', { type: type.id, json })).scale, origin };
      const tried: Tried = sends
        ? { method: 'dev_dispatch', params, result: await client.call('dev_dispatch', params) }
        : { method: 'dev_dryRun', params, result: await client.call('dev_dryRun', params) };
      // The address now brings this call back, after a reload or for someone else.
      if (location.hash.startsWith(href('call')))
        history.replaceState(null, '', href('call', '', { data: params.call }));
      return void setLast({ form, tried });
    });
  };

  return (
    <div class="columns composer">
      <Card title="Compose">
        <form class="control" aria-busy={isBusy} onSubmit={submit}>
          <div class="field">
            <span>Call</span>
            <ValueInput type={type} label="" draft={form.call} onDraft={(call) => setForm({ ...form, call })} />
          </div>
          <div class="field">
            <span>Origin</span>
            <ValueInput
              type={origins}
              label="origin"
              draft={form.origin}
              onDraft={(origin) => setForm({ ...form, origin })}
            />
          </div>
          <DevNames />
          <div class="buttons">
            <button type="submit">Preview</button>
            <button type="submit" name="send" class="primary">
              Send
            </button>
          </div>
          {outcome}
        </form>
      </Card>
      <div class="side">
        {last?.form === form ? (
          <CallOutcomeView tried={last.tried} />
        ) : (
          <Empty title="Preview shows the events, fee and changes">Send seals a block in which the call runs.</Empty>
        )}
      </div>
    </div>
  );
}

function Composer({ type, data }: { type: ChainType; data: string }): VNode {
  const { token } = useFacts();
  const [loads, setLoads] = useState(0);
  const pasted = useQuery([data, loads], async (signal) => {
    const json = data && (await client.call('types_v1_convert', { type: type.id, scale: data }, signal)).json;
    return { id: `${data} ${loads}`, draft: data ? draftOf(type, json, token) : blankDraft(type) };
  });
  const load = submitting((field) => {
    const hex = pastedHex(field('data'));
    setLoads(loads + 1);
    go(href('call', '', { data: hex ? hex.replace(/^(0x)?/i, '0x') : undefined }));
  });
  return (
    <>
      <form class="card inline" aria-label="Call data" onSubmit={load}>
        <input
          class="mono"
          name="data"
          aria-label="Call as hex"
          placeholder="Paste a call: 0x…"
          defaultValue={data}
          {...VERBATIM}
        />
        <button type="submit">Load</button>
      </form>
      <Loaded query={pasted}>{({ id, draft }) => <CallForm key={id} type={type} first={draft} />}</Loaded>
    </>
  );
}

function ComposerIfPossible({ data }: { data: string }): VNode {
  const { hasDevControls, types, whyNoTypes } = useFacts();
  if (!hasDevControls) return <NoControls />;
  if (whyNoTypes || !types.call) return <Empty title="The metadata describes no call" />;
  return <Composer type={types.call} data={data} />;
}

export function CallView({ query }: Route): VNode {
  return (
    <>
      <Heading title="Call" detail="Runs any call under any origin, with no signature." />
      <ComposerIfPossible data={query.get('data') ?? ''} />
    </>
  );
}
