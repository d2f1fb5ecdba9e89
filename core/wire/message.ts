import { HawserError } from './errors.ts';
import { hasEscapedBytes, nameFromBytes, nameToBytes } from './names.ts';
import { Reader } from './reader.ts';
import { Writer } from './writer.ts';

/** How one value is laid out on the wire. */
export interface Field<Value> {
  read(reader: Reader): Value;
  write(writer: Writer, value: Value): void;
}

export type Fields = Record<string, Field<unknown>>;
export type ValuesOf<Layout extends Fields> = {
  [Key in keyof Layout]: Layout[Key] extends Field<infer Value> ? Value : never;
};

export const boolean: Field<boolean> = { read: (r) => r.boolean(), write: (w, value) => w.boolean(value) };
export const uint32: Field<number> = { read: (r) => r.uint32(), write: (w, value) => w.uint32(value) };
export const uint64: Field<bigint> = { read: (r) => r.uint64(), write: (w, value) => w.uint64(value) };
export const size: Field<number> = { read: (r) => r.size(), write: (w, value) => w.size(value) };
export const bytes: Field<Buffer> = { read: (r) => r.bytes(), write: (w, value) => w.bytes(value) };
export const text: Field<string> = { read: (r) => r.text(), write: (w, value) => w.text(value) };
export const mpint: Field<Buffer> = { read: (r) => r.mpint(), write: (w, value) => w.mpint(value) };
export const rest: Field<Buffer> = { read: (r) => r.rest(), write: (w, value) => w.raw(value) };
export const nameList: Field<readonly string[]> = { read: (r) => r.nameList(), write: (w, value) => w.nameList(value) };

/** A file name, path or command, whose bytes survive whether or not they are UTF-8. */
export const name: Field<string> = {
  read: (r) => nameFromBytes(r.bytes()),
  write: (w, value) => (hasEscapedBytes(value) ? w.bytes(nameToBytes(value)) : w.text(value)),
};

/** Text at the end of a message that some peers omit, such as a language tag. */
export const trailingText: Field<string> = { read: (r) => (r.remaining > 0 ? r.text() : ''), write: text.write };

export function fixed(length: number): Field<Buffer> {
  return { read: (r) => r.raw(length), write: (w, value) => w.raw(value) };
}

/** A count, then that many items. `limit` bounds the count; `what` names the items in the error. */
export function list<Item>(item: Field<Item>, limit: number, what: string): Field<readonly Item[]> {
  return {
    read(reader) {
      const count = reader.uint32();
      if (count > limit) throw new HawserError('limit', `A message holds ${count} ${what}; the limit is ${limit}.`);
      return Array.from({ length: count }, () => item.read(reader));
    },
    write(writer, items) {
      writer.uint32(items.length);
      for (const value of items) item.write(writer, value);
    },
  };
}

export interface Codec<Values> extends Field<Values> {
  encode(values: Values): Buffer;
  /** Bytes after the last field are ignored, unless the declaration is `exact`. */
  decode(source: Buffer): Values;
}

function codec<Values>(field: Field<Values>): Codec<Values> {
  return {
    ...field,
    encode(values) {
      const writer = new Writer();
      field.write(writer, values);
      return writer.finish();
    },
    decode: (source) => field.read(new Reader(source)),
  };
}

/** Fields in the order written. */
export function struct<Layout extends Fields>(layout: Layout): Codec<ValuesOf<Layout>> {
  // Objects, not tuples: destructuring a tuple uses an iterator, and this runs for every packet.
  const fields = Object.entries(layout).map(([key, field]) => ({ key, field }));
  return codec({
    read(reader) {
      const values: Record<string, unknown> = {};
      for (const { key, field } of fields) values[key] = field.read(reader);
      return values as ValuesOf<Layout>;
    },
    write(writer, values) {
      for (const { key, field } of fields) field.write(writer, values[key]);
    },
  });
}

/**
 * Makes `decode` fail with `protocol` if any bytes follow the last field. Declarations use this where OpenSSH makes the
 * same check, and only there: peers that work with OpenSSH may append data to any other message.
 */
export function exact<Declaration extends Codec<unknown>>(declaration: Declaration): Declaration {
  return {
    ...declaration,
    decode(source) {
      const reader = new Reader(source);
      const values = declaration.read(reader);
      reader.end();
      return values;
    },
  };
}

export interface Message<Values> extends Codec<Values> {
  readonly type: number;
}

export type Decoded<Declaration> = Declaration extends Field<infer Values> ? Values : never;

/** Declares a message: its type byte, then its fields. */
export function message<Layout extends Fields>(type: number, layout: Layout): Message<ValuesOf<Layout>> {
  const body = struct(layout);
  const whole = codec<ValuesOf<Layout>>({
    read(reader) {
      const found = reader.byte();
      if (found !== type) throw new HawserError('protocol', `Message ${found} arrived in place of message ${type}.`);
      return body.read(reader);
    },
    write: (writer, values) => body.write(writer.byte(type), values),
  });
  return { type, ...whole };
}
