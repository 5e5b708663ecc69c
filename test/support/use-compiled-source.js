// For `node --import`: an import of the source gets what compile-source.js made of it.
import { register } from 'node:module';
import { isMainThread } from 'node:worker_threads';

const PROJECT = new URL('../..', import.meta.url).href;
const COMPILED = `${PROJECT}generated/compiled/`;
const SOURCE = /^(src|plugins|schemas|build)\//;

export function resolve(specifier, context, next) {
  if (specifier === 'mountwright/plugin') return { url: `${COMPILED}src/plugin.js`, shortCircuit: true };
  if (!specifier.startsWith('.') || !context.parentURL?.startsWith(PROJECT)) return next(specifier, context);
  const url = new URL(
    specifier,
    context.parentURL.replace(COMPILED, () => PROJECT),
  ).href;
  const isSource = url.startsWith(PROJECT) && SOURCE.test(url.slice(PROJECT.length));
  return { url: isSource ? COMPILED + url.slice(PROJECT.length) : url, shortCircuit: true };
}

// Node loads this file again in the thread that runs `resolve`.
if (isMainThread) register(import.meta.url);
