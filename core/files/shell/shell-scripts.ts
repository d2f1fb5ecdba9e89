/** The shell code behind `ShellFiles`, which works with GNU, BusyBox and BSD tools, and the parsers for its output. */
import { shellQuote } from '../../system/shell-quote.ts';
import { nameFromBytes, nameToBytes } from '../../wire/names.ts';
import type { AttributeChanges, Entry, Space } from '../file-system.ts';
import { kindOfLetter, timeOfText } from '../sftp/attributes.ts';
import { PLAIN_ENVIRONMENT } from './remote-shell.ts';
import { SHA256_FUNCTION } from './server-checksums.ts';

/**
 * `describe [-L] ./NAME…` prints a record for each file. Its fields are set apart by slashes, the one character that
 * no name holds. Small BusyBox systems have no stat at all. Every script runs in a subshell, which `fail` ends.
 *
 * `list` gives a name that cannot be described a record without attributes, so that it is never taken to be absent. A
 * wildcard hides an error in reading the folder itself, which is what its `ls` is for.
 */
export const SHELL_FUNCTIONS = `${SHA256_FUNCTION}
fail() { echo "$1" >&2; exit 1; }
present() { [ -e "$1" ] || [ -L "$1" ]; }
vacant() { ! present "$1" || fail 'File exists'; }
no_folder() { [ ! -d "$1" ] || fail 'Is a directory'; }
enter() { cd -P "$1" 2>/dev/null || { ls -d "$1/." >/dev/null && fail 'Permission denied'; exit 1; }; }
if stat -c %A / >/dev/null 2>&1; then
  describe() { stat -c '/%A/%h/%u/%g/%s/%Y/%X/%U/%G/%n' "$@"; }
elif stat -f %Sp / >/dev/null 2>&1; then
  describe() { stat -f '/%Sp/%l/%u/%g/%z/%m/%a/%Su/%Sg/%N' "$@"; }
else
  describe() {
    follow=; [ "$1" != -L ] || { follow=-L; shift; }
    set -f
    missed=
    for file; do
      line=$(ls -lnd $follow "$file") || { missed=1; continue; }
      set -- $line
      printf '/%s/%s/%s/%s/%s/%s////%s\\n' "$1" "$2" "$3" "$4" "$5" "$(date -r "$file" +%s 2>/dev/null)" "$file"
    done
    set +f
    [ -z "$missed" ]
  }
fi
names_only() { doubt=1; printf '/?/////////%s\\n' "$@"; }
list() {
  enter "$1"; [ -r . ] || fail 'Permission denied'
  set --; doubt=
  for name in ./* ./.[!.]* ./..?*; do
    case $name in './*'|'./.[!.]*'|'./..?*') present "$name" || continue;; esac
    set -- "$@" "$name"
    [ $# -lt 200 ] || { describe "$@" || names_only "$@"; set --; }
  done
  [ $# -eq 0 ] || describe "$@" || names_only "$@"
  [ -n "$doubt" ] || ls -a >/dev/null
}
real() {
  if [ -d "$1" ]; then enter "$1"; pwd -P; else ls -ldL "$1" >/dev/null && { readlink -f "$1" || realpath "$1"; }; fi
}
replace() {
  [ -d "$2" ] || { mv -f "$1" "$2"; return; }
  [ -L "$2" ] || fail 'Is a directory'
  mv -fT "$1" "$2" 2>/dev/null || mv -fh "$1" "$2"
}`;

/** Quotes a path for a script. It is made to start with `/` or `./`, so that it cannot be taken for an option. */
export const quotePath = (path: string) => shellQuote(path.startsWith('/') ? path : `./${path}`);

/** Reads one line, turns it back into a script and runs that, leaving the rest of the input for it. */
export const RUN_FIRST_LINE = `sh -c 'read -r line; eval "$(printf "$line")"'`;

/** A script as the line that `RUN_FIRST_LINE` takes. */
export function asFirstLine(script: string): Buffer {
  const octal = (byte: string) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`;
  const bytes = nameToBytes(`${PLAIN_ENVIRONMENT}; ${script}`).toString('latin1');
  return Buffer.from(`${bytes.replace(/[^\w /]/g, octal)}\n`);
}

/** Five digits, or GNU chmod would keep a folder's set-group-id bit. */
export const octalMode = (mode: number) => mode.toString(8).padStart(5, '0');

export function changeScript(path: string, { size, uid, gid, mode, accessed, modified }: AttributeChanges): string {
  const stamp = (time: number) =>
    new Date(time)
      .toISOString()
      .replace(/\D/g, '')
      .replace(/^(\d{12})(\d\d).*/, '$1.$2');
  const steps = [
    'ls -ldL',
    size !== undefined && `dd if=/dev/null bs=1 seek=${size} of=`,
    uid !== undefined && `chown ${uid}`,
    gid !== undefined && `chgrp ${gid}`,
    mode !== undefined && `chmod ${octalMode(mode)}`,
    accessed !== undefined && `touch -c -a -t ${stamp(accessed)}`,
    modified !== undefined && `touch -c -m -t ${stamp(modified)}`,
  ].filter((step) => step !== false);
  return steps.map((step) => `${step}${step.endsWith('=') ? '' : ' '}${quotePath(path)}`).join(' && ');
}

/** Parses permissions such as `rwsr-xr-t`. */
function modeOfLetters(letters: string): number {
  let mode = 0;
  for (let index = 0; index < 9; index++) {
    const letter = letters[index] ?? '-';
    if (/[a-z]/.test(letter)) mode |= 0o400 >> index;
    if (/[st]/i.test(letter)) mode |= 0o4000 >> Math.floor(index / 3);
  }
  return mode;
}

/** Fifteen digits always fit a number exactly. An id may be negative, as that of `nobody` is on macOS. */
const numberIn = (field = '') => (/^-?\d{1,15}$/.test(field) ? Number(field) : undefined);
/** GNU's stat prints UNKNOWN for an id without a name. */
const nameIn = (field = '') => (field === '' || field === 'UNKNOWN' ? undefined : field);

function parseRecord(record: string): Entry {
  const [letters = '', links, uid, gid, size, modified, accessed, owner, group, ...path] = record.split('/');
  return {
    name: path.slice(1).join('/'),
    kind: kindOfLetter(letters.charAt(0)),
    mode: modeOfLetters(letters.slice(1)),
    hardLinks: numberIn(links),
    uid: numberIn(uid),
    gid: numberIn(gid),
    size: size?.startsWith('-') ? undefined : numberIn(size),
    modified: timeOfText(modified),
    accessed: timeOfText(accessed),
    owner: nameIn(owner),
    group: nameIn(group),
  };
}

/** Parses the output of `list`. */
export function parseListing(output: Buffer): Entry[] {
  const records = `\n${outputLine(output)}`.split('\n/').slice(1);
  const entries = new Map<string, Entry>();
  for (const record of records) {
    const entry = parseRecord(record);
    if (!record.startsWith('?/')) entries.set(entry.name, entry);
    else if (!entries.has(entry.name)) entries.set(entry.name, { name: entry.name });
  }
  return [...entries.values()].filter(({ name }) => name !== '.' && name !== '..');
}

/** Parses the output of `describe` for one path. */
export function parseAttributes(output: Buffer) {
  const { name: _, ...attributes } = parseRecord(outputLine(output).slice(1));
  return attributes;
}

/** Removes only the final line break, since any before it belong to a name. */
export function outputLine(output: Buffer): string {
  return nameFromBytes(output).replace(/\n$/, '');
}

/** Parses the output of `df -Pk`. */
export function parseSpace(output: Buffer): Space | undefined {
  const [, total, available] = / (\d{1,15}) +\d+ +(\d{1,15}) +\d+% /.exec(output.toString()) ?? [];
  return total ? { total: Number(total) * 1024, available: Number(available) * 1024 } : undefined;
}
