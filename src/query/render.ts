import { type ByteString, fromByteString, toHex } from '../base/bytes.ts';
import { historyMapOf } from '../chain/history-maps/layouts.ts';
import { type Json, toJson } from '../codec/json/json.ts';
import { keyText, valueText } from '../codec/json/text.ts';
import type { MapLayout } from '../codec/keys/layout.ts';
import { isValid, STORED } from '../codec/scale/check.ts';
import { Reader } from '../codec/scale/reader.ts';
import { decode } from '../codec/scale/scale.ts';
import { orUndefined, type Type } from '../codec/type.ts';
import { at } from '../collections/search.ts';
import { hexOf } from '../store/trie/trie.ts';
import type { Difference, Item } from '../store/walk.ts';
import { rawRecord, renderRecord } from './history/maps.ts';

/** Root can write any bytes, so a value that does not fit its type is shown as bytes. */
export function decodedJson(type: Type, bytes: Uint8Array, ss58Prefix: number): Json {
  const value = orUndefined(() => decode(type, bytes, STORED));
  return value === undefined ? { undecodable: toHex(bytes) } : toJson(type, value, ss58Prefix);
}

/** Keys and values as JSON text. */
export interface Renderer {
  key(key: string): string;
  value(value: ByteString): string;
}

export const hexRenderer: Renderer = { key: (key) => `"${key}"`, value: (value) => `"${hexOf(value)}"` };

/** `from` leaves out that many leading parts of each key. */
export function keyJson(layout: MapLayout, indexKey: ByteString, ss58Prefix: number, from = 0): Json[] {
  return layout
    .partsOfIndexKey(indexKey)
    .slice(from)
    .map((part, index) => toJson(at(layout.keys, from + index).type, part, ss58Prefix));
}

/** With `isRaw`, values are SCALE in hex. */
export function mapRenderer(layout: MapLayout, ss58Prefix: number, isRaw = false): Renderer {
  const key = keyText(layout.keyTypes, layout.indexPrefix.length, ss58Prefix);
  const history = historyMapOf(layout);
  if (history)
    return { key, value: (record) => (isRaw ? rawRecord(history, record) : renderRecord(history, record, ss58Prefix)) };
  if (isRaw) return { key, value: hexRenderer.value };
  const textOf = valueText(layout.value, ss58Prefix);
  return {
    key,
    value(value) {
      const bytes = fromByteString(value);
      return isValid(layout.value, bytes)
        ? textOf(new Reader(bytes))
        : JSON.stringify(decodedJson(layout.value, bytes, ss58Prefix));
    },
  };
}

export function renderEntry(renderer: Renderer, { key, value }: Pick<Item, 'key' | 'value'>): string {
  return `{"key":${renderer.key(key)},"value":${renderer.value(value)}}`;
}

export function changeType(
  before: ByteString | undefined,
  after: ByteString | undefined,
): 'insert' | 'update' | 'remove' {
  return before === undefined ? 'insert' : after === undefined ? 'remove' : 'update';
}

/** `undefined` if nothing changed. Across an upgrade the two sides have different types. */
export function renderChange(before: Renderer, after: Renderer, change: Difference): string | undefined {
  if (change.before === change.after) return undefined;
  const type = changeType(change.before, change.after);
  const key = (change.after === undefined ? before : after).key(change.key);
  const value = change.after === undefined ? 'null' : after.value(change.after);
  const previous = change.before === undefined ? 'null' : before.value(change.before);
  return `{"key":${key},"type":"${type}","value":${value},"previous":${previous}}`;
}
