import { expect, test } from 'vitest';
import { fieldsOf, type JobEvent, type JobState, restoredState, transition } from '../../../core/jobs/job-state.ts';

const error = { code: 'disk-full', message: 'The disk is full.' } as const;
const failure: JobEvent = { type: 'run-ended', error };
const cleanup = (outcome): JobEvent => ({ type: 'cleanup-ended', outcome });

test.each([
  ['a pause that comes too late does not hide the result', ['pause', { type: 'run-ended' }], { status: 'done' }],
  ['a cancelled job ignores the end of its run', ['cancel', failure, cleanup('clean')], { status: 'cancelled' }],
  [
    'an unreachable target leaves unfinished files',
    ['cancel', cleanup('unreachable')],
    { status: 'cancelled', untidy: true },
  ],
  [
    'a retry repeats a cleanup that could not be done',
    ['cancel', cleanup('unreachable'), 'retry', cleanup('clean')],
    { status: 'cancelled' },
  ],
  [
    'a failed job is dismissed after a clean cleanup',
    [failure, 'dismiss', cleanup('clean')],
    { status: 'failed', error, dismissed: true },
  ],
  [
    'a failed job stays if its cleanup has a report',
    [failure, 'dismiss', cleanup('reported')],
    { status: 'failed', error },
  ],
  [
    'a second dismissal hides a failed job at once',
    [failure, 'dismiss', 'dismiss'],
    { status: 'failed', error, untidy: true, dismissed: true },
  ],
  [
    'a failed cleanup shows a dismissed job again',
    ['cancel', 'dismiss', { type: 'cleanup-failed', error }],
    { status: 'failed', error },
  ],
  [
    'a job retried during its cleanup is not dismissed',
    [failure, 'dismiss', 'retry', cleanup('clean')],
    { status: 'waiting' },
  ],
])('%s', (_, events, expected) => {
  let state: JobState = { name: 'running' };
  for (const event of events) state = transition(state, typeof event === 'string' ? { type: event } : event) ?? state;
  expect({ ...fieldsOf(state), ended: undefined }).toEqual(expected);
});

test('an unfinished job is paused after a restart', () => {
  expect(restoredState({ status: 'running' })).toEqual({ name: 'paused' });
});
