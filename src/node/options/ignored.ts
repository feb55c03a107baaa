import type { Dialect } from './aliases.ts';

// Other nodes' flags that mean nothing here. They are accepted, so that a launcher's command line starts the node, and
// named in one warning. `=` marks a flag that takes a value, `=?` one that may, and `=…` one that takes several.
// test/e2e/substrate/flags.test.ts checks them against polkadot-omni-node, and says where the others come from.

export const IGNORED_GROUPS: readonly { subject: string; dialect?: Dialect; flags: string }[] = [
  {
    subject: 'Peer-to-peer',
    dialect: 'substrate',
    flags: `bootnodes=… reserved-nodes=… reserved-only public-addr=… listen-addr=… no-private-ip no-private-ipv4
      allow-private-ip allow-private-ipv4 in-peers= in-peers-light= out-peers= no-mdns discover-local
      max-parallel-downloads= max-blocks-per-request= kademlia-disjoint-query-paths kademlia-replication-factor=
      ipfs-server sync= network-backend= no-dht-bootnode no-dht-bootnode-discovery no-persist-peers
      force-enable-webrtc ipfs-bootnodes=… collator-reserved-slots=`,
  },
  {
    subject: 'Statement store and hand-off pool',
    dialect: 'substrate',
    flags: `enable-statement-store statement-network-workers= statement-rate-limit= statement-store-max-total-statements=
      statement-store-max-total-size= statement-store-purge-after-sec= enable-hop hop-max-pool-size= hop-max-user-size=
      hop-retention-secs= hop-check-interval= hop-promotion-buffer-secs= hop-submit-rate-per-min= hop-submit-burst=
      hop-bandwidth-per-min-mib= hop-bandwidth-burst-mib= hop-disable-rate-limit hop-data-dir=`,
  },
  {
    subject: 'Telemetry',
    dialect: 'substrate',
    flags: `no-telemetry telemetry-url= no-prometheus prometheus-external prometheus-port= tracing-targets=
      tracing-receiver= detailed-log-output disable-log-color enable-log-reloading`,
  },
  {
    subject: 'Identity and keys',
    dialect: 'substrate',
    flags: `name= alice bob charlie dave eve ferdie one two node-key= node-key-file= node-key-type=
      unsafe-force-node-key-generation keystore-path= password= password-filename= password-interactive`,
  },
  {
    subject: 'Consensus',
    dialect: 'substrate',
    flags: `validator collator force-authoring no-grandpa no-beefy authoring= experimental-use-slot-based
      finalize-delay-sec= insecure-validator-i-know-what-i-do relay-chain-rpc-url=… relay-chain-rpc-urls=…
      relay-chain-light-client export-pov-to-path= experimental-max-pov-percentage=`,
  },
  {
    subject: 'Benchmarks and execution',
    dialect: 'substrate',
    flags: `no-hardware-benchmarks execution= wasm-execution= wasmtime-instantiation-strategy= max-runtime-instances=
      execution-syncing= execution-import-block= execution-block-construction= execution-offchain-worker=
      execution-other= runtime-cache-size= enable-offchain-indexing=? wasm-runtime-overrides= workers-path=
      disable-worker-version-check`,
  },
  {
    subject: 'Database, pool and server',
    dialect: 'substrate',
    flags: `database= trie-cache-size= state-cache-size= db-storage-threshold= db-storage-polling-period= pool-type=
      tx-ban-seconds= unsafe-pruning ipc-path= ws-max-out-buffer-capacity= rpc-rate-limit-whitelisted-ips=…
      rpc-rate-limit-trust-proxy-headers rpc-message-buffer-capacity-per-connection= rpc-disable-batch-requests
      experimental-rpc-endpoint=… warm-up-trie-cache=? keep-blocks= ethapi= pool-best-blocks-only`,
  },
  {
    subject: 'Chopsticks',
    dialect: 'chopsticks',
    flags: `resume=? save-blocks=? max-memory-block-count= allow-unresolved-imports=? registered-types=
      process-queued-messages=? prefetch-storages= rpc-timeout= timestamp=`,
  },
  { subject: 'Substrate and Chopsticks', flags: 'db= offchain-worker=?' },
];

interface IgnoredFlag {
  flag: string;
  /** As commander writes it; empty for a switch. */
  argument: string;
  subject: string;
  dialect?: Dialect;
}

const ARGUMENTS: Readonly<Record<string, string>> = { '': '<value>', '?': '[value]', '…': '<values...>' };

/** By name in camel case. */
export const IGNORED: ReadonlyMap<string, IgnoredFlag> = new Map(
  IGNORED_GROUPS.flatMap(({ flags, ...group }) =>
    flags.split(/\s+/).map((written): [string, IgnoredFlag] => {
      const [name = '', mark] = written.split('=');
      const argument = mark === undefined ? '' : (ARGUMENTS[mark] ?? '');
      return [
        name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
        { ...group, flag: `--${name}`, argument },
      ];
    }),
  ),
);
