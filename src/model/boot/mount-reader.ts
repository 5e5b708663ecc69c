// Makes a mount of each checked entry, and decides from the entry's findings whether the mount command fails.
import { quote } from '../../base/text/display.js';
import { DISK_TYPES } from '../../engine/libmount/filesystem-types.js';
import type { MountEntry } from '../../engine/libmount/sort-options.js';
import type { Located } from '../../engine/pipeline/merge-findings.js';
import { declaredNeeds } from '../../engine/pipeline/declared-needs.js';
import type { Registry } from '../../engine/pipeline/registry.js';
import { isKnownType } from '../../engine/pipeline/resolve-type.js';
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Machine } from '../machine/machine.js';
import { mountOf, type Answer, type Fault, type Mount } from './mount.js';
import type { Systemd } from './releases.js';

const ABSENCE_RULES = new Set(['missing-device', 'device-not-at-boot']);

function meansFailure({ effect, place }: Located, mount: Mount, { type }: MountEntry): boolean {
  // A remount needs no driver to be found.
  if (mount.role === 'remount' && place === type.origin) return false;
  return effect === 'fails' || effect === 'probably-fails';
}

/** A failure that no rule reports, because such a line is reported as a broken line instead. */
function unreported(
  { entry: { type, source, own }, invocation }: CheckedEntry,
  mount: Mount,
  registry: Registry,
  isMisread: boolean,
): string | undefined {
  if (mount.bind || mount.role === 'swap') return undefined;
  const stray = isMisread ? own.find(({ name }) => !/^[a-z_]/i.test(name)) : undefined;
  if (stray) return `${quote(stray.shown)} is read as an option, and refused`;
  if (mount.role === 'remount') return undefined;
  if (type.text === 'ignore' || (isMisread && !isKnownType(type.text, registry)))
    return `${quote(type.shown)} is read as the type, and there is no such filesystem`;
  // A plugin's helper may accept any source.
  if (source && DISK_TYPES.has(type.text) && !invocation && !/^(\/|[A-Z_]+=)/.test(source.text) && !mount.loop)
    return `${quote(source.shown)} is not a device`;
  return undefined;
}

function uncheckedPart(
  { entry, type, driver, invocation }: CheckedEntry,
  mount: Mount,
  registry: Registry,
): Mount['unchecked'] {
  if (driver || invocation || mount.bind || mount.role === 'swap') return undefined;
  return entry.own.length > 0 ? 'options' : isKnownType(type, registry) ? undefined : 'type';
}

export class MountReader {
  readonly systemd: Systemd;
  keepsEntries = false;
  /** Checks what a sound line needs of the machine, and gives the findings. */
  checkNeeds: ((checked: CheckedEntry) => readonly Located[]) | undefined;
  readonly #registry: Registry;
  readonly #machine: Machine | 'survey' | undefined;
  /** An error in a file that entries name is reported once, and fails them all. */
  readonly #faultyFiles = new Map<string, Fault>();

  /** Under `survey`, the mounts are for the survey's questions. */
  constructor(systemd: Systemd, registry: Registry, machine?: Machine | 'survey') {
    this.#machine = machine;
    this.systemd = systemd;
    this.#registry = registry;
  }

  /** `isMisread` marks a line that systemd does not split as its author meant. */
  read(checked: CheckedEntry, isMisread = false): Mount {
    const { entry, needs } = checked;
    const further = isMisread ? undefined : this.checkNeeds?.(checked);
    const findings = further ? [...checked.findings, ...further] : checked.findings;
    const machine = typeof this.#machine === 'object' ? this.#machine : undefined;
    // systemd follows the links in a mount point.
    const real = machine?.survey.paths[entry.target?.text ?? '']?.real;
    const mount = mountOf(
      real && entry.target ? { ...entry, target: { ...entry.target, text: real } } : entry,
      this.systemd,
      needs,
    );
    if (this.#machine || this.keepsEntries) {
      mount.checked = checked;
      mount.unseen = declaredNeeds(checked, this.#registry).flatMap(({ doubt }) => doubt ?? []);
    }
    if (needs.doubt) mount.unseen = [needs.doubt, ...(mount.unseen ?? [])];
    mount.unchecked = uncheckedPart(checked, mount, this.#registry);
    const presence = mount.device ? machine?.presence(mount.device) : undefined;
    for (const finding of findings) {
      mount.risky ||= finding.effect === 'unknown';
      if (!meansFailure(finding, mount, entry)) continue;
      const fault = { ...finding.wording, finding, hangs: finding.rule.hangs };
      // The model itself reports a missing device.
      const isReported =
        presence?.state === 'present' || (presence?.state === 'absent' && ABSENCE_RULES.has(finding.rule.id));
      if (mount.device && !needs.network && finding.place === entry.source?.origin && !isReported)
        mount.deviceFault ??= fault;
      if (finding.place.source !== entry.place.source) this.#faultyFiles.set(finding.place.source.name, fault);
      if (!mount.fault || (finding.severity === 'error' && mount.fault.finding?.severity !== 'error'))
        mount.fault = fault;
    }
    if (this.#faultyFiles.size > 0)
      for (const { value } of entry.own) mount.fault ??= this.#faultyFiles.get(value ?? '');
    const message = mount.fault ? undefined : unreported(checked, mount, this.#registry, isMisread);
    if (message) mount.fault = { message };
    return mount;
  }
}

/** A server's answer overrides the prediction for the mount command, but not the rest of the boot's. */
export function applyAnswer(mount: Mount, answer: Answer): void {
  mount.answer = answer;
  if (answer.state === 'untried') return;
  if (answer.state !== 'mounts') mount.fault = answer;
  else if (answer.doubt === undefined) Object.assign(mount, { fault: undefined, risky: false });
}
