import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { headNumber, outcomeOf, run, succeed, sudo } from './chain.ts';
import { collectionWithItem } from './nfts.ts';
import { address } from './notation.ts';

const devnet = sharedDevnet();
const [bob, dave, eve] = ['Bob', 'Dave', 'Eve'].map(address);

const approvalsOf = async (collection) => (await devnet.api.query.nfts.item(collection, 1)).toJSON().approvals;

/** Bob's new item, which Dave may move for `blocks` more blocks. */
async function approved(blocks) {
  const collection = await collectionWithItem(devnet, 'Bob');
  const { events } = await succeed(devnet, 'Bob', devnet.api.tx.nfts.approveTransfer(collection, 1, dave, blocks));
  return { collection, deadline: events[0].deadline };
}

test('a deadline counts from the block of the approval, and the delegate can still act in that last block', async () => {
  const { collection, deadline } = await approved(3);
  expect(Number(deadline)).toBe((await headNumber(devnet)) + 3);
  expect(await approvalsOf(collection)).toEqual({ [dave]: Number(deadline) });
  await devnet.rpc.call('dev_newBlock', [{ count: 2 }]);

  const { events } = await run(devnet, 'Dave', devnet.api.tx.nfts.transfer(collection, 1, eve));

  expect(await headNumber(devnet)).toBe(Number(deadline));
  expect(events).toEqual([{ event: 'nfts.Transferred', collection, item: '1', from: 'Bob', to: 'Eve' }]);
  expect(await approvalsOf(collection)).toEqual({});
});

test('one block after the deadline the delegate is refused, and the owner is not', async () => {
  const { collection } = await approved(0);
  const transfer = devnet.api.tx.nfts.transfer(collection, 1, eve);
  expect(await outcomeOf(devnet, 'Dave', transfer)).toBe('nfts.ApprovalExpired');
  expect(await outcomeOf(devnet, 'Bob', transfer)).toBe('ok');
});

test('a deadline stops at the highest block number', async () => {
  expect((await approved(2 ** 32 - 1)).deadline).toBe(String(2 ** 32 - 1));
});

test('the owner cancels one approval, and the others stand', async () => {
  const { nfts } = devnet.api.tx;
  const { collection } = await approved(null);
  await succeed(devnet, 'Bob', nfts.approveTransfer(collection, 1, eve, null));
  const cancel = nfts.cancelApproval(collection, 1, dave);
  expect(await outcomeOf(devnet, 'Dave', cancel)).toBe('nfts.NoPermission');

  const { events } = await run(devnet, 'Bob', cancel);

  expect(events).toEqual([{ event: 'nfts.ApprovalCancelled', collection, item: '1', owner: 'Bob', delegate: 'Dave' }]);
  expect(await approvalsOf(collection)).toEqual({ [eve]: null });
  expect(await outcomeOf(devnet, 'Dave', nfts.transfer(collection, 1, dave))).toBe('nfts.NoPermission');
  expect(await outcomeOf(devnet, 'Bob', cancel)).toBe('nfts.NotDelegate');
  expect((await sudo(devnet, nfts.cancelApproval(collection, 1, eve))).outcome).toBe('ok');
  expect(await approvalsOf(collection)).toEqual({});
});

test('anyone cancels an approval, but only once it has expired', async () => {
  const { collection } = await approved(1);
  const cancel = devnet.api.tx.nfts.cancelApproval(collection, 1, dave);
  expect(await outcomeOf(devnet, 'Eve', cancel)).toBe('nfts.NoPermission');
  expect(await outcomeOf(devnet, 'Eve', cancel)).toBe('ok');
});

const delegates = (count) => Array.from({ length: count }, (_, index) => `0x${(255 - index).toString(16).repeat(32)}`);

test.each([
  {
    limit: 20,
    approve: 'approveTransfer',
    rest: [null],
    map: 'Nfts.Item',
    held: ({ approvals }) => approvals.map(([who]) => who),
  },
  { limit: 30, approve: 'approveItemAttributes', rest: [], map: 'Nfts.ItemAttributesApprovalsOf', held: (set) => set },
])(
  '$approve keeps $limit delegates, sorted; at the bound only those pass again',
  async ({ limit, approve, rest, map, held }) => {
    const collection = await collectionWithItem(devnet, 'Bob');
    const call = (delegate) => devnet.api.tx.nfts[approve](collection, 1, { Id: delegate }, ...rest);
    await succeed(devnet, 'Bob', ...delegates(limit).map(call));

    expect(await outcomeOf(devnet, 'Bob', call(bob))).toBe('nfts.ReachedApprovalLimit');
    expect(await outcomeOf(devnet, 'Bob', call(delegates(1)[0]))).toBe('ok');

    const { value } = await devnet.rpc.call('ordered_v1_get', { map, key: [collection, 1] });
    expect(held(value).map((who) => devnet.api.createType('AccountId32', who).toHex())).toEqual(
      delegates(limit).sort(),
    );
  },
);
