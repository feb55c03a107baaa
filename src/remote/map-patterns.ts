import { StartError } from '../base/errors.ts';
import { looseName } from '../codec/json/json.ts';
import type { MapLayout } from '../codec/keys/layout.ts';
import type { Schema } from '../codec/metadata/schema.ts';

/** `*` stands for any run of characters. */
function fits(pattern: string, name: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined) return name === first;
  let position = name.startsWith(first) ? first.length : -1;
  for (const part of rest) {
    const found = position < 0 ? -1 : name.indexOf(part, position);
    position = found < 0 ? -1 : found + part.length;
  }
  return position >= 0 && name.slice(position).endsWith(last);
}

/** What `--maps` names, such as `System.Account` and `Assets.*`. Letter case does not count. */
export class MapPatterns {
  readonly given: readonly string[];
  readonly #loose: readonly string[];

  constructor(given: readonly string[]) {
    this.given = given;
    this.#loose = given.map((pattern) => pattern.split('*').map(looseName).join('*'));
  }

  /** The same for two lists that differ only in order and spelling. */
  get fingerprint(): string {
    return [...new Set(this.#loose)].sort().join(',');
  }

  has({ name }: Pick<MapLayout, 'name'>): boolean {
    return this.#loose.some((pattern) => fits(pattern, looseName(name)));
  }

  /** Throws a `StartError` for a pattern that names nothing, which is most likely a slip. */
  requireIn({ maps }: Schema): void {
    const idle = this.given.find((pattern) => !maps.some((map) => new MapPatterns([pattern]).has(map)));
    if (idle !== undefined)
      throw new StartError(
        `--maps: this chain has no map ${JSON.stringify(idle)}; name maps as System.Account, or a pallet's as System.*`,
      );
  }
}
