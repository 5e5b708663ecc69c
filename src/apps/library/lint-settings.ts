import type { Host } from '../../base/host/host.js';
import type { LintSettings } from '../../judge/lint/linter.js';
import { CURRENT_PRESETS } from '../../base/target/presets.js';
import { settingsFor, UNKNOWN_HOST, type Options, type CommandContext } from './session.js';

/** Messages name a kernel, so they are worded for a preset whose kernel is known exactly. */
const PRESET_FOR_MESSAGES = 'debian@13';

const ANOTHER_MACHINE: Host = {
  ...UNKNOWN_HOST,
  readFile: () => ({ state: 'unknown', reason: 'the mount is assumed to be for another machine' }),
};

/**
 * The settings for a `Linter`. `hostRole` says what the host and machine are to a file such as a compose file:
 * - `given`: the host is where it will be mounted, but nothing is known of that machine's releases.
 * - `meant`: both describe the machine that it is meant for, as under --root or --probe.
 * - `incidental`: they are only where Mountwright happens to run.
 */
export function lintSettings(
  options: Options,
  surroundings: CommandContext = {},
  hostRole: 'given' | 'meant' | 'incidental' = 'given',
): LintSettings {
  const settings = { ...settingsFor('lint', options, surroundings), fixIgnoresBoot: options.fixIgnoresBoot };
  if (hostRole === 'meant') return settings;
  const isOpen = options.target === undefined && surroundings.configuredTarget === undefined;
  const targets = isOpen ? new Set([PRESET_FOR_MESSAGES, ...CURRENT_PRESETS]) : [options.target];
  const theirs = hostRole === 'given' ? options : { ...options, host: ANOTHER_MACHINE, probe: false };
  const around = { ...surroundings, registry: settings.registry, machine: undefined };
  return {
    ...settings,
    elsewhere: () => [...targets].map((target) => settingsFor('lint', { ...theirs, target }, around)),
  };
}
