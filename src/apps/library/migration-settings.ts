import type { MigrationSettings } from '../../judge/migrate/migrate-entry.js';
import { NewFiles } from '../../judge/migrate/new-files.js';
import { listOf, quote } from '../../base/text/display.js';
import { InputError } from '../../base/text/errors.js';
import { settingsFor, type Options, type CommandContext } from './session.js';

export interface MigrateOptions extends Pick<Options, 'host' | 'plugins' | 'showSecrets'> {
  /** As for --from and --to. */
  from?: string;
  to?: string;
  keepDefaults?: boolean;
  /** `cifs-utils` or `ncpfs`: rewrite NetWare entries for that helper. */
  convert?: string;
  /** The absolute directory, as the result will name it, for new credentials files. */
  extractCredentials?: string;
}

export function migrationSettings(
  options: MigrateOptions,
  surroundings: CommandContext & { isTaken?(path: string): boolean } = {},
): MigrationSettings {
  // The project's target is the default for --to, not for --from.
  const from = settingsFor(
    'lint',
    { ...options, target: options.from },
    { ...surroundings, configuredTarget: undefined, allowLegacy: true },
  );
  const to = settingsFor('lint', { ...options, target: options.to }, { ...surroundings, registry: from.registry });
  const { convert, extractCredentials: directory } = options;
  const conversions = from.registry.helpers.flatMap(({ helper }) => Object.keys(helper.conversions ?? {}));
  if (convert !== undefined && !conversions.includes(convert))
    throw new InputError(`cannot convert to ${quote(convert)}: use ${listOf(conversions)}`);

  const newFiles =
    directory === undefined
      ? undefined
      : new NewFiles(directory, surroundings.isTaken ?? ((path) => typeof from.host.stat(path) === 'object'));
  const host = newFiles?.over(from.host) ?? from.host;
  return {
    from: { ...from, host },
    to: { ...to, host },
    keepDefaults: options.keepDefaults ?? false,
    convert,
    newFiles,
  };
}
