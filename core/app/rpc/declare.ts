/**
 * Helpers with which a feature declares its RPC calls and events, and the types derived from those declarations.
 * Arguments, results and payloads are JSON data that may also contain a `Uint8Array`: no Map, Date, bigint or Infinity.
 */
import type { ZodType, z } from 'zod';

interface Call<Schema extends ZodType = ZodType, Result = unknown, Item = unknown> {
  schema: Schema;
  /** Never set: it only carries the types. */
  types?: { result: Result; item: Item };
}

interface CallBuilder<Schema extends ZodType, Result, Item> extends Call<Schema, Result, Item> {
  returns<Next>(): CallBuilder<Schema, Next, Item>;
  /** Declares that the call streams items of this type before it ends. */
  streams<Next>(): CallBuilder<Schema, Result, Next>;
}

export function call<Schema extends ZodType>(schema: Schema): CallBuilder<Schema, void, never> {
  const builder = <Result, Item>(): CallBuilder<Schema, Result, Item> => ({
    schema,
    returns: builder,
    streams: builder,
  });
  return builder();
}

export interface Event<Payload = unknown> {
  /** Never set: it only carries the type. */
  payload?: Payload;
}

export function event<Payload = undefined>(): Event<Payload> {
  return {};
}

export interface Feature {
  calls: Record<string, Call>;
  events?: Record<string, Event>;
}

export type ArgumentsOf<Declared> = Declared extends Call<infer Schema> ? z.input<Schema> : never;
export type CheckedArgumentsOf<Declared> = Declared extends Call<infer Schema> ? z.output<Schema> : never;
export type ResultOf<Declared> = Declared extends Call<ZodType, infer Result> ? Result : never;
export type ItemOf<Declared> = Declared extends Call<ZodType, unknown, infer Item> ? Item : never;
export type PayloadOf<Declared> = Declared extends Event<infer Payload> ? Payload : never;

type Members<Features, Part extends keyof Feature> = {
  [Name in keyof Features & string]: Features[Name] extends Record<Part, infer Group>
    ? { [Key in keyof Group & string]: { name: `${Name}.${Key}`; declared: Group[Key] } }[keyof Group & string]
    : never;
}[keyof Features & string];

type ByName<Member extends { name: string; declared: unknown }> = { [One in Member as One['name']]: One['declared'] };

/** Every call of a set of features, by its full name, such as `files.list`. */
export type CallsOf<Features> = ByName<Members<Features, 'calls'>>;
export type EventsOf<Features> = ByName<Members<Features, 'events'>>;
