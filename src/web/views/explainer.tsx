import type { VNode } from 'preact';
import type { Explanation } from '../../client/index.ts';
import { useCall } from '../data/query.ts';
import { count, sentence } from '../format/text.ts';
import { pastedHex } from '../format/typed-text.ts';
import { AccountLink, Amount } from '../parts/chain.tsx';
import { Copyable, Curl } from '../parts/copy.tsx';
import { Card, Fact, submitting, VERBATIM } from '../parts/layout.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { go, href } from '../route.ts';

function Verdict({ explanation }: { explanation: Explanation }): VNode {
  const { valid, reason, hash, signer, nonce, expectedNonce, priority, era, signingPayload } = explanation;
  const amounts = {
    'Fee, without tip': explanation.fee,
    Tip: explanation.tip,
    'Tip to replace': explanation.tipToReplace,
  };
  return (
    <>
      <p class={valid ? 'callout good' : 'callout bad'} role="status">
        <span>
          <strong>{valid ? 'Valid.' : 'Would be refused.'}</strong> {sentence(reason)}
        </span>
      </p>
      <dl class="facts">
        <Fact name="Hash">
          <a class="mono" href={href('extrinsic', hash)}>
            {hash}
          </a>
        </Fact>
        {signer && (
          <Fact name="Signer">
            <AccountLink address={signer} /> <span class="muted">with nonce {nonce}</span>
          </Fact>
        )}
        {expectedNonce !== undefined && <Fact name="Signer's next nonce">{expectedNonce}</Fact>}
        {Object.entries(amounts).map(
          ([name, units]) =>
            units && (
              <Fact key={name} name={name}>
                <Amount units={units} />
              </Fact>
            ),
        )}
        {priority && <Fact name="Priority">{BigInt(priority).toLocaleString('en-US')}</Fact>}
        {era && (
          <Fact name="Era">
            born at block {count(era.birth)}, dead at {count(era.death)}
          </Fact>
        )}
        {signingPayload && (
          <Fact name="Payload to sign">
            <Copyable text={signingPayload} what="the payload" />
          </Fact>
        )}
      </dl>
    </>
  );
}

function Explained({ extrinsic }: { extrinsic: string }): VNode {
  return (
    <Loaded query={useCall('pool_v1_explain', { extrinsic }, 'blocks')}>
      {({ result, ...request }) => (
        <>
          <Verdict explanation={result} />
          <Curl of={request} />
        </>
      )}
    </Loaded>
  );
}

export function Explainer({ extrinsic }: { extrinsic: string | undefined }): VNode {
  const explain = submitting((field) => go(href('pool', '', { explain: pastedHex(field('extrinsic')) || undefined })));
  return (
    <Card title="Explain an extrinsic" note="It is not submitted">
      <form class="inline" onSubmit={explain}>
        <input
          class="mono"
          name="extrinsic"
          aria-label="Signed extrinsic"
          placeholder="Paste a signed extrinsic: 0x…"
          defaultValue={extrinsic}
          key={extrinsic}
          {...VERBATIM}
        />
        <button type="submit" class="primary">
          Explain
        </button>
      </form>
      {extrinsic && <Explained key={extrinsic} extrinsic={extrinsic} />}
    </Card>
  );
}
