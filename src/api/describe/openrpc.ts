import type { Method } from '../method.ts';
import type { Services } from '../services.ts';

export function discoveryMethods(_served: (node: Services) => Method[]): Method[] {
  return [];
}
