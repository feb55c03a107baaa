import type { Json } from '../../../codec/json/json.ts';
import { shapeOf, type Type } from '../../../codec/type.ts';
import { isRecord } from '../../../codec/values.ts';

export interface Column {
  readonly name: string;
  /** Into a row's JSON. */
  readonly path: readonly string[];
  /** The column holds text from the chain, which anyone may have written. */
  readonly isText?: boolean;
}

/** Deeper structure stays JSON in one cell. A type may hold itself. */
const MAX_PATH_LENGTH = 5;

/** Text that a spreadsheet could take for a formula, a number, a date or a boolean. */
const NOT_PLAIN_TEXT = /^(\P{L}|(true|false)\s*$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\p{L}*\W*\d)/iu;
const FORMULA = /^([=+@\s]|-(?!\d+$))/;
/** A spreadsheet keeps 15 digits of a number. */
const LONG_INTEGER = /^-?\d{16,}$/;

export function plainColumns(...names: string[]): Column[] {
  return names.map((name) => ({ name, path: name.split('.') }));
}

/** A column for each field of a struct or tuple, and one for any other type. */
export function columnsOf(type: Type, name: string, path: readonly string[]): Column[] {
  const outer = shapeOf(type);
  const shape = outer.kind === 'option' ? shapeOf(outer.of) : outer;
  const members = shape.kind === 'struct' ? shape.fields : shape.kind === 'tuple' ? [...shape.items.entries()] : [];
  if (members.length === 0 || path.length === MAX_PATH_LENGTH) return [{ name, path, isText: shape.kind === 'text' }];
  return members.flatMap(([member, inner]) => columnsOf(inner, `${name}.${member}`, [...path, String(member)]));
}

function membersOf(json: Json | undefined): Record<string, Json> | undefined {
  if (Array.isArray(json)) return Object.fromEntries(json.entries());
  return isRecord(json) ? json : undefined;
}

function quoted(text: string): string {
  return /[",;\t\r\n]|^$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * Writes rows as RFC 4180 has them. A row may hold what no column was made for: bytes that do not decode, or a field of
 * another runtime. The last column, `other`, then has the whole row as JSON.
 */
export class CsvWriter {
  readonly #columns: readonly Column[];
  readonly #paths: ReadonlySet<string>;
  readonly #isForSpreadsheet: boolean;

  constructor(columns: readonly Column[], isForSpreadsheet: boolean) {
    this.#columns = columns;
    this.#paths = new Set(columns.map(({ path }) => path.map((step) => `.${step}`).join('')));
    this.#isForSpreadsheet = isForSpreadsheet;
  }

  get header(): string {
    // Excel reads a file as UTF-8 only if it begins with this mark.
    const mark = this.#isForSpreadsheet ? '\uFEFF' : '';
    return `${mark}${[...this.#columns.map(({ name }) => this.#cell(name)), 'other'].join()}\r\n`;
  }

  line(row: Json): string {
    const cells = this.#columns.map(({ path, isText }) =>
      this.#cell(
        path.reduce<Json | undefined>((json, step) => membersOf(json)?.[step], row),
        isText,
      ),
    );
    return `${cells.join()},${this.#fits(row, '') ? '' : this.#cell(row)}\r\n`;
  }

  #fits(json: Json, path: string): boolean {
    if (json === null || this.#paths.has(path)) return true;
    const members = membersOf(json);
    return (
      members !== undefined && Object.entries(members).every(([name, each]) => this.#fits(each, `${path}.${name}`))
    );
  }

  #cell(json: Json | undefined, isText = false): string {
    if (json === null || json === undefined) return '';
    if (typeof json !== 'string') return quoted(JSON.stringify(json));
    if ((isText ? NOT_PLAIN_TEXT : FORMULA).test(json)) return quoted(`'${json}`);
    return quoted(this.#isForSpreadsheet && LONG_INTEGER.test(json) ? `="${json}"` : json);
  }
}
