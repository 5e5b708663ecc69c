import { BUNDLED } from '../../../plugins/index.js';
import type { Plugin } from '../../engine/plugin-api/plugin.js';
import type { Host } from '../../base/host/host.js';
import type { Level, Levels } from '../../judge/lint/diagnostics.js';
import { corePlugin } from '../../judge/rules/index.js';
import { Registry } from '../../engine/pipeline/registry.js';
import type { RunSettings } from '../../engine/pipeline/run.js';
import { resolveTarget, type InstalledReleases } from '../../base/target/target.js';
import { listOf, quote } from '../../base/text/display.js';
import { InputError } from '../../base/text/errors.js';
import { Speller } from '../../base/text/spelling.js';
import { checkPlugin } from '../../engine/plugin-api/check-plugin.js';

const BUNDLED_PLUGINS: readonly Plugin[] = [corePlugin, ...BUNDLED];

export interface Options {
  /** As for --target. A component that it does not name is assumed to be the newest known release. */
  target?: string;
  /** The machine that the input refers to. Without one, files and accounts are reported as unchecked. */
  host?: Host;
  plugins?: readonly Plugin[];
  /** Levels by rule id. */
  rules?: Readonly<Record<string, Level>>;
  showSecrets?: boolean;
  /** Also look for devices, mount points, helpers and modules on the host. */
  probe?: boolean;
  /** @internal For recorded machines and the examples of rules. */
  survey?: RunSettings['survey'];
  /** @internal For `testRule`: repairs are made even where the boot gets worse. */
  fixIgnoresBoot?: boolean;
  /** For `compile`: a plan for every entry, as with --all. */
  all?: boolean;
  arch?: 'x64' | 'ia32';
  /** Values that exist only while mounting, as for --runtime. */
  runtime?: Readonly<Record<string, string | number>>;
}

/** What only the command line knows. */
export interface CommandContext {
  registry?: Registry;
  machine?: InstalledReleases;
  configuredTarget?: string;
  allowLegacy?: boolean;
}

export const UNKNOWN_HOST: Host = {
  env: {},
  umask: 0o022,
  stat: () => 'unknown',
  readFile: () => ({ state: 'unknown', reason: 'no host was given' }),
  readDescriptor: () => ({ state: 'unknown', reason: 'no host was given' }),
  userId: () => 'unknown',
  groupId: () => 'unknown',
  addresses: () => 'unknown',
};

let bundledRegistry: Registry | undefined;

export function registryWith(plugins: readonly Plugin[] = []): Registry {
  if (plugins.length === 0) return (bundledRegistry ??= new Registry(BUNDLED_PLUGINS));
  return new Registry(
    BUNDLED_PLUGINS,
    plugins.map((plugin, index) => checkPlugin(plugin, plugin?.name ?? String(index + 1))),
  );
}

function checkedRuntime(given: Options['runtime'] = {}, registry: Registry): Record<string, string> {
  const forms = new Map(registry.helpers.flatMap(({ helper }) => Object.entries(helper.runtime ?? {})));
  for (const [name, value] of Object.entries(given)) {
    if (!forms.has(name))
      throw new InputError(`unknown run-time value ${quote(name)}: use ${listOf([...forms.keys()])}`);
    if (!forms.get(name)?.test(String(value)))
      throw new InputError(`${quote(String(value))} is not valid for the run-time value ${name}`);
  }
  return Object.fromEntries(Object.entries(given).map(([name, value]) => [name, String(value)]));
}

export function settingsFor(
  purpose: RunSettings['purpose'],
  options: Options,
  { machine, configuredTarget, allowLegacy, ...given }: CommandContext = {},
): RunSettings {
  const registry = given.registry ?? registryWith(options.plugins);
  return {
    purpose,
    registry,
    target: resolveTarget([options.target, configuredTarget], registry.components, machine, { allowLegacy }),
    host: options.host ?? UNKNOWN_HOST,
    showSecrets: options.showSecrets ?? false,
    probe: options.probe ?? false,
    survey: options.survey,
    all: options.all ?? false,
    arch: options.arch ?? 'x64',
    runtime: checkedRuntime(options.runtime, registry),
  };
}

export function levelsFor(rules: Readonly<Record<string, string>> = {}, registry: Registry, where = ''): Levels {
  for (const [id, level] of Object.entries(rules)) {
    const nearest = registry.rules.has(id) ? id : new Speller(registry.rules.keys()).nearest(id);
    if (nearest !== id)
      throw new InputError(`${where}unknown rule ${quote(id)}${nearest ? `; did you mean \`${nearest}\`?` : ''}`);
    if (!['off', 'info', 'warning', 'error'].includes(level))
      throw new InputError(`${where}the level of ${id} must be off, info, warning or error`);
  }
  return new Map(Object.entries(rules as Record<string, Level>));
}
