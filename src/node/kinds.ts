import type { NodeKind } from '../api/services.ts';
import type { Settings } from './options.ts';
import type { NodeContext, NodeParts } from './parts.ts';

/** Opens the kind of node that the flags ask for. Each kind's code is loaded only when it is wanted. */
export async function openKind(settings: Settings, context: NodeContext): Promise<[NodeKind, NodeParts]> {
  const { runtime } = settings;
  if (settings.mirror) return ['mirror', await (await import('./mirror.ts')).openMirror(settings, context)];
  if (settings.fork) return ['fork', await (await import('./fork.ts')).openFork(settings, context)];
  if (runtime !== undefined)
    return ['runtime', await (await import('./wasm/open.ts')).openRuntime({ ...settings, runtime }, context)];
  return ['builtin', await (await import('./builtin/open.ts')).openBuiltin(settings, context)];
}
