import { join } from 'node:path';
import { Level } from 'level';
import { digest, startChain } from '../harness/chain.js';
import { figure, medians, millisecondsOf } from '../harness/measure.js';
import { scratch, using } from '../harness/servers.js';

export const title = 'A full scan of a million accounts';

const ENTRIES = 1_000_000;

async function perSecond(count) {
  let counted;
  const time = await millisecondsOf(async () => {
    counted = await count();
  });
  if (counted !== ENTRIES) throw new Error(`a scan gave ${counted} entries`);
  return (ENTRIES * 1000) / time;
}

/** Keys and values of the size of an account's. */
async function bareDatabase() {
  const level = new Level(join(scratch, 'bare'), { keyEncoding: 'buffer', valueEncoding: 'buffer' });
  await level.open();
  for (let start = 0; start < ENTRIES; start += 10_000) {
    const batch = level.batch();
    for (let index = start; index < start + 10_000; index++)
      batch.put(Buffer.concat([Buffer.alloc(48), digest(String(index))]), Buffer.alloc(80, index));
    await batch.write();
  }
  await level.compactRange(Buffer.of(0), Buffer.of(1));
  return level;
}

/** In batches, which is LevelDB's fastest way from JavaScript. */
async function iterate(level) {
  const iterator = level.iterator({ highWaterMarkBytes: 2 ** 20 });
  let count = 0;
  for (let batch = await iterator.nextv(1000); batch.length > 0; batch = await iterator.nextv(1000))
    count += batch.length;
  await iterator.close();
  return count;
}

async function scan(rpc, raw) {
  let [count, cursor] = [0, undefined];
  do {
    const page = await rpc.call('ordered_v1_range', { map: 'System.Account', limit: 10_000, raw, cursor });
    count += page.entries.length;
    ({ cursor } = page);
  } while (cursor);
  return count;
}

export async function run() {
  const level = await bareDatabase();
  const { bare, raw, decoded } = await using(startChain(ENTRIES), ({ rpc }) =>
    medians(3, {
      bare: () => perSecond(() => iterate(level)),
      raw: () => perSecond(() => scan(rpc, true)),
      decoded: () => perSecond(() => scan(rpc, false)),
    }),
  );
  await level.close();
  figure('a bare LevelDB iterator with nextv, in this process', bare, 'entries a second');
  figure('raw values, over the wire and parsed', raw, 'entries a second');
  figure('decoded values, over the wire and parsed', decoded, 'entries a second');
  figure('raw / bare iterator', raw / bare, 'times');
  figure('decoded / bare iterator', decoded / bare, 'times');
}
