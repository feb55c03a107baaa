// The pool's rules over plain arrays, with everything worked out afresh at each step.

const order = (left, right) => (left < right ? -1 : Number(left > right));
const sum = (entries, field) => entries.reduce((total, entry) => total + entry[field], 0);

/** Calls weigh whole percents of a block, and base weights take a little more. */
const NORMAL_PERCENT = 74;

export class PoolModel {
  entries = [];
  /** By sender: `{nonce, funds}`, with funds counted in the tips that it can still pay. */
  accounts;
  /** Every final status, as `[entry, type]`. */
  ended = [];
  #limits;

  constructor(accounts, limits) {
    this.accounts = accounts;
    const tenth = { count: Math.ceil(limits.count / 10), bytes: Math.ceil(limits.bytes / 10) };
    this.#limits = { ready: limits, future: tenth };
  }

  at(sender, nonce) {
    return this.entries.find((entry) => entry.sender === sender && entry.nonce === nonce);
  }

  nextNonce(sender) {
    let { nonce } = this.accounts[sender];
    while (this.at(sender, nonce)) nonce++;
    return nonce;
  }

  queue(name) {
    return this.entries.filter((entry) => entry.nonce < this.nextNonce(entry.sender) === (name === 'ready'));
  }

  /** The kind of refusal, if it is refused. */
  submit(entry) {
    const { nonce, funds } = this.accounts[entry.sender];
    if (this.entries.some(({ hash }) => hash === entry.hash)) return 'duplicate';
    if (entry.nonce < nonce || entry.tips > funds) return 'invalid';
    const rival = this.at(entry.sender, entry.nonce);
    if (rival && rival.priority >= entry.priority) return 'lowPriority';

    const name = entry.nonce <= this.nextNonce(entry.sender) ? 'ready' : 'future';
    const isNeeded = (other) => name === 'ready' && other.sender === entry.sender && other.nonce < entry.nonce;
    const victims = [];
    const left = () => [...this.queue(name), entry].filter((other) => other !== rival && !victims.includes(other));
    while (this.#isOverfull(name, left())) {
      const [first, second] = evictionOrder(left());
      const isSpared = isNeeded(first) && first.priority < entry.priority && first.priority === second?.priority;
      const victim = isSpared ? second : first;
      if (victim === entry || isNeeded(victim)) return 'poolFull';
      victims.push(victim);
    }

    if (rival) this.#end([rival], 'usurped');
    const promoted = name === 'ready' ? this.queue('future') : [];
    this.entries.push(entry);
    for (const victim of victims) {
      const holds = this.queue(name).filter((other) => !promoted.includes(other));
      if (this.#isOverfull(name, holds)) this.#end([victim], 'dropped');
    }
    this.#evictSurplus();
    return undefined;
  }

  /** The ready entries in the order of inclusion. */
  best() {
    const chosen = [];
    const next = this.accounts.map(({ nonce }) => nonce);
    for (;;) {
      const [entry] = next
        .flatMap((nonce, sender) => this.at(sender, nonce) ?? [])
        .sort((left, right) => order(right.priority, left.priority) || left.arrival - right.arrival);
      if (!entry) return chosen;
      chosen.push(entry);
      next[entry.sender]++;
    }
  }

  /** Gives what block `number` holds. */
  seal(number) {
    const included = [];
    const passedOver = new Set();
    for (;;) {
      const entry = this.best().find(({ sender }) => !passedOver.has(sender));
      if (!entry) break;
      const account = this.accounts[entry.sender];
      const fits = sum([...included, entry], 'percent') <= NORMAL_PERCENT;
      if (fits && entry.tips <= account.funds) {
        account.nonce++;
        account.funds -= entry.tips;
        included.push(entry);
        this.#end([entry], 'included');
      } else {
        passedOver.add(entry.sender);
      }
    }
    this.afterBlock(number);
    return included;
  }

  afterBlock(number) {
    const isInvalid = ({ death, tips, sender }) => death <= number + 1 || tips > this.accounts[sender].funds;
    this.#end(this.entries.filter(isInvalid), 'invalid');
    this.#evictSurplus();
  }

  remove(entry) {
    const waits = (other) => other.sender === entry.sender && other.nonce > entry.nonce;
    const going = [entry, ...this.queue('ready').filter(waits)];
    this.#end(going, 'invalid');
    return going;
  }

  #isOverfull(name, entries) {
    return entries.length > this.#limits[name].count || sum(entries, 'length') > this.#limits[name].bytes;
  }

  #evictSurplus() {
    for (const name of ['ready', 'future']) {
      while (this.#isOverfull(name, this.queue(name))) this.#end([evictionOrder(this.queue(name))[0]], 'dropped');
    }
  }

  #end(going, type) {
    this.entries = this.entries.filter((entry) => !going.includes(entry));
    this.ended.push(...going.map((entry) => [entry, type]));
  }
}

/** Each sender's cheapest entry: the cheapest of those first, then that of the sender with most, then the newest. */
function evictionOrder(entries) {
  const own = (sender) => entries.filter((entry) => entry.sender === sender);
  return [...new Set(entries.map(({ sender }) => sender))]
    .map(
      (sender) =>
        own(sender).sort((left, right) => order(left.priority, right.priority) || right.nonce - left.nonce)[0],
    )
    .sort(
      (left, right) =>
        order(left.priority, right.priority) ||
        own(right.sender).length - own(left.sender).length ||
        right.arrival - left.arrival,
    );
}
