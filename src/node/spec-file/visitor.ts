import { fromHex, type Hex, parseHex, toByteString } from '../../base/bytes.ts';
import { StartError } from '../../base/errors.ts';
import type { ChainIdentity } from '../../chain/identity.ts';
import { CodecError } from '../../codec/type.ts';
import { asText, mismatch } from '../../codec/values.ts';
import { blake2_128 } from '../../crypto/hash.ts';
import { UNNAMED } from './identity.ts';
import { JsonStream, type JsonVisitor, type Path } from './json-stream.ts';
import type { SpecSource } from './source.ts';

/** For each container of a spec that is read member by member, the members that are such containers too. `*` is any. */
export type Sections<Section extends string> = Partial<Record<Section | 'spec', Record<string, Section>>>;

export function placeOf(path: Path): string {
  const steps = path.map((step) => {
    if (typeof step === 'number') return `[${step}]`;
    return /^[a-z_]\w{0,79}$/i.test(step) ? `.${step}` : `[${JSON.stringify(step.slice(0, 200))}]`;
  });
  return steps.join('').replace(/^\./, '');
}

export function isBlank(json: unknown): boolean {
  return typeof json === 'object' ? Object.values(json ?? {}).every(isBlank) : json === '' || json === '0x';
}

export function hexOf(json: unknown, what: string): Hex {
  const hex = parseHex(asText(json).trim());
  if (hex === undefined) throw mismatch(`${what} as 0x and whole bytes of hex`, json);
  return hex;
}

/** The base for reading a chain spec of any size, for either kind of runtime. A mistake is thrown as a `CodecError`. */
export abstract class SpecVisitor<Section extends string> implements JsonVisitor {
  identity: ChainIdentity = UNNAMED;
  protected abstract readonly sections: Sections<Section>;
  readonly #stream = new JsonStream(this);
  readonly #places = new Set<string>();
  /** The line of each account or key, by its hash; split up, since one `Map` holds only 2^24. */
  readonly #lines: Map<string, number>[] = [];

  abstract enters(path: Path, isArray: boolean): boolean;
  abstract value(path: Path, json: unknown): void;

  /** Throws a `StartError` that names the first mistake and its place. */
  async read(source: SpecSource, afterChunk: () => Promise<void>): Promise<void> {
    const stream = this.#stream;
    const locating = (step: () => void): void => {
      try {
        step();
      } catch (error) {
        if (!(error instanceof CodecError)) throw error;
        const inner = error.message.slice(0, -error.problem.length - 2).replace(/^(?=\w)/, '.');
        const place = placeOf(stream.path) + inner;
        throw new StartError(`${source.path}, line ${stream.line}${place && `, at ${place}`}: ${error.problem}`);
      }
    };
    for await (const chunk of source.chunks()) {
      locating(() => stream.write(chunk));
      await afterChunk();
    }
    locating(() => stream.end());
  }

  protected sectionAt(path: Path, length = path.length): Section | 'spec' | undefined {
    let section: Section | 'spec' | undefined = 'spec';
    for (let depth = 0; section && depth < length; depth++) {
      const members: Record<string, Section> | undefined = this.sections[section];
      const name = String(path[depth]);
      section = members && Object.hasOwn(members, name) ? members[name] : members?.['*'];
    }
    return section;
  }

  protected checkPlaceIsNew(path: Path): void {
    const place = JSON.stringify(path);
    if (this.#places.has(place)) throw new CodecError('it is given twice');
    this.#places.add(place);
  }

  /** `child` is the id of the child trie that a key stands in. */
  protected checkIsNew(subject: Hex, what: string, child?: Hex): void {
    const hash = toByteString(blake2_128(child ? Buffer.from(`${child}/${subject}`) : fromHex(subject)));
    const lines = this.#lines[hash.charCodeAt(0)] ?? new Map<string, number>();
    this.#lines[hash.charCodeAt(0)] = lines;
    if (lines.has(hash)) throw new CodecError(`this ${what} is given twice, first on line ${lines.get(hash)}`);
    lines.set(hash, this.#stream.line);
  }
}
