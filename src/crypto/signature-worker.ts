import { parentPort } from 'node:worker_threads';
import { isValidSignature } from './signature.ts';
import { warmUpSr25519 } from './sr25519.ts';
import type { SignatureCheck } from './verifier.ts';

warmUpSr25519();

parentPort?.on('message', (checks: SignatureCheck[]) => parentPort?.postMessage(checks.map(isValidSignature)));
