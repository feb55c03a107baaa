import { readFileSync } from 'node:fs';
import { hexToU8a, u8aToHex } from '@polkadot/util';
import { expect, test } from 'vitest';
import { max, weight } from '../../src/primitives/weight.ts';
import {
  inclusionFee,
  lengthToFee,
  nextMultiplier,
  ONE,
  priorityOf,
  totalFee,
} from '../../src/runtime/builtin/fees.ts';
import { startDevnet } from '../support/devnet.ts';
import { pair, signOffline, UNIT } from '../support/wallet.ts';

const recorded = JSON.parse(readFileSync(new URL('../fixtures/conformance/fees.json', import.meta.url), 'utf8'));
const { blockWeights, blockLength } = recorded.constants.system;

const weightOf = ({ refTime, proofSize }) => weight(BigInt(refTime), BigInt(proofSize));

/** The recorded runtime charges for the dearer of proof size and time, the latter rounded to the nearest unit. */
const prices = {
  weightToFee: ({ ref_time, proof_size }) =>
    max(proof_size * 5000n, (ref_time * 4_622_909n + 500_000_000n) / 10n ** 9n),
  baseWeight: weightOf(blockWeights.perClass.normal.baseExtrinsic),
};

const limits = {
  weights: {
    max_block: weightOf(blockWeights.maxBlock),
    per_class: { normal: { max_total: weightOf(blockWeights.perClass.normal.maxTotal) } },
  },
  length: blockLength,
};

test.each(recorded.cases)('the fee and priority of $label', ({ length, tip, multiplier, query_info, ...expected }) => {
  const info = { weight: weightOf(query_info.weight), class: query_info.class };
  const fee = inclusionFee(info.weight, length, BigInt(multiplier), prices);
  const parts = expected.query_fee_details.inclusionFee;

  expect(String(prices.weightToFee(info.weight))).toBe(expected.weight_to_fee);
  expect(String(lengthToFee(length))).toBe(expected.length_to_fee);
  if (parts) {
    expect([fee.base_fee, fee.len_fee, fee.adjusted_weight_fee].map(String)).toEqual(Object.values(parts));
    expect(String(totalFee(fee))).toBe(query_info.partialFee);
  }
  if (expected.validate_transaction.Ok) {
    const priority = priorityOf({ info, length, fee: totalFee(fee) }, BigInt(tip), limits);
    expect(String(priority)).toBe(expected.validate_transaction.Ok.priority);
  }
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
