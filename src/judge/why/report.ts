// The failures of a log as plain data, and the notes that go with their causes.
import { printable, quote } from '../../base/text/display.js';
import type { CauseKind } from '../../engine/plugin-api/diagnosis.js';
import { sentenceOf } from '../../engine/plugin-api/findings.js';
import { isPrompt } from '../../model/boot/start.js';
import type { LoggedFailure } from './explain-log.js';
import type { KnownFstab } from './known-fstab.js';
import { remountCommand } from './recovery.js';

export interface WhyCause {
  kind: CauseKind;
  /** The name of the option at fault. */
  option: string | null;
  message: string;
  advice: string;
  /** One command that shows whether this is the cause. */
  check: string | null;
}

export interface WhyFailure {
  /** The mount point, or the device or file of swap. Null where the log does not tell, or no mount was lost. */
  target: string | null;
  /** In the fstab. */
  line: number | null;
  /** The most likely first. One alone is certain. */
  causes: WhyCause[];
  /** The lines of the log that show it, with passwords masked. */
  evidence: string[];
  /** The index of the failure that this one only follows from. */
  follows: number | null;
  /** Such as that the file has changed since. */
  notes: string[];
}

export interface WhyReport {
  /** Each first cause in the order of the log, and after it what followed from it. */
  failures: WhyFailure[];
  /** The emergency shell in which the log ends. */
  shell: 'systemd' | 'initramfs-tools' | 'dracut' | null;
  /** What to type in that shell to get the machine up. Comments start with `#`. */
  commands: string[];
  /** Without empty lines. */
  linesRead: number;
  /** The log has more failures than are listed. */
  isTruncated: boolean;
}

const MOST_EVIDENCE = 5;
/** These repeat what another line says. */
const REPEATS =
  /Failed with result|failed with result|process exited|\/start timed out|^Refer to the|No dialect specified|entered failed/;
const AT_SERVER: ReadonlySet<CauseKind> = new Set(['name', 'unreachable', 'version', 'login', 'access', 'share']);

export function evidenceOf({ records, causes }: LoggedFailure): string[] {
  const shows = new Set(causes.map(({ logLine }) => logLine));
  const telling = records.filter(({ message }) => shows.has(message) || !REPEATS.test(message));
  const distinct = [
    ...new Map((telling.length > 0 ? telling : records).map((record) => [record.message, record])).values(),
  ];
  const rank = (message: string) => (shows.has(message) ? 0 : /fail|error|timed out/i.test(message) ? 1 : 2);
  const chosen = distinct.toSorted((a, b) => rank(a.message) - rank(b.message)).slice(0, MOST_EVIDENCE);
  return chosen.toSorted((a, b) => a.at - b.at).map(({ text }) => printable(text));
}

/** The option that the log blames by name, where the line does not have it. */
function vanishedOption({ causes: [cause], mount }: LoggedFailure): string | undefined {
  const { option, logLine } = cause ?? {};
  const isQuoted = option !== undefined && /['"`](-o )?([\w.-]+)/.exec(logLine ?? '')?.[2] === option;
  const options = mount?.checked?.entry.options;
  return isQuoted && options && !options.some(({ name }) => name === option) ? option : undefined;
}

/** The device that systemd waited for, where the line names another. */
function vanishedDevice({ incident, mount, follows }: LoggedFailure): string | undefined {
  const isTag =
    incident?.kind === 'device' &&
    /^\/dev\/(?!.*\u2026)/.test(incident.name) &&
    !mount?.device?.startsWith('/dev/mapper/');
  return isTag && !follows && mount?.device && mount.device !== incident.name && mount.links.length === 0
    ? incident.name
    : undefined;
}

export function hasChanged(
  failure: LoggedFailure,
  fstab: KnownFstab | undefined,
  fstabTime: number | undefined,
): boolean {
  const failedAt = failure.records.at(-1)?.time;
  const isNewer = fstabTime !== undefined && failedAt !== undefined && fstabTime > failedAt;
  return fstab !== undefined && (isNewer || (vanishedOption(failure) ?? vanishedDevice(failure)) !== undefined);
}

/** What `boot` finds in the boot entry and the initramfs, for a boot that ended before systemd started. */
function notesOnEarlyEnd({ model: { start } }: KnownFstab): string[] {
  if (!start)
    return [
      'Next time, run `sudo mountwright boot` on the machine itself before you reboot: that also checks the boot entry and the initramfs.',
    ];
  const found = start.failures.filter(({ ending }) => !isPrompt(ending));
  return found.length > 0
    ? found.map((failure) => `\`mountwright boot\` finds this on the machine: ${sentenceOf(failure)}.`)
    : ['`mountwright boot` finds no problem in the boot entry or the initramfs as they are now.'];
}

export function notesOn(failure: LoggedFailure, fstab: KnownFstab | undefined, isChanged: boolean): string[] {
  const { mount, target, incident, causes, follows, isResolved } = failure;
  const notes = isResolved ? ['The log shows that the mount succeeded later.'] : [];
  const isRemount = incident?.kind === 'read-only' || failure.records.some(({ message }) => message.startsWith('/: '));
  if (target === '/' && isRemount)
    notes.push(`While the root is read-only, run \`${remountCommand([failure])}\` before you edit fstab.`);
  if (!fstab || follows) return notes;
  if (failure.isEarly) return [...notes, ...notesOnEarlyEnd(fstab)].map(printable);
  const gone = vanishedOption(failure) ?? vanishedDevice(failure);
  const isAtBoot = incident !== undefined && /^(mount|device|fsck|volume|other)$/.test(incident.kind);
  if (gone)
    notes.push(
      `The line does not have ${quote(gone)}: ${fstab.name} has changed since the failure, or a unit file or the kernel's command line adds it.`,
    );
  else if (isChanged) notes.push(`${fstab.name} has changed since the failure.`);
  else if (!mount && target && isAtBoot)
    notes.push(
      `${fstab.name} has no line for ${target}: the file has changed since the failure, or a unit file defines this mount.`,
    );
  const next =
    mount &&
    fstab.predictedCauses(mount).find(({ kind, isCertain }) => isCertain && !causes.some((it) => it.kind === kind));
  if (next && causes[0]?.kind !== 'syntax') notes.push(`The line has another problem: ${sentenceOf(next)}.`);
  if (!mount || fstab.isExpectedToFail(mount) || !(isAtBoot || target === '/')) return notes.map(printable);

  const nextTime =
    AT_SERVER.has(causes[0]?.kind ?? 'unknown') && mount.servers.length > 0
      ? ' Next time, run `sudo mountwright boot --connect` before you reboot: that also tests the server.'
      : fstab.isSurveyed
        ? ''
        : ' Next time, run `sudo mountwright boot` on the machine itself before you reboot: that also checks the disks.';
  notes.push(
    isChanged
      ? '`mountwright boot` finds no problem in the line as it is now.'
      : `\`mountwright boot\` would not have found a problem in ${nextTime ? 'the text of ' : ''}this line.${nextTime}`,
  );
  return notes.map(printable);
}
