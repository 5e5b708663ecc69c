// Whether the kernel that boots next has each driver, and may load it. It reads the lists that modprobe reads, so it
// works without root and on a copy of a machine.
import type { Survey, SurveyedDriver } from '../../schemas/survey.js';
import type { Host } from '../base/host/host.js';
import { installedImages, isRelease, nextKernel } from '../base/host/kernels.js';
import { namesIn, once, readLines } from '../base/host/tables.js';
import { moduleConfig, moduleName, type ModuleConfig } from './module-config.js';
import { buildsOf, moduleLists, typeIn, type Module } from './module-lists.js';

/** The rest are asked for by their own names, which a blacklist does not stop. */
const isAskedByAlias = (request: string) => /^(fs-|loop$|raid|usb_storage$)/.test(request);

/** For each type that the running kernel has now, whether it needs a device. */
const loadedTypes = (host: Host): ReadonlyMap<string, boolean> | undefined => {
  const lines = readLines(host, '/proc/filesystems');
  return lines && new Map(lines.map((line) => [line.replace(/.*\s/, ''), !line.startsWith('nodev')]));
};

const runningKernel = (host: Host) => readLines(host, '/proc/sys/kernel/osrelease')?.[0];

/** Whether the running kernel has a filesystem, built in or as a module. Undefined if that is not known. */
export function hasDriver(host: Host, type: string): boolean | undefined {
  const isLoaded = loadedTypes(host)?.has(type);
  return isLoaded || Array.isArray(moduleLists(host, runningKernel(host))?.(`fs-${type}`)) || isLoaded;
}

export function stateOfModules(
  modules: readonly Module[],
  isByAlias: boolean,
  config: ModuleConfig,
  host: Host,
): SurveyedDriver {
  const [first] = modules;
  if (!first) return { state: 'built-in' };
  const lost = modules.find(({ path }) => host.stat(path) === 'unlisted');
  if (lost) return { state: 'lost', module: lost.name };
  const replaced = modules.find(
    ({ name, hasSoftDependency }) =>
      config.replaced.has(name) && !(hasSoftDependency && config.replaced.get(name)?.isCommand),
  );
  const denial = replaced
    ? config.replaced.get(replaced.name)
    : isByAlias
      ? config.blacklisted.get(first.name)
      : undefined;
  if (denial) return { state: 'denied', module: (replaced ?? first).name, setting: denial.setting, at: denial.at };
  return { state: config.loadedAtStart.has(first.name) ? 'early' : 'module' };
}

export interface DriverContext {
  /** The kernel that the next entry names. */
  release: string | undefined;
  builds: readonly string[];
  rootTypes: readonly string[];
  commandLine: readonly string[] | undefined;
  container: boolean;
  /** False where /proc is that of another machine. */
  isOwnProc: boolean;
}

export function surveyDrivers(
  host: Host,
  requests: readonly string[],
  { release, builds, rootTypes, commandLine = [], container, isOwnProc }: DriverContext,
): Pick<Survey, 'kernel' | 'drivers'> {
  const running = isOwnProc ? runningKernel(host) : undefined;
  const loaded = isOwnProc || container ? loadedTypes(host) : undefined;
  const next = container ? undefined : (release ?? nextKernel(host, running));
  const lists = moduleLists(host, next);
  const others = () => ['/lib/modules', '/usr/lib/modules'].flatMap((folder) => namesIn(host, folder));
  // Arch's image has no release in its name. ostree keeps the modules of another kernel in another deployment.
  const isNamedByEntry = release !== undefined && !commandLine.some((word) => word.startsWith('ostree='));
  const hasNoModules =
    !lists && (installedImages(host).includes(next ?? '') || (isNamedByEntry && others().some(isRelease)));
  // A kernel whose modules are missing most likely had the same modules as another kernel of the machine.
  const reference =
    lists ?? (hasNoModules ? [running, ...others()].map((it) => moduleLists(host, it)).find(Boolean) : undefined);
  const config = moduleConfig(host, commandLine);
  const isLocked = isOwnProc && readLines(host, '/proc/sys/kernel/modules_disabled')?.[0] === '1';
  const inUse = new Set(isOwnProc ? readLines(host, '/proc/modules')?.map((line) => line.split(' ')[0]) : []);
  const modulesFor = (request: string) => [reference?.(request) ?? []].flat().filter((module) => module !== 'unlisted');
  const early = once(
    () =>
      new Set([
        ...config.inInitramfs,
        ...rootTypes.flatMap((type) => modulesFor(`fs-${type}`)).map(({ name }) => name),
      ]),
  );

  const stateOf = (request: string): SurveyedDriver | undefined => {
    const type = typeIn(request);
    const found = reference?.(request);
    if (Array.isArray(found)) {
      const [first] = found;
      // Where loading is locked now, the loaded modules were loaded early enough at the last boot.
      if (first && (early().has(first.name) || (isLocked && inUse.has(first.name)))) return { state: 'early' };
      if (first && hasNoModules) return { state: 'lost', module: first.name };
      return stateOfModules(
        found.filter(({ name }) => !early().has(name)),
        isAskedByAlias(request),
        config,
        host,
      );
    }
    if (hasNoModules && rootTypes.includes(type)) return { state: 'early' };
    if (hasNoModules && loaded && (inUse.has(moduleName(type)) || (type !== request && !loaded.has(type))))
      return { state: 'lost', module: type };
    // It is in use, and the next kernel does not have it, as happens with DKMS.
    if (found === 'unlisted' && inUse.has(moduleName(type))) return { state: 'lost', module: type };
    // Some distributions put most character sets in a package of extra modules.
    if (found === 'unlisted' && lists && /^nls_(?!default$|mac)/.test(request)) return { state: 'absent' };
    if (type === request) return undefined;
    if (loaded?.has(type) && (next === running || container)) return { state: 'built-in' };
    if (container) return undefined;
    // NixOS keeps its modules elsewhere.
    if (next === running) return loaded && (lists || !running) ? { state: 'absent' } : undefined;
    // No list names what can never be a module, such as proc. A driver for disks is always in one.
    if (loaded?.get(type) === false) return inUse.has(moduleName(type)) ? undefined : { state: 'built-in' };
    return found === 'unlisted' && loaded ? { state: 'absent' } : undefined;
  };

  const drivers: Survey['drivers'] = {};
  for (const request of new Set(requests)) {
    const state = stateOf(request);
    if (state) drivers[request] = state;
  }
  const hasModules = lists ? true : hasNoModules ? false : undefined;
  const lockedAt = (container ? undefined : config.lockedAt) ?? '';
  const built = next && builds.length > 0 ? buildsOf(host, next, builds) : undefined;
  return { kernel: { running, next, hasModules, lockedAt, builds: built }, drivers };
}
