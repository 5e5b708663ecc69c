// The context of a command: the project's config and plugins, this machine's releases, and the host.
import { existsSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Plugin } from '../../engine/plugin-api/plugin.js';
import { findConfig } from '../../system/config/find-config.js';
import { loadConfig } from '../../system/config/load-config.js';
import { loadPlugin } from '../../system/config/load-plugin.js';
import { diskHost } from '../../system/machine/disk.js';
import type { Host } from '../../base/host/host.js';
import { releasesAt, type ReleasesOptions } from '../../system/machine/releases.js';
import { levelsFor, registryWith, type CommandContext } from '../library/session.js';
import type { Levels } from '../../judge/lint/diagnostics.js';
import type { Registry } from '../../engine/pipeline/registry.js';
import { resolveTarget, type InstalledReleases } from '../../base/target/target.js';
import { InputError } from '../../base/text/errors.js';
import { complain } from './output.js';

export const OWN_FSTAB = '/etc/fstab';

export interface ProjectFlags {
  /** False with --no-config. */
  config?: string | false;
  plugin?: string[];
  rule?: string[];
  root?: string;
  probe?: boolean;
  /** False where the project is not trusted: a config that is code is refused, and its plugins are left out. */
  runCode?: boolean;
}

export interface Project extends CommandContext {
  registry: Registry;
  levels: Levels;
  /** The config's plugins, where they were left out. */
  skippedPlugins: string[];
}

export function thisMachine(registry: Registry, options: Omit<ReleasesOptions, 'probeOf'> = {}): InstalledReleases {
  return releasesAt({ ...options, probeOf: (component) => registry.probeOf(component) });
}

/** `a=1,b=2`, from one flag or several. */
export function parsePairs(lists: readonly string[] = []): Record<string, string> {
  return Object.fromEntries(
    lists.flatMap((list) => list.split(',')).map((pair) => [pair.split('=')[0], pair.split('=').slice(1).join('=')]),
  );
}

export async function openProject(flags: ProjectFlags): Promise<Project> {
  const path = flags.config === false ? undefined : (flags.config ?? findConfig(process.cwd()));
  const config = path === undefined ? {} : await loadConfig(path, flags.runCode);
  const skippedPlugins = flags.runCode === false ? (config.plugins ?? []) : [];
  const wanted = [
    ...(flags.runCode === false ? [] : (config.plugins ?? [])).map((name) => ({
      name,
      directory: dirname(resolve(path ?? '')),
    })),
    ...(flags.plugin ?? []).map((name) => ({ name, directory: process.cwd() })),
  ];
  const plugins = new Set<Plugin>();
  for (const { name, directory } of wanted) plugins.add(await loadPlugin(name, directory));

  const registry = registryWith([...plugins]);
  try {
    if (config.target !== undefined) resolveTarget([config.target], registry.components);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
  }
  // A rule that is not known may be one of a plugin that was left out.
  const rules = Object.entries(config.rules ?? {}).filter(
    ([id]) => skippedPlugins.length === 0 || registry.rules.has(id),
  );
  const levels = new Map([
    ...levelsFor(Object.fromEntries(rules), registry, `${path}: `),
    ...levelsFor(parsePairs(flags.rule), registry),
  ]);
  const machine = thisMachine(registry, {
    root: flags.root,
    onNewerKernel: (next, running) =>
      complain(`checking for Linux ${next}, which is installed and should boot next; ${running} is running`),
  });
  return { registry, levels, skippedPlugins, machine, configuredTarget: config.target };
}

export function isOwnFstab(path: string): boolean {
  return (
    path === OWN_FSTAB ||
    (existsSync(path) && existsSync(OWN_FSTAB) && realpathSync.native(path) === realpathSync.native(OWN_FSTAB))
  );
}

/** The boot has none of the caller's variables, so a check must not depend on them. HOME is only for .nwclient. */
export const bootEnvironment = (): Host['env'] => ({ HOME: process.env.HOME });

/** `isLocal` says that the input is meant for this machine. */
export function hostFor({ root, probe }: ProjectFlags, isLocal: boolean, env: Host['env'], anywhere = false): Host {
  return diskHost({ root, env, anywhere, foreign: root === undefined && !isLocal && !probe });
}
