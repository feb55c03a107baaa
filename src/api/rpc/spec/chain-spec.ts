import * as z from 'zod';
import type { Method } from '../../method.ts';
import { hexResult } from '../../schemas.ts';
import { fact } from '../legacy/system.ts';

export const chainSpecMethods: Method[] = [
  fact('chainSpec_v1_chainName', "The chain's name.", z.string(), (node) => node.identity.name),
  fact('chainSpec_v1_genesisHash', "The genesis block's hash.", hexResult, (node) => node.chain.genesis.hash),
  fact(
    'chainSpec_v1_properties',
    "The chain spec's properties.",
    z.record(z.string(), z.unknown()),
    (node) => node.identity.properties,
  ),
];
