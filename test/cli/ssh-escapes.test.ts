import { expect, test, vi } from 'vitest';
import { Escapes } from '../../cli/ssh/escapes.ts';

test('an escape counts only at the start of a line, also when typed in two reads', () => {
  const actions = { disconnect: vi.fn(), rekey: vi.fn(), suspend: vi.fn(), print: vi.fn() };
  const escapes = new Escapes('~', actions);
  const type = (text: string) => escapes.filter(Buffer.from(text)).toString();
  expect(type('cd ~.\r~/bin\r~~.\r~R~')).toBe('cd ~.\r~/bin\r~.\r');
  expect(actions.rekey).toHaveBeenCalledOnce();
  expect(actions.disconnect).not.toHaveBeenCalled();
  expect(type('.')).toBe('');
  expect(actions.disconnect).toHaveBeenCalledOnce();
});
