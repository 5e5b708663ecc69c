// The single executable's launcher. Like the other launcher, it runs the command's bundle from V8's code cache.
// A start-up snapshot would be faster, but V8 refuses one on any processor with other features than the builder's.
import { bundleFor, compileCommand, loadCommand } from './code-cache.js';

/** What build/executable.ts embeds: besides the command's bundle, assets for require() and for import(). */
export interface BundledFiles {
  required: readonly string[];
  imported: readonly string[];
}
declare const CONTENTS: BundledFiles;

/** Node's own CommonJS module, with the method by which it compiles one. Only code compiled so may call import(). */
interface CompilingModule {
  exports: unknown;
  require: (name: string) => unknown;
  _compile(code: string, filename: string): void;
}

const nodeModule = () => process.getBuiltinModule('node:module');
const bytesOf = (name: string) => Buffer.from(process.getBuiltinModule('node:sea').getRawAsset(name) as ArrayBuffer);
const asset = (name: string) => bytesOf(name).toString();

function compile(code: string): unknown {
  const module = new (nodeModule().Module)(process.execPath) as unknown as CompilingModule;
  module.require = requireEmbedded;
  // oxlint-disable-next-line no-underscore-dangle
  module._compile(code, process.execPath);
  return module.exports;
}

/** Serves the embedded ES modules to Mountwright itself, and the plugin API to any plugin. It runs in a thread. */
const HOOKS = `
let sources, executable;
export const initialize = (data) => ({ sources, executable } = data);
export const resolve = (name, context, next) =>
  Object.hasOwn(sources, name) && (context.parentURL === executable || name.startsWith('mountwright/'))
    ? { url: 'embedded:' + name, shortCircuit: true }
    : next(name, context);
export const load = (url, context, next) =>
  url.startsWith('embedded:') ? { format: 'module', source: sources[url.slice(9)], shortCircuit: true } : next(url, context);
`;
let isHooked = false;

function serveImports(): void {
  if (isHooked) return;
  isHooked = true;
  const sources = Object.fromEntries(CONTENTS.imported.map((name) => [name, asset(name)]));
  const executable = process.getBuiltinModule('node:url').pathToFileURL(process.execPath).href;
  nodeModule().register(`data:text/javascript,${encodeURIComponent(HOOKS)}`, { data: { sources, executable } });
}

function importAnything(specifier: string): Promise<unknown> {
  serveImports();
  return (compile('module.exports = (name) => import(name);') as typeof importAnything)(specifier);
}

const loaded = new Map<string, unknown>();

/** Never searches the disk, because that could run any file next to the executable. */
function requireEmbedded(name: string): unknown {
  const builtin = process.getBuiltinModule(name);
  if (builtin) return builtin;
  if (!CONTENTS.required.includes(name)) throw new Error(`${name} is not part of the single executable`);
  if (!loaded.has(name)) {
    // The language server calls import() itself.
    if (name === './lsp.cjs') serveImports();
    loaded.set(name, compile(asset(name)));
  }
  return loaded.get(name);
}

const args = process.argv.slice(2);
const script = compileCommand(bundleFor(process.argv0, args), (file) => bytesOf(`./${file}`));
const main = loadCommand(script, requireEmbedded, importAnything);
void main(process.argv0, args).then((status) => process.exit(status));
