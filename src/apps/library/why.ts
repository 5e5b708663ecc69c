// `why`: reads a log, joins it to the model of an fstab, and gives the failures as plain data.
import { encodeText } from '../../base/text/bytes.js';
import { printable, shellCommand } from '../../base/text/display.js';
import type { RunSettings } from '../../engine/pipeline/run.js';
import { fixInput } from '../../judge/lint/fix.js';
import { LogExplainer } from '../../judge/why/explain-log.js';
import { LogWriters } from '../../judge/why/filesystems.js';
import { joinCauses, KnownFstab, mergeKinds } from '../../judge/why/known-fstab.js';
import { recoveryCommands } from '../../judge/why/recovery.js';
import { explainMaskedOption, maskRecords, secretsIn } from '../../judge/why/secrets.js';
import type { WhyFailure, WhyReport } from '../../judge/why/report.js';
import { evidenceOf, hasChanged, notesOn } from '../../judge/why/report.js';
import type { Input } from '../../read/kind.js';
import { LogReader } from '../../read/log/read-log.js';
import { modelBoot } from './boot.js';
import { settingsFor, UNKNOWN_HOST, type Options, type CommandContext } from './session.js';

const ANY_SYSTEMD = 'systemd@262';

export interface WhyContext {
  readonly fstab?: Input | undefined;
  /** Whether the machine may be surveyed. */
  readonly look?: boolean | undefined;
  /** When the fstab was last written, in seconds since 1970. */
  readonly fstabTime?: number | undefined;
  /** Where the log is of the running boot: whether its root is read-only now. */
  readonly isRootReadOnly?: boolean | undefined;
  /** The log is of an earlier boot, whose emergency shell has ended. */
  readonly isPast?: boolean;
}

/** The lines of an fstab are read through the model of a boot, so a target without systemd is given one. */
export function whySettings(options: Options, surroundings?: CommandContext): RunSettings {
  const settings = settingsFor('lint', options, surroundings);
  if (settings.target.has('systemd')) return settings;
  const target = [options.target, ANY_SYSTEMD].filter(Boolean).join(',');
  return settingsFor('lint', { ...options, target }, surroundings);
}

function knownFstab(settings: RunSettings, input: Input, look: boolean): KnownFstab {
  const { model, run } = modelBoot(settings, input, look);
  return new KnownFstab(input.name, model, run.findings);
}

/** Takes a log piece by piece, and then explains it. */
export class LogExplanation {
  readonly #settings: RunSettings;
  readonly #speakers: LogWriters;
  readonly #reader: LogReader;

  constructor(settings: RunSettings) {
    this.#settings = settings;
    this.#speakers = new LogWriters(settings);
    this.#reader = new LogReader(this.#speakers.prefixes);
  }

  write(piece: string): void {
    this.#reader.write(piece);
  }

  end(context: WhyContext = {}): WhyReport {
    const settings = this.#settings;
    const facts = this.#reader.end();
    const { fstab: input, look = false } = context;
    const fstab = input && knownFstab(settings, input, look);
    const sources = new Set(fstab?.model.mounts.map(({ place }) => place.source));
    if (!settings.showSecrets) maskRecords(facts, settings.registry.anyType, [...sources].flatMap(secretsIn));

    // A command that the log quotes is checked as a line of its own, for a machine that is not known.
    const commands = new Map<unknown, KnownFstab>();
    const mountOfCommand = (line: string) => {
      const known = knownFstab(
        { ...settings, host: UNKNOWN_HOST, probe: false },
        { name: 'command', kind: 'fstab', bytes: encodeText(line) },
        false,
      );
      commands.set(known.model.mounts[0], known);
      return known.model.mounts[0];
    };
    const logged = new LogExplainer(facts, settings, this.#speakers, fstab, mountOfCommand).failures();
    const changed = new Set(
      logged.filter((failure) => !commands.has(failure.mount) && hasChanged(failure, fstab, context.fstabTime)),
    );
    for (const failure of logged) {
      const { mount, follows } = failure;
      const known = commands.get(mount) ?? fstab;
      const foreseen = mount && !follows ? (known?.predictedCauses(mount) ?? []) : [];
      // A command is run now, with the network up.
      const relevant = failure.incident ? foreseen : foreseen.filter(({ kind }) => kind !== 'unreachable');
      failure.causes = mergeKinds(joinCauses(failure.causes.map(explainMaskedOption), relevant, !changed.has(failure)));
      if (commands.has(mount)) failure.mount = undefined;
    }

    const failures = logged.map((failure): WhyFailure => ({
      target: failure.target === undefined ? null : printable(failure.target),
      line: failure.line ?? fstab?.lineOf(failure.mount) ?? null,
      causes: failure.causes.map(({ kind, option, message, advice, check }) => ({
        kind,
        option: option === undefined || option.includes('***') ? null : printable(option),
        message: printable(message),
        advice: printable(advice),
        check: check ? printable(shellCommand(check)) : null,
      })),
      evidence: evidenceOf(failure),
      follows: failure.follows ? logged.indexOf(failure.follows) : null,
      notes: notesOn(failure, fstab, changed.has(failure)),
    }));

    const shell = context.isPast ? undefined : facts.shell;
    const repaired = () => {
      const fixed = input && fixInput(settings, new Map(), input);
      return input && fixed?.count ? knownFstab(settings, { ...input, bytes: fixed.bytes }, look) : undefined;
    };
    const isRootReadOnly =
      context.isRootReadOnly ??
      (facts.incidents.some(({ kind }) => kind === 'read-only') || logged.some(({ target }) => target === '/'));
    const commandsToType =
      shell &&
      recoveryCommands(logged, {
        shell,
        isRootReadOnly,
        fstab,
        repaired: repaired(),
        hasChanged: (it) => changed.has(it),
      });
    return {
      failures,
      shell: shell?.of ?? null,
      commands: commandsToType?.map(printable) ?? [],
      linesRead: facts.lineCount,
      isTruncated: facts.isTruncated,
    };
  }
}
