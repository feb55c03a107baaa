import type { FastifyInstance } from 'fastify';
import type { Method } from '../method.ts';
import type { Services } from '../services.ts';

export function registerDocs(_app: FastifyInstance, _node: Services, _methods: readonly Method[]): void {}
