/**
 * The states of a job in the queue, and every transition between them.
 *
 *     paused <-> waiting -> running -> ended -> dismissed
 *                              |         ^
 *                     (cancel) +--> cleaning-up <-> needs-cleanup
 */
import type { ErrorData } from '../wire/errors.ts';
import type { JobSummary } from './queue-types.ts';

interface JobResult extends Pick<JobSummary, 'ended' | 'error'> {
  status: 'done' | 'failed' | 'cancelled';
}

export type JobState =
  | { name: 'waiting' | 'running' | 'paused' }
  /** Its unfinished files are being removed from the target. */
  | { name: 'cleaning-up'; result: JobResult; dismissal: 'none' | 'if-clean' | 'already' }
  /** Unfinished files remain, because the target could not be reached. */
  | { name: 'needs-cleanup'; result: JobResult }
  | { name: 'ended'; result: JobResult }
  /** It is shown only in the history. */
  | { name: 'dismissed'; result: JobResult; filesLeft: boolean };

export type JobEvent =
  | { type: 'start' | 'pause' | 'resume' | 'retry' | 'cancel' | 'dismiss' }
  | { type: 'run-ended'; error?: ErrorData }
  /** The outcome is `clean` if the cleanup had nothing to report, and `unreachable` if it could not be done. */
  | { type: 'cleanup-ended'; outcome: 'clean' | 'reported' | 'unreachable' }
  /** An old file could not be restored. */
  | { type: 'cleanup-failed'; error: ErrorData };

/** Returns the next state, or undefined if the event does not apply in this one. */
export function transition(state: JobState, event: JobEvent): JobState | undefined {
  const result = 'result' in state ? state.result : undefined;
  switch (event.type) {
    case 'start':
      return state.name === 'waiting' ? { name: 'running' } : undefined;
    case 'pause':
      return state.name === 'waiting' || state.name === 'running' ? { name: 'paused' } : undefined;
    case 'resume':
      return state.name === 'paused' ? { name: 'waiting' } : undefined;
    case 'run-ended': {
      // This also applies after a pause that came too late to stop the run.
      const { error } = event;
      return result
        ? undefined
        : { name: 'ended', result: { status: error ? 'failed' : 'done', ended: Date.now(), error } };
    }
    case 'cancel':
      if (result) return undefined;
      return { name: 'cleaning-up', result: { status: 'cancelled', ended: Date.now() }, dismissal: 'none' };
    case 'retry':
      if (!result || isDismissed(state)) return undefined;
      if (result.status === 'failed') return { name: 'waiting' };
      return state.name === 'needs-cleanup' ? { name: 'cleaning-up', result, dismissal: 'none' } : undefined;
    case 'dismiss':
      if (!result || isDismissed(state)) return undefined;
      if (state.name === 'cleaning-up') return { ...state, dismissal: 'already' };
      // A failed job stays visible until its unfinished files are removed, unless it is dismissed a second time.
      if (state.name === 'ended' && result.status === 'failed')
        return { name: 'cleaning-up', result, dismissal: 'if-clean' };
      return { name: 'dismissed', result, filesLeft: state.name === 'needs-cleanup' };
    case 'cleanup-ended': {
      if (state.name !== 'cleaning-up') return undefined;
      const filesLeft = event.outcome === 'unreachable';
      const dismiss = state.dismissal === 'already' || (state.dismissal === 'if-clean' && event.outcome === 'clean');
      if (dismiss) return { name: 'dismissed', result: state.result, filesLeft };
      return { name: filesLeft ? 'needs-cleanup' : 'ended', result: state.result };
    }
    case 'cleanup-failed':
      // The user must see this, even if the job has been dismissed or retried since the cleanup began.
      return { name: 'ended', result: { status: 'failed', ended: result?.ended ?? Date.now(), error: event.error } };
  }
}

function isDismissed(state: JobState): boolean {
  return state.name === 'dismissed' || (state.name === 'cleaning-up' && state.dismissal === 'already');
}

type StateFields = Pick<JobSummary, 'status' | 'ended' | 'error' | 'untidy' | 'dismissed'>;

/** How a state is written in transfers.json and in the renderer's view. */
export function fieldsOf(state: JobState): StateFields {
  const { status, ended, error }: StateFields = 'result' in state ? state.result : { status: state.name };
  const filesLeft =
    state.name === 'dismissed' ? state.filesLeft : state.name === 'cleaning-up' || state.name === 'needs-cleanup';
  return { status, ended, error, untidy: filesLeft || undefined, dismissed: isDismissed(state) || undefined };
}

/** The state of a job that is loaded from transfers.json. An unfinished job waits for the user to resume it. */
export function restoredState({ status, ended, error, untidy }: StateFields): JobState {
  if (status === 'waiting' || status === 'running' || status === 'paused') return { name: 'paused' };
  return { name: untidy ? 'needs-cleanup' : 'ended', result: { status, ended, error } };
}
