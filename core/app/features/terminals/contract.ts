import { z } from 'zod';
import { MAX_INPUT_CHUNK_BYTES, MAX_SCROLLBACK_LINES, MAX_TERMINAL_SIZE } from '../../../terminal/limits.ts';
import type { SessionEvent, ShellFolder } from '../../../terminal/terminal-types.ts';
import { call } from '../../rpc/declare.ts';
import { MAX_PATH_LENGTH } from '../files/path-schema.ts';
import { hostId } from '../hosts/contract.ts';

/** A session has the id of its pane. */
const id = z.uuid();
const session = z.strictObject({ id });
const size = z.strictObject({
  columns: z.int().min(1).max(MAX_TERMINAL_SIZE.columns),
  rows: z.int().min(1).max(MAX_TERMINAL_SIZE.rows),
});
const colour = z.string().regex(/^#[\da-f]{6}$/i);
const settings = z.strictObject({
  scrollback: z.int().min(0).max(MAX_SCROLLBACK_LINES),
  colours: z.strictObject({ foreground: colour, background: colour, cursor: colour, ansi: z.array(colour).length(16) }),
});
/** It goes into the name of the log's file. */
const logName = z.string().max(1000);

/** Except for `attach` and `startLog`, a call for a session that has been closed does nothing. */
export const terminalsContract = {
  calls: {
    /**
     * Makes a session on the host, or on this computer, unless there is one with this id. It starts a shell, and lives
     * until it is closed. `banners` are shown first.
     */
    create: call(
      z.strictObject({
        id,
        hostId: hostId.optional(),
        size,
        settings,
        folder: z.string().max(MAX_PATH_LENGTH).optional(),
        /** The name of a kept shell to attach to. If that has gone, a new shell is started. */
        keptShell: id.optional(),
        banners: z.array(z.string()).optional(),
        logName: logName.optional(),
      }),
    ),
    /**
     * Sends a snapshot of the session, and then all that follows. Output counts against the SSH window until the view
     * takes it. Cancelling detaches, and leaves the shell running. Returns when another view attaches or the session is
     * closed. Fails with `not-found` if there is no such session.
     */
    attach: call(session).streams<SessionEvent>().returns<'replaced' | 'closed'>(),
    /** Hangs up or detaches from a kept shell, and forgets the session. */
    close: call(session),
    /** Starts a new shell in a session whose shell has ended. */
    restart: call(session),
    /** Makes a session belong to the saved host that its quick connection has become. A running shell goes on. */
    setHost: call(z.strictObject({ id, hostId })),
    configure: call(z.strictObject({ id, settings })),
    /** Returns when the server has room for more. */
    write: call(
      z.strictObject({ id, data: z.instanceof(Uint8Array).refine(({ length }) => length <= MAX_INPUT_CHUNK_BYTES) }),
    ),
    /** Lets keys through again after a reconnection has paused them. */
    resumeInput: call(session),
    resize: call(z.strictObject({ id, size })),
    /** Empties the scrollback and the screen, except for the cursor's row. */
    clear: call(session),
    /** Sends a serial BREAK. Returns whether the host performed it. */
    sendBreak: call(session).returns<boolean>(),
    /** The shell's current folder, if it can be determined. */
    folder: call(session).returns<ShellFolder | undefined>(),
    /** The name of the program that closing would end, escaped for display. Undefined if none is known. */
    program: call(session).returns<string | undefined>(),
    /** Writes the session's output to a new file from now on, unless it is being logged. */
    startLog: call(z.strictObject({ id, name: logName })),
    /** Returns when the file is complete. */
    stopLog: call(session),
  },
};
