import { isTaken } from '../../../system/files/create-file.js';
import { readInput } from '../../../system/files/read-input.js';
import { createCompanions, replaceFile, type Companion } from '../../../system/files/safe-write.js';
import { predictBoot, type BootReport } from '../../library/boot.js';
import { migrationSettings } from '../../library/migration-settings.js';
import type { Input } from '../../../judge/check-input.js';
import { changesOutsideFstab } from '../../../judge/machine/upgrade-changes.js';
import { commandAsEntry, entriesAsCommands, type ConvertedLines } from '../../../judge/migrate/change-form.js';
import { needsUser, type ChangeRecord } from '../../../judge/migrate/changes.js';
import type { MigrationSettings } from '../../../judge/migrate/migrate-entry.js';
import { migrateInput, migrateOptionString } from '../../../judge/migrate/migrate-input.js';
import { formatBootChange } from '../../../report/boot.js';
import { formatChanges } from '../../../report/changes.js';
import { formatDiff, maskedText } from '../../../report/diff.js';
import { toJson } from '../../../report/layout.js';
import { decodeBytes, encodeText } from '../../../base/text/bytes.js';
import { printable } from '../../../base/text/display.js';
import { InputError } from '../../../base/text/errors.js';
import { MASK } from '../../../base/text/secret.js';
import { credentialsFiles, credentialsPlace } from '../credentials.js';
import { complain, stderr, stdout } from '../output.js';
import { bootEnvironment, hostFor, isOwnFstab, openProject, type ProjectFlags } from '../project.js';

export interface MigrateFlags extends ProjectFlags {
  from?: string;
  to?: string;
  type?: string;
  options?: string;
  kind?: string;
  convert?: string;
  asCommands?: boolean;
  keepDefaults?: boolean;
  extractCredentials?: string;
  diff?: boolean;
  write?: boolean;
  format: 'text' | 'json';
  showSecrets?: boolean;
}

interface Outcome {
  changes: ChangeRecord[];
  /** For an fstab, how the new target boots with the old file and with the new. */
  boots?: { before: BootReport; after: BootReport } | undefined;
  /** The result with its secrets masked. */
  shown(): string;
  /** Where a whole file was migrated: that file, and its new content. */
  file?: { input: Input; bytes: Uint8Array };
}

/** Bytes go to a pipe or file as they are. A terminal gets its control characters escaped. */
function print(bytes: Uint8Array): void {
  stdout.write(stdout.isTerminal ? decodeBytes(bytes).replace(/[^\t\n]+/g, printable) : bytes);
}

function migrateFile(path: string, sides: MigrationSettings, flags: MigrateFlags): Outcome {
  const input = readInput(path, flags.kind);
  const { bytes, changes } = migrateInput(sides, input);
  const look = flags.root !== undefined || isOwnFstab(path);
  const migrated = { ...input, kind: 'fstab', bytes };
  const before = predictBoot(sides.to, input, look);
  const after = before && (Buffer.from(bytes).equals(input.bytes) ? before : predictBoot(sides.to, migrated, look));
  const today = after && look ? predictBoot(sides.from, migrated, look) : undefined;
  const around = after && today ? changesOutsideFstab(after.findings, today.findings, changes) : [];
  return {
    changes: [...changes, ...around],
    boots: before && after && { before: before.report, after: after.report },
    shown: () => maskedText(sides.to, { ...input, bytes }).shown,
    file: { input, bytes },
  };
}

async function write({ input, bytes }: NonNullable<Outcome['file']>, companions: readonly Companion[]): Promise<void> {
  if (Buffer.from(bytes).equals(input.bytes)) return;
  const backup = await replaceFile(input.name, input.bytes, bytes, companions);
  const warning = companions.length > 0 ? '. Remove it when you no longer need it: it may still contain passwords' : '';
  complain(`wrote ${input.name}; the old file is ${backup}${warning}`);
}

const verdict = ({ outcome, summary, rootWritable, stage }: BootReport) => ({ outcome, summary, rootWritable, stage });

const asOutcome = ({ lines, changes }: ConvertedLines): Outcome => ({
  changes,
  shown: () => lines.map((line) => `${line}\n`).join(''),
});

function chooseWork(
  operands: readonly string[],
  sides: MigrationSettings,
  flags: MigrateFlags,
  isCommand: boolean,
): Outcome {
  const [file] = operands;
  const isWholeFile = file !== undefined && !isCommand && !flags.asCommands;
  if ((flags.write || flags.diff) && (!isWholeFile || (flags.write && file === '-')))
    throw new InputError('--write and --diff need a file to change');
  if (isCommand) return asOutcome(commandAsEntry(sides.from, operands));
  if (file !== undefined && flags.asCommands) return asOutcome(entriesAsCommands(sides.from, readInput(file, 'fstab')));
  if (flags.to === undefined && flags.convert === undefined && flags.extractCredentials === undefined)
    throw new InputError('migrate needs --to TARGET');
  if (file !== undefined && flags.type === undefined && flags.options === undefined)
    return migrateFile(file, sides, flags);
  if (file !== undefined || flags.type === undefined || flags.options === undefined)
    throw new InputError('migrate accepts one file, or -t TYPE with -o OPTIONS');
  const { shown, changes } = migrateOptionString(sides, flags.type, flags.options);
  return asOutcome({ lines: [shown], changes });
}

export async function migrate(operands: string[], flags: MigrateFlags): Promise<number> {
  const project = await openProject(flags);
  const [first] = operands;
  const isCommand = operands.length > 1 || project.registry.typeOfProgram(first ?? '') !== undefined;
  const { named, onDisk } = credentialsPlace(flags.extractCredentials, flags.root);
  const host = hostFor(flags, isCommand || (first !== undefined && isOwnFstab(first)), bootEnvironment());
  const sides = migrationSettings(
    { ...flags, host, extractCredentials: named },
    { ...project, isTaken: (path) => isTaken(onDisk(path)) },
  );
  const { changes, boots, shown, file } = chooseWork(
    operands,
    sides,
    { ...flags, to: flags.to ?? project.configuredTarget },
    isCommand,
  );

  const [from, to] = [sides.from, sides.to].map(({ target }) =>
    flags.format === 'text' ? target.describe() : String(target),
  );
  const planned = sides.newFiles?.planned ?? [];
  const boot = boots && { before: verdict(boots.before), after: verdict(boots.after) };
  const printResult = () => {
    if (flags.format === 'json')
      stdout.write(toJson({ from, to, changes, boot, output: shown(), files: planned.map(({ path }) => path) }));
    else if (!flags.write) print(file?.bytes ?? encodeText(shown()));
  };
  const companions = credentialsFiles(planned, onDisk);
  if (file && flags.diff) {
    if (flags.format === 'json') printResult();
    else stdout.write(await formatDiff(sides.to, file.input, file.bytes, stdout.isTerminal));
  } else if (file && flags.write) {
    await write(file, companions);
    printResult();
  } else await createCompanions(companions, printResult);
  if (flags.format === 'text') {
    stderr.write(formatChanges(changes, `from ${from} to ${to}`, stderr.paint));
    if (boots) stderr.write(formatBootChange(boots.before, boots.after, sides.to.target.describe(), stderr.paint));
    if (!file && !flags.showSecrets && shown().includes(MASK))
      complain(`a password is shown as ${MASK}; add --show-secrets to print it`);
  }
  return needsUser(changes) ? 1 : 0;
}
