/**
 * Encodes each RPC message as one binary frame, so that it is the same over a WebSocket and over Electron's IPC, and
 * can be relayed without being parsed. A frame holds the length of the JSON text, that text, and then the byte arrays,
 * which the JSON refers to by offset.
 */

import { type ErrorData, HawserError } from '../../wire/errors.ts';
import { MAX_NESTING } from '../../wire/nesting.ts';

export type Frame = Uint8Array<ArrayBuffer>;
export type Post = (frame: Frame) => void;

export type ClientMessage =
  | { type: 'call'; id: number; name: string; arguments?: unknown }
  | { type: 'cancel'; id: number }
  | { type: 'ack'; id: number; sequence: number };

export type ServerMessage =
  | { type: 'item'; id: number; sequence: number; item: unknown }
  | { type: 'result'; id: number; result?: unknown }
  | { type: 'error'; id: number; error: ErrorData }
  | { type: 'event'; name: string; payload?: unknown };

/** Enough for any paste or edited file. Transferred files never pass through the RPC. */
export const MAX_CLIENT_FRAME_BYTES = 32 * 1024 * 1024;

const LENGTH_BYTES = 4;
/** Marks a reference to a byte array. It starts with NUL, which no file, host or variable name can contain. */
const BYTES_KEY = '\0bytes';
const BYTES_KEY_IN_JSON = JSON.stringify(BYTES_KEY);

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/**
 * Replaces each byte array in `value`, copying only the objects that contain one. A JSON.stringify replacer would not
 * do, because it runs after `Buffer.toJSON` has expanded the bytes.
 */
function replaceBytes(value: unknown, replace: (array: Uint8Array) => unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) return replace(value);
  let copy: object | undefined;
  for (const key of Object.keys(value)) {
    const member: unknown = Reflect.get(value, key);
    const replaced = replaceBytes(member, replace);
    if (Object.is(replaced, member)) continue;
    copy ??= Array.isArray(value) ? [...value] : { ...value };
    Reflect.set(copy, key, replaced);
  }
  return copy ?? value;
}

export function encodeFrame(message: ClientMessage | ServerMessage): Frame {
  const arrays: Uint8Array[] = [];
  let total = 0;
  const pointTo = (array: Uint8Array) => {
    arrays.push(array);
    total += array.length;
    return { [BYTES_KEY]: [total - array.length, total] };
  };
  const text = encoder.encode(JSON.stringify(replaceBytes(message, pointTo)));
  const frame = new Uint8Array(LENGTH_BYTES + text.length + total);
  new DataView(frame.buffer).setUint32(0, text.length);
  let offset = LENGTH_BYTES;
  for (const part of [text, ...arrays]) {
    frame.set(part, offset);
    offset += part.length;
  }
  return frame;
}

function restoreBytes(value: unknown, arrays: Uint8Array, depth = 0): unknown {
  if (typeof value !== 'object' || value === null || depth > MAX_NESTING) return value;
  const members = value as Record<string, unknown>;
  const range = members[BYTES_KEY];
  if (Array.isArray(range) && range.every((offset) => Number.isSafeInteger(offset) && offset >= 0)) {
    return arrays.subarray(range[0], range[1]);
  }
  for (const key of Object.keys(members)) members[key] = restoreBytes(members[key], arrays, depth + 1);
  return value;
}

function malformedFrame(cause?: unknown): HawserError {
  return new HawserError('protocol', 'A message between the window and the core could not be read.', { cause });
}

/** Does not validate the message. Byte arrays in the result share the frame's memory. */
export function decodeFrame(frame: Uint8Array): unknown {
  if (frame.length < LENGTH_BYTES) throw malformedFrame();
  const end = LENGTH_BYTES + new DataView(frame.buffer, frame.byteOffset, frame.length).getUint32(0);
  const json = decoder.decode(frame.subarray(LENGTH_BYTES, end));
  try {
    return json.includes(BYTES_KEY_IN_JSON) ? restoreBytes(JSON.parse(json), frame.subarray(end)) : JSON.parse(json);
  } catch (cause) {
    throw malformedFrame(cause);
  }
}
