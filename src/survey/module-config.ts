// The settings that decide which modules may be loaded at boot: modprobe.d, modules-load.d and sysctl.d.
import type { Host } from '../base/host/host.js';
import { namesIn, readLines } from '../base/host/tables.js';
import { valuesFor } from './boot-entry/command-line.js';

export interface ModuleSetting {
  readonly setting: string;
  /** File and line. */
  readonly at: string;
}

/** Surveys store this text and early-stack.ts compares with it, so a change also affects recorded surveys. */
export const ON_COMMAND_LINE = "the kernel's command line";

/** modprobe treats a dash and an underscore as the same. */
export const moduleName = (text: string): string => text.replaceAll('-', '_');

function settingsIn(host: Host, path: string): ModuleSetting[] {
  const lines = readLines(host, path) ?? [];
  return lines.flatMap((line, index) =>
    /^\s*([#;]|$)/.test(line) ? [] : { setting: line.trim(), at: `${path}:${index + 1}` },
  );
}

/** By file name, where a file in /etc takes the place of a package's. Those in /run do not survive the reboot. */
function dropIns(host: Host, folder: string): ModuleSetting[] {
  const paths = new Map<string, string>();
  for (const top of ['/lib', '/usr/lib', '/usr/local/lib', '/etc'])
    for (const name of namesIn(host, `${top}/${folder}`))
      if (name.endsWith('.conf')) paths.set(name, `${top}/${folder}/${name}`);
  return [...paths].toSorted(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, path]) => settingsIn(host, path));
}

export interface ModuleConfig {
  /** Modules that are never loaded, however they are asked for. */
  readonly replaced: ReadonlyMap<string, ModuleSetting & { readonly isCommand?: true }>;
  /** Modules that are not loaded by an alias, which is how the kernel asks for a filesystem. */
  readonly blacklisted: ReadonlyMap<string, ModuleSetting>;
  readonly inInitramfs: ReadonlySet<string>;
  readonly loadedAtStart: ReadonlySet<string>;
  /** Where kernel.modules_disabled is set. */
  readonly lockedAt: string | undefined;
}

export function moduleConfig(host: Host, commandLine: readonly string[]): ModuleConfig {
  const replaced = new Map<string, ModuleSetting & { isCommand?: true }>();
  const blacklisted = new Map<string, ModuleSetting>();
  const installed = new Set<string>();
  for (const line of dropIns(host, 'modprobe.d')) {
    const [verb, name = '', ...command] = line.setting.split(/\s+/);
    const module = moduleName(name);
    if (verb === 'blacklist') blacklisted.set(module, line);
    // The first command for a module counts. A command that does more than exit or log may still load the module.
    if (verb !== 'install' || installed.size === installed.add(module).size) continue;
    if (
      /^(\S*\/)?(true|false|:|exit|echo|logger|disabled-\S+)$/.test(command[0] ?? '') &&
      !/modprobe|insmod/.test(command.join(' '))
    )
      replaced.set(module, { ...line, isCommand: true });
  }
  // dracut writes its blacklist to /run, so it applies after the initramfs too.
  for (const setting of commandLine) {
    const [, key, list = ''] = /^((?:modprobe|rd\.driver)\.blacklist|module_blacklist)=(.*)/.exec(setting) ?? [];
    for (const name of key ? list.split(',') : [])
      (key === 'module_blacklist' ? replaced : blacklisted).set(moduleName(name), {
        setting,
        at: ON_COMMAND_LINE,
      });
  }
  const modulesIn = (lines: readonly ModuleSetting[]) =>
    new Set(lines.map(({ setting }) => moduleName(setting.split(/\s/)[0] ?? '')));
  const lock = dropIns(host, 'sysctl.d').find(({ setting }) => /^-?kernel[./]modules_disabled\s*=\s*1$/.test(setting));
  return {
    replaced,
    blacklisted,
    inInitramfs: modulesIn(settingsIn(host, '/etc/initramfs-tools/modules')),
    loadedAtStart: new Set([
      ...modulesIn([...dropIns(host, 'modules-load.d'), ...settingsIn(host, '/etc/modules')]),
      ...valuesFor(commandLine, 'rd.driver.pre').flatMap((list) => list.split(',').map(moduleName)),
    ]),
    lockedAt: lock?.at,
  };
}
