/** Editing a file where it is: in the built-in editor, or on a local copy in the user's own. */
import { z } from 'zod';
import type { ErrorData } from '../../../wire/errors.ts';
import { call } from '../../rpc/declare.ts';
import { path } from '../files/path-schema.ts';
import { hostId } from '../hosts/contract.ts';

export interface EditView {
  id: string;
  /** Absent for this computer. */
  host?: string;
  path: string;
  /** The path in the host's charset. Not yet safe to show. */
  label: string;
  /** It is on a copy, for another editor. */
  external: boolean;
  /** There are changes that the file is not known to hold. */
  unsaved: boolean;
  saving: boolean;
  /** The last save found the file `changed` or `deleted` by somebody else, or `read-only`, and wrote nothing. */
  conflict?: 'changed' | 'deleted' | 'read-only';
  /** Why the last save failed. */
  error?: ErrorData;
  /** In milliseconds since 1970. */
  savedAt?: number;
}

/** `text` has the file's own line endings, and carries bytes that are no character as `wire/names.ts` describes. */
export interface EditText {
  text: string;
  /** It is a draft, with changes that were never saved. */
  kept: boolean;
  charset: string;
  /** The file starts with a byte-order mark. */
  marked: boolean;
  guessed: boolean;
}

export interface EditDifference {
  mine: string;
  /** Absent if the file is gone, or is too large to show. */
  theirs?: string;
  deleted: boolean;
  /** Give it as `over` to replace just this version. */
  version: string;
}

/** It names a folder. */
const id = z.uuid();
const edit = z.strictObject({ id });
const file = { host: hostId.optional(), path };
/** The size of a message bounds it. */
const text = z.string();

/** A file that cannot be edited fails with `not-editable`. */
export const editsContract = {
  calls: {
    /** At once, and after each change. */
    watch: call(z.void()).streams<EditView[]>(),
    /** Sends the edit's text now and after each reload. It starts if `id` is new, and on cancelling ends if it is saved. */
    open: call(z.strictObject({ id, ...file })).streams<EditText>(),
    /** Reads the file again, and drops the changes. */
    reload: call(z.strictObject({ id, charset: z.string().max(40).optional() })),
    /** Reads the file again, unless there are changes. */
    refresh: call(edit),
    /** Keeps the text on this computer. */
    draft: call(z.strictObject({ id, text })),
    /** Starts the user's editor on a copy, and uploads each of its saves. A file of this computer is opened as it is. */
    openExternal: call(z.strictObject(file)),
    /** Uploads the draft or the copy. Resolves to how that ended. */
    save: call(
      z.strictObject({
        id,
        over: z.string().max(100).optional(),
        asRoot: z.boolean().optional(),
        /** The user agrees to replace the file although it is read-only. That holds for the rest of the edit. */
        overReadOnly: z.boolean().optional(),
      }),
    ).returns<EditView>(),
    stopSaving: call(edit),
    difference: call(edit).returns<EditDifference>(),
    /** Removes what is kept of an edit. Without `discard` that is done only if it is saved; resolves to whether it was. */
    end: call(z.strictObject({ id, discard: z.boolean() })).returns<boolean>(),
  },
};
