/** Bundles the fuzzer, with the product's source instrumented to report branch coverage and caught exceptions. */
import { join, relative } from 'node:path';
import { build, type Plugin } from 'rolldown';
import { parseAst } from 'rolldown/parseAst';
import { nodeBundle } from '../../../build/bundles.mjs';
import { inlineWorkers } from '../../../build/inline-workers.mjs';
import { root } from '../../../build/paths.mjs';
import { hits } from './probes.ts';

const INSTRUMENTED = /^(core\/|cli\/|test\/fuzz\/targets\/planted)/;
/** The private key parsers signal a damaged key with a RangeError, which their one caller turns into a coded error. */
const REFUSES_BY_RANGE_ERROR = /^core\/keys\//;
/**
 * Lower values for these constants of the product. Within the real limits, a small file may ask for seconds of key
 * derivation or for 20,000 hosts. With the lower values, the same code refuses it quickly.
 */
const HAS_COSTS = /^core\/(keys|store)\//;
const CHEAP_COSTS = {
  BCRYPT_ROUNDS: '1',
  MAX_BCRYPT_ROUNDS: '1',
  ITERATIONS: '2',
  MAX_ITERATIONS: '2048',
  MAX_SCRYPT_BYTES: '16 * 1024 * 1024',
  MAX_SCRYPT_LANES: '1',
  NEW_ARGON2: "{ flavour: 'Argon2id', m: 8, t: 1, p: 1 }",
  MAX_ARGON2_KIB: '256',
  MAX_ARGON2_WORK_KIB: '512',
  MAX_MEMORY_KIB: '256',
  MAX_PASSES: '2',
  MAX_HOSTS: '2000',
};
const PROBES = JSON.stringify(join(root, 'test/fuzz/engine/probes.ts'));

/** The children of each kind of node that run only sometimes. */
const BRANCHES = {
  IfStatement: ['consequent', 'alternate'],
  ConditionalExpression: ['consequent', 'alternate'],
  LogicalExpression: ['right'],
  ArrowFunctionExpression: ['body'],
  ForOfStatement: ['body'],
  ForStatement: ['body'],
  WhileStatement: ['body'],
};

/** The code to insert before and after a node. It adds no line breaks, so reported line numbers match the source. */
function wrapping(node, parent, key: string, file: string, site: () => string, count: () => string) {
  if (parent.type === 'CallExpression' && key === 'arguments') {
    const handler = ['catch', 'then'].indexOf(parent.callee.property?.name);
    if (parent.arguments[handler] === node) return [`__probes.watchHandler(${site()},`, ')'];
  }
  const meant = node.type === 'NewExpression' && node.callee.name === 'RangeError' && REFUSES_BY_RANGE_ERROR.test(file);
  if (meant) return ['__probes.markDeliberate(', ')'];
  if (node.type === 'BlockStatement') return undefined;
  if (parent.type === 'SwitchCase' && parent.consequent[0] === node) return [`${count()};`, ''];
  if (!BRANCHES[parent.type]?.includes(key)) return undefined;
  return node.type.endsWith('Statement') ? [`{${count()};`, '}'] : [`(${count()},`, ')'];
}

function instrument(source: string, file: string, count: () => string, cheapened: Set<string>): string {
  const insertions: [at: number, text: string][] = [];

  function visit(node, parent, key: string): void {
    const site = () => JSON.stringify(`${file}:${source.slice(0, node.start).split('\n').length}`);
    const [before, after] = wrapping(node, parent, key, file, site, count) ?? [];
    if (before) insertions.push([node.start, before]);
    if (node.type === 'BlockStatement') {
      const isCatch = parent.type === 'CatchClause';
      if (isCatch && !parent.param) insertions.push([node.start, '(__thrown)']);
      const report = isCatch ? `__probes.caught(${site()},${parent.param?.name ?? '__thrown'});` : '';
      insertions.push([node.start + 1, `${count()};${report}`]);
    } else if (key === 'init' && Object.hasOwn(CHEAP_COSTS, parent.id?.name ?? '') && HAS_COSTS.test(file)) {
      cheapened.add(parent.id.name);
      insertions.push([node.start, `(${CHEAP_COSTS[parent.id.name]})||`]);
    }
    for (const name in node) {
      for (const child of Array.isArray(node[name]) ? node[name] : [node[name]])
        if (child?.type) visit(child, node, name);
    }
    if (after) insertions.push([node.end, after]);
  }

  visit(parseAst(source, { lang: 'ts' }), {}, '');
  let [code, done] = [`import * as __probes from ${PROBES};`, 0];
  for (const [at, text] of insertions.sort(([one], [other]) => one - other)) {
    code += source.slice(done, at) + text;
    done = at;
  }
  return code + source.slice(done);
}

function probing(): Plugin {
  const cheapened = new Set<string>();
  let branches = 0;
  const count = () => `__probes.hits[${branches++ % hits.length}]++`;
  return {
    name: 'probing',
    transform(source, id) {
      const file = relative(root, id).replaceAll('\\', '/');
      return INSTRUMENTED.test(file) ? { code: instrument(source, file, count, cheapened), map: null } : undefined;
    },
    renderStart() {
      const missing = Object.keys(CHEAP_COSTS).filter((name) => !cheapened.has(name));
      if (missing.length > 0) throw new Error(`CHEAP_COSTS names constants that are gone: ${missing.join(', ')}`);
    },
  };
}

/** Resolves with the bundle's path. It is a single file, because no module can be loaded inside the sandbox. */
export async function bundleFuzzer(folder: string): Promise<string> {
  const { output, ...options } = nodeBundle({ fuzzer: 'test/fuzz/engine/child.ts' }, folder);
  const plugins = [inlineWorkers, probing()];
  await build({ ...options, plugins, output: { ...output, codeSplitting: false } });
  return join(folder, 'fuzzer.cjs');
}
