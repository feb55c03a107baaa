import { expect } from 'vitest';
import type { MemoryChain } from './memory-chain.ts';

const hashOf = (byte: string) => `0x${byte.repeat(32)}`;

/** Gives a parachain the state of one that has received messages and opened channels, and seals blocks on that. */
export function expectQueuesToGoOn(chain: MemoryChain) {
  const channel = (mqc_head) => ({
    max_capacity: 9,
    max_total_size: 900,
    max_message_size: 90,
    msg_count: 3,
    mqc_head,
  });
  const heads = [
    [1001, hashOf('bb')],
    [2000, hashOf('cc')],
  ];
  const messaging = {
    dmq_mqc_head: hashOf('aa'),
    ingress_channels: [...heads.map(([id, head]) => [id, channel(head)]), [3000, channel(null)]],
    egress_channels: [[2000, channel(hashOf('dd'))]],
  };
  const entries = Object.entries({
    LastDmqMqcHead: hashOf('aa'),
    LastHrmpMqcHeads: heads,
    RelevantMessagingState: messaging,
  });
  chain.overwrite(entries.map(([item, value]) => chain.entry(`ParachainSystem.${item}`, [], value)));
  chain.seal();
  chain.seal();
  const { dmq_mqc_head, ingress_channels, egress_channels } = chain.stored('ParachainSystem.RelevantMessagingState');
  const brief = (channels) => channels.map(([id, { mqc_head, max_capacity }]) => [id, mqc_head, max_capacity]);
  expect(dmq_mqc_head).toBe(hashOf('aa'));
  expect(brief(ingress_channels)).toEqual([...heads, [3000, null]].map((pair) => [...pair, 9]));
  expect(brief(egress_channels)).toEqual([[2000, hashOf('dd'), 9]]);
}
