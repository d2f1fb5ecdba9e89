import { z } from 'zod';
import type { Exit } from '../../../ssh/exit.ts';
import { MAX_INPUT_CHUNK_BYTES } from '../../../terminal/limits.ts';
import type { ShellFolder } from '../../../terminal/terminal-types.ts';
import { call } from '../../rpc/declare.ts';
import { MAX_PATH_LENGTH } from '../files/path-schema.ts';
import { hostId } from '../hosts/contract.ts';

const id = z.uuid();
/** A pty keeps its size in 16 bits. */
const cells = z.int().min(1).max(0xffff);
const size = z.strictObject({ columns: cells, rows: cells });
const path = z.string().max(MAX_PATH_LENGTH);

const folderReport = z.strictObject({ address: path, fresh: z.boolean() });

export const terminalsContract = {
  calls: {
    /**
     * Runs a shell on the host, or on this computer, for as long as the call lasts. The first item is empty, and means
     * that it has started. An item counts against the SSH window until the view takes it. `unasked` marks an automatic
     * start, for which a RemoteCommand is not run, since it may have side effects. `screen` identifies the terminal to
     * `log`.
     */
    open: call(
      z.strictObject({
        id,
        screen: id.optional(),
        hostId: hostId.optional(),
        size,
        folder: path.optional(),
        unasked: z.boolean(),
      }),
    )
      .streams<Uint8Array>()
      .returns<Exit>(),
    /** Returns when the server has room for more. */
    write: call(
      z.strictObject({ id, data: z.instanceof(Uint8Array).refine(({ length }) => length <= MAX_INPUT_CHUNK_BYTES) }),
    ),
    resize: call(z.strictObject({ id, size })),
    /** Sends a serial BREAK. Returns whether the host performed it. */
    sendBreak: call(z.strictObject({ id })).returns<boolean>(),
    /** The shell's current folder, if it can be determined. */
    folder: call(z.strictObject({ id, report: folderReport.optional() })).returns<ShellFolder | undefined>(),
    /** The name of the shell's foreground program, escaped for display. Undefined if there is none or it is unknown. */
    job: call(z.strictObject({ id })).returns<string | undefined>(),
    /** Until cancelled, writes the output of each shell on that screen to a new file, whose path is the one item. */
    log: call(z.strictObject({ screen: id, name: z.string().max(1000) })).streams<string>(),
  },
};
