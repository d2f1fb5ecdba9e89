/** The contents and names of a host's files, and a terminal's output. */
import { readText } from '../../../core/app/features/editing/read-text.ts';
import { nameCodec } from '../../../core/app/features/files/name-codec.ts';
import { preview } from '../../../core/app/features/files/preview.ts';
import { terminalCodec } from '../../../core/app/features/terminals/charset.ts';
import { folded } from '../../../core/files/path-syntax.ts';
import { legalOnWindows } from '../../../core/files/windows-names.ts';
import { PlainText } from '../../../core/terminal/plain-text.ts';
import { numbered, sideName, tokenIn } from '../../../core/transfer/plan/target-names.ts';
import { nameFromBytes, nameToBytes } from '../../../core/wire/names.ts';
import { fixedDisk, SERVED } from '../peers/fixed-disk.ts';
import { assertInvariant, everyStep, seed, type Target } from '../target.ts';

const CHARSETS = ['utf-8', 'windows-1252', 'shift_jis', 'gb18030'];
/** Makes a file longer than a preview shows. */
const FILLING = Buffer.alloc(256 * 1024, 'more\n');

const fileContents: Target = {
  shape: 'text',
  cases: 60,
  seeds: () => [
    ...CHARSETS.map((charset) => seed(charset, 'Grüße\r\n\t日本語\n')),
    seed('utf-8', Buffer.from('\ufeffwide\n', 'utf16le')),
    seed('long', `${'é'.repeat(10)}\n`),
  ],
  async run({ variant, parts: [start] }) {
    const long = variant === 'long';
    const files = fixedDisk({ contents: long ? Buffer.concat([start, FILLING]) : start });
    const site = { files, charset: long ? undefined : variant, names: await nameCodec(undefined) };
    const path = `${SERVED}/file`;
    return everyStep(
      () => preview(site, path, long ? 'utf-8' : undefined),
      () => long || readText(site, path),
    );
  },
};

const fileNames: Target = {
  shape: 'text',
  seeds: () =>
    CHARSETS.flatMap((charset) =>
      ['Café (2).tar.gz', 'COM1 .', '.a.0123456789-1.hawser-part'].map((name) => seed(charset, name)),
    ),
  async run({ variant, parts: [bytes] }) {
    const name = nameFromBytes(bytes);
    assertInvariant(nameToBytes(name).equals(bytes), 'a name keeps its bytes');
    for (const derive of [legalOnWindows, folded, tokenIn]) derive(name);
    for (const made of [numbered(name, 2, false), sideName(name, '0123456789', 'part')]) {
      assertInvariant(nameToBytes(made).length <= 255, 'a name that we make up fits on a disk');
    }
    const { decode, encode } = await nameCodec(variant);
    return encode(decode(name)) === name;
  },
};

const terminalOutput: Target = {
  shape: 'text',
  sequence: true,
  cases: 60,
  words: ['\x1b]', '\x1bP', '\x07', '\x18', '\x9b', '\xc2\x9b', '\x08'],
  seeds: () => CHARSETS.map((charset) => seed(charset, '\x1b]0;title\x07\x1b[1;3', '1mgrün\x1b(B\b\r50%\r\n')),
  async run({ variant, parts }) {
    const [codec, plain] = [await terminalCodec(variant), new PlainText()];
    const log = parts.map((part) => plain.write(String(codec.output(part)), 20)).join('') + plain.end();
    assertInvariant(!/[^\P{Cc}\t\n]/u.test(log), 'a log holds no control character');
    return log !== '';
  },
};

export const TEXT_TARGETS = {
  'file-contents': fileContents,
  'file-names': fileNames,
  'terminal-output': terminalOutput,
};
