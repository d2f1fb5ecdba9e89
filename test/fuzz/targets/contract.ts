import * as contracts from '../../../core/app/features/contracts.ts';
import { decodeFrame, encodeFrame } from '../../../core/app/rpc/frames.ts';
import { RpcServer } from '../../../core/app/rpc/server.ts';
import { service } from '../../../core/app/rpc/service.ts';
import { asString } from '../mutate/binary.ts';
import { settle } from '../peers/streams.ts';
import { seed, type Target } from '../target.ts';

const FEATURES = Object.entries(contracts).filter(([, feature]) => feature?.calls);
const LEAVES = [
  'host:web',
  '5d1c7c52-6f0e-4b8e-9a57-0c2f6a3d9e11',
  'me',
  '#336699',
  50,
  1,
  0.5,
  true,
  Uint8Array.of(1, 2),
];
/** Beyond this depth, a recursive schema takes its last alternative, which is not recursive. */
const DEEPEST_SAMPLE = 8;

/** A value of a zod schema, with every optional part there. */
function sampleOf(schema, depth = 0): unknown {
  const {
    type,
    shape,
    element,
    items,
    options,
    innerType,
    getter,
    entries,
    values,
    valueType,
    in: before,
  } = schema.def;
  const sample = (inner) => sampleOf(inner, depth + 1);
  if (type === 'object') return Object.fromEntries(Object.entries(shape).map(([key, inner]) => [key, sample(inner)]));
  if (type === 'union') return sample(options.at(depth < DEEPEST_SAMPLE ? 0 : -1));
  if (type === 'array') return [sample(element)];
  if (type === 'tuple') return items.map(sample);
  if (type === 'record') return { me: sample(valueType) };
  const inner = innerType ?? getter?.() ?? before;
  if (inner) return sample(inner);
  return (values ?? (entries ? Object.values(entries) : LEAVES)).find((leaf) => schema.safeParse(leaf).success);
}

function calls() {
  const all = FEATURES.flatMap(([feature, { calls }]) =>
    Object.entries(calls).map(([name, { schema }]) => ({
      name: `${feature}.${name}`,
      schema,
      value: sampleOf(schema),
    })),
  );
  return all
    .filter(({ schema, value }) => value !== undefined && schema.safeParse(value).success)
    .map(({ name, value }) => Buffer.from(encodeFrame({ type: 'call', id: 1, name, arguments: value })));
}

/** The real schemas, with handlers that do nothing but send back what they were given. */
const SERVICES = Object.fromEntries(
  FEATURES.map(([name, feature]) => {
    const handlers = Object.keys(feature.calls).map((call) => [call, (checked, { send }) => void send(checked)]);
    return [name, service(feature, Object.fromEntries(handlers))];
  }),
);

async function answers(frames: Buffer[]): Promise<boolean> {
  const kinds: string[] = [];
  const end = new RpcServer(SERVICES, (frame) => kinds.push(decodeFrame(frame).type));
  for (const frame of frames) end.receive(frame);
  await settle();
  end.close();
  return kinds.includes('result');
}

const frames: Target = {
  shape: 'binary',
  sequence: true,
  seeds() {
    const after = [
      { type: 'ack', id: 1, sequence: 0 },
      { type: 'cancel', id: 2 },
    ].map((message) => encodeFrame(message));
    return calls()
      .filter((frame) => frame.includes('u0000bytes'))
      .map((frame) => seed('', frame, ...after));
  },
  run: ({ parts }) => answers(parts),
};

const callArguments: Target = {
  shape: 'json',
  cases: 200,
  seeds: () => calls().map((frame) => seed('', frame.subarray(4, 4 + frame.readUInt32BE()))),
  run: ({ parts: [json] }) => answers([Buffer.concat([asString(json), Buffer.alloc(64)])]),
};

export const CONTRACT_TARGETS = { frames, 'call-arguments': callArguments };
