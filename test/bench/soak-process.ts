/** The soak itself, in a process that holds nothing else. It prints each sample as a line of JSON. */
import { EventEmitter, getEventListeners } from 'node:events';
import { getHeapCodeStatistics, queryObjects } from 'node:v8';
import { Emitter, sleep } from '../../core/system/async.ts';
import { limitHeapGrowth } from '../../core/system/v8-settings.ts';
import { CYCLES, openDescriptors, watchHandles } from '../support/cycles.ts';

/** Longer than any time-out that a cycle may leave running. */
const SETTLE_MS = 3000;

/** Counts the listeners of every emitter, signal and `Emitter` that is still in memory. */
function watchListeners() {
  const counters = new WeakMap<object, (target) => number>();
  let targets: WeakRef<object>[] = [];
  function spy(prototype, method: string, count: (target) => number) {
    const original = prototype[method];
    prototype[method] = function (...given) {
      if (!counters.has(this)) targets.push(new WeakRef(this));
      counters.set(this, count);
      return original.apply(this, given);
    };
  }
  const ofEmitter = (emitter) => emitter.eventNames().reduce((sum, name) => sum + emitter.listenerCount(name), 0);
  spy(EventEmitter.prototype, 'on', ofEmitter);
  spy(EventTarget.prototype, 'addEventListener', (signal) => getEventListeners(signal, 'abort').length);

  const heard = new WeakMap<object, Set<unknown>>();
  const { on } = Emitter.prototype;
  Emitter.prototype.on = function (listener) {
    heard.set(this, (heard.get(this) ?? new Set()).add(listener));
    const stop = on.call(this, listener);
    return () => {
      heard.get(this).delete(listener);
      stop();
    };
  };
  spy(Emitter.prototype, 'on', (listeners) => heard.get(listeners).size);

  return () => {
    targets = targets.filter((target) => target.deref());
    return targets.map((target) => target.deref()).reduce((sum, target) => sum + counters.get(target)(target), 0);
  };
}

async function collect() {
  // Finalizers of one collection run in a later turn of the event loop, and may release more.
  for (let round = 0; round < 3; round++) {
    gc();
    await sleep(100);
  }
}

async function soak({ way, target, marks }) {
  limitHeapGrowth();
  const [handles, countListeners] = [watchHandles(), watchListeners()];
  const { cycle, close } = await CYCLES[way](target);
  for (let cycles = 1; cycles <= marks.at(-1); cycles++) {
    await cycle();
    if (!marks.includes(cycles)) continue;
    await sleep(SETTLE_MS);
    await collect();
    const listeners = countListeners();
    await collect();
    const open = handles.open();
    const timers = open.filter((kind) => kind === 'Timeout').length;
    const counts = { descriptors: openDescriptors(), handles: open.length - timers, timers, listeners };
    const { heapUsed, external, rss } = process.memoryUsage();
    const { code_and_metadata_size: compiled, bytecode_and_metadata_size: bytecode } = getHeapCodeStatistics();
    const memory = { heapUsed, code: compiled + bytecode, external, rss, objects: queryObjects(Object) };
    process.stdout.write(`${JSON.stringify({ cycles, ...memory, ...counts })}\n`);
  }
  await close();
}

// Node creates stdout lazily. Create it now, or the second sample would count it as a leaked handle.
void process.stdout;
void soak(JSON.parse(process.argv[2]));
