import { dedotWallet } from './dedot.ts';
import { papiWallet, typedPapiWallet } from './papi.ts';

/** The same few operations in each library. `open(url, name)` connects for the running test, and signs as `//name`. */
export const WALLETS = [
  { library: 'PAPI 3', open: papiWallet },
  { library: 'PAPI 2 with generated descriptors', open: typedPapiWallet },
  { library: 'dedot on the new interface', open: (url, name) => dedotWallet(url, name, 'v2') },
  { library: 'dedot on the legacy interface', open: (url, name) => dedotWallet(url, name, 'legacy') },
];
