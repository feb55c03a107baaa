import { readFileSync } from 'node:fs';
import { hexToU8a, u8aToHex } from '@polkadot/util';
import { expect, test } from 'vitest';
import { weight } from '../../src/primitives/weight.ts';
import {
  inclusionFee,
  nextMultiplier,
  ONE,
  priorityOf,
  totalFee,
} from '../../src/runtime/builtin/transactions/fees.ts';
import { startDevnet } from '../support/devnet.ts';
import { pair, signOffline, UNIT } from '../support/wallet.ts';

const recorded = JSON.parse(readFileSync(new URL('../fixtures/conformance/fees.json', import.meta.url), 'utf8'));
const { blockWeights, blockLength } = recorded.constants.system;

const weightOf = ({ refTime, proofSize }) => weight(BigInt(refTime), BigInt(proofSize));

/** The built-in runtime has a price of its own for weight: a unit for so much time. */
const TIME_PER_UNIT = 200n;

const limits = {
  weights: {
    max_block: weightOf(blockWeights.maxBlock),
    per_class: { normal: { max_total: weightOf(blockWeights.perClass.normal.maxTotal) } },
  },
  length: blockLength,
};

const charged = recorded.cases.filter(({ query_fee_details }) => query_fee_details.inclusionFee);
const valid = recorded.cases.filter(({ validate_transaction }) => validate_transaction.Ok);

test.each(charged)('at the same price for its weight, $label has the recorded fee', (given) => {
  const { baseFee, lenFee, adjustedWeightFee } = given.query_fee_details.inclusionFee;
  const fee = inclusionFee(weight(BigInt(given.weight_to_fee) * TIME_PER_UNIT), given.length, BigInt(given.multiplier));

  expect(fee).toMatchObject({ len_fee: BigInt(lenFee), adjusted_weight_fee: BigInt(adjustedWeightFee) });
  expect(totalFee({ ...fee, base_fee: BigInt(baseFee) })).toBe(BigInt(given.query_info.partialFee));
});

test.each(valid)('$label has the recorded priority', ({ length, tip, query_info, validate_transaction }) => {
  const info = { weight: weightOf(query_info.weight), class: query_info.class };
  const priority = priorityOf({ info, length, fee: BigInt(query_info.partialFee) }, BigInt(tip), limits);
  expect(String(priority)).toBe(validate_transaction.Ok.priority);
});

test('the multiplier falls over empty blocks as recorded, where the floor lets it', () => {
  let multiplier = ONE;
  const falling = Array.from({ length: 5 }, () => {
    multiplier = nextMultiplier(multiplier, weight(0), limits, 0n);
    return String(multiplier);
  });
  expect(falling).toEqual([recorded.cases[0].multiplier, ...recorded.multiplierAfterEmptyBlocks]);
});

test('the multiplier follows 1 + v·d + (v·d)²/2, and never falls below 1', () => {
  const after = (previous, percent) => nextMultiplier(previous, weight(15_000_000_000 * percent));
  expect(after(ONE, 0)).toBe(ONE);
  expect(after(2n * ONE, 25)).toBe(2n * ONE);
  expect(after(ONE, 100)).toBe(1_000_056_251_582_031_250n);
  expect(after(2n * ONE, 0)).toBe(2n * BigInt(recorded.cases[0].multiplier));
});

test('validate_transaction gives the recorded tags, longevity and errors', async () => {
  const { api, rpc } = await startDevnet(['--sealing', 'manual']);
  const transfer = api.tx.balances.transferKeepAlive(pair('Bob').address, UNIT);
  for (const { label, nonce, accountNonce, era, bestBlock, tip, validate_transaction: expected } of recorded.cases) {
    const signer = pair(
      accountNonce === undefined ? 'Nobody' : accountNonce === '0' && !label.includes('ED') ? 'Alice' : 'Set',
    );
    if (signer === pair('Set')) {
      const free = label.includes('ED') ? api.consts.balances.existentialDeposit : UNIT;
      const info = api.createType('AccountInfo', { nonce: accountNonce, providers: 1, data: { free } });
      await rpc.call('dev_setStorage', [[[api.query.system.account.key(signer.address), info.toHex()]]]);
    }
    const { hash, number } = await api.rpc.chain.getHeader();
    const options = {
      nonce,
      tip,
      ...(era.MortalEra && { era: { period: 64, current: bestBlock }, blockHash: hash }),
      ...(label === 'bad signature' && { genesisHash: hash }),
    };
    const extrinsic = label.startsWith('unsigned') ? transfer.toHex() : signOffline(api, transfer, signer, options);

    const validity = await api.call.taggedTransactionQueue.validateTransaction('External', hexToU8a(extrinsic), hash);

    if (expected.Err) {
      expect(validity.toHuman(), label).toEqual(expected);
      continue;
    }
    const own = (tags) => tags.map((tag) => u8aToHex(signer.publicKey) + tag.slice(66));
    expect({ ...validity.asOk.toJSON(), longevity: validity.asOk.longevity.toBigInt() }, label).toMatchObject({
      requires: own(expected.Ok.requires),
      provides: own(expected.Ok.provides),
      longevity: BigInt(expected.Ok.longevity) + BigInt(bestBlock) - number.toBigInt(),
      propagate: true,
    });
    expect(String(validity.asOk.priority)).toBe((await rpc.call('pool_v1_explain', { extrinsic })).priority);
  }
});
