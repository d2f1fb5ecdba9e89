/** Every call of the contract, with each part of its arguments spoilt in turn. */

import { expect, test } from 'vitest';
import * as contracts from '../../../core/app/features/contracts.ts';
import { ANSWERS } from '../../../core/app/features/questions/contract.ts';
import { QuestionBroker } from '../../../core/app/features/questions/service.ts';
import { Windows } from '../../../core/app/features/windows/windows.ts';
import { RpcClient } from '../../../core/app/rpc/client.ts';
import { RpcServer } from '../../../core/app/rpc/server.ts';
import { service } from '../../../core/app/rpc/service.ts';
import { startCore } from '../../support/app-core.ts';
import { failureOf } from '../../support/login.ts';
import { scratch } from '../../support/scratch.ts';

const features = Object.values(import.meta.glob('../../../core/app/features/*/contract.ts', { eager: true }))
  .flatMap(Object.entries)
  .filter(([name]) => name.endsWith('Contract'))
  .map(([name, feature]) => [name.replace(/Contract$/, ''), feature]);
const callsOf = ([name, { calls }]) =>
  Object.entries(calls).map(([call, { schema }]) => ({ name: `${name}.${call}`, schema }));

function clientOf(services) {
  const client = new RpcClient((frame) => queueMicrotask(() => server.receive(frame)));
  const server = new RpcServer(services, (frame) => queueMicrotask(() => client.receive(frame)));
  return client.client;
}

const UUID = '5d1c7c52-6f0e-4b8e-9a57-0c2f6a3d9e11';
const LEAVES = [
  'a',
  '',
  UUID,
  '127.0.0.1',
  'http://127.0.0.1/',
  '#102030',
  1,
  0.5,
  10,
  1000,
  true,
  Uint8Array.of(1),
  undefined,
];

const lengthOf = ({ def }) => def.checks?.find(({ _zod }) => _zod.def.length)?._zod.def.length ?? 1;

/** Well-formed values with every field present, and enough of them to take each branch of each union. */
function samplesOf(schema, within = []) {
  const { def } = schema;
  const inner = (part) => samplesOf(part, [...within, schema]);
  if (def.innerType) return inner(def.innerType);
  if (def.type === 'lazy') return within.filter((outer) => outer === schema).length > 1 ? [] : inner(def.getter());
  if (def.type === 'union') return def.options.flatMap(inner);
  if (def.type === 'array') return inner(def.element).map((item) => Array(lengthOf(schema)).fill(item));
  if (def.type === 'record') return inner(def.valueType).map((a) => ({ a }));
  if (def.type === 'enum') return schema.options.slice(0, 1);
  if (def.type === 'literal') return def.values;
  if (def.type !== 'object') return LEAVES.filter((leaf) => schema.safeParse(leaf).success).slice(0, 1);
  const fields = Object.entries(def.shape).map(([key, field]) => ({ key, values: inner(field) }));
  if (fields.some(({ values }) => values.length === 0)) return [];
  return Array.from({ length: Math.max(1, ...fields.map(({ values }) => values.length)) }, (_, turn) =>
    Object.fromEntries(fields.map(({ key, values }) => [key, values[turn % values.length]])),
  );
}

const isBranch = (value) => typeof value === 'object' && !(value instanceof Uint8Array);

/** Each place in a value, with a way to put something else there. */
function placesIn(value, path = [], put = (other) => other) {
  const inside = (isBranch(value) ? Object.keys(value) : []).flatMap((key) =>
    placesIn(value[key], [...path, key], (other) =>
      put(Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: other })),
    ),
  );
  return [{ path: path.join('.'), value, put }, ...inside];
}

/** What JSON can hold that is of another type, and what a lax check would take for this one. */
function wrongFor(value) {
  const scalars = typeof value === 'string' ? [7, true] : ['1', 'true'];
  return [[[[null]]], ...scalars, ...(isBranch(value) ? [7] : [{ length: 1 }, [value]])];
}

test('the contracts are found', () => {
  expect(features.map(([name]) => name)).toEqual(expect.arrayContaining(['files', 'hosts', 'vault']));
});

test.each(features)('no malformed argument reaches a handler of %s', async (name, feature) => {
  const echoes = Object.fromEntries(Object.keys(feature.calls).map((call) => [call, (checked) => [checked]]));
  const core = clientOf({ [name]: service(feature, echoes) });
  const taken = [];
  for (const { name: call, schema } of callsOf([name, feature])) {
    const outcome = (given) => core.call(call, given).then(JSON.stringify, ({ code }) => code);
    const samples = samplesOf(schema);
    expect(samples, `${call} needs a sample: add a value that fits to LEAVES`).not.toEqual([]);
    for (const sample of samples) {
      await core.call(call, sample);
      // An answer is checked against its question, below.
      const places = placesIn(sample).filter(({ path }) => `${call} ${path}` !== 'questions.answer answer');
      for (const { path, value, put } of places) {
        // A value in the state of a tab or a pane may be a string, a number or a boolean.
        const isWrong = (other) => isBranch(other) || !path.endsWith('.state.a');
        for (const wrong of wrongFor(value).filter(isWrong)) {
          if ((await outcome(put(wrong))) !== 'invalid-input') taken.push(`${call} ${path}: ${JSON.stringify(wrong)}`);
        }
        // A stored format drops a field that it does not know; all others refuse it.
        const extended = isBranch(value) && !Array.isArray(value) && put({ ...value, stowaway: [[[null]]] });
        if (extended && (await outcome(extended)).includes('stowaway')) taken.push(`${call} ${path}: a new field`);
      }
    }
  }
  expect(taken).toEqual([]);
});

test('these are all the calls, and the app checks each of them', async () => {
  const names = Object.keys(contracts).flatMap((name) => /^(\w+)Contract$/.exec(name)?.[1] ?? []);
  expect(features.map(([name]) => name).sort()).toEqual(names.sort());
  const { core } = startCore(scratch('home'));
  for (const { name } of features.flatMap(callsOf)) {
    expect(await failureOf(core.call(name, [[[null]]]))).toMatchObject({
      code: 'invalid-input',
      message: expect.stringContaining(`Nothing was done: ${name} refused`),
    });
  }
});

test.each(Object.entries(ANSWERS))('a malformed answer to %s leaves the question open', async (kind, schema) => {
  const broker = new QuestionBroker({ windows: new Windows(() => []) });
  const core = clientOf({ questions: broker.service });
  const asked = broker.ask(kind, {}, new AbortController().signal);
  for (const answer of [null, 7, [[[null]]], { text: 7 }]) {
    expect((await failureOf(core.call('questions.answer', { id: 1, answer }))).code).toBe('invalid-input');
  }
  const [answer] = samplesOf(schema);
  await core.call('questions.answer', { id: 1, answer });
  expect(await asked).toEqual(answer);
});
