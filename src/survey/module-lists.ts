// The lists that modprobe reads of one kernel, and the options that the kernel was built with.
import type { Host } from '../base/host/host.js';
import { modulesOf } from '../base/host/kernels.js';
import { once, readLines } from '../base/host/tables.js';
import { decodeBytes } from '../base/text/bytes.js';
import { moduleName } from './module-config.js';

export interface Module {
  name: string;
  path: string;
  /** modprobe ignores an `install` command for a module that has a soft dependency. */
  hasSoftDependency?: boolean;
}

/** The module that answers a request and then those that it needs; none for what is built in. */
type Lookup = (request: string) => Module[] | 'unlisted' | undefined;

export const typeIn = (request: string): string => request.replace(/^fs-/, '');

export const nameOfModule = (path: string): string => moduleName(path.replace(/.*\/|\.ko.*/g, ''));

/** Undefined for a kernel without a directory of modules. */
export function moduleLists(host: Host, release: string | undefined): Lookup | undefined {
  const folder = release && modulesOf(host, release);
  if (!folder) return undefined;
  let isAnyUnreadable = false;
  const [aliases, dependencies, builtIn, builtInAliases, soft] = [
    'alias',
    'dep',
    'builtin',
    'builtin.modinfo',
    'softdep',
  ].map((name) =>
    once(() => {
      const file = host.readFile(`${folder}/modules.${name}`);
      isAnyUnreadable ||= file.state !== 'read' && file.state !== 'missing';
      return file.state === 'read' ? decodeBytes(file.bytes) : undefined;
    }),
  );
  return (request) => {
    if (!/^[\w-]+$/.test(request)) return 'unlisted';
    const alias = new RegExp(`^alias ${request} (\\S+)`, 'm').exec(aliases?.() ?? '')?.[1];
    const file = `/${(alias ?? typeIn(request)).replace(/[-_]/g, '[-_]')}\\.ko`;
    const text = dependencies?.() ?? '';
    const at = text.search(new RegExp(`${file}[.\\w]*:`));
    if (at !== -1) {
      const [line = ''] = text.slice(text.lastIndexOf('\n', at) + 1).split('\n', 1);
      const paths = line.split(/:? +|:$/).filter(Boolean);
      return paths.map((path) => {
        const name = nameOfModule(path);
        return { name, path: `${folder}/${path}`, hasSoftDependency: soft?.()?.includes(`softdep ${name} `) };
      });
    }
    if (alias && !isAnyUnreadable) return [{ name: moduleName(alias), path: folder }];
    if (new RegExp(file).test(builtIn?.() ?? '') || builtInAliases?.()?.includes(`.alias=${request}\0`)) return [];
    return builtIn?.() === undefined || isAnyUnreadable ? undefined : 'unlisted';
  };
}

/** An option that the config does not list is left out: the kernel may be older than the option. */
export function buildsOf(host: Host, release: string, wanted: readonly string[]): Record<string, boolean> | undefined {
  const text = [`/boot/config-${release}`, `${modulesOf(host, release)}/config`]
    .map((path) => (path.startsWith('/') ? readLines(host, path)?.join('\n') : undefined))
    .find(Boolean);
  if (text === undefined) return undefined;
  const builds: Record<string, boolean> = {};
  for (const name of new Set(wanted)) {
    const isSet = text.includes(`\nCONFIG_${name}=`) && !text.includes(`\nCONFIG_${name}=""`);
    if (isSet || text.includes(`CONFIG_${name} is not set`) || text.includes(`\nCONFIG_${name}=`)) builds[name] = isSet;
  }
  return builds;
}
