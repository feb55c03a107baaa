import { fromHex, toHex } from '../../../base/bytes.ts';
import { CodecError } from '../../../codec/type.ts';
import { ControlError } from '../../../primitives/errors.ts';
import type { Dispatch, Outcome } from '../../../primitives/runtime.ts';
import { readValidityError } from '../../../primitives/validity.ts';
import { Ledger } from '../balances.ts';
import type { Clock } from '../consensus/index.ts';
import type { BlockContext } from '../context.ts';
import { eventsOf } from '../events.ts';
import { Execution, isIncluded } from '../execution.ts';
import { mockExtrinsic } from './calls.ts';
import { throughDryRunApi } from './dry-run-api.ts';
import { type Dispatched, errorIn, type Route } from './route.ts';
import { throughScheduler } from './scheduler.ts';
import { throughSudo } from './sudo.ts';

// A runtime has no entry point for "run this call as root". But most runtimes have an API or a pallet that can serve,
// since the node holds their storage and checks their signatures. The routes are tried in turn, the most faithful
// first.

/** How the extrinsic that was applied last ended. `result` is its `ApplyExtrinsicResult`. */
export function outcomeOf({ context, extrinsics }: Execution, result: Uint8Array): Outcome {
  const own = eventsOf(context).filter(({ extrinsic }) => extrinsic === extrinsics.length - 1);
  return { error: errorIn(result.subarray(1)), events: own.map(({ event }) => toHex(event)) };
}

/** As an ordinary transaction: the account pays the fee and uses a nonce. */
const throughTransaction: Route = ({ context, origin, call, start }) => {
  if (origin.type !== 'Signed') return undefined;
  const { schema } = context.runtime;
  const execution = start();
  if (!execution.takesTransactions) return undefined;
  const nonce = new Ledger(schema, context.overlay).nonceOf(origin.account);
  const result = execution.apply(mockExtrinsic(schema, origin.account, nonce, call), { signatures: 'any' });
  if (isIncluded(result)) return { execution, outcome: outcomeOf(execution, result) };
  const { message } = readValidityError(result.subarray(1));
  throw new ControlError(`on this runtime the call can run only as a transaction, and ${message}`);
};

const ROUTES = [throughDryRunApi, throughSudo, throughScheduler, throughTransaction];

function whyNot({ code, runtime: { schema } }: BlockContext): string {
  const present = ['Sudo', 'Scheduler'].filter((name) => schema.pallet(name));
  if (code.has('DryRunApi_dry_run_call')) present.push('DryRunApi');
  if (present.length === 0)
    return 'this runtime has no Sudo, Scheduler or DryRunApi, so only an account can be the origin';
  return (
    `this runtime's ${present.join(' and ')} did not run the call: it may be too heavy or too long for a block, ` +
    'a migration may be under way, or its origin may need Utility.dispatch_as'
  );
}

/** Starts a block in which the call has run. */
export function startWithDispatch(context: BlockContext, clock: Clock, { call, origin }: Dispatch): Dispatched {
  const { runtime, overlay } = context;
  if (runtime.schema.version === 0) throw new ControlError(`no call can be dispatched, as ${runtime.schema.problem}`);
  const request = { context, origin, call: fromHex(call), start: () => new Execution(context, clock) };
  for (const route of ROUTES) {
    let dispatched: Dispatched | undefined;
    overlay.begin();
    try {
      dispatched = route(request);
    } catch (error) {
      // The metadata does not describe what this route needs.
      if (!(error instanceof CodecError)) throw error;
    } finally {
      if (dispatched) overlay.commit();
      else overlay.rollback();
    }
    if (dispatched) return dispatched;
  }
  throw new ControlError(whyNot(context));
}
