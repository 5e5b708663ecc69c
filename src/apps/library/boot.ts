import { describeBoot, type BootReport } from '../../judge/boot/describe.js';
import { withEarlyEnd } from '../../judge/boot/early-end.js';
import { findChanges } from '../../judge/changes/find-changes.js';
import { checkInput } from '../../judge/check-input.js';
import type { BootModel } from '../../model/boot/model.js';
import { guessKind } from '../../read/guess-kind.js';
import type { Input } from '../../read/kind.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import { Run, type RunSettings } from '../../engine/pipeline/run.js';
import { Pipeline } from '../../engine/pipeline/stages.js';
import { quote } from '../../base/text/display.js';
import { InputError } from '../../base/text/errors.js';
import type { Options } from './session.js';

export type { BootReport };

export interface BootOptions extends Options {
  /** As for --without: servers, and sources such as `LABEL=backup`, that are assumed to be unavailable. */
  without?: readonly string[];
  /** Whether to look on the host for devices, directories and units. The default is the value of `probe`. */
  look?: boolean;
}

/** Undefined for another kind of file, or a target without systemd. */
export function bootOf(settings: RunSettings, input: Input): BootReport | undefined {
  return predictBoot(settings, input, false)?.report;
}

/** As `bootOf`, with the findings, and with a survey of the machine if `look` is set. */
export function predictBoot(
  settings: RunSettings,
  input: Input,
  look: boolean,
): ReturnType<typeof bootInput> | undefined {
  const isFstab = guessKind(input, settings.registry)?.name === 'fstab' || input.kind === 'fstab';
  return isFstab && settings.target.has('systemd')
    ? bootInput(settings, { ...input, kind: 'fstab' }, { look })
    : undefined;
}

/** A boot that has been modelled but not yet reported, so that its servers may be asked in between. */
export interface ModelledBoot {
  readonly model: BootModel;
  readonly run: Run;
}

export function modelBoot(settings: RunSettings, input: Input, look: boolean, keepsEntries = true): ModelledBoot {
  const kind = input.kind === 'fstab' ? undefined : guessKind(input, settings.registry);
  if (kind && kind.name !== 'fstab')
    throw new InputError(
      `${input.name}: this looks like a file of the kind ${quote(kind.name)}, and boot accepts only an fstab`,
    );
  const run = new Run(settings);
  const options = { look, hasUnits: look, keepsEntries };
  const { bootModel: model } = checkInput(new Pipeline(run), { ...input, kind: 'fstab' }, options);
  if (!model)
    throw new InputError(
      `${settings.target} has no systemd, and Mountwright can predict only a boot with systemd; lint still checks each line`,
    );
  return { model, run };
}

export function reportBoot({ model, run }: ModelledBoot, without?: readonly string[]): BootReport {
  const report = describeBoot(model, without);
  return withEarlyEnd({ ...report, changes: findChanges(model, report.mounts, run) }, model);
}

export function bootInput(
  settings: RunSettings,
  input: Input,
  { without, look = settings.probe }: Pick<BootOptions, 'without' | 'look'> = {},
): { report: BootReport; findings: Located[] } {
  const modelled = modelBoot(settings, input, look);
  return { report: reportBoot(modelled, without), findings: modelled.run.findings };
}
