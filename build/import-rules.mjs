/**
 * A layer imports only from itself and from the layers before it. No file is part of an import cycle, even through
 * types, and neither is any subfolder of the renderer's layers.
 */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, posix } from 'node:path';
import { parseSync, Visitor } from 'rolldown/utils';

const LAYERS = [
  'core/wire',
  'core/text',
  'core/system',
  'core/crypto',
  'core/keys',
  'core/ssh',
  'core/sftp',
  'core/openssh',
  'core/files',
  'core/store',
  'core/connections',
  'core/history',
  'core/transfer',
  'core/sync',
  'core/jobs',
  'core/terminal',
  'core/tunnels',
  'core/run',
  'core/app',
  'renderer/platform',
  'renderer/workbench',
  'renderer/features',
  'renderer',
  'electron',
  'cli',
  'library',
];
const CONTRACT = 'core/app/contract.ts';
/** Data files that any layer may import. */
const ASSETS = ['package.json', 'renderer/icon.svg'];

/** @param {string} file */
const layerOf = (file) => LAYERS.findIndex((layer) => file.startsWith(`${layer}/`));

/** @param {string} root */
function sourceFiles(root) {
  return [...new Set(LAYERS.map((layer) => layer.replace(/\/.*/, '')))]
    .filter((top) => existsSync(join(root, top)))
    .flatMap((top) => readdirSync(join(root, top), { recursive: true }).map((name) => `${top}/${name}`))
    .map((file) => file.replaceAll('\\', '/'))
    .filter((file) => /\.tsx?$/.test(file))
    .sort();
}

/** @param {string} path */
function specifiersIn(path) {
  /** @type {Set<string>} */
  const found = new Set();
  /** @param {{ source: object | null }} node */
  const note = ({ source }) => {
    if (source && 'value' in source) found.add(String(source.value));
  };
  new Visitor({
    ImportDeclaration: note,
    ExportNamedDeclaration: note,
    ExportAllDeclaration: note,
    ImportExpression: note,
    TSImportType: note,
  }).visit(parseSync(path, readFileSync(path, 'utf8')).program);
  return [...found];
}

/** @param {string} file @param {string} name */
function faultOfPackage(file, name) {
  if (name === 'electron' && !file.startsWith('electron/')) return 'only electron/ may use Electron';
  if (/^react(-dom)?(\/|$)/.test(name) && !file.startsWith('renderer/')) return 'only renderer/ may use React';
  return isBuiltin(name) && file.startsWith('renderer/') ? 'the renderer has no Node' : undefined;
}

/** @param {string} file @param {string} target */
function faultOfFile(file, target) {
  if (ASSETS.includes(target)) return undefined;
  if (layerOf(target) === -1) return 'that is outside the layers';
  if (layerOf(target) > layerOf(file)) return `${LAYERS[layerOf(file)]} comes before ${LAYERS[layerOf(target)]}`;
  const bypassesContract = file.startsWith('renderer/') && target.startsWith('core/') && target !== CONTRACT;
  return bypassesContract ? `from core, the renderer takes only ${CONTRACT}` : undefined;
}

/** @param {Map<string, string[]>} graph */
function cyclesIn(graph) {
  /** @type {string[]} */
  const cycles = [];
  const done = new Set();
  /** @param {string} file @param {string[]} trail */
  function follow(file, trail) {
    if (trail.includes(file)) cycles.push(`Cycle: ${[...trail.slice(trail.indexOf(file)), file].join(' -> ')}`);
    else if (!done.has(file)) {
      for (const target of graph.get(file) ?? []) follow(target, [...trail, file]);
      done.add(file);
    }
  }
  for (const file of graph.keys()) follow(file, []);
  return cycles;
}

/**
 * Reduces a graph of files to the imports between subfolders of the renderer's layers, such as two features.
 * @param {Map<string, string[]>} files
 */
function rendererFolderGraph(files) {
  /** @param {string} file */
  const folderOf = (file) => /^renderer\/[^/]+\/[^/]+\//.exec(file)?.[0];
  /** @type {Map<string, string[]>} */
  const folders = new Map();
  for (const [file, targets] of files) {
    const folder = folderOf(file);
    if (!folder) continue;
    const imported = targets.flatMap((target) => folderOf(target) ?? []).filter((other) => other !== folder);
    folders.set(folder, [...new Set([...(folders.get(folder) ?? []), ...imported])]);
  }
  return folders;
}

/**
 * One line for each breach in the tree at `root`.
 * @param {string} root
 */
export function importFaults(root) {
  const faults = [];
  /** @type {Map<string, string[]>} */
  const graph = new Map();
  for (const file of sourceFiles(root)) {
    if (layerOf(file) === -1) faults.push(`${file} is outside the layers`);
    const targets = [];
    for (const specifier of specifiersIn(join(root, file))) {
      const target = specifier.startsWith('.') ? posix.join(posix.dirname(file), specifier) : undefined;
      const fault = target ? faultOfFile(file, target) : faultOfPackage(file, specifier);
      if (fault) faults.push(`${file} imports ${target ?? specifier}, but ${fault}`);
      if (target) targets.push(target);
    }
    graph.set(file, targets);
  }
  return [...faults, ...cyclesIn(graph), ...cyclesIn(rendererFolderGraph(graph))];
}
