/** A program written against the library of release 0.1 still compiles, and finds what it imports. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { scratch } from '../support/scratch.ts';
import { FIXTURES, filesIn } from './release.ts';

/** An export is a promise for good. List each one that has been added since the release. */
const ADDED_EXPORTS: string[] = [];

/** Programs make these, so each must accept all that it did. Programs receive the others, which must offer all that they did. */
const INPUT =
  /Options$|^(Abortable|Answers|ListenAddress|LoginHandlers|LoginVerdict|Restrictions|SessionHandler|SocketAddress)$/;
const INPUT_AND_OUTPUT = /^(FileChanges|PrivateKey|PublicKey|Signer|TerminalSize)$/;

/** Plain assignability passes a method that accepts less than it did, and an optional property that is gone. */
const PRELUDE = `
import type * as Old from './old/hawser.cjs';
import type * as New from './new/ENTRY';
type Assignable<From extends To, To> = From;
type AsFunction<T> = T extends (...args: infer A) => infer R ? (...args: A) => R : T;
type StrictMethods<T> = T extends Function ? T : { [K in keyof T]: AsFunction<T[K]> };
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type Keys<T> = T extends object ? keyof T : never;
type Member<T, K> = T extends object ? T[K & keyof T] : never;
type Arguments<T> = T extends (...args: infer A) => unknown ? A : never;
type Result<T> = T extends (...args: never) => infer R ? Awaited<R> : never;
type LostKeys<O, N, Depth extends 0[] = []> =
  Depth['length'] extends 6 ? never
  : Same<O, N> extends true ? never
  : O extends string ? never
  : O extends Function ? LostKeys<Arguments<O>, Arguments<N>, [...Depth, 0]> | LostKeys<Result<O>, Result<N>, [...Depth, 0]>
  : O extends readonly unknown[] ? LostKeys<O[number], Member<N, number>, [...Depth, 0]>
  : O extends object ? { [K in keyof O]-?: K extends Keys<N> ? LostKeys<O[K], Member<N, K>, [...Depth, 0]> : K }[keyof O]
  : never;
`;

const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8')).exports['.'];
const folders = { old: join(FIXTURES, 'declarations'), new: dirname(resolve(manifest.types)) };
const library = () => createRequire(import.meta.url)(resolve(manifest.default));

function exportsIn(folder: string) {
  const text = filesIn(folder).map((name) => fs.readFileSync(join(folder, name), 'utf8'));
  const found = text.join('\n').matchAll(/^export (?:declare )?(function|class|const|interface|type) (\w+)/gm);
  return [...found].map(([, kind, name]) => ({ kind, name }));
}

const released = exportsIn(folders.old);
const isValue = ({ kind }: { kind: string }) => kind !== 'interface' && kind !== 'type';

/** One line, which compiles only if the export is compatible. */
function checkOf({ kind, name }: { kind: string; name: string }) {
  const pairs: string[][] = [];
  const checks: string[] = [];
  if (isValue({ kind })) pairs.push([`typeof Old.${name}`, `typeof New.${name}`]);
  if (kind !== 'function') pairs.push([`Old.${name}`, `New.${name}`]);
  for (const [before, now] of pairs) {
    const assignable = (from: string, to: string) =>
      checks.push(`Assignable<${from}, ${to}>`, `Assignable<${from}, StrictMethods<${to}>>`);
    if (INPUT.test(name) || INPUT_AND_OUTPUT.test(name)) assignable(before, now);
    if (!INPUT.test(name)) assignable(now, before);
    checks.push(`Assignable<LostKeys<${before}, ${now}>, never>`);
  }
  return `type Check_${name} = [${checks.join(', ')}];`;
}

let errors: string[];

beforeAll(() => {
  const project = scratch('declarations');
  for (const [name, folder] of Object.entries(folders)) fs.cpSync(folder, join(project, name), { recursive: true });
  const entry = manifest.types.replace(/^.*\/(.*)\.d\.(\w?)ts$/, '$1.$2js');
  fs.writeFileSync(join(project, 'check.cts'), released.map(checkOf).join('\n') + PRELUDE.replace('ENTRY', entry));
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'nodenext',
    lib: ['esnext'],
    typeRoots: [resolve('node_modules/@types')],
    types: ['node'],
  };
  fs.writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['check.cts'] }));
  const tsc = spawnSync(resolve('node_modules/.bin/tsc'), ['--pretty', 'false'], { cwd: project, encoding: 'utf8' });
  errors = tsc.stdout.split(/\n(?=\S)/).filter(Boolean);
  if (tsc.status !== 0 && errors.length === 0) throw new Error(`tsc did not run: ${tsc.error ?? tsc.stderr}`);
});

test.each(released.map((one, index) => ({ ...one, line: index + 1 })))(
  'the $kind $name is compatible with that of release 0.1',
  ({ line }) => expect(errors.filter((error) => error.startsWith(`check.cts(${line},`))).toEqual([]),
);

test('the comparison of the declarations compiles', () => {
  expect(errors).toEqual([]);
});

test('the built library has each function and class of release 0.1', () => {
  const missing = released.filter(isValue).filter(({ name }) => typeof library()[name] !== 'function');
  expect(missing).toEqual([]);
});

test('each export that release 0.1 did not have is listed as an addition', () => {
  const today = new Set([...exportsIn(folders.new).map(({ name }) => name), ...Object.keys(library())]);
  const added = today.difference(new Set(released.map(({ name }) => name)));
  expect([...added].sort()).toEqual(ADDED_EXPORTS.toSorted());
});
