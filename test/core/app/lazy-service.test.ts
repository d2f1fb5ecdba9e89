import { expect, test } from 'vitest';
import { lazyService, service } from '../../../core/app/rpc/service.ts';

test('a service that failed to load is loaded again for the next call', async () => {
  const loaded = service({ calls: {} }, {});
  const loads = [() => Promise.reject(new Error('too many open files')), () => Promise.resolve(loaded)];
  const late = lazyService(() => loads.shift()());
  await expect(late.get()).rejects.toThrow('too many open files');
  expect(await late.get()).toBe(loaded);
});
