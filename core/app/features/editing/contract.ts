/** Editing a file at its location, either in the built-in editor or through a local copy in the user's own editor. */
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
  /** The path decoded in the host's charset. It is not escaped for display. */
  label: string;
  /** The edit is made on a local copy, in an external editor. */
  external: boolean;
  /** There are changes that are not known to have been saved to the file. */
  unsaved: boolean;
  saving: boolean;
  /** The last save found the file `changed` or `deleted` by somebody else, or `read-only`, and wrote nothing. */
  conflict?: 'changed' | 'deleted' | 'read-only';
  /** Why the last save failed. */
  error?: ErrorData;
  /** In milliseconds since 1970. */
  savedAt?: number;
  /** In `watch`: true in the one window that is to show the conflict. */
  asksHere?: boolean;
  /** In `watch`: another window has a pane for it. */
  inOtherWindow?: boolean;
}

/** `text` has the file's own line endings. Undecodable bytes are escaped as `wire/names.ts` describes. */
export interface EditText {
  text: string;
  /** The text is a draft, with changes that were never saved. */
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
  /** Pass it as `over` to replace exactly this version. */
  version: string;
}

/** The id is used as a folder name. */
const id = z.uuid();
const edit = z.strictObject({ id });
const file = { host: hostId.optional(), path };
/** Limited only by the maximum message size. */
const text = z.string();

/** A file that cannot be edited fails with `not-editable`. */
export const editsContract = {
  calls: {
    /** Streams the edits, at once and after each change. */
    watch: call(z.void()).streams<EditView[]>(),
    /**
     * Streams the edit's text, now and after each reload. A new `id` starts an edit. Cancelling ends the edit if it is
     * saved.
     */
    open: call(z.strictObject({ id, ...file })).streams<EditText>(),
    /** Reads the file again, and drops the changes. */
    reload: call(z.strictObject({ id, charset: z.string().max(40).optional() })),
    /** Reads the file again, unless there are changes. */
    refresh: call(edit),
    /** Stores the text on this computer. */
    draft: call(z.strictObject({ id, text })),
    /** Starts the user's editor on a copy, and uploads each of its saves. A file of this computer is opened as it is. */
    openExternal: call(z.strictObject(file)),
    /** Uploads the draft or the copy. The returned view has the result. */
    save: call(
      z.strictObject({
        id,
        over: z.string().max(100).optional(),
        asRoot: z.boolean().optional(),
        /** The user agrees to replace the file although it is read-only. That applies for the rest of the edit. */
        overReadOnly: z.boolean().optional(),
      }),
    ).returns<EditView>(),
    /** Moves the edit's questions to this window. */
    askHere: call(edit),
    stopSaving: call(edit),
    difference: call(edit).returns<EditDifference>(),
    /**
     * Ends an edit and removes its stored data. Without `discard`, only a saved edit ends. Resolves to whether it
     * ended.
     */
    end: call(z.strictObject({ id, discard: z.boolean() })).returns<boolean>(),
  },
};
