// Every way in which Espalier's answers differ from Substrate's, by its row in docs/reference/substrate.md. A rule gets the
// two answers to each question that `where` matches, Substrate's first. It gives what must still be equal, or nothing if
// the answers do not show this difference.

const EQUAL = ['listed', 'listed'];

/** Changes both answers alike. */
const both = (where, change) => ({ where, between: (theirs, ours) => [change(theirs), change(ours)] });

/** Allows one answer of Substrate's beside one of Espalier's; the patterns are for their JSON. */
const pair = (where, their, our) => ({
  where,
  between: (theirs, ours) =>
    their.test(JSON.stringify(theirs ?? null)) && our.test(JSON.stringify(ours ?? null)) ? EQUAL : undefined,
});

/** A copy in which each member named `name` is changed, or left out if `change` gives nothing. */
const changing = (name, change) => (answer) =>
  JSON.parse(JSON.stringify(answer ?? null), (key, value) => (key === name ? change(value) : value));

const code = (...codes) => new RegExp(`"code":(${codes.join('|')})\\b`);
const result = (pattern) => new RegExp(`^\\{"result":${pattern}\\}$`);
const ANY_RESULT = result('.*');

/** The words of an error that clients look for. */
const KNOWN_WORDS = [
  /^Invalid (param|request|block hash)|^Parse error|^Response is too big|^Extrinsic has invalid format/,
  /Invalid child storage key|Exported method \w+ is not found|Execution failed/,
  /Header was not found in the database|State already discarded|from number > to number/,
].map(({ source }) => source);

function knownWords({ code, message, data }) {
  const words = `${message} ${data}`.match(new RegExp(KNOWN_WORDS.join('|'), 'g'));
  if (words) return { code, words: [...new Set(words)] };
  return code === 2 || code === 1013 ? { code, message: message.replace(/\.$/, '') } : { code, message, data };
}

const valuesApartFromHashes = (events) =>
  events.flatMap(({ value, hash, ...rest }) =>
    value && hash
      ? [
          { ...rest, value },
          { ...rest, hash },
        ]
      : { ...rest, value, hash },
  );

/** How far the weights of a few small blocks may move a fee, as a part of that fee. */
const MAX_FEE_DRIFT = 2e-6;

/** Our answer, with each fee that is within the drift of Substrate's replaced by Substrate's. */
function withFeesOf(theirs, ours, name = '') {
  if (name === 'weight') return ours;
  if (typeof ours !== 'object' || ours === null)
    return ours < 2 ** 53 && Math.abs(ours / theirs - 1) < MAX_FEE_DRIFT ? theirs : ours;
  const members = Object.entries(ours).map(([key, member]) => [key, withFeesOf(theirs?.[key], member, key)]);
  return Array.isArray(ours) ? members.map(([, member]) => member) : Object.fromEntries(members);
}

const NEW_METHODS = /^\w+_v1_/;
const UNDECODABLE = /: (no bytes|cut short|no length prefix|two length prefixes|an unknown (call|version))$/;

export const DIFFERENCES = {
  'The node itself': [
    pair(/^(rpc_methods|system_(name|localListenAddresses)): now/, ANY_RESULT, ANY_RESULT),
    pair(/^system_nodeRoles/, /Full/, /Authority/),
  ],
  'Bytes that do not decode': [pair(UNDECODABLE, code(1002, 1040), code(1001)), pair(UNDECODABLE, code(1), code(2))],
  'Odd parameters': [
    pair(/^system_accountNextIndex: as hex/, code(-32602), result(0)),
    pair(/^chain_getBlockHash: beyond 32 bits/, code(3001), result(null)),
    pair(/^state_getStorage: an odd digit/, result(null), code(-32602)),
    pair(/^chain_unsubscribeNewHeads: no id/, result(false), code(-32602)),
    pair(/^archive_v1_call: no hex/, code(3001), code(-32602)),
    pair(/^archive_v1_storage: value after a key/, /storageError/, code(-32602)),
  ],
  'Odd requests': [
    pair(/^HTTP: a notification/, /200,"reply":""/, /204,"reply":""/),
    pair(/^HTTP: an object as id/, /"reply":""/, code(-32600)),
    pair(/^HTTP: a number as params/, code(-32602), code(-32600)),
    pair(/^HTTP: a subscription/, code(-32603), code(-32601)),
  ],
  'Pages of child keys': [pair(/^childstate_getKeysPaged: too many/, ANY_RESULT, code(4002))],
  'Dry runs': [pair(/^system_dryRun(At)?: at (the head|genesis)/, result('"0x010004"'), result('"0x0000"'))],
  'Fees of old runtimes': [pair(/^payment_queryInfo/, /Failed to decode return value/, /"partialFee"/)],
  'Proof size': [
    both(
      /^events:/,
      changing('proofSize', () => undefined),
    ),
    { where: /^(events|payment_\w+):/, between: (theirs, ours) => [theirs, withFeesOf(theirs, ours)] },
  ],
  'Unsafe methods': [
    pair(/^state_/, /4003.*RPC call is unsafe/, /-32601.*RPC call is unsafe/),
    pair(/^system_(dryRun|peers): unsafe/, code(-32601), ANY_RESULT),
  ],
  Pruning: [
    pair(/^state_get(Metadata|RuntimeVersion): at a pruned block/, /State already discarded/, ANY_RESULT),
    pair(/^archive_v1_genesisHash: on a node that prunes/, code(-32601), ANY_RESULT),
  ],
  'A second try': [
    pair(/an included one again/, code(1013), code(1010)),
    pair(/a bad signature again/, code(1012), code(1010)),
    pair(/a removed one again/, code(1012), ANY_RESULT),
    pair(/^author.*the replaced one again/, code(1013), code(1014)),
  ],
  'Rivals for a future nonce': [
    pair(/future, with a rival/, /\["future",\{"usurped"/, /\["future",\{"usurped"/),
    pair(/future, and underbids/, /\["future",\{"usurped"/, code(1014)),
  ],
  'A full pool': [
    pair(/after an equal bid/, result('\\d'), result(40)),
    pair(/second in a full queue/, /\["future","dropped"\]/, /\["future"\]/),
    pair(/a full queue, no tip/, ANY_RESULT, code(1016)),
  ],
  Removal: [
    pair(/^author_removeExtrinsic: with its dependant/, result('\\["Ann 1[^"]*"\\]'), /"Ann 1.*"Ann 2/),
    pair(/^author.*future, then ready/, /\["future","ready"\]/, /\["future","ready","invalid"\]/),
  ],
  'Refusals in `transactionWatch_v1`': [
    pair(/^transactionWatch.*(again|an underbid)/, /\[\{"event":"invalid"[^{]*$/, /\[\{"event":"dropped"[^{]*$/),
  ],
  '`archive_v1_storageDiff`': [
    pair(/with a descendant/, /storageDiffDone/, /storageDiffError/),
    both(/^archive_v1_storageDiff: with the parent/, changing('events', valuesApartFromHashes)),
  ],
  'The new specification': [
    pair(/^\w+_v1_(unfollow|unwatch|stopStorage)/, result('(true|false)'), result(null)),
    pair(/^transactionWatch_v1_unwatch: an ended one/, result(false), code(-32602)),
    pair(/^archive_v1_call: an unknown block/, /"success":false/, result(null)),
    pair(/^chainHead_v1_storage: no items/, /limitReached/, /started/),
    both(
      /^chainHead_v1_storage/,
      changing('childTrieKey', () => undefined),
    ),
    both(
      /closestDescendant/,
      changing('closestDescendantMerkleValue', (value) => (value.length < 66 ? 'short' : value)),
    ),
  ],
  // This comes last, since the rules above read the texts.
  'Error texts': [
    both(
      NEW_METHODS,
      changing('error', (error) => error.code ?? typeof error),
    ),
    pair(/^state_call(At)?: at an unknown block/, /4003.*UnknownBlock: Expect/, /4003.*UnknownBlock: Header/),
    both(/^(?!\w+_v1_)/, changing('error', knownWords)),
  ],
};

export const RULES = Object.values(DIFFERENCES).flat();

/** The recorded runtime knows no proof sizes, so its weights and fees must be equal to the last digit. */
export const RECORDED_RULES = RULES.filter((rule) => !DIFFERENCES['Proof size'].includes(rule));
