import { type ParsedTokenInfo, Tokenizer, TokenizerError, TokenType } from '@streamparser/json';
import { CodecError } from '../../codec/type.ts';

export type Path = readonly (string | number)[];

export interface JsonVisitor {
  /** Whether the object or array at `path` is handed over member by member, in place of whole. */
  enters(path: Path, isArray: boolean): boolean;
  /** An integer that a `number` would round is a `bigint`. */
  value(path: Path, value: unknown): void;
}

interface Container {
  readonly isArray: boolean;
  /** Absent if the visitor has entered this container. */
  readonly members: Map<string | number, unknown> | undefined;
}

/** What may come next, in the words of the error for anything else. */
const Next = {
  value: 'a value',
  valueOrEnd: 'a value or ]',
  name: 'a name in double quotes',
  nameOrEnd: 'a name in double quotes or }',
  colon: 'a colon',
  commaOrEnd: 'a comma or a closing bracket',
  nothing: 'the end of the file',
} as const;

const NEWLINE = 0x0a;
const MAX_DEPTH = 256;
const MAX_EXPONENT = 100;
/** Without a buffer the tokenizer keeps a list with an item for each character, and code has millions. */
const STRING_BUFFER_BYTES = 64 << 10;

function exactNumber(text: string): number | bigint | string {
  const [, whole = '', fraction = '', exponent = '0'] = /^(-?\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(text) ?? [];
  const shift = Number(exponent) - fraction.length;
  if (Math.abs(shift) > MAX_EXPONENT) return text;
  const [digits, scale] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  // A fraction too fine for a `number` must not pass for an integer.
  if (shift < 0 && digits % scale !== 0n) return Number.isInteger(Number(text)) ? text : Number(text);
  const integer = shift < 0 ? digits / scale : digits * scale;
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

class ExactTokenizer extends Tokenizer {
  protected override parseNumber(text: string): number {
    // Cast: the library only hands the result on.
    return exactNumber(text) as number;
  }
}

/** Reads JSON of any size, and always knows where it is. Every mistake is a `CodecError`, at `line` and `path`. */
export class JsonStream {
  line = 1;
  readonly path: (string | number)[] = [];
  readonly #visitor: JsonVisitor;
  readonly #tokenizer = new ExactTokenizer({ stringBufferSize: STRING_BUFFER_BYTES });
  readonly #open: Container[] = [];
  #next: (typeof Next)[keyof typeof Next] = Next.value;

  constructor(visitor: JsonVisitor) {
    this.#visitor = visitor;
    this.#tokenizer.onToken = (token) => this.#take(token);
  }

  write(chunk: Uint8Array): void {
    for (let start = 0; start < chunk.length; ) {
      const end = chunk.indexOf(NEWLINE, start) + 1;
      this.#tokenize(() => this.#tokenizer.write(chunk.subarray(start, end || chunk.length)));
      if (end > 0) this.line++;
      start = end || chunk.length;
    }
  }

  end(): void {
    this.#tokenize(() => this.#tokenizer.end());
    if (this.#next !== Next.nothing) throw new CodecError(`the file ends where ${this.#next} should come`);
  }

  #tokenize(step: () => void): void {
    try {
      step();
    } catch (error) {
      if (error instanceof TypeError && 'code' in error) throw new CodecError('the text is neither UTF-8 nor UTF-16');
      if (!(error instanceof TokenizerError)) throw error;
      const character = /^Unexpected "(.)"/s.exec(error.message)?.[1];
      if (character === undefined) throw new CodecError('the file ends in the middle of a value');
      const shown = character < '\x7f' ? JSON.stringify(character) : 'a character outside ASCII';
      throw new CodecError(`this is not JSON: ${shown} cannot stand here`);
    }
  }

  #take({ token, value }: ParsedTokenInfo): void {
    const next = this.#next;
    const container = this.#open.at(-1);
    const wantsValue = next === Next.value || next === Next.valueOrEnd;
    const mayEnd = next === Next.commaOrEnd || next === Next.valueOrEnd || next === Next.nameOrEnd;
    if (token === TokenType.STRING && typeof value === 'string' && (next === Next.name || next === Next.nameOrEnd)) {
      this.path.push(value);
      if (container?.members?.has(value)) throw new CodecError('it is given twice');
      this.#next = Next.colon;
    } else if (token === TokenType.COLON && next === Next.colon) {
      this.#next = Next.value;
    } else if (token === TokenType.COMMA && next === Next.commaOrEnd) {
      const step = this.path.pop();
      if (typeof step === 'number') this.path.push(step + 1);
      this.#next = container?.isArray ? Next.value : Next.name;
    } else if (container && mayEnd && token === (container.isArray ? TokenType.RIGHT_BRACKET : TokenType.RIGHT_BRACE)) {
      this.#close(container);
    } else if (wantsValue && (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET)) {
      this.#begin(token === TokenType.LEFT_BRACKET);
    } else if (wantsValue && token >= TokenType.TRUE) {
      this.#complete(value);
    } else {
      throw new CodecError(`this is not JSON: expected ${next}, got ${JSON.stringify(String(value).slice(0, 80))}`);
    }
  }

  #begin(isArray: boolean): void {
    if (this.#open.length === MAX_DEPTH) throw new CodecError(`it nests deeper than ${MAX_DEPTH} levels`);
    const isEntered = !this.#open.at(-1)?.members && this.#visitor.enters(this.path, isArray);
    this.#open.push({ isArray, members: isEntered ? undefined : new Map() });
    if (isArray) this.path.push(0);
    this.#next = isArray ? Next.valueOrEnd : Next.nameOrEnd;
  }

  #close({ isArray, members }: Container): void {
    this.#open.pop();
    this.path.length = this.#open.length;
    if (members) this.#complete(isArray ? [...members.values()] : Object.fromEntries(members));
    else this.#next = this.#open.length > 0 ? Next.commaOrEnd : Next.nothing;
  }

  #complete(value: unknown): void {
    const members = this.#open.at(-1)?.members;
    if (members) members.set(this.path.at(-1) ?? 0, value);
    else this.#visitor.value(this.path, value);
    this.#next = this.#open.length > 0 ? Next.commaOrEnd : Next.nothing;
  }
}
