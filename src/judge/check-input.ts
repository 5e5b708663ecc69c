// Runs every check on one file: its reader, the engine on each entry, and for an fstab the machine and the boot.
import { checkLineLimits, readOptionString, type Entry } from '../base/syntax/entry.js';
import { placeIn } from '../base/syntax/words.js';
import { Source } from '../base/text/source.js';
import type { Registry } from '../engine/pipeline/registry.js';
import type { Run } from '../engine/pipeline/run.js';
import { Pipeline } from '../engine/pipeline/stages.js';
import { adviseBrokenLines, fstabMounts } from '../model/boot/fstab-mounts.js';
import { UNSURVEYED_MACHINE } from '../model/boot/machine.js';
import { buildModel, type BootModel } from '../model/boot/model.js';
import { MountReader } from '../model/boot/mount-reader.js';
import type { Mount } from '../model/boot/mount.js';
import { anySystemd } from '../model/boot/releases.js';
import { withDropIns, withUnits } from '../model/boot/unit-files.js';
import type { Machine } from '../model/machine/machine.js';
import { readCrypttab } from '../read/crypttab.js';
import { fstabKind } from '../read/fstab/fstab-kind.js';
import { kindOf } from '../read/guess-kind.js';
import type { Checked, Input, Reading } from '../read/kind.js';
import { checkModel } from './boot/findings.js';
import { checkVolumes, crypttabKind } from './machine/crypttab.js';
import { checkStart } from './machine/check-start.js';
import { checkNeeds } from './machine/driver-rules.js';
import { checkHiddenSystem } from './machine/hidden-system.js';
import { checkKernelNames } from './machine/kernel-names.js';
import { surveyMachine, volumesOf } from './machine/survey-machine.js';
import { checkSharedDevices } from './machine/shared-devices.js';
import { checkUpgrade } from './machine/upgrade.js';

export { kindOf, type Checked, type Input };

export interface CheckedFile extends Reading {
  /** For an fstab, on a target with systemd. */
  bootModel?: BootModel | undefined;
}

export interface CheckOptions {
  /** Sees each sound entry, after the engine. */
  onEntry?: ((checked: Checked) => void) | undefined;
  /** Whether the machine may be surveyed. By default, whenever it may be probed. */
  look?: boolean;
  /** Whether the machine's own mount units boot together with the file's mounts. */
  hasUnits?: boolean;
  /** Whether each mount keeps its entry even where the machine is not surveyed. */
  keepsEntries?: boolean;
}

function readMounts(
  pipeline: Pipeline,
  input: Input,
  machine: Machine | 'survey' | undefined,
  { onEntry, hasUnits, keepsEntries = false }: CheckOptions,
) {
  const { run } = pipeline;
  const reader = new MountReader(anySystemd(run.target), run.settings.registry, machine);
  reader.keepsEntries = keepsEntries;
  if (typeof machine === 'object') reader.checkNeeds = (checked) => checkNeeds(checked, machine, run);
  const first = run.findings.length;
  const sound: Mount[] = [];
  const text = fstabKind.check(pipeline, input, (checked) => {
    sound.push(reader.read(checked));
    onEntry?.(checked);
  });
  const written = fstabMounts(text.bootLines?.() ?? [], sound, reader, run);
  adviseBrokenLines(written, run.findings.slice(first), text.source);
  const lines = machine && run.target.has('systemd') ? withDropIns(pipeline, reader, written) : written;
  return { text, lines, mounts: hasUnits ? withUnits(pipeline, reader, lines) : lines };
}

function checkFstab(
  pipeline: Pipeline,
  input: Input,
  { look = pipeline.run.probe, ...options }: CheckOptions,
): CheckedFile {
  const { run } = pipeline;
  const hasSystemd = run.target.has('systemd');
  const first = run.findings.length;
  const firstReading = (scratch: Run, known?: Machine) =>
    readMounts(new Pipeline(scratch), input, known ?? 'survey', { hasUnits: options.hasUnits }).mounts;
  // Other inits open their volumes in ways of their own.
  const machine = look ? surveyMachine(run, hasSystemd ? volumesOf(run) : undefined, firstReading) : undefined;
  run.machine = machine;
  try {
    const { text, lines, mounts } = readMounts(pipeline, input, machine, options);
    if (machine) checkVolumes(machine, run);
    checkKernelNames(lines, machine, run);
    checkSharedDevices(lines, machine, run);
    if (machine) checkHiddenSystem(mounts, machine, run);
    const bootModel = hasSystemd
      ? buildModel(mounts, anySystemd(run.target), machine ?? UNSURVEYED_MACHINE)
      : undefined;
    if (bootModel) checkModel(bootModel, run, text, first);
    const start = machine && checkStart(mounts, machine, run, placeIn(text.source, 0, 0));
    const cautions = machine ? checkUpgrade(machine, run) : [];
    return { ...text, bootModel: bootModel && { ...bootModel, start, cautions } };
  } finally {
    run.machine = undefined;
  }
}

/** The findings gather in the pipeline's run. */
export function checkInput(pipeline: Pipeline, input: Input, options: CheckOptions = {}): CheckedFile {
  const { run } = pipeline;
  const kind = kindOf(input, run.settings.registry);
  if (kind === fstabKind) return checkFstab(pipeline, input, options);
  const text = kind.check(pipeline, input, options.onEntry);
  if (kind.name === crypttabKind.name && run.probe)
    checkVolumes(
      surveyMachine(run, readCrypttab(text.source), () => []),
      run,
    );
  return text;
}

export function optionStringEntry(type: string, options: string, registry: Registry, showSecrets: boolean): Entry {
  checkLineLimits('<options>', options);
  return readOptionString(new Source('<options>', options, { showSecrets }), type, registry);
}
